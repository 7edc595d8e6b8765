"""What `ekf` and `usque` share: the state, starting with no hint, outliers and getting lost.

The error state is a small turn in GCRF, then the error of the gyro bias. In GCRF, what a sighting
cannot observe (a turn about itself) does not depend on the estimate. In body axes it would, and
the noise of a good sensor would pass for knowledge about that axis.

With `learn_field_bias`, three more states hold the magnetometer's bias.
"""

import math
from abc import ABC, abstractmethod

import numpy as np

from ..core.records import Estimate, Observation
from ..core.rotations import (
    from_rotation_vector,
    multiply,
    rotate,
    shortest_turn,
    to_matrix,
    to_rotation_vector,
)
from ..core.spacecraft import Spacecraft
from ..core.vectors import Matrix, Vector, cross, finite, norm, perpendiculars
from ._field_bias import FieldBias
from ._gyro import GyroIntegrator, step_s
from ._sightings import UNKNOWN_ANGLE_RAD2, Sighting, agree, sightings_in

ANGLE, GYRO_BIAS, FIELD_BIAS = slice(0, 3), slice(3, 6), slice(6, 9)
_BIASES = slice(3, None)

_SMALL_ANGLE_RAD2 = math.radians(25) ** 2
_MAY_HAVE_WRAPPED_RAD2 = 1.5
_LEAST_BIAS_SIGMA_RAD_S = 1e-7
# Squared Mahalanobis distances of a sighting: one in a thousand passes the first by chance.
_OUTLIER, _MISS = 14.0, 36.0
_MISSES_WHEN_LOST = 6


