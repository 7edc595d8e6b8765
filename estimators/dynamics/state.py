"""What the filter estimates, where each part lies in its vector, and what is known at the start.

The attitude's error is a small turn in GCRF, as in `ekf`. Every other error adds to its value.
"""

import math

import numpy as np

from ...core import floats
from ...core.floats import Floats
from ...core.spacecraft import Spacecraft
from ...core.vectors import MICRO, Matrix, Vector
from .._sightings import UNKNOWN_ANGLE_RAD2
from . import symmetric

# The motion.
ANGLE = slice(0, 3)
RATE = slice(3, 6)  # rad/s, in body axes.
# What drives it.
INERTIA = slice(6, 12)  # kg m², as in `symmetric`. Only ratios show, so its trace stays put.
DIPOLE = slice(12, 15)  # A m², in sunlight.
ECLIPSE_DIPOLE = slice(15, 18)  # What an eclipse adds to that, by stopping the panels' currents.
COIL_GAINS = slice(18, 21)
DRAG_MOMENT = slice(21, 24)  # m³: area times the lever of the centre of pressure.
LIGHT_MOMENT = slice(24, 27)
TORQUE = slice(27, 30)  # N m, in body axes: whatever else there is, such as a leak.
FIELD_ERROR = slice(30, 33)  # T, in GCRF: what the field model leaves out.
# How the sensors err.
FIELD_BIAS = slice(33, 36)  # T
FIELD_SCALE = slice(36, 42)  # Scale and skew, as in `symmetric`.
EARTHSHINE = slice(42, 44)  # The strength of each of the two ways in which it bends the Sun.
GYRO_BIAS = slice(44, 47)  # rad/s, at the first temperature seen.
GYRO_THERMAL = slice(47, 50)  # rad/s per °C
GYRO_SCALE = slice(50, 59)  # Scale and alignment: a matrix, by rows.
SIZE = 59

MOTION = slice(0, 6)
DRIVERS = slice(6, 30)

EARTHSHINE_SIGMA = 0.2
UNKNOWN_RATE_RAD_S = 0.3
_PRESSURE_MOMENT_SIGMA_M3 = 2e-4  # 200 cm², a centimetre from the centre of mass.
_MAY_HAVE_WRAPPED_RAD2 = 2.0
_LARGE_TWIST_RAD = 0.005


