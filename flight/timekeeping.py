"""UTC on board: an offset and a drift against the monotonic clock, with a bound on its error."""

import msgspec

from ..core.flight_settings import Clock

_BEST_DRIFT_DOUBT = 5e-6  # A crystal wanders this much with temperature.


class Fix(msgspec.Struct, frozen=True):
    """A moment at which the time was known."""

    monotonic_s: float
    time_unix_s: float
    accuracy_s: float


class TimeState(msgspec.Struct, frozen=True):
    """It holds only while the monotonic clock runs on, that is, until the computer restarts."""

    first: Fix
    """The earliest fix of this timeline, from which the drift is measured."""
    last: Fix
    drift: float
    drift_doubt: float

    def time_unix_s(self, monotonic_s: float) -> float:
        return self.last.time_unix_s + (monotonic_s - self.last.monotonic_s) * (1 + self.drift)

    def error_s(self, monotonic_s: float) -> float:
        return self.last.accuracy_s + abs(monotonic_s - self.last.monotonic_s) * self.drift_doubt

    def valid_for_s(self, monotonic_s: float, settings: Clock) -> float:
        """For how much longer the error is within the limit. Negative once the time is unknown."""
        return (settings.max_error_s - self.error_s(monotonic_s)) / self.drift_doubt

    def agrees_with(self, fix: Fix) -> bool:
        miss_s = abs(fix.time_unix_s - self.time_unix_s(fix.monotonic_s))
        return miss_s <= self.error_s(fix.monotonic_s) + fix.accuracy_s


def with_fix(state: TimeState | None, fix: Fix, settings: Clock) -> TimeState:
    """The state once the fix is taken as true. One that no drift explains starts a new timeline."""
    rated = settings.drift_ppm * 1e-6
    span_s = 0.0 if state is None else fix.monotonic_s - state.first.monotonic_s
    if state is not None and span_s > 0:
        drift = (fix.time_unix_s - state.first.time_unix_s) / span_s - 1
        doubt = (fix.accuracy_s + state.first.accuracy_s) / span_s
        if abs(drift) <= 2 * rated + doubt:
            if doubt < rated:
                return TimeState(state.first, fix, drift, min(rated, doubt + _BEST_DRIFT_DOUBT))
            return TimeState(state.first, fix, 0.0, rated)
    return TimeState(fix, fix, 0.0, rated)
