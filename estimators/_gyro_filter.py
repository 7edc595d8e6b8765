"""What `ekf` and `usque` share: the state, starting with no hint, outliers and getting lost.

The error state is a small turn in GCRF, then the error of the gyro bias. In GCRF, what a sighting
cannot observe (a turn about itself) does not depend on the estimate. In body axes it would, and
the noise of a good sensor would pass for knowledge about that axis.

With `learn_field_bias`, three more states hold the magnetometer's bias.
"""

import functools
import math
import operator
from abc import ABC, abstractmethod

import numpy as np

from ..core import floats
from ..core.floats import Floats, from_rotation_vector, multiply, rotate
from ..core.records import Estimate, Observation
from ..core.rotations import to_matrix
from ..core.spacecraft import Spacecraft
from ..core.vectors import Matrix, Vector, norm
from ._covariance import ANGLE, FIELD_BIAS, Covariance, covariance_of, in_body_axes
from ._field_bias import FieldBias
from ._gyro import GyroIntegrator, step_s
from ._sightings import UNKNOWN_ANGLE_RAD2, Sighting, agree, sightings_in

_SMALL_ANGLE_RAD2 = math.radians(25) ** 2
_MAY_HAVE_WRAPPED_RAD2 = 1.5
_LEAST_BIAS_SIGMA_RAD_S = 1e-7
# Squared Mahalanobis distances of a sighting: one in a thousand passes the first by chance.
_OUTLIER, _MISS = 14.0, 36.0
_MISSES_WHEN_LOST = 6


