"""What to make of readings that keep missing: a sensor's bias has moved, or the body has."""

import math

from ...core.records import Observation
from ...core.spacecraft import Spacecraft
from ...core.vectors import Matrix, angle_between_rad, norm
from .doubt import Doubt
from .measurements import twist_lever
from .screen import Screen, Screens
from .state import (
    ANGLE,
    COIL_GAINS,
    FIELD_BIAS,
    GYRO_BIAS,
    INERTIA,
    RATE,
    SIZE,
    State,
    prior_sigmas,
)

_LASTING_S = 25.0  # An offset that ends sooner is taken for a transmitter's, and is not learnt.
_SAME_EVENT_S, _DRIFT_MEMORY_S = 100.0, 3000.0
_SUN_MISSES_WHEN_UNSURE, _SUN_MISSES_WHEN_SURE = 6, 300
_TWIST_BUILDS_UP_S = 300.0
_INERTIA_LEEWAY, _GAIN_LEEWAY = 2.0, 2.0  # In prior sigmas.
_AFTER_INERTIA = slice(INERTIA.stop, SIZE)
_REOPENED_RAD, _REOPENED_RAD_S = 0.05, 0.01


class Recovery:
    """Works on the state, doubt and screens of one filter, after each of its steps."""

    def __init__(self, spacecraft: Spacecraft, state: State, doubt: Doubt, screens: Screens):
        self._state, self._doubt, self._screens = state, doubt, screens
        self._followers = (
            _BiasFollower(screens.gyro),
            _BiasFollower(screens.field),
        )
        self._prior_variances = prior_sigmas(spacecraft) ** 2
        self._assumed_inertia = state.values[INERTIA].tolist()
        self._inertia_leeway = _INERTIA_LEEWAY * math.sqrt(state.variance(INERTIA))
        self._assumed_gains = state.values[COIL_GAINS].tolist()
        self._gain_leeway = _GAIN_LEEWAY * math.sqrt(self._prior_variances[COIL_GAINS].max())

    def review(self, seen: Observation, slopes: Matrix) -> None:
        gyro, field, sun = self._screens.gyro, self._screens.field, self._screens.sun
        if field.misses >= 2 and (angle_rad := self._turn_behind_field_misses_rad(seen)):
            self.jolt(slopes, angle_rad, field.missing_s)
        if gyro.misses >= 2 and not self._doubt.is_slight and gyro.unsteady:
            self.jolt(slopes, math.hypot(*gyro.offset) * gyro.missing_s / 2, gyro.missing_s)
        if sun.misses and self._has_lost_the_twist(seen):
            angle_rad = math.hypot(*sun.offset) / twist_lever(seen)
            self.jolt(slopes, angle_rad, max(sun.missing_s, _TWIST_BUILDS_UP_S))
        for follower, bias in zip(self._followers, (GYRO_BIAS, FIELD_BIAS), strict=True):
            follower.review(self._state, bias, seen.dt_s)
        self._reconsider_inertia()
        self._reconsider_gains()

    def _turn_behind_field_misses_rad(self, seen: Observation) -> float:
        """Zero unless the offset keeps changing as in a turn, or another sensor misses too."""
        if seen.field_gcrf_T is None or seen.field_body_T is None:
            return 0.0
        field, strength_T = self._screens.field, norm(seen.field_gcrf_T)
        excess_T = norm(seen.field_body_T - self._state.values[FIELD_BIAS]) - strength_T
        turning = field.unsteady >= 2 and abs(excess_T) < 0.5 * math.hypot(*field.offset)
        confirmed = max(self._screens.gyro.misses, self._screens.sun.misses) >= 2
        return math.hypot(*field.offset) / strength_T if turning or confirmed else 0.0

    def _has_lost_the_twist(self, seen: Observation) -> bool:
        # A false Sun, such as a glint or the Earth, is likelier than a sure filter gone wrong.
        sun = self._screens.sun
        sure = sun.has_long_agreed and self._doubt.is_slight
        patience = _SUN_MISSES_WHEN_SURE if sure else _SUN_MISSES_WHEN_UNSURE
        if sun.misses < patience or seen.sun_body is None or seen.sun_gcrf is None:
            return False
        if seen.field_body_T is None or seen.field_gcrf_T is None:
            return True
        # A true Sun is as far from the field as the models say, whatever the attitude.
        field_T = seen.field_body_T - self._state.values[FIELD_BIAS]
        apart_rad = angle_between_rad(field_T, seen.sun_body)
        expected_rad = angle_between_rad(seen.field_gcrf_T, seen.sun_gcrf)
        return abs(apart_rad - expected_rad) < 3 * math.sqrt(sun.variance)

    def jolt(self, slopes: Matrix, mean_miss_rad: float, over_s: float) -> None:
        gyro, angle_rad, over_s = self._screens.gyro, 2 * mean_miss_rad, max(over_s, 0.01)
        rate_rad_s = angle_rad / over_s + (math.hypot(*gyro.offset) if gyro.misses else 0.0)
        self._doubt.alarm(self._state, slopes, angle_rad**2, rate_rad_s**2, over_s)
        self._screens.sun.agreements = 0
        for screen in (gyro, self._screens.field, self._screens.sun, self._screens.stars):
            screen.clear_misses()

    def _reconsider_inertia(self) -> None:
        """An inertia that has moved beyond its prior was wrong, and has bent all else."""
        state = self._state
        inertia = state.values[INERTIA].tolist()
        moved = math.dist(inertia, self._assumed_inertia)
        if moved > self._inertia_leeway > 0:
            self._assumed_inertia, self._inertia_leeway = inertia, moved
            state.widen(ANGLE, _REOPENED_RAD**2)
            state.widen(RATE, _REOPENED_RAD_S**2)
            state.widen(INERTIA, moved**2 / 4)
            state.widen(_AFTER_INERTIA, self._prior_variances[_AFTER_INERTIA] / 4)
            self._doubt.begin(norm(state.values[RATE]))

    def _reconsider_gains(self) -> None:
        """Gains are near what they should be or else anything: a coil may be dead or reversed."""
        gains = self._state.values[COIL_GAINS].tolist()
        if math.dist(gains, self._assumed_gains) > self._gain_leeway > 0:
            self._state.widen(COIL_GAINS, 1.0)
            self._gain_leeway = 0.0  # From here on, only alarms reopen them.


class _BiasFollower:
    """A large step in bias shows as a lasting offset, a small one as a lean, a drift as many."""

    def __init__(self, screen: Screen) -> None:
        self._screen = screen
        self._since_lean_s = _DRIFT_MEMORY_S
        self._drift_per_s = 0.0

    def review(self, state: State, bias: slice, dt_s: float) -> None:
        screen = self._screen
        self._since_lean_s += dt_s
        if screen.missing_s > _LASTING_S and screen.misses > 3:
            state.widen(bias, math.hypot(*screen.offset) ** 2)
            screen.clear_misses()
        elif screen.is_leaning:
            variance = math.hypot(*screen.lean) ** 2
            state.widen(bias, variance)
            screen.clear_lean()
            if _SAME_EVENT_S < self._since_lean_s < _DRIFT_MEMORY_S:
                self._drift_per_s += variance / self._since_lean_s
            self._since_lean_s = 0.0
        if self._drift_per_s:
            state.widen(bias, self._drift_per_s * dt_s)
            fading = math.exp(-dt_s / _DRIFT_MEMORY_S)
            self._drift_per_s *= fading if self._since_lean_s < 10 * _DRIFT_MEMORY_S else 0.0
