"""From time stamps that may be wrong to a step and a time that can be used."""

import math
from typing import NamedTuple

from ..core.records import Readings
from ..models.references import Reference, References

_CLOCKS_MAY_DIFFER_S = 3.0  # Stamps may be whole seconds, and a leap second may fall between.
_CLOCK_DRIFT = 1e-3
_STAMPS_TO_BELIEVE = 10


class Moment(NamedTuple):
    dt_s: float
    time_unix_s: float | None
    reference: Reference | None
    stamp_is_false: bool


class Timeline:
    """A stamp is believed if the elements are valid then, and it follows on from the last one."""

    def __init__(self, references: References, period_s: float) -> None:
        self._references = references
        self._period_s = period_s
        self._last = Readings()
        self._time_unix_s: float | None = None
        self._unconfirmed_s = 0.0
        self._stamps_in_order = 0

    def advance(self, readings: Readings) -> Moment:
        last, self._last = self._last, readings
        stamp_s = readings.time_unix_s
        steady_step_s = _forward_step_s(last.monotonic_s, readings.monotonic_s)
        stamp_step_s = _forward_step_s(last.time_unix_s, stamp_s)
        self._stamps_in_order = 0 if stamp_step_s is None else self._stamps_in_order + 1

        if steady_step_s is not None:
            return self._by_monotonic_clock(stamp_s, steady_step_s)
        reference = None if stamp_s is None else self._references.at(stamp_s)
        if stamp_s is not None and reference is not None:
            since_s = _forward_step_s(self._time_unix_s, stamp_s)
            if self._time_unix_s is None or self._stamps_in_order >= _STAMPS_TO_BELIEVE:
                since_s = None
            elif since_s is None:
                return self._without_time(stamp_step_s)
            # What was stepped through while the stamps were false has been counted already.
            dt_s = stamp_step_s if since_s is None else max(0.0, since_s - self._unconfirmed_s)
            self._time_unix_s, self._unconfirmed_s = stamp_s, 0.0
            return Moment(self._period_s if dt_s is None else dt_s, stamp_s, reference, False)
        return self._without_time(stamp_step_s)

    def _by_monotonic_clock(self, stamp_s: float | None, dt_s: float) -> Moment:
        """A stamp that disagrees with the steady clock is never used: the time carries on."""
        self._unconfirmed_s += dt_s
        carried_s = None if self._time_unix_s is None else self._time_unix_s + self._unconfirmed_s
        tolerance_s = _CLOCKS_MAY_DIFFER_S + _CLOCK_DRIFT * self._unconfirmed_s
        if stamp_s is not None and (carried_s is None or abs(stamp_s - carried_s) <= tolerance_s):
            reference = self._references.at(stamp_s)
            if reference is not None:
                self._time_unix_s, self._unconfirmed_s = stamp_s, 0.0
                return Moment(dt_s, stamp_s, reference, False)
        reference = None if carried_s is None else self._references.at(carried_s)
        return Moment(dt_s, carried_s, reference, True)

    def _without_time(self, stamp_step_s: float | None) -> Moment:
        """False stamps may still tick at the right pace; a leap among them is no real gap."""
        ticking = stamp_step_s is not None and self._stamps_in_order > 0 and self._unconfirmed_s > 0
        dt_s = stamp_step_s if ticking and stamp_step_s is not None else self._period_s
        dt_s = min(dt_s, 60.0)
        self._unconfirmed_s += dt_s
        return Moment(dt_s, None, None, True)


def _forward_step_s(before_s: float | None, now_s: float | None) -> float | None:
    if before_s is None or now_s is None or not 0 <= now_s - before_s < math.inf:
        return None
    return now_s - before_s
