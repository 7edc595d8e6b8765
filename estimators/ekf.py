"""The multiplicative extended Kalman filter, for attitude and gyro bias.

Lefferts, Markley and Shuster, "Kalman Filtering for Spacecraft Attitude Estimation", Journal of
Guidance, Control, and Dynamics 5(5), 1982. The update is from Murrell, "Precision Attitude
Determination for Multimission Spacecraft", AIAA 78-1248: one sighting at a time, so that no
matrix larger than 2 by 2 is inverted. This file has the Jacobians; `_gyro_filter.py` has the rest.
"""

import math

from ..core.floats import Floats, from_rotation_vector, multiply, rotate, to_matrix
from ..core.spacecraft import Spacecraft
from ._gyro_filter import GyroFilter
from ._half_turn import HalfTurnContest


class Estimator(HalfTurnContest):
    def __init__(self, spacecraft: Spacecraft) -> None:
        super().__init__(_Filter(spacecraft))


class _Filter(GyroFilter):
    def _turn(self, turn_rad: Floats, dt_s: float, noise_rad2: float) -> tuple[Floats, Floats]:
        """An error in GCRF stays put, but the bias adds to it along the turning body axes.

        Their mean over the turn is those of its middle, shortened across the turn's own axis.
        """
        x, y, z = turn_rad
        half_turn = from_rotation_vector(0.5 * x, 0.5 * y, 0.5 * z)
        middle = multiply(self._quaternion, half_turn)
        self._quaternion = multiply(middle, half_turn)
        angle_rad = math.hypot(x, y, z) + 1e-100
        across_s = -dt_s * math.sin(0.5 * angle_rad) / (0.5 * angle_rad)
        along_s = (-dt_s - across_s) / (angle_rad * angle_rad)
        a, b, c = rotate(middle, (x * along_s, y * along_s, z * along_s))
        xx, xy, xz, yx, yy, yz, zx, zy, zz = to_matrix(middle)
        coupling = (
            *(across_s * xx + a * x, across_s * xy + a * y, across_s * xz + a * z),
            *(across_s * yx + b * x, across_s * yy + b * y, across_s * yz + b * z),
            *(across_s * zx + c * x, across_s * zy + c * y, across_s * zz + c * z),
        )
        return coupling, (noise_rad2, 0.0, 0.0, noise_rad2, 0.0, noise_rad2)

    def _response(self, reference: Floats, across: Floats) -> tuple[Floats, Floats, Floats]:
        """To first order, a sighting shows the error about the two axes across it, as it is."""
        return across, (0.0, 0.0), (0.0, 0.0, 0.0)
