"""The optional magnetometer-bias state of `ekf` and `usque`.

Its error is kept as a share of a typical field, so that its variance is of a size with an angle's.
"""

import dataclasses
import math

import numpy as np

from ..core.records import Observation
from ..core.rotations import Quaternion, rotate_back, to_matrix
from ..core.spacecraft import Magnetometer
from ..core.vectors import MICRO, Matrix, Vector, cross_matrix, finite, norm
from ._sightings import Sighting

_TYPICAL_T = 30e-6
_OUTLIER = 12.0  # A squared Mahalanobis distance.
_MISSES_OF_A_NEW_BIAS = 25


class FieldBias:
    def __init__(self, magnetometer: Magnetometer) -> None:
        self.value_T: Vector = np.zeros(3)
        self.first_variance = (magnetometer.bias_sigma_uT * MICRO / _TYPICAL_T) ** 2
        self.variance_per_s = (magnetometer.bias_walk_uT_sqrt_s * MICRO / _TYPICAL_T) ** 2
        noise_uT = math.hypot(magnetometer.noise_uT, magnetometer.model_error_uT)
        self._noise = max(noise_uT, 0.01) * MICRO / _TYPICAL_T
        self._strength_T = _TYPICAL_T
        self._misses = 0

    def removed(self, observation: Observation) -> Observation:
        if (field_T := finite(observation.field_body_T)) is None or not field_T.any():
            return observation
        field_T = field_T - self.value_T
        self._strength_T = max(norm(field_T), MICRO)
        return dataclasses.replace(observation, field_body_T=field_T)

    def correct(self, error: Vector) -> None:
        self.value_T = self.value_T + error * _TYPICAL_T

    def tilts(self, sighting: Sighting, quaternion: Quaternion) -> Matrix:
        """The turn in GCRF that a sighting of the field calls for, by each error of the bias."""
        scale = -_TYPICAL_T / self._strength_T
        return np.asarray(cross_matrix(np.array(sighting.gcrf)) @ to_matrix(quaternion) * scale)

    def strength(
        self, observation: Observation, quaternion: Quaternion, covariance: Matrix
    ) -> tuple[Vector, float, float] | None:
        """The field's strength shows the bias along it: that axis, the excess and its variance.

        An outlier gives none. After many in a row the bias has moved, and `covariance` is widened.
        """
        reading_T, model_T = finite(observation.field_body_T), finite(observation.field_gcrf_T)
        if reading_T is None or model_T is None:
            return None
        excess = (norm(reading_T - self.value_T) - norm(model_T)) / _TYPICAL_T
        # Not the reading's own direction, whose noise would pass for a look at the other axes.
        along = rotate_back(quaternion, model_T) / norm(model_T)
        variance = self._noise**2 + covariance.trace() ** 2
        if excess * excess < _OUTLIER * (variance + along @ covariance @ along):
            self._misses = 0
            return along, excess, variance
        self._misses += 1
        if self._misses >= _MISSES_OF_A_NEW_BIAS:
            covariance += np.eye(3) * min(excess * excess, 1.0)
            self._misses = 0
        return None
