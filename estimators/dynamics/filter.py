"""One extended Kalman filter: predict, then take in each reading in turn."""

import math

import numpy as np

from ...core.floats import to_matrix, transform
from ...core.records import Observation
from ...core.rotations import from_rotation_vector, multiply
from ...core.spacecraft import Spacecraft
from ...core.vectors import Matrix, Vector, direction, norm
from . import measurements, symmetric
from .doubt import Doubt
from .late_fixes import LateFix, LateFixes
from .measurements import Measurement
from .process import Process
from .recovery import Recovery
from .screen import Screen, Screens
from .state import ANGLE, FIELD_BIAS, INERTIA, MOTION, RATE, SIZE, State

_FAR_RAD2, _COARSE_RAD2 = 0.25**2, 0.1**2
_TWIST_UNKNOWN_RAD2 = 1.0
_ALARMS_WHEN_LOST = 1.5
_LINEAR_RAD = 0.1
_FIX_MISSES_WHEN_LOST = 3
_MOST_SURPRISE = 18.0
# The rows of `_errors`: what this step's readings have found, and what recent corrections to the
# motion add up to, less what readings have since borne out. `Doubt` watches the second.
_FOUND, _LEAN = 0, 1


class Filter:
    def __init__(self, spacecraft: Spacecraft, state: State) -> None:
        self.state = state
        self.doubt = Doubt(norm(state.values[RATE]))
        self.process = Process(spacecraft)
        self._screens = Screens(spacecraft)
        self._recovery = Recovery(spacecraft, state, self.doubt, self._screens)
        self._late_fixes = LateFixes(spacecraft) if spacecraft.stars.sensors else None
        self._errors: Matrix = np.zeros((2, SIZE))
        self._first_C: float | None = None
        self.warming_C = 0.0
        self.surprise = 0.0
        """Minus twice the log of the last step's likelihood, but for a constant."""
        self.untwisted_steps = 0
        """For how long nothing has fixed the twist about the field, or zero."""

    @np.errstate(over="raise", invalid="raise")
    def step(self, seen: Observation) -> bool:
        """False if the numbers have broken down, after which this filter is of no use."""
        state, doubt = self.state, self.doubt
        try:
            self.process.advance(state, seen, doubt.noise_rad2_s3, self._errors[_LEAN])
            self._measure(seen)
            self._correct(seen)
            if self._late_fixes is not None:
                self._late_fixes.note(state, seen, self.warming_C)
                for fix in seen.star_fixes:
                    self._take_fix(self._late_fixes.measured(state, self.process, fix), seen)
            doubt.review(state, self.process.slopes, seen.dt_s, seen.dipole_Am2 is not None)
            self._recovery.review(seen, self.process.slopes)
        except (ArithmeticError, ValueError):
            return False
        return math.isfinite(
            self.surprise + state.angle_variance_rad2() + state.values.dot(state.values)
        )

    def fits_badly(self) -> bool:
        return self.doubt.recent_alarms > _ALARMS_WHEN_LOST or self._screens.field.is_noisy

    def afresh(self, spacecraft: Spacecraft) -> "Filter":
        """A new filter that takes only guesses of motion and inertia from this one."""
        state = State(spacecraft)
        state.quaternion = self.state.quaternion
        for part in (RATE, INERTIA):
            state.values[part] = self.state.values[part]
        state.widen(INERTIA, (0.1 * norm(state.values[INERTIA])) ** 2)
        fresh = Filter(spacecraft, state)
        fresh._screens.sun.lasting_variance = self._screens.sun.lasting_variance
        fresh.doubt.inherit(self.doubt)
        return fresh

    def _measure(self, seen: Observation) -> None:
        state, screens = self.state, self._screens
        self.surprise = 0.0
        if seen.temperature_C is not None:
            self._first_C = seen.temperature_C if self._first_C is None else self._first_C
            self.warming_C = seen.temperature_C - self._first_C
        if seen.gyro_rad_s is not None:
            reading = measurements.gyro(state, seen.gyro_rad_s, self.warming_C)
            self._take(reading, screens.gyro, seen.dt_s)

        far = state.angle_variance_rad2() > _FAR_RAD2
        if far:
            self._acquire(seen)
        if self.untwisted_steps or (far and state.angle_variance_rad2() > _TWIST_UNKNOWN_RAD2):
            self.untwisted_steps += 1
            screens.sun.agreements = 0

        attitude = to_matrix(state.quaternion.tolist())
        if seen.field_body_T is not None and seen.field_gcrf_T is not None:
            reading = measurements.field(state, attitude, seen.field_body_T, seen.field_gcrf_T)
            self._take(reading, screens.field, seen.dt_s)
        if seen.sun_body is None or seen.sun_gcrf is None:
            screens.sun.clear_misses()
            return
        position_m = seen.position_gcrf_m
        reading = measurements.sun(state, attitude, seen.sun_body, seen.sun_gcrf, position_m)
        if self._take(reading, screens.sun, seen.dt_s):
            self.untwisted_steps = 0
        screens.sun.learn_lasting_errors()

    def _take_fix(self, found: LateFix | None, seen: Observation) -> None:
        if found is None:
            return
        state, screen = self.state, self._screens.stars
        reading, miss_rad, age_s = found
        if norm(miss_rad) > _LINEAR_RAD and state.angle_variance_rad2() > _FAR_RAD2:
            self._start_from_stars(miss_rad)
        elif self._take(reading, screen, seen.dt_s):
            self._correct(seen)
            self.untwisted_steps = 0
        elif screen.misses >= _FIX_MISSES_WHEN_LOST:
            # A fix is all but never false, so it is the filter that has gone astray.
            self._recovery.jolt(self.process.slopes, norm(miss_rad), age_s + screen.missing_s)

    def _start_from_stars(self, miss_rad: Vector) -> None:
        """Too far for a linear update, this fix only brings the attitude near for the next."""
        state = self.state
        state.quaternion = multiply(from_rotation_vector(miss_rad), state.quaternion)
        state.forget(ANGLE, _COARSE_RAD2)
        self._errors[_LEAN], self.untwisted_steps = 0.0, 0

    def _take(self, reading: Measurement, screen: Screen | None, dt_s: float) -> bool:
        """The Kalman update. The state moves later, by the error that all readings add up to."""
        (x, y, z), sensitivity, variance = reading
        variance += _COARSE_RAD2 if screen is None else screen.variance
        (a, b, c), leaning = self._errors.dot(sensitivity.T).tolist()
        innovation = x - a, y - b, z - c
        link = sensitivity.dot(self.state.covariance)
        spread = link.dot(sensitivity.T).ravel().tolist()
        weights, determinant = symmetric.inverse(spread, variance)
        if screen is not None:
            distance = symmetric.form(weights, *innovation)
            self.surprise += min(distance, _MOST_SURPRISE) + math.log(determinant)
            if not screen.admits(innovation, weights, distance, dt_s):
                return False
            if screen.lasting_variance > 0.05 * variance:
                weights, _ = symmetric.inverse(spread, variance + screen.lasting_variance)
        weighted, (a, b, c) = transform(weights, *innovation), transform(weights, *leaning)
        # One product gives the gain's three rows, and the change in each row of `_errors`.
        changes = np.array((*weights, *weighted, -a, -b, -c)).reshape(5, 3).dot(link)
        self.state.covariance -= link.T.dot(changes[:3])
        self._errors += changes[3:]
        self.doubt.note(leaning, weighted, weights)
        return True

    def _correct(self, seen: Observation) -> None:
        found = self._errors[_FOUND]
        self.state.correct(found, seen.field_gcrf_T)
        self._errors[_LEAN, MOTION] += found[MOTION]
        found.fill(0.0)

    def _acquire(self, seen: Observation) -> None:
        """Come near enough for a linear update: swing onto one direction, then twist about it."""
        state = self.state
        state.unwrap()
        field_T = seen.field_body_T
        field = None if field_T is None else direction(field_T - state.values[FIELD_BIAS])
        axis = None
        for body, gcrf in ((field, direction(seen.field_gcrf_T)), (seen.sun_body, seen.sun_gcrf)):
            if body is None or gcrf is None:
                continue
            if state.swing_variance_rad2(gcrf.tolist()) > _FAR_RAD2:
                self._correct(seen)
                if axis is None:
                    turn = measurements.swing_onto(state, body, gcrf)
                else:
                    variance_rad2 = self._screens.sun.variance / measurements.twist_lever(seen) ** 2
                    turn = measurements.twist_onto(state, axis, body, gcrf, variance_rad2)
                self._take(turn, None, 0.0)
                self._correct(seen)
                self._errors[_LEAN] = 0.0
            axis = gcrf
