"""Judging one sensor's samples by its own past, so that no threshold needs tuning by hand."""

import math

from ...core.rotations import Quaternion, rotate_back
from ...core.vectors import Vector, norm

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
        self._last: float | None = None
        self._samples = self._repeats = 0.0

    def is_stuck(self, value: float) -> bool:
        if value == self._last:
            self.run += 1
            return self._is_implausible()
        ordinary = 0 if self.run == 0 or self._is_implausible() else self.run
        self._samples = self._samples * _HISTORY_KEPT + ordinary + (self._last is not None)
        self._repeats = self._repeats * _HISTORY_KEPT + ordinary
        self._last, self.run = value, 0
        return False

    def _is_implausible(self) -> bool:
        log_chance = self.run * math.log((self._repeats + 1) / (self._samples + 1))
        return self.run >= _SHORTEST_STUCK_RUN and log_chance < _LOG_CHANCE_OF_FALSE_ALARM


class Spikes:
    """Finds a sample far from the last good one. A lasting step costs one sample."""

    def __init__(self, noise: float) -> None:
        self._noise = noise
        self._good: Vector | None = None
        self._suspect: Vector | None = None
        self._age_s = self._typical_step_s = self._typical_miss = self._recent = 0.0
        self._samples = self._rejected = 0

    @property
    def are_frequent(self) -> bool:
        return self._recent > _TOO_MANY_SPIKES

    def is_spike(self, sample: Vector | None, dt_s: float, turn: Quaternion | None = None) -> bool:
        """Call it in every cycle. `turn` is the body's since the last, for a direction in space."""
        self._age_s += dt_s
        self._recent *= _SPIKES_KEPT
        if turn is not None:
            self._good, self._suspect = (
                None if each is None else rotate_back(turn, each)
                for each in (self._good, self._suspect)
            )
        if sample is None:
            return False
        if self._good is not None and self._is_wild(sample, self._good, turn is not None):
            self._suspect = sample
            self._rejected += 1
            self._recent += 1
            return True
        self._good, self._suspect, self._age_s, self._rejected = sample, None, 0.0, 0
        return False

    def forget(self) -> None:
        """Learn again what is typical, as when the turn is no longer known."""
        self._samples = 0

    def _is_wild(self, sample: Vector, good: Vector, turn_is_known: bool) -> bool:
        if self._age_s > _LONGEST_JUDGED_STEP_S:
            return False
        stretch = max(1.0, self._age_s / self._typical_step_s) if self._typical_step_s else 1.0
        miss = norm(sample - good) / (math.sqrt(stretch) if turn_is_known else stretch)
        limit = _SPIKE_TYPICALS * self._typical_miss + _SPIKE_SIGMAS * self._noise
        learning = self._samples < _SAMPLES_TO_LEARN
        confirmed = self._suspect is not None and norm(sample - self._suspect) <= limit
        if miss > limit and not (
            learning or confirmed or self._rejected >= _MOST_REJECTED_IN_A_ROW
        ):
            return True
        # Only from what is accepted, or frequent spikes would come to look typical.
        self._samples += 1
        gain = 1 / min(self._samples, 20)
        self._typical_miss += gain * (miss - self._typical_miss)
        if not self._rejected:
            self._typical_step_s += gain * (self._age_s - self._typical_step_s)
        return False
