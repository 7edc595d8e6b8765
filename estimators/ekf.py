"""The multiplicative extended Kalman filter, for attitude and gyro bias.

Lefferts, Markley and Shuster, "Kalman Filtering for Spacecraft Attitude Estimation", Journal of
Guidance, Control, and Dynamics 5(5), 1982. The update is from Murrell, "Precision Attitude
Determination for Multimission Spacecraft", AIAA 78-1248: one sighting at a time, so that no
matrix larger than 2 by 2 is inverted.
"""

import numpy as np

from ..core.rotations import from_rotation_vector, mean_turn_matrix, multiply, to_matrix
from ..core.spacecraft import Spacecraft
from ..core.vectors import Vector, perpendiculars
from ._gyro_filter import ANGLE, GYRO_BIAS, GyroFilter
from ._half_turn import HalfTurnContest
from ._sightings import Sighting

_IDENTITY = np.eye(9)


class Estimator(HalfTurnContest):
    def __init__(self, spacecraft: Spacecraft) -> None:
        super().__init__(_Filter(spacecraft))


class _Filter(GyroFilter):
    def _propagate(self, turn_rad: Vector, dt_s: float) -> None:
        # An error in GCRF stays put, except that the bias adds to it along the turning body axes.
        transition = _IDENTITY[: self._states, : self._states].copy()
        mean_attitude = to_matrix(self._quaternion) @ mean_turn_matrix(turn_rad)
        transition[ANGLE, GYRO_BIAS] = mean_attitude * -dt_s
        self._covariance = transition @ self._covariance @ transition.T
        self._quaternion = multiply(self._quaternion, from_rotation_vector(turn_rad))

    def _update(self, sightings: list[Sighting]) -> None:
        error = np.zeros(self._states)
        for sighting in sightings:
            across = perpendiculars(sighting.gcrf)  # It measures the turn about these two axes.
            sensitivity = self._sensitivity(sighting, across)
            innovation_rad = across.dot(self._turn_onto(sighting)) - sensitivity.dot(error)
            link = self._covariance.dot(sensitivity.T)
            gain = self._gain(sighting, innovation_rad, sensitivity.dot(link), link)
            error += gain @ innovation_rad
            self._covariance = self._covariance - gain @ link.T
        self._correct(error)
