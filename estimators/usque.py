"""USQUE: the unscented quaternion estimator, for attitude and gyro bias.

Crassidis and Markley, "Unscented Filtering for Spacecraft Attitude Estimation", Journal of
Guidance, Control, and Dynamics 26(4), 2003.

Sigma points carry the attitude error as generalised Rodrigues parameters (a = 1, f = 4),
and become quaternions to be propagated and to predict a sighting. The paper's λ = 1 sets their
spread, unless that would put one past a quarter turn, where it could wrap round.
"""

import math

import numpy as np

from ..core.rotations import from_rotation_vector, inverse, multiply
from ..core.spacecraft import Spacecraft
from ..core.vectors import Matrix, Vector, perpendiculars
from ._gyro_filter import ANGLE, FIELD_BIAS, GYRO_BIAS, GyroFilter
from ._half_turn import HalfTurnContest
from ._sightings import Sighting

_LAMBDA = 1.0
_WIDEST_SPREAD_RAD = math.pi / 2
# Hamilton's product as a table, from the sixteen products of two quaternions' components.
_PRODUCT = np.array([multiply(a, b) for a in np.eye(4) for b in np.eye(4)])


class Estimator(HalfTurnContest):
    def __init__(self, spacecraft: Spacecraft) -> None:
        super().__init__(_Filter(spacecraft))


class _Filter(GyroFilter):
    def _propagate(self, turn_rad: Vector, dt_s: float) -> None:
        points, weight = self._sigma_points()
        attitudes = _products(_quaternions(points[:, ANGLE]), self._quaternion)
        attitudes = _products(attitudes, _turns(turn_rad - points[:, GYRO_BIAS] * dt_s))
        self._quaternion = multiply(self._quaternion, from_rotation_vector(turn_rad))
        points[:, ANGLE] = _rodrigues(_products(attitudes, inverse(self._quaternion)))
        # Taken about the central point, not the mean, so that it is positive for any spread.
        self._covariance = weight * points.T @ points
        self._correct_by_rodrigues(weight * points.sum(axis=0))

    def _update(self, sightings: list[Sighting]) -> None:
        moved = np.zeros(self._states)
        for sighting in sightings:
            points, weight = self._sigma_points()
            across = perpendiculars(sighting.gcrf)
            called_rad = across @ self._turn_onto(sighting)
            predicted_rad = _turns_onto(sighting.gcrf, _quaternions(points[:, ANGLE]), across)
            if self._field_bias:  # The sighting was made with the bias as it was before this step.
                tilts = self._sensitivity(sighting, across)[:, FIELD_BIAS]
                predicted_rad += points[:, FIELD_BIAS] @ tilts.T
                called_rad -= tilts @ moved[FIELD_BIAS]
            innovation_rad = called_rad - weight * predicted_rad.sum(axis=0)
            link = weight * points.T @ predicted_rad
            spread_rad2 = weight * predicted_rad.T @ predicted_rad
            gain = self._gain(sighting, innovation_rad, spread_rad2, link)
            self._covariance = self._covariance - gain @ link.T
            error = gain @ innovation_rad
            moved += error
            self._correct_by_rodrigues(error)

    def _sigma_points(self) -> tuple[Matrix, float]:
        """The points around the central one, which is zero, and the weight of each."""
        # Unlike Cholesky's, this square root exists even if rounding has made a variance negative.
        variances, axes = np.linalg.eigh(self._covariance)
        angle_rad2 = self._covariance[ANGLE, ANGLE].trace()
        scale = min(self._states + _LAMBDA, _WIDEST_SPREAD_RAD**2 / angle_rad2)
        steps = (axes * np.sqrt(scale * np.abs(variances))).T
        return np.concatenate((steps, -steps)), 1 / (2 * scale)

    def _correct_by_rodrigues(self, error: Vector) -> None:
        size = math.hypot(*error[ANGLE].tolist())
        if size > 0:
            error[ANGLE] *= 4 * math.atan(size / 4) / size
        self._correct(error)


def _products(first: Matrix, second: Matrix) -> Matrix:
    return (first[..., :, None] * second[..., None, :]).reshape(-1, 16) @ _PRODUCT


def _quaternions(rodrigues: Matrix) -> Matrix:
    squared = (rodrigues * rodrigues).sum(axis=1, keepdims=True)
    return np.asarray(np.concatenate((8 * rodrigues, 16 - squared), axis=1) / (16 + squared))


def _rodrigues(quaternions: Matrix) -> Matrix:
    scalars = quaternions[:, 3:]
    return np.asarray(quaternions[:, :3] * np.copysign(4 / (1 + np.abs(scalars)), scalars))


def _turns(rotations_rad: Matrix) -> Matrix:
    half_rad = 0.5 * np.sqrt((rotations_rad * rotations_rad).sum(axis=1, keepdims=True) + 1e-300)
    vectors = rotations_rad * (0.5 * np.sin(half_rad) / half_rad)
    return np.concatenate((vectors, np.cos(half_rad)), axis=1)


def _turns_onto(reference: Vector, errors: Matrix, across: Matrix) -> Matrix:
    """For each attitude error, the turn about `across` that a sighting would then call for."""
    # In the frame (across, reference), the error is a twist about Z and then the swing we want.
    u, v = across @ errors[:, :3].T
    twist, scalar = errors[:, :3] @ reference, errors[:, 3]
    sine, cosine = np.hypot(u, v) + 1e-300, np.hypot(twist, scalar)
    scale = 2 * np.arctan2(sine, cosine) / (sine * cosine)
    return np.array(((scalar * u + twist * v) * scale, (scalar * v - twist * u) * scale)).T
