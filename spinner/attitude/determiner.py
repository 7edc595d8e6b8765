"""The determination, a spin at a time: identify, then track; predict while the thrusters fire."""

import math
from collections import deque
from dataclasses import replace
from statistics import median

import numpy as np

from ...core.vectors import angle_between_rad
from ...models.time import DAY_S
from ..craft import Craft
from ..spin_log import Firing, Spin
from . import obstacles, prediction
from .biases import Biases, biases_from
from .identification import SURE, Candidate, Identification, identify
from .obstacles import Obstacle
from .pattern import WINDOW_SPINS, Pattern, pattern_of
from .records import Fix, Options, Prior, Status
from .scene import Scenes
from .sun_trend import SunTrend
from .tracking import Tracker

_LONGEST_GAP_S = 600.0
_SAME_PERIOD = 0.001
_CHOICE_WITHIN_RAD = math.radians(0.5)
_UNLOGGED_MOVE_RAD = math.radians(1.0)
# These say nothing of the axis, so what was known before them stands.
_PASSING = ("too_few_spins", "no_sun", "bright_object")


class Determiner:
    """A finished log and a growing one go through the same steps, and give the same result."""

    def __init__(self, craft: Craft, options: Options | None = None) -> None:
        self.craft, self.options = craft, options or Options()
        self.fixes: list[Fix] = []
        self.spins = 0
        self.pattern: Pattern | None = None
        self.identification: Identification | None = None
        """The latest."""
        self.tracker: Tracker | None = None
        self.trend = SunTrend(craft)
        self.scenes = Scenes(craft)
        self._window: deque[Spin] = deque(maxlen=WINDOW_SPINS)
        self._periods_s: deque[float] = deque(maxlen=3)
        self._counter = prediction.PulseCounter()
        self._prior, self._prior_unix_s = self.options.prior, math.nan
        self._is_chosen = False
        self._next_try = 0
        self._trackers: list[Tracker] = []

    @property
    def result(self) -> Fix:
        """What stands at the end of the spins so far."""
        telling = (fix for fix in reversed(self.fixes) if fix.cause not in _PASSING)
        passing = (fix for fix in reversed(self.fixes) if fix.cause != "too_few_spins")
        time_unix_s = self._window[-1].time_unix_s if self._window else math.nan
        nothing = Fix(time_unix_s, "undetermined", *obstacles.TOO_FEW)
        return next(telling, None) or next(passing, nothing)

    @property
    def biases(self) -> Biases | None:
        """From the steady stretch that gives them best, if they were asked for."""
        found = [
            biases_from(self.craft, t.belief, t.unaided, t.pattern.sun_angle_rad, t.stars)
            for t in self._trackers
        ]
        return min(found, key=lambda b: max(each.sigma_deg for each in b.tilt), default=None)

    def step(self, spin: Spin) -> Fix | None:
        """None if the spin brings no news."""
        if self._window:
            gap_s = spin.time_unix_s - self._window[-1].time_unix_s
            if gap_s == 0:
                return None
            if not 0 < gap_s < max(_LONGEST_GAP_S, WINDOW_SPINS * median(self._periods_s)):
                self._window.clear()
        self.spins += 1
        self._periods_s.append(spin.period_ticks * self.craft.sun_sensor.clock_s)
        self._window.append(spin)
        if firing := self._counter.fired(spin.firing):
            fix: Fix | None = self._manoeuvring(spin, firing)
        else:
            fix = self._steady() if len(self._window) == WINDOW_SPINS else None
        self.fixes += [fix] if fix else []
        return fix

    def _steady(self) -> Fix | None:
        settings = self.craft.determination
        self.pattern = pattern = pattern_of(self._window, self.craft)
        if obstacle := obstacles.before_identifying(pattern, settings):
            if obstacle[0] == "bright_object":
                self.trend.add(pattern)
            return self._fix("undetermined", obstacle)
        self.trend.add(pattern)
        is_calm = pattern.nutation_rad <= math.radians(settings.fine_nutation_deg)
        if self.tracker and is_calm:
            if self.tracker.follow(pattern, self.scenes.at(self._window[-1].time_unix_s)):
                return self._tracked(self.tracker)
            if not self.tracker.is_lost:
                return None
            self.tracker, self._next_try = None, 0
        if self.spins < self._next_try:
            return None
        self._next_try = self.spins + WINDOW_SPINS  # Until then the window is much the same.
        found, candidate = self._identify(pattern)
        if candidate is None:
            obstacle = obstacles.after_identifying(found)
            is_open = obstacle[0] in ("rivals", "weak_match")
            return self._fix("ambiguous" if is_open else "undetermined", obstacle)
        if candidate.is_only_halos:
            return self._coarse(candidate, obstacles.HALO)
        if not is_calm:
            limit_deg = settings.fine_nutation_deg
            return self._coarse(
                candidate, obstacles.nutation(pattern, limit_deg, "a fine attitude")
            )
        self.tracker = Tracker(candidate)
        self._trackers += [self.tracker] * self.options.estimates_biases
        return self._tracked(self.tracker)

    def _manoeuvring(self, spin: Spin, firing: Firing) -> Fix:
        """No two spins are alike now, so each is identified alone, near the predicted axis."""
        period_s = median(self._periods_s)
        step_rad = prediction.step_rad(self.craft, firing, period_s)
        self.tracker, self._next_try = None, 0
        self.trend.clear()
        self._window.clear()
        self._window.append(spin)
        if self._prior:
            sun = self.scenes.at(spin.time_unix_s).sky.sun.direction
            self._prior = prediction.precessed(
                self._prior, sun, firing.phase_deg, step_rad, firing.pulses
            )
        nutation_rad = prediction.nutation_rad(self.craft, step_rad)
        self.pattern = alone = pattern_of([spin], self.craft, nutation_rad)
        is_sound = abs(alone.period_s / period_s - 1) < _SAME_PERIOD
        is_clear = is_sound and not obstacles.before_identifying(alone, self.craft.determination)
        if is_clear and (candidate := self._identify(alone)[1]):
            return self._coarse(candidate, obstacles.MANOEUVRE)
        if self._prior is None:
            return self._fix("undetermined", obstacles.MANOEUVRE)
        covariance = self._prior.sigma_rad**2 * np.eye(2)
        fix = self._fix("predicted", obstacles.MANOEUVRE)
        return replace(fix, axis=self._prior.axis, covariance_rad2=covariance)

    def _identify(self, pattern: Pattern) -> tuple[Identification, Candidate | None]:
        """Also the candidate that is sure, or that the operator chose."""
        prior = self._prior
        if prior and not math.isnan(self._prior_unix_s):
            days = abs(pattern.time_unix_s - self._prior_unix_s) / DAY_S
            drift_rad = math.radians(self.craft.determination.drift_deg_per_day) * days
            prior = Prior(prior.axis, math.hypot(prior.sigma_rad, drift_rad, _UNLOGGED_MOVE_RAD))
        self.identification = found = identify(
            pattern,
            self.scenes.at(pattern.time_unix_s),
            prior,
            self.trend.slope() if len(pattern.phases_rad) > 1 else None,
            is_tilt_open=self.options.estimates_biases,
        )
        sure = next((each for each in found.candidates if each.probability >= SURE), None)
        if (chosen := self.options.chosen_axis) is not None:
            for each in found.candidates:
                reach_rad = _CHOICE_WITHIN_RAD + 3 * each.match.belief.axis_sigma_rad
                if angle_between_rad(each.axis, chosen) < reach_rad:
                    # A later fix takes this one as its prior, so it is no surer than the choice.
                    self._is_chosen |= each is not sure
                    return found, each
        return found, sure

    def _coarse(self, candidate: Candidate, obstacle: Obstacle) -> Fix:
        belief = candidate.match.belief
        fix = replace(self._fix("coarse", obstacle), stars=candidate.stars, axis=belief.axis)
        return self._kept(replace(fix, covariance_rad2=belief.axis_covariance_rad2))

    def _tracked(self, tracker: Tracker) -> Fix:
        fix = replace(self._fix("fine"), stars=tracker.stars, axis=tracker.belief.axis)
        return self._kept(replace(fix, covariance_rad2=tracker.axis_covariance_rad2))

    def _kept(self, fix: Fix) -> Fix:
        """As the prior of the next identification."""
        assert fix.axis is not None
        self._prior = Prior(fix.axis, math.radians(fix.sigma_deg))
        self._prior_unix_s = fix.time_unix_s
        return replace(fix, is_chosen=self._is_chosen)

    def _fix(self, status: Status, obstacle: Obstacle | None = None) -> Fix:
        assert self.pattern is not None
        cause, reason = obstacle or (None, "")
        return Fix(
            self._window[-1].time_unix_s,
            status,
            cause,
            reason,
            period_s=self.pattern.period_s,
            sun_angle_deg=math.degrees(self.pattern.sun_angle_rad),
            nutation_deg=math.degrees(self.pattern.nutation_rad),
        )
