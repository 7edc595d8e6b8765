"""Judging one sensor's samples by its own past, so that no threshold needs tuning by hand."""

import math

from ...core.floats import Floats, rotate

_SHORTEST_STUCK_RUN = 8
_LOG_CHANCE_OF_FALSE_ALARM = math.log(1e-12)
_HISTORY_KEPT = 0.995

_SAMPLES_TO_LEARN = 4
_SPIKE_TYPICALS, _SPIKE_SIGMAS = 4.0, 4.0
_LONGEST_JUDGED_STEP_S = 10.0
_MOST_REJECTED_IN_A_ROW = 3
_SPIKES_KEPT, _TOO_MANY_SPIKES = 0.97, 3.0  # Reached when about one sample in ten is wild.


class Repeats:
    """Finds a value that repeats for longer than it plausibly would, given how often it used to.

    So a coarse sensor at rest is not stuck, and a noisy one is after a few samples.
    """

    def __init__(self) -> None:
        self.run = 0
        self._last = math.nan
        self._samples, self._repeats = -1 / _HISTORY_KEPT, 0.0  # The first follows nothing.

    def is_stuck(self, value: float) -> bool:
        if value == self._last:
            self.run += 1
            return self._is_implausible()
        if self.run:
            ordinary = 0 if self._is_implausible() else self.run
            self._samples, self._repeats = self._samples + ordinary, self._repeats + ordinary
            self.run = 0
        self._samples = self._samples * _HISTORY_KEPT + 1.0
        self._repeats *= _HISTORY_KEPT
        self._last = value
        return False

    @property
    def run_from_the_start(self) -> int:
        """Of a value that has never changed. It has no past, so other sensors must judge it."""
        return self.run if self._samples < 0.5 else 0

    def _is_implausible(self) -> bool:
        if self.run < _SHORTEST_STUCK_RUN:
            return False
        chance = (self._repeats + 1) / (self._samples + 1)
        return self.run * math.log(chance) < _LOG_CHANCE_OF_FALSE_ALARM


class Spikes:
    """Finds a sample far from the last good one. A lasting step costs one sample."""

    def __init__(self, noise: float) -> None:
        self.are_frequent = False
        self._least_limit = _SPIKE_SIGMAS * noise
        self._good: Floats | None = None
        self._suspect: Floats | None = None
        self._age_s = self._typical_step_s = self._typical_miss = self._recent = 0.0
        self._samples = self._rejected = 0

    def is_spike(self, sample: Floats | None, dt_s: float, turn: Floats | None = None) -> bool:
        """Call it in every cycle. `turn` carries a direction in space into the new body axes."""
        self._age_s += dt_s
        if self._recent:
            self._recent = self._recent * _SPIKES_KEPT if self._recent > 1e-3 else 0.0
            self.are_frequent = self._recent > _TOO_MANY_SPIKES
        if turn is not None and self._good is not None:
            self._good = rotate(turn, self._good)
            if self._suspect is not None:
                self._suspect = rotate(turn, self._suspect)
        if sample is None:
            return False
        if self._good is not None and self._is_wild(sample, self._good, turn is not None):
            self._suspect = sample
            self._rejected += 1
            self._recent += 1
            self.are_frequent = self._recent > _TOO_MANY_SPIKES
            return True
        self._good, self._suspect, self._age_s, self._rejected = sample, None, 0.0, 0
        return False

    def forget(self) -> None:
        """Learn again what is typical, as when the turn is no longer known."""
        self._samples = 0

    def _is_wild(self, sample: Floats, good: Floats, turn_is_known: bool) -> bool:
        age_s, miss = self._age_s, math.dist(sample, good)
        if age_s > _LONGEST_JUDGED_STEP_S:
            return False
        if age_s > self._typical_step_s > 0.0:
            stretch = age_s / self._typical_step_s
            miss /= math.sqrt(stretch) if turn_is_known else stretch
        limit = _SPIKE_TYPICALS * self._typical_miss + self._least_limit
        if miss > limit and self._samples >= _SAMPLES_TO_LEARN:
            confirmed = self._suspect is not None and math.dist(sample, self._suspect) <= limit
            if not confirmed and self._rejected < _MOST_REJECTED_IN_A_ROW:
                return True
        # Only from what is accepted, or frequent spikes would come to look typical.
        self._samples += self._samples < 20
        self._typical_miss += (miss - self._typical_miss) / self._samples
        if not self._rejected:
            self._typical_step_s += (age_s - self._typical_step_s) / self._samples
        return False