class State:
    """The best values and their covariance. The attitude is the quaternion, not in `values`."""

    def __init__(self, spacecraft: Spacecraft) -> None:
        self.quaternion = np.array((0.0, 0.0, 0.0, 1.0))
        self.values: Vector = np.zeros(SIZE)
        self.values[INERTIA] = symmetric.packed(np.array(spacecraft.body.inertia_kg_m2))
        self.values[DIPOLE] = spacecraft.body.residual_dipole_Am2
        self.values[COIL_GAINS] = spacecraft.torquers.gains
        self.covariance: Matrix = np.zeros((SIZE, SIZE))
        self.widen(slice(0, SIZE), prior_sigmas(spacecraft) ** 2)

    def correct(self, error: Vector, field_gcrf_T: Vector | None) -> None:
        """Move by an estimated error."""
        turn_rad = error[ANGLE].tolist()
        turn = floats.from_rotation_vector(*turn_rad)
        self.quaternion = np.array(floats.multiply(turn, self.quaternion.tolist()))
        self.values += error
        self.values[ANGLE] = 0.0
        if not symmetric.fits_a_body(self.values[INERTIA]):
            self.values[INERTIA] = symmetric.nearest_body(self.values[INERTIA])
        if field_gcrf_T is None:
            return
        (x, y, z), (a, b, c) = field_gcrf_T.tolist(), turn_rad
        strength_T = math.hypot(x, y, z)
        twist_rad = (a * x + b * y + c * z) / strength_T
        if abs(twist_rad) > _LARGE_TWIST_RAD:
            # The field ties the errors across it to the body, so they go round with a twist.
            k = twist_rad / strength_T
            turn = floats.from_rotation_vector(x * k, y * k, z * k)
            twist = np.array(floats.to_matrix(turn)).reshape(3, 3)
            self.covariance[ANGLE] = twist.dot(self.covariance[ANGLE])
            self.covariance[:, ANGLE] = self.covariance[:, ANGLE].dot(twist.T)

    def widen(self, part: slice, variances: Vector | float) -> None:
        """Add independent doubt to each element of a part."""
        added = np.zeros(SIZE)
        added[part] = variances
        self.covariance.reshape(-1)[:: SIZE + 1] += added
        moments = added[INERTIA][:3]
        if moments.sum() > 0:
            self.covariance[INERTIA, INERTIA][:3, :3] -= np.outer(moments, moments) / moments.sum()

    def forget(self, part: slice, variances: Vector | float) -> None:
        """Keep a part's value as a guess, and nothing else that was known of it."""
        self.covariance[part] = self.covariance[:, part] = 0.0
        self.widen(part, variances)

    def unwrap(self) -> None:
        """An angle that may have gone full circle says nothing of the rest, and gets no worse."""
        if self.angle_variance_rad2() < _MAY_HAVE_WRAPPED_RAD2:
            return
        variances, axes = np.linalg.eigh(self.covariance[ANGLE, ANGLE])
        wrapped = axes[:, variances > _MAY_HAVE_WRAPPED_RAD2]
        self.set_angle_variance(wrapped, UNKNOWN_ANGLE_RAD2)

    def set_angle_variance(self, axes_gcrf: Matrix, variance_rad2: float) -> None:
        """Make the turns about some axes, given by columns, independent of all else."""
        about = axes_gcrf @ axes_gcrf.T
        self.covariance[ANGLE] -= about @ self.covariance[ANGLE]
        self.covariance[:, ANGLE] -= self.covariance[:, ANGLE] @ about
        self.covariance[ANGLE, ANGLE] += variance_rad2 * about

    def angle_variance_rad2(self) -> float:
        entry = self.covariance.item
        return float(entry(0, 0) + entry(1, 1) + entry(2, 2))

    def swing_variance_rad2(self, gcrf: Floats) -> float:
        """Of a direction that is fixed in GCRF, as the body sees it."""
        (xx, xy, xz), (_, yy, yz), (_, _, zz) = self.covariance[ANGLE, ANGLE].tolist()
        x, y, z = gcrf
        along = x * (xx * x + 2 * (xy * y + xz * z)) + y * (yy * y + 2 * yz * z) + z * zz * z
        return float(xx + yy + zz - along / (x * x + y * y + z * z))

    def variance(self, part: slice) -> float:
        """Summed over a part's elements."""
        return math.fsum(self.covariance.diagonal()[part].tolist())


def prior_sigmas(spacecraft: Spacecraft) -> Vector:
    body, magnetometer, gyro = spacecraft.body, spacecraft.magnetometer, spacecraft.gyro
    sigmas = np.zeros(SIZE)
    sigmas[ANGLE] = math.sqrt(UNKNOWN_ANGLE_RAD2)
    sigmas[RATE] = UNKNOWN_RATE_RAD_S
    roots = np.sqrt(np.diag(body.inertia_kg_m2))
    sigmas[INERTIA] = body.inertia_sigma * symmetric.packed(np.outer(roots, roots))
    sigmas[INERTIA] *= symmetric.HALVED_OFF_DIAGONAL
    sigmas[DIPOLE] = body.residual_dipole_sigma_Am2
    sigmas[ECLIPSE_DIPOLE] = body.eclipse_dipole_sigma_Am2
    # An error in the size of the inertia passes for one in every gain.
    sigmas[COIL_GAINS] = math.hypot(spacecraft.torquers.gain_sigma, body.inertia_sigma / 2)
    sigmas[DRAG_MOMENT] = sigmas[LIGHT_MOMENT] = _PRESSURE_MOMENT_SIGMA_M3
    sigmas[TORQUE] = body.unmodelled_torque_Nm / 3
    sigmas[FIELD_ERROR] = magnetometer.model_error_uT * MICRO
    sigmas[FIELD_BIAS] = magnetometer.bias_sigma_uT * MICRO
    sigmas[FIELD_SCALE] = magnetometer.scale_sigma * symmetric.HALVED_OFF_DIAGONAL
    sigmas[GYRO_BIAS] = gyro.bias_sigma_rad_s
    sigmas[GYRO_THERMAL] = gyro.bias_sigma_rad_s_per_C
    sigmas[GYRO_SCALE] = gyro.scale_sigma
    sigmas[EARTHSHINE] = EARTHSHINE_SIGMA
    return sigmas