class GyroFilter(ABC):
    """A Kalman filter that the gyro propagates. Subclasses give the two Kalman steps."""

    _covariance: Matrix
    _seen_two: bool

    def __init__(self, spacecraft: Spacecraft) -> None:
        self._spacecraft = spacecraft
        self._gyro = GyroIntegrator(spacecraft.gyro)
        self._quaternion = np.array((0.0, 0.0, 0.0, 1.0))
        self._gyro_bias_rad_s = np.zeros(3)
        learns = spacecraft.algorithms.learn_field_bias
        self._field_bias = FieldBias(spacecraft.magnetometer) if learns else None
        self._states = 9 if learns else 6
        self._started = False
        self.anchor_gcrf: Vector | None = None
        """The one direction that the attitude rests on, until two have been seen together."""
        self.surprise = 0.0
        """Minus twice the log of the last step's likelihood, but for a constant."""
        self._forget()

    @abstractmethod
    def _propagate(self, turn_rad: Vector, dt_s: float) -> None:
        """Carry the attitude and the covariance through a turn; the noise is added afterwards."""

    @abstractmethod
    def _update(self, sightings: list[Sighting]) -> None:
        """Correct the state by sightings that should be within a small angle of it."""

    def step(self, observation: Observation) -> Estimate | None:
        unbiased = self._field_bias.removed(observation) if self._field_bias else observation
        sightings = sightings_in(unbiased, self._spacecraft)
        turn_rad, variance_rad2 = self._gyro.turn(observation, self._gyro_bias_rad_s)
        if self._started:
            self._propagate(turn_rad, step_s(observation))
            self._add_process_noise(variance_rad2, step_s(observation))
        elif not sightings:
            return None
        self._started = True

        if self._is_lost(sightings):
            self._forget()
        self.surprise = 0.0
        if self._is_far_from(sightings):
            self._acquire(sightings)
        elif sightings:
            self._update(sightings)
        if self._field_bias and any(each.sensor == "field" for each in sightings):
            bias = self._covariance[FIELD_BIAS, FIELD_BIAS]
            if strength := self._field_bias.strength(observation, self._quaternion, bias):
                sensitivity = np.zeros((1, self._states))
                sensitivity[0, FIELD_BIAS], excess, variance = strength
                self._measure(sensitivity, np.array([excess]), variance)
        if sightings:
            self._seen_two |= len(sightings) > 1
            self.anchor_gcrf = None if self._seen_two else sightings[0].gcrf
        self._covariance = (self._covariance + self._covariance.T) / 2
        return self._estimate(finite(observation.gyro_rad_s))

    def resume(self, estimate: Estimate) -> None:
        """Start from a predecessor's estimate."""
        self._forget()
        self._started = True
        self._quaternion = estimate.quaternion / norm(estimate.quaternion)
        if estimate.gyro_bias_rad_s is not None:
            self._gyro_bias_rad_s = estimate.gyro_bias_rad_s.copy()
        if self._field_bias and estimate.field_bias_T is not None:
            self._field_bias.value_T = estimate.field_bias_T.copy()
        if estimate.covariance_rad2 is not None:
            attitude = to_matrix(self._quaternion)
            self._covariance[ANGLE, ANGLE] = attitude @ estimate.covariance_rad2 @ attitude.T

    def turn_half_way_round(self) -> None:
        """Start again from the opposite attitude about the anchor."""
        if self.anchor_gcrf is not None:
            half_turn = from_rotation_vector(self.anchor_gcrf * math.pi)
            self._quaternion = multiply(half_turn, self._quaternion)
            self._forget()

    def _estimate(self, gyro_rad_s: Vector | None) -> Estimate:
        attitude = to_matrix(self._quaternion)
        covariance_rad2 = attitude.T @ self._covariance[ANGLE, ANGLE] @ attitude
        return Estimate(
            self._quaternion,
            None if gyro_rad_s is None else gyro_rad_s - self._gyro_bias_rad_s,
            (covariance_rad2 + covariance_rad2.T) / 2,
            self._gyro_bias_rad_s,
            self._field_bias.value_T if self._field_bias else None,
        )

    def _forget(self) -> None:
        # The learnt bias is kept, but as a guess: it may be why the filter got lost.
        doubt_rad_s = norm(self._gyro_bias_rad_s) + _LEAST_BIAS_SIGMA_RAD_S
        bias_sigma_rad_s = max(self._spacecraft.gyro.bias_sigma_rad_s, doubt_rad_s)
        variances = [UNKNOWN_ANGLE_RAD2] * 3 + [bias_sigma_rad_s**2] * 3
        if self._field_bias:
            variances += [self._field_bias.first_variance] * 3
        self._covariance = np.diag(variances)
        self._misses = {"field": 0, "sun": 0}
        self._seen_two = False

    def _add_process_noise(self, variance_rad2: float, dt_s: float) -> None:
        walk_rad2_s2 = self._spacecraft.gyro.bias_walk_rad_s_sqrt_s**2 * dt_s
        added: tuple[float, ...] = (variance_rad2,) * 3 + (walk_rad2_s2,) * 3
        if self._field_bias:
            added += (self._field_bias.variance_per_s * dt_s,) * 3
        self._covariance.flat[:: self._states + 1] += added
        if self._covariance[ANGLE, ANGLE].trace() < _MAY_HAVE_WRAPPED_RAD2:
            return
        # An angle that may have gone full circle says nothing about the bias, and gets no worse.
        variances, axes = np.linalg.eigh(self._covariance[ANGLE, ANGLE])
        wrapped = axes[:, variances > _MAY_HAVE_WRAPPED_RAD2]
        self._covariance[ANGLE, _BIASES] -= wrapped @ wrapped.T @ self._covariance[ANGLE, _BIASES]
        self._covariance[_BIASES, ANGLE] = self._covariance[ANGLE, _BIASES].T
        self._covariance[ANGLE, ANGLE] = (axes * np.minimum(variances, UNKNOWN_ANGLE_RAD2)) @ axes.T

    def _is_lost(self, sightings: list[Sighting]) -> bool:
        """The Sun has false sightings, so its misses count only while the field bears it out."""
        if self._misses["field"] >= _MISSES_WHEN_LOST:
            return bool(sightings)
        if self._misses["sun"] >= _MISSES_WHEN_LOST:
            sensors = [each.sensor for each in sightings]
            return agree(*sightings) if len(sightings) == 2 else sensors == ["sun"]
        return False

    def _is_far_from(self, sightings: list[Sighting]) -> bool:
        """Whether a sighting may lie too far from its prediction for a small-angle update."""
        angles_rad2 = self._covariance[ANGLE, ANGLE]
        total_rad2 = angles_rad2.trace()
        return total_rad2 > _SMALL_ANGLE_RAD2 and any(
            total_rad2 - each.gcrf @ angles_rad2 @ each.gcrf > _SMALL_ANGLE_RAD2
            for each in sightings
        )

    def _acquire(self, sightings: list[Sighting]) -> None:
        """An update that is exact for any error: onto the best sighting, then about it."""
        anchor = sightings[0]
        self.surprise = 4.0  # That of a direction known to a radian.
        across = perpendiculars(anchor.gcrf)
        sensitivity = self._sensitivity(anchor, across)
        self._measure(sensitivity, across @ self._turn_onto(anchor), anchor.variance_rad2)
        for other in sightings[1:]:
            seen = cross(anchor.gcrf, rotate(self._quaternion, other.body))
            expected = cross(anchor.gcrf, other.gcrf)
            twist_rad = math.atan2(cross(seen, expected) @ anchor.gcrf, seen @ expected)
            lever = max(norm(seen) * norm(expected), 1e-12)
            bias_rad2 = self._covariance[FIELD_BIAS, FIELD_BIAS].trace()
            variance_rad2 = (other.variance_rad2 + anchor.variance_rad2 + bias_rad2) / lever
            sensitivity = np.zeros((1, self._states))
            sensitivity[0, ANGLE] = anchor.gcrf
            self._measure(sensitivity, np.array([twist_rad]), variance_rad2)

    def _sensitivity(self, sighting: Sighting, across: Matrix) -> Matrix:
        """How the turn that a sighting calls for, about two axes, depends on the state's error."""
        sensitivity = np.zeros((2, self._states))
        sensitivity[:, ANGLE] = across
        if self._field_bias and sighting.sensor == "field":
            sensitivity[:, FIELD_BIAS] = across @ self._field_bias.tilts(sighting, self._quaternion)
        return sensitivity

    def _measure(self, sensitivity: Matrix, innovation: Vector, variance: float) -> None:
        link = self._covariance @ sensitivity.T
        gain = link @ np.linalg.inv(sensitivity @ link + variance * np.eye(len(sensitivity)))
        # Joseph's form, as the variance may fall by twelve orders of magnitude at once.
        kept = np.eye(self._states) - gain @ sensitivity
        self._covariance = kept @ self._covariance @ kept.T + variance * gain @ gain.T
        self._correct(gain @ innovation)

    def _turn_onto(self, sighting: Sighting) -> Vector:
        """The rotation vector in GCRF that would bring a sighting onto its reference."""
        return to_rotation_vector(
            shortest_turn(rotate(self._quaternion, sighting.body), sighting.gcrf)
        )

    def _correct(self, error: Vector) -> None:
        self._quaternion = multiply(from_rotation_vector(error[ANGLE]), self._quaternion)
        self._gyro_bias_rad_s = self._gyro_bias_rad_s + error[GYRO_BIAS]
        if self._field_bias:
            self._field_bias.correct(error[FIELD_BIAS])

    def _gain(
        self, sighting: Sighting, innovation_rad: Vector, spread_rad2: Matrix, link: Matrix
    ) -> Matrix:
        """The Kalman gain for a sighting's two angles, made smaller the more it is an outlier.

        `spread_rad2` is the covariance of their prediction, and `link` that with the state.
        """
        (a, b), (_, c) = spread_rad2.tolist()
        a, c = a + sighting.variance_rad2, c + sighting.variance_rad2
        determinant = max(a * c - b * b, sighting.variance_rad2**2)
        u, v = innovation_rad.tolist()
        distance = (c * u * u - 2 * b * u * v + a * v * v) / determinant
        self._misses[sighting.sensor] = self._misses[sighting.sensor] + 1 if distance > _MISS else 0
        doubt = max(1.0, distance / _OUTLIER)
        self.surprise += distance / doubt + math.log(determinant * doubt**2)
        scale = 1 / (determinant * doubt)
        return np.asarray(link.dot(((c * scale, -b * scale), (-b * scale, a * scale))))
