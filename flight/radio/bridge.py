"""All that passes between the cycle's thread and the radio's. Neither ever waits for the other."""

import itertools
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

from ...core.errors import InputError
from ...core.events import Event
from ..onboard import Onboard

Result = TypeVar("Result")

MAX_HELD_EVENTS = 200
_MAX_WAITING_JOBS = 64
_MOST_JOBS_A_CYCLE = 4


class Bridge:
    """An attachment. The radio has a clock of its own, as on the bench the cycle's is remote."""

    def __init__(
        self,
        onboard: Onboard,
        onboard_monotonic_s: Callable[[], float],
        monotonic_s: Callable[[], float] = time.monotonic,
    ) -> None:
        self.monotonic_s, self._onboard_monotonic_s = monotonic_s, onboard_monotonic_s
        self.skew_s = 0.0
        """The onboard monotonic clock, less the radio's."""
        self.settings = onboard.memory.installed.link
        self.folder, self.recorder_folder = onboard.folder / "link", onboard.recorder.folder
        self.start = onboard.memory.state.starts
        self.is_holding_off = True
        self.events: tuple[tuple[int, Event], ...] = ()
        """The latest, each with its number. It is replaced whole, so any thread may read it."""
        self._numbers = itertools.count(1)
        self._utc_offset_s: float | None = None
        self._jobs: deque[tuple[Callable[[Onboard], Any], Future[Any]]] = deque()
        self._notes: deque[tuple[str, str]] = deque(maxlen=_MAX_WAITING_JOBS)

    @property
    def time_unix_s(self) -> float | None:
        offset_s = self._utc_offset_s
        return None if offset_s is None else self.monotonic_s() + self.skew_s + offset_s

    def between_cycles(self, job: Callable[[Onboard], Result]) -> Future[Result]:
        """Have the cycle's thread do a job. A job waits at least for the end of the next cycle."""
        future: Future[Result] = Future()
        if len(self._jobs) < _MAX_WAITING_JOBS:
            self._jobs.append((job, future))
        else:
            future.set_exception(InputError("too many commands are waiting; send it again later"))
        return future

    def note(self, name: str, detail: str = "") -> None:
        self._notes.append((name, detail))

    def poll(self, onboard: Onboard, events: list[Event]) -> None:
        if events:
            numbered = ((next(self._numbers), event) for event in events)
            self.events = (*self.events, *numbered)[-MAX_HELD_EVENTS:]
        while self._notes:
            onboard.emit("link", *self._notes.popleft())
        for _ in range(min(len(self._jobs), _MOST_JOBS_A_CYCLE)):
            job, future = self._jobs.popleft()
            try:
                future.set_result(job(onboard))
            except Exception as error:
                future.set_exception(error)
        self.skew_s = self._onboard_monotonic_s() - self.monotonic_s()
        time_unix_s = onboard.time_unix_s
        self._utc_offset_s = None if time_unix_s is None else time_unix_s - onboard.monotonic_s
        self.is_holding_off = onboard.hold_off.left_s > 0

    def close(self) -> None:
        self._jobs.clear()