class GyroFilter(ABC):
    """A Kalman filter that the gyro propagates. Subclasses say how errors move, and are seen."""

    _covariance: Covariance
    _seen_two: bool

    def __init__(self, spacecraft: Spacecraft) -> None:
        self._spacecraft = spacecraft
        self._gyro = GyroIntegrator(spacecraft.gyro)
        self._quaternion: Floats = (0.0, 0.0, 0.0, 1.0)
        self._gyro_bias_rad_s: Floats = (0.0, 0.0, 0.0)
        learns = spacecraft.algorithms.learn_field_bias
        self._field_bias = FieldBias(spacecraft.magnetometer) if learns else None
        self._started = False
        self.anchor_gcrf: Floats | None = None
        """The one direction that the attitude rests on, until two have been seen together."""
        self.surprise = 0.0
        """Minus twice the log of the last step's likelihood, but for a constant."""
        self._forget()

    @abstractmethod
    def _turn(self, turn_rad: Floats, dt_s: float, noise_rad2: float) -> tuple[Floats, Floats]:
        """Turn the attitude. Returns what the bias's error adds to the angle's, and the noise."""

    @abstractmethod
    def _response(self, reference: Floats, across: Floats) -> tuple[Floats, Floats, Floats]:
        """How the attitude's error shows in a sighting's two angles: slopes, mean and scatter."""

    def step(self, observation: Observation) -> Estimate | None:
        field_bias, dt_s = self._field_bias, step_s(observation)
        unbiased = field_bias.removed(observation) if field_bias else observation
        sightings = sightings_in(unbiased, self._spacecraft)
        turn_rad, variance_rad2 = self._gyro.turn_floats(observation, self._gyro_bias_rad_s)
        if self._started:
            coupling, noise_rad2 = self._turn(turn_rad, dt_s, variance_rad2)
            gyro_walk = self._spacecraft.gyro.bias_walk_rad_s_sqrt_s**2 * dt_s
            field_walk = field_bias.variance_per_s * dt_s if field_bias else 0.0
            self._covariance.propagate(coupling, noise_rad2, gyro_walk, field_walk)
        elif not sightings:
            return None
        self._started, self.surprise = True, 0.0

        if self._misses and self._is_lost(sightings):
            self._forget()
        xx, _, _, yy, _, zz = self._covariance.angles
        if xx + yy + zz > _MAY_HAVE_WRAPPED_RAD2:
            self._unwrap()
        if xx + yy + zz > _SMALL_ANGLE_RAD2 and self._is_far_from(sightings):
            self._acquire(sightings)
        elif sightings:
            self._update(sightings)
        if field_bias and any(each.sensor == "field" for each in sightings):
            self._measure_strength(field_bias, observation)
        if sightings:
            self._seen_two |= len(sightings) > 1
            self.anchor_gcrf = None if self._seen_two else sightings[0].gcrf
        return self._estimate()

    def resume(self, estimate: Estimate) -> None:
        """Start from a predecessor's estimate."""
        self._forget()
        self._started = True
        quaternion = estimate.quaternion / norm(estimate.quaternion)
        self._quaternion = quaternion.tolist()
        if estimate.gyro_bias_rad_s is not None:
            self._gyro_bias_rad_s = estimate.gyro_bias_rad_s.tolist()
        if self._field_bias and estimate.field_bias_T is not None:
            self._field_bias.value_T = estimate.field_bias_T.copy()
        if estimate.covariance_rad2 is not None:
            matrix, attitude = self._covariance.matrix, to_matrix(quaternion)
            matrix[ANGLE, ANGLE] = attitude @ estimate.covariance_rad2 @ attitude.T
            self._covariance = covariance_of(matrix)

    def turn_half_way_round(self) -> None:
        """Start again from the opposite attitude about the anchor."""
        if self.anchor_gcrf is not None:
            self._quaternion = multiply((*self.anchor_gcrf, 0.0), self._quaternion)
            self._forget()

    def _estimate(self) -> Estimate:
        (a, b, c), sample = self._gyro_bias_rad_s, self._gyro.sample_rad_s
        return Estimate(
            np.array(self._quaternion),
            None if sample is None else np.array((sample[0] - a, sample[1] - b, sample[2] - c)),
            in_body_axes(self._covariance.angles, floats.to_matrix(self._quaternion)),
            np.array(self._gyro_bias_rad_s),
            self._field_bias.value_T if self._field_bias else None,
        )

    def _forget(self) -> None:
        # The learnt bias is kept, but as a guess: it may be why the filter got lost.
        doubt_rad_s = math.hypot(*self._gyro_bias_rad_s) + _LEAST_BIAS_SIGMA_RAD_S
        bias_sigma_rad_s = max(self._spacecraft.gyro.bias_sigma_rad_s, doubt_rad_s)
        variances = [UNKNOWN_ANGLE_RAD2] * 3 + [bias_sigma_rad_s**2] * 3
        if self._field_bias:
            variances += [self._field_bias.first_variance] * 3
        self._covariance = covariance_of(np.diag(variances))
        self._misses: dict[str, int] = {}
        self._seen_two = False

    def _unwrap(self) -> None:
        """An angle that may have gone full circle says nothing of the biases, and gets no worse."""
        matrix = self._covariance.matrix
        variances, axes = np.linalg.eigh(matrix[ANGLE, ANGLE])
        wrapped = axes[:, variances > _MAY_HAVE_WRAPPED_RAD2]
        matrix[ANGLE, 3:] -= wrapped @ wrapped.T @ matrix[ANGLE, 3:]
        matrix[3:, ANGLE] = matrix[ANGLE, 3:].T
        matrix[ANGLE, ANGLE] = (axes * np.minimum(variances, UNKNOWN_ANGLE_RAD2)) @ axes.T
        self._covariance = covariance_of(matrix)

    def _is_lost(self, sightings: list[Sighting]) -> bool:
        """The Sun has false sightings, so its misses count only while the field bears it out."""
        if self._misses.get("field", 0) >= _MISSES_WHEN_LOST:
            return bool(sightings)
        if self._misses.get("sun", 0) >= _MISSES_WHEN_LOST:
            sensors = [each.sensor for each in sightings]
            return agree(*sightings) if len(sightings) == 2 else sensors == ["sun"]
        return False

    def _is_far_from(self, sightings: list[Sighting]) -> bool:
        """Whether a sighting may lie too far from its prediction for a small-angle update."""
        xx, xy, xz, yy, yz, zz = self._covariance.angles
        about_rad2 = (
            x * (xx * x + 2 * (xy * y + xz * z)) + y * (yy * y + 2 * yz * z) + zz * z * z
            for x, y, z in (each.gcrf for each in sightings)
        )
        return any(xx + yy + zz - each > _SMALL_ANGLE_RAD2 for each in about_rad2)

    def _update(self, sightings: list[Sighting]) -> None:
        """One sighting at a time, each against the error found so far; then one correction."""
        error: Floats | None = None
        for sighting in sightings:
            across = floats.perpendiculars(sighting.gcrf)  # It measures the turn about these two.
            slopes, (mean_u, mean_v), scatter = self._response(sighting.gcrf, across)
            u, v = self._turn_onto(sighting, across)
            u, v, tilts = u - mean_u, v - mean_v, self._tilts(sighting, across)
            if error is not None:
                (ux, uy, uz, vx, vy, vz), x, y, z = slopes, error[0], error[1], error[2]
                u, v = u - ux * x - uy * y - uz * z, v - vx * x - vy * y - vz * z
                if tilts is not None:
                    u, v = ((u, v) - tilts @ error[FIELD_BIAS]).tolist()
            weigh = functools.partial(self._weights, sighting, scatter, u, v)
            found = self._covariance.update(slopes, tilts, weigh, u, v)
            error = found if error is None else list(map(operator.add, error, found))
        if error is not None:
            self._correct(error)

    def _weights(
        self, sighting: Sighting, scatter: Floats, u: float, v: float, a: float, b: float, c: float
    ) -> Floats:
        """The inverse of the innovation's covariance, made smaller the more it is an outlier."""
        noise_rad2 = sighting.variance_rad2
        a, b, c = a + scatter[0] + noise_rad2, b + scatter[1], c + scatter[2] + noise_rad2
        determinant = max(a * c - b * b, noise_rad2 * noise_rad2)
        distance = (c * u * u - 2.0 * b * u * v + a * v * v) / determinant
        if distance > _MISS:
            self._misses[sighting.sensor] = self._misses.get(sighting.sensor, 0) + 1
        elif self._misses:
            self._misses.pop(sighting.sensor, None)
        doubt = distance / _OUTLIER if distance > _OUTLIER else 1.0
        self.surprise += distance / doubt + math.log(determinant * doubt * doubt)
        scale = 1.0 / (determinant * doubt)
        return c * scale, -b * scale, a * scale

    def _acquire(self, sightings: list[Sighting]) -> None:
        """An update that is exact for any error: onto the best sighting, then about it."""
        anchor, matrix = sightings[0], self._covariance.matrix
        self.surprise = 4.0  # That of a direction known to a radian.
        across = floats.perpendiculars(anchor.gcrf)
        sensitivity = np.zeros((2, len(matrix)))
        sensitivity[:, ANGLE] = np.reshape(across, (2, 3))
        if (tilts := self._tilts(anchor, across)) is not None:
            sensitivity[:, FIELD_BIAS] = tilts
        self._measure(sensitivity, np.array(self._turn_onto(anchor, across)), anchor.variance_rad2)
        for other in sightings[1:]:
            seen = np.cross(anchor.gcrf, rotate(self._quaternion, other.body))
            expected = np.cross(anchor.gcrf, other.gcrf)
            twist_rad = math.atan2(np.cross(seen, expected) @ anchor.gcrf, seen @ expected)
            lever = max(norm(seen) * norm(expected), 1e-12)
            bias_rad2 = self._covariance.matrix[FIELD_BIAS, FIELD_BIAS].trace()
            variance_rad2 = (other.variance_rad2 + anchor.variance_rad2 + bias_rad2) / lever
            sensitivity = np.zeros((1, len(matrix)))
            sensitivity[0, ANGLE] = anchor.gcrf
            self._measure(sensitivity, np.array([twist_rad]), variance_rad2)

    def _measure_strength(self, field_bias: FieldBias, observation: Observation) -> None:
        block = self._covariance.matrix[FIELD_BIAS, FIELD_BIAS]
        if strength := field_bias.strength(observation, np.array(self._quaternion), block):
            sensitivity = np.zeros((1, 9))
            sensitivity[0, FIELD_BIAS], excess, variance = strength
            self._measure(sensitivity, np.array([excess]), variance)

    def _measure(self, sensitivity: Matrix, innovation: Vector, variance: float) -> None:
        matrix = self._covariance.matrix
        link = matrix @ sensitivity.T
        gain = link @ np.linalg.inv(sensitivity @ link + variance * np.eye(len(sensitivity)))
        # Joseph's form, as the variance may fall by twelve orders of magnitude at once.
        kept = np.eye(len(matrix)) - gain @ sensitivity
        self._covariance = covariance_of(kept @ matrix @ kept.T + variance * gain @ gain.T)
        self._correct((gain @ innovation).tolist())

    def _tilts(self, sighting: Sighting, across: Floats) -> Matrix | None:
        """How a sighting's two angles depend on the error of the field's bias, if they do."""
        if self._field_bias is None or sighting.sensor != "field":
            return None
        tilts = self._field_bias.tilts(sighting, np.array(self._quaternion))
        return np.asarray(np.reshape(across, (2, 3)) @ tilts)

    def _turn_onto(self, sighting: Sighting, across: Floats) -> tuple[float, float]:
        """The turn about the two axes that would bring a sighting onto its reference."""
        (x, y, z), (ux, uy, uz, vx, vy, vz) = rotate(self._quaternion, sighting.body), across
        (a, b, c), u, v = sighting.gcrf, x * ux + y * uy + z * uz, x * vx + y * vy + z * vz
        sine = math.hypot(u, v)
        angle_rad = math.atan2(sine, x * a + y * b + z * c)
        return (v * angle_rad / sine, -u * angle_rad / sine) if sine else (angle_rad, 0.0)

    def _correct(self, error: Floats) -> None:
        turn = from_rotation_vector(error[0], error[1], error[2])
        self._quaternion = multiply(turn, self._quaternion)
        x, y, z = self._gyro_bias_rad_s
        self._gyro_bias_rad_s = x + error[3], y + error[4], z + error[5]
        if self._field_bias:
            self._field_bias.correct(np.array(error[FIELD_BIAS]))
