"""From time stamps that may be wrong to a step and a time that can be used."""

import math
from typing import NamedTuple

from ..core.records import Readings
from ..core.spacecraft import Spacecraft
from ..models.references import Reference, References
from ..models.time import DAY_S

_CLOCKS_MAY_DIFFER_S = 3.0  # Stamps may be whole seconds, and a leap second may fall between.
_CLOCK_DRIFT = 1e-3
_STAMPS_TO_BELIEVE = 10
_MOST_EQUAL_STAMPS = 3
_LONGEST_FALSE_STEP_S = 60.0


class Moment(NamedTuple):
    dt_s: float
    time_unix_s: float | None
    reference: Reference | None
    symptoms: tuple[str, ...]


class Timeline:
    """A stamp is believed if the elements cover it, and it follows on from the last one."""

    def __init__(self, references: References, spacecraft: Spacecraft) -> None:
        self.configure(references, spacecraft)
        self._last_stamp_s: float | None = None
        self._last_monotonic_s: float | None = None
        self._stamps_in_order = self._equal_stamps = 0
        self.believe_next_stamp()

    def configure(self, references: References, spacecraft: Spacecraft) -> None:
        self._references = references
        self._period_s = spacecraft.cycle.period_s
        self._stale_after_s = spacecraft.faults.stale_elements_days * DAY_S

    def believe_next_stamp(self) -> None:
        """For when the clock has been set on purpose."""
        self._believed_s: float | None = None
        self._since_believed_s = 0.0

    def advance(self, readings: Readings) -> Moment:
        stamp_s = readings.time_unix_s
        steady_step_s = _forward_step_s(self._last_monotonic_s, readings.monotonic_s)
        stamp_step_s = _forward_step_s(self._last_stamp_s, stamp_s)
        self._last_stamp_s, self._last_monotonic_s = stamp_s, readings.monotonic_s
        self._equal_stamps = self._equal_stamps + 1 if stamp_step_s == 0 else 0
        if self._equal_stamps > _MOST_EQUAL_STAMPS and steady_step_s is None:
            stamp_s = stamp_step_s = None  # The clock has stopped.
        self._stamps_in_order = 0 if stamp_step_s is None else self._stamps_in_order + 1

        reference = None if stamp_s is None else self._references.at(stamp_s)
        if stamp_s is not None and reference is None and self._references.nearest_elements(stamp_s):
            usable_s = None
        else:
            usable_s = stamp_s
        if steady_step_s is None:
            dt_s, time_s = self._by_stamps(usable_s, stamp_step_s)
        else:
            dt_s, time_s = steady_step_s, self._by_monotonic_clock(usable_s, steady_step_s)

        believed = time_s is not None and time_s == stamp_s
        if believed:
            self._believed_s, self._since_believed_s = stamp_s, 0.0
        else:
            # With no stamp at all, whoever keeps the time says that it is unknown.
            time_s = None if stamp_s is None else time_s
            reference = None if time_s is None else self._references.at(time_s)
        return Moment(
            dt_s, time_s, reference, self._symptoms(believed, time_s or stamp_s, reference)
        )

    def _by_monotonic_clock(self, stamp_s: float | None, dt_s: float) -> float | None:
        """A stamp that disagrees with the steady clock is never used: the time carries on."""
        self._since_believed_s += dt_s
        if self._believed_s is None:
            return stamp_s
        carried_s = self._believed_s + self._since_believed_s
        tolerance_s = _CLOCKS_MAY_DIFFER_S + _CLOCK_DRIFT * self._since_believed_s
        return (
            stamp_s
            if stamp_s is not None and abs(stamp_s - carried_s) <= tolerance_s
            else carried_s
        )

    def _by_stamps(self, stamp_s: float | None, step_s: float | None) -> tuple[float, float | None]:
        """A step forward is a gap. After one back, the stamps must catch up or run on steadily."""
        if stamp_s is not None:
            if self._believed_s is None or self._stamps_in_order >= _STAMPS_TO_BELIEVE:
                leap = self._since_believed_s and (step_s or 0.0) > _LONGEST_FALSE_STEP_S
                return self._period_s if step_s is None or leap else step_s, stamp_s
            if stamp_s >= self._believed_s:
                # What was stepped through while the stamps were false has been counted already.
                return max(0.0, stamp_s - self._believed_s - self._since_believed_s), stamp_s
        # False stamps may still tick at the right pace; a leap among them is no real gap.
        dt_s = step_s if step_s is not None and step_s <= _LONGEST_FALSE_STEP_S else self._period_s
        self._since_believed_s += dt_s
        return dt_s, None

    def _symptoms(
        self, believed: bool, time_s: float | None, reference: Reference | None
    ) -> tuple[str, ...]:
        symptoms: tuple[str, ...] = () if believed else ("time",)
        elements = self._references.nearest_elements(time_s or 0.0)
        age_s = 0.0 if elements is None or time_s is None else time_s - elements.epoch_unix_s
        if elements is None or age_s > self._stale_after_s:
            symptoms += ("stale_elements",)
        if reference is not None and reference.field_is_extrapolated:
            symptoms += ("field_model",)
        return symptoms


def _forward_step_s(before_s: float | None, now_s: float | None) -> float | None:
    if before_s is None or now_s is None or not 0 <= now_s - before_s < math.inf:
        return None
    return now_s - before_s
