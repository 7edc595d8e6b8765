"""Clocks that may tell the time without a command: the computer's own, or a real-time clock."""

import threading
from collections.abc import Callable
from pathlib import Path

from ..models.time import parse_utc
from .timekeeping import Fix

# No clock that is right can read earlier than this software was written.
EARLIEST_UNIX_S = parse_utc("2024-01-01")
LATEST_UNIX_S = parse_utc("2100-01-01")
_RTC_EVERY_S = 60.0


class RealTimeClock:
    """Read on a thread, as the kernel goes out on a bus for it. The driver refuses to give the
    time of a chip that has lost power."""

    def __init__(self, folder: Path, monotonic_s: Callable[[], float]) -> None:
        self.fix: Fix | None = None
        self._path, self._monotonic_s = folder / "since_epoch", monotonic_s
        self.has_been_read, self._closed = threading.Event(), threading.Event()
        threading.Thread(target=self._run, name="rtc", daemon=True).start()

    def close(self) -> None:
        self._closed.set()

    def _run(self) -> None:
        while True:
            try:
                with self._path.open() as file:
                    whole_s = int(file.read(32))
                self.fix = Fix(self._monotonic_s(), whole_s + 0.5, accuracy_s=2.0)
            except (OSError, ValueError):
                self.fix = None
            self.has_been_read.set()
            if self._closed.wait(_RTC_EVERY_S):
                return


def boot_id() -> str | None:
    """What tells a restart of this program, which the monotonic clock outlives, from a reboot."""
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    except OSError:
        return None
