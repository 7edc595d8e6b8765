"""Runs on this machine's cores.

The standard pools either hang or give up altogether when a worker dies, so each worker here has a
pipe of its own: a death is pinned on one run, and a worker ends when the pipe does.
"""

import multiprocessing
import os
import signal
from collections.abc import Callable, Generator, Iterable
from contextlib import suppress
from multiprocessing.connection import Connection, wait

from ..scenario import Scenario
from .outcome import Outcome, fly, lost

_TRIES = 2
_ONE_THREAD_EACH = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def fly_locally(
    scenarios: Iterable[Scenario], workers: int, fly: Callable[[Scenario], Outcome] = fly
) -> Generator[Outcome, None, None]:
    """The outcomes, in the order that they finish."""
    waiting, busy = iter(scenarios), []
    try:
        for _, scenario in zip(range(workers), waiting, strict=False):
            busy.append(_Worker(fly))
            busy[-1].begin(scenario)
        while busy:
            ready = wait([each.pipe for each in busy])
            for worker in [each for each in busy if each.pipe in ready]:
                if (outcome := worker.collect()) is None:
                    continue
                if (following := next(waiting, None)) is None:
                    busy.remove(worker)
                    worker.stop()
                else:
                    worker.begin(following)
                yield outcome
    finally:
        for worker in busy:
            worker.stop()


class _Worker:
    def __init__(self, fly: Callable[[Scenario], Outcome]) -> None:
        self._fly = fly
        self._start()

    def begin(self, scenario: Scenario, tries: int = _TRIES) -> None:
        self._scenario, self._tries_left = scenario, tries - 1
        with suppress(OSError):  # It has died, which `collect` will find.
            self.pipe.send(scenario)

    def collect(self) -> Outcome | None:
        """None if the process died and another is trying the run again."""
        try:
            outcome: Outcome = self.pipe.recv()
        except (EOFError, OSError):
            self.stop()
            self._start()
            if not self._tries_left:
                return lost(self._scenario.file.seed)
            self.begin(self._scenario, self._tries_left)
            return None
        return outcome

    def stop(self) -> None:
        self._process.kill()
        self._process.join()
        self.pipe.close()

    def _start(self) -> None:
        for name in _ONE_THREAD_EACH:
            os.environ.setdefault(name, "1")
        context = multiprocessing.get_context("spawn")
        self.pipe, far_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(far_end, self._fly), daemon=True)
        self._process.start()
        far_end.close()


def _serve(pipe: Connection, fly: Callable[[Scenario], Outcome]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle.
    with suppress(EOFError, OSError):
        while True:
            pipe.send(fly(pipe.recv()))
