"""The time of each cycle in flight: from commands, or from a clock that has earned belief."""

from collections.abc import Callable
from pathlib import Path

from ..core.errors import InputError
from ..core.flight_settings import Clock
from ..core.records import Readings
from .memory import Memory
from .time_sources import EARLIEST_UNIX_S, LATEST_UNIX_S, RealTimeClock
from .timekeeping import Fix, TimeState, with_fix

_SYSTEM_ACCURACY_S = 1.0
_LARGEST_TRIM_S = 1.5
_FOLLOW_SOURCE_EVERY_S = 600.0
_SAVE_EVERY_S = 6 * 3600.0


class OnboardClock:
    def __init__(
        self, memory: Memory, boot_id: str | None, monotonic_s: Callable[[], float]
    ) -> None:
        self._memory, self._boot_id, self._monotonic_s = memory, boot_id, monotonic_s
        self.rtc: RealTimeClock | None = None
        same_boot = boot_id is not None and boot_id == memory.state.boot_id
        self.state: TimeState | None = memory.state.time if same_boot else None
        self.source_disagrees = False

    @property
    def _settings(self) -> Clock:
        return self._memory.spacecraft.clock

    def time_unix_s(self, monotonic_s: float) -> float | None:
        """None while the time is unknown, or no longer known well enough."""
        if self.state is None or self.state.valid_for_s(monotonic_s, self._settings) < 0:
            return None
        return self.state.time_unix_s(monotonic_s)

    def set(self, fix: Fix) -> bool:
        """A commanded time is taken as true. Returns whether the time has stepped."""
        if not EARLIEST_UNIX_S <= fix.time_unix_s <= LATEST_UNIX_S:
            raise InputError("the time is not between 2024 and 2100; give UTC in Unix seconds")
        if fix.accuracy_s >= self._settings.max_error_s:
            raise InputError("accuracy_s is not within clock.max_error_s; give a better time")
        before_s = self.time_unix_s(fix.monotonic_s)
        stepped = before_s is None or abs(fix.time_unix_s - before_s) > _LARGEST_TRIM_S
        self.state = with_fix(self.state, fix, self._settings)
        # A main computer may send the time every second, which the flash must not feel.
        if stepped or abs(fix.time_unix_s - self._memory.state.latest_time_unix_s) >= _SAVE_EVERY_S:
            self._save(fix)
        return stepped

    def follow_source(self, readings: Readings, monotonic_s: float) -> bool:
        """Consult the configured clock. Returns whether it made an unknown time known."""
        fix = self._source_fix(readings, monotonic_s)
        known = self.time_unix_s(monotonic_s) is not None
        if self.state is not None and known:
            self.source_disagrees = fix is not None and not self.state.agrees_with(fix)
            due = (
                fix is not None
                and fix.monotonic_s - self.state.last.monotonic_s >= _FOLLOW_SOURCE_EVERY_S
            )
            if fix is not None and due and not self.source_disagrees:
                self.state = with_fix(self.state, fix, self._settings)
                if fix.time_unix_s - self._memory.state.latest_time_unix_s >= _SAVE_EVERY_S:
                    self._save(fix)
            return False
        # A clock that was caught out stays in doubt until it agrees again, or the next start.
        if fix is None or (self.state is not None and not self.state.agrees_with(fix)):
            return False
        earliest_s = max(EARLIEST_UNIX_S, self._memory.state.latest_time_unix_s - 60)
        if not earliest_s <= fix.time_unix_s <= LATEST_UNIX_S:
            return False
        self.state = with_fix(self.state, fix, self._settings)
        self._save(fix)
        return True

    def close(self) -> None:
        if self.rtc is not None:
            self.rtc.close()

    def _source_fix(self, readings: Readings, monotonic_s: float) -> Fix | None:
        if self._settings.source == "system" and readings.time_unix_s is not None:
            return Fix(monotonic_s, float(readings.time_unix_s), _SYSTEM_ACCURACY_S)
        if self._settings.source == "rtc":
            self.rtc = self.rtc or RealTimeClock(Path(self._settings.rtc), self._monotonic_s)
            return self.rtc.fix
        return None

    def _save(self, fix: Fix) -> None:
        self._memory.update(
            boot_id=self._boot_id, time=self.state, latest_time_unix_s=fix.time_unix_s
        )
