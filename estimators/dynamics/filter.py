"""One Kalman filter: predict, take in each reading, and act on the readings that keep missing."""

import math

import numpy as np

from ...core.records import Observation
from ...core.rotations import to_matrix
from ...core.spacecraft import Spacecraft
from ...core.vectors import MICRO, Vector, angle_between_rad, cross, direction, norm
from . import measurements, symmetric
from .doubt import Doubt
from .measurements import Measurement
from .process import Process
from .screen import Screen
from .state import ANGLE, FIELD_BIAS, GYRO_BIAS, INERTIA, MOTION, RATE, SIZE, State

_IDENTITY = np.eye(3)
_FAR_RAD2, _COARSE_RAD2 = 0.25**2, 0.1**2
_TWIST_UNKNOWN_RAD2 = 1.0
_ALARMS_WHEN_LOST = 1.5
_LASTING_S = 25.0
_SUN_MISSES_WHEN_LOST = 6
_MISS_SURPRISE = 18.0


class Filter:
    def __init__(self, spacecraft: Spacecraft) -> None:
        self.state = State(spacecraft)
        self.doubt = Doubt()
        self._process = Process(spacecraft)
        self._gyro = Screen(spacecraft.gyro.noise_rad_s, 1e-6, 3)
        self._field = Screen(spacecraft.magnetometer.noise_uT * MICRO, 1e-8, 3)
        self._sun = Screen(math.radians(spacecraft.sun_sensor.noise_deg), 2e-4, 2)
        self._first_C: float | None = None
        self._error: Vector = np.zeros(SIZE)
        self.warming_C = 0.0
        self.surprise = 0.0
        """Minus twice the log of the last step's likelihood, but for a constant."""
        self.untwisted_steps = 0
        """For how long nothing has fixed the twist about the field, or zero."""

    def begin_at(self, gyro_rad_s: Vector) -> None:
        self.state.values[RATE] = gyro_rad_s - self.state.values[GYRO_BIAS]
        self.doubt.begin(norm(gyro_rad_s))

    def afresh(self, spacecraft: Spacecraft) -> "Filter":
        """A new filter that takes just the motion from this one, and doubts the inertia more."""
        fresh = Filter(spacecraft)
        fresh.state.quaternion = self.state.quaternion
        fresh.state.values[RATE] = self.state.values[RATE]
        fresh.state.values[INERTIA] = self.state.values[INERTIA]
        fresh.state.widen(INERTIA, (0.1 * norm(self.state.values[INERTIA])) ** 2)
        fresh.doubt.inherit(self.doubt)
        fresh.doubt.begin(2 * norm(self.state.values[RATE]))
        return fresh

    def fits_badly(self) -> bool:
        return self.doubt.recent_alarms > _ALARMS_WHEN_LOST or self._field.is_noisy

    def step(self, seen: Observation) -> bool:
        """False if the numbers have broken down, after which this filter is of no use."""
        try:
            self._step(seen)
        except (ArithmeticError, ValueError):
            return False
        return math.isfinite(self.surprise + self.state.variance(MOTION) + norm(self.state.values))

    def _step(self, seen: Observation) -> None:
        state = self.state
        self._process.advance(state, seen, self.doubt.noise_rad2_s3, self.doubt.lean)
        self.surprise = 0.0
        if seen.temperature_C is not None:
            self._first_C = seen.temperature_C if self._first_C is None else self._first_C
            self.warming_C = seen.temperature_C - self._first_C
        if seen.gyro_rad_s is not None:
            reading = measurements.gyro(state, seen.gyro_rad_s, self.warming_C)
            self._take(reading, self._gyro, seen.dt_s)
        if state.variance(ANGLE) > _FAR_RAD2:
            self._acquire(seen)
        if self.untwisted_steps or state.variance(ANGLE) > _TWIST_UNKNOWN_RAD2:
            self.untwisted_steps += 1
        attitude = to_matrix(state.quaternion)
        if seen.field_body_T is not None and seen.field_gcrf_T is not None:
            swing_rad2 = self._swing_rad2(seen.field_gcrf_T)
            reading = measurements.field(
                state, attitude, seen.field_body_T, seen.field_gcrf_T, swing_rad2
            )
            self._take(reading, self._field, seen.dt_s)
        if seen.sun_body is None or seen.sun_gcrf is None:
            self._sun.clear_misses()
        else:
            reading = measurements.sun(
                state, attitude, seen.sun_body, seen.sun_gcrf, seen.position_gcrf_m
            )
            if self._take(reading, self._sun, seen.dt_s):
                self.untwisted_steps = 0
        self._correct(seen)
        self.doubt.review(state, self._process.slopes, seen.dt_s, seen.dipole_Am2 is not None)
        self._recover(seen)

    def _take(self, reading: Measurement, screen: Screen | None, dt_s: float) -> bool:
        """The Kalman update. The state moves later, by the error that all readings add up to."""
        innovation, sensitivity, variance = reading
        variance += _COARSE_RAD2 if screen is None else screen.variance
        innovation = innovation - sensitivity.dot(self._error)
        link = sensitivity.dot(self.state.covariance)
        weights, determinant = symmetric.inverse(link.dot(sensitivity.T) + _IDENTITY * variance)
        weighted = weights.dot(innovation)
        distance = float(weighted.dot(innovation))
        if screen is not None:
            self.surprise += min(distance, _MISS_SURPRISE) + math.log(determinant)
            if not screen.admits(innovation, weights, distance, dt_s):
                return False
        gain = weights.dot(link).T
        self.state.covariance -= gain.dot(link)
        self._error += weighted.dot(link)
        leaning = sensitivity.dot(self.doubt.lean)
        self.doubt.lean -= gain.dot(leaning)
        self.doubt.note(leaning, weighted, weights)
        return True

    def _correct(self, seen: Observation) -> None:
        self.state.correct(self._error, seen.field_gcrf_T)
        self.doubt.lean[MOTION] += self._error[MOTION]
        self._error = np.zeros(SIZE)
        covariance = self.state.covariance
        covariance += covariance.T.copy()
        covariance *= 0.5

    def _swing_rad2(self, gcrf: Vector) -> float:
        """The variance of a direction that is fixed in GCRF, as the body sees it."""
        along = self.state.covariance[ANGLE, ANGLE].dot(gcrf).dot(gcrf) / gcrf.dot(gcrf)
        return self.state.variance(ANGLE) - float(along)

    def _acquire(self, seen: Observation) -> None:
        """Come near enough for a linear update: swing onto one direction, then twist about it."""
        state = self.state
        state.unwrap()
        field_T = seen.field_body_T
        field = None if field_T is None else direction(field_T - state.values[FIELD_BIAS])
        pairs = ((field, direction(seen.field_gcrf_T)), (seen.sun_body, seen.sun_gcrf))
        axis = None
        for body, gcrf in pairs:
            if body is None or gcrf is None:
                continue
            if self._swing_rad2(gcrf) > _FAR_RAD2:
                self._correct(seen)
                if axis is None:
                    self._take(measurements.swing_onto(state, body, gcrf), None, 0.0)
                else:
                    lever = _lever(seen)
                    twist = measurements.twist_onto(state, axis, body, gcrf)
                    self._take(
                        twist._replace(model_variance=self._sun.variance / lever**2), None, 0.0
                    )
                self._correct(seen)
                self.doubt.lean[:] = 0.0
            axis = gcrf

    def _recover(self, seen: Observation) -> None:
        """Readings that keep missing blame either their sensor's bias or the motion."""
        state, gyro, field, sun = self.state, self._gyro, self._field, self._sun
        if field.misses >= 2 and seen.field_gcrf_T is not None and seen.field_body_T is not None:
            strength_T = norm(seen.field_gcrf_T)
            excess_T = norm(seen.field_body_T - state.values[FIELD_BIAS]) - strength_T
            a_turn_could_explain = abs(excess_T) < 0.5 * norm(field.offset)
            if (
                (field.unsteady >= 2 and a_turn_could_explain)
                or gyro.misses >= 2
                or sun.misses >= 2
            ):
                self._jolt(2 * norm(field.offset) / strength_T, field.missing_s)
        if sun.misses >= _SUN_MISSES_WHEN_LOST and self._sun_is_credible(seen):
            # The field holds the rest, so it is the twist about the field that is lost.
            self._jolt(2 * norm(sun.offset) / _lever(seen), max(sun.missing_s, 300.0))
        for screen, bias in ((gyro, GYRO_BIAS), (field, FIELD_BIAS)):
            if screen.missing_s > _LASTING_S and screen.misses > 3:
                state.widen(bias, norm(screen.offset) ** 2)
                screen.clear_misses()
            elif screen.is_leaning:
                state.widen(bias, norm(screen.lean) ** 2)
                screen.clear_lean()

    def _jolt(self, angle_rad: float, over_s: float) -> None:
        over_s = max(over_s, 1e-3)
        rate_rad_s = angle_rad / over_s + (norm(self._gyro.offset) if self._gyro.misses else 0.0)
        self.doubt.alarm(self.state, self._process.slopes, angle_rad**2, rate_rad_s**2, over_s)
        for screen in (self._gyro, self._field, self._sun):
            screen.clear_misses()

    def _sun_is_credible(self, seen: Observation) -> bool:
        """Whether its angle from the field is as the models say, which no attitude changes."""
        if seen.sun_body is None or seen.sun_gcrf is None:
            return False
        if seen.field_body_T is None or seen.field_gcrf_T is None:
            return True
        field_T = seen.field_body_T - self.state.values[FIELD_BIAS]
        apart_rad = angle_between_rad(field_T, seen.sun_body)
        expected_rad = angle_between_rad(seen.field_gcrf_T, seen.sun_gcrf)
        return abs(apart_rad - expected_rad) < 3 * math.sqrt(self._sun.variance)


def _lever(seen: Observation) -> float:
    """How far the Sun moves for each radian of twist about the field."""
    field = direction(seen.field_gcrf_T)
    if field is None or seen.sun_gcrf is None:
        return 1.0
    return max(norm(cross(field, seen.sun_gcrf)), 0.05)
