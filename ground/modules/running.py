"""Modules run from files, for `sim`, `replay`, `cosim` and `module check`.

Here nothing stands in for a module: the results are its own, and a failure ends the run.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from ...core.errors import InputError
from ...core.records import Estimate, Goal, Observation
from ...core.spacecraft import Spacecraft
from ...core.vectors import Vector
from ...flight.modules.bundle import Module
from ...flight.modules.reports import Kind, ModuleFailure
from ...flight.modules.sandbox import Answer, Sandbox
from ...flight.modules.wire import ControllerStep, EstimatorStep, Request
from .sources import is_file, read_module

# Far above the deadline on board, so that a busy laptop does not change a result.
_HUNG_AFTER_DEADLINES = 50
_MOST_PRINTED = 20_000  # A simulator may never read our standard error.


class ModuleStopped(InputError):
    """A module failed in a run on the ground."""

    def __init__(self, title: str, when: str, cause: str) -> None:
        super().__init__(f"{title}: stopped {when}: {cause}")
        self.cause = cause


class RunningModule:
    def __init__(
        self, title: str, module: Module, spacecraft: Spacecraft, warn: Callable[[str], None]
    ) -> None:
        self.title = title
        self.steps = 0
        self.total_s = self.slowest_s = 0.0
        self._warn = warn
        self._settings = settings = spacecraft.modules
        self._printed = 0
        self._sandbox = Sandbox(
            module.kind, module.source, spacecraft, self._unconfined, self._print
        )
        try:
            self._wait(self._sandbox.loaded, settings.start_deadline_s)
        except BaseException:
            self.close()
            raise

    def ask(self, request: Request) -> Answer:
        self.steps += 1
        limit_s = _HUNG_AFTER_DEADLINES * self._settings.step_deadline_s
        answer = self._wait(self._sandbox.ask(request), limit_s)
        self.total_s += answer.took_s
        self.slowest_s = max(self.slowest_s, answer.took_s)
        return answer

    def peak_memory_MB(self) -> float | None:
        self._sandbox.measure_memory()
        return self._sandbox.peak_memory_MB

    def close(self) -> None:
        self._sandbox.close(wait_s=5.0)

    def _wait(self, future: Future[Answer], limit_s: float) -> Answer:
        try:
            return future.result(limit_s)
        except TimeoutError:
            cause = f"no answer within {limit_s:g} s"
        except ModuleFailure as failure:
            cause = failure.detail
            if failure.reason == "memory":
                cause += f", of which it has {self._settings.memory_MB} MB"
        when = f"in step {self.steps}" if self.steps else "on loading"
        raise ModuleStopped(self.title, when, cause)

    def _unconfined(self, cause: str) -> None:
        self._warn(f"{self.title}: runs with no sandbox and all your rights, as {cause}")

    def _print(self, text: str) -> None:
        for line in text.splitlines():
            if self._printed < _MOST_PRINTED:
                self._warn(f"{self.title}: {line}")
                self._printed += len(f"adcs: {self.title}: {line!a}")
                if self._printed >= _MOST_PRINTED:
                    self._warn(f"{self.title}: what it prints from here on is not shown")


@dataclass(frozen=True)
class FileGuests:
    estimator: RunningModule | None = None
    controller: RunningModule | None = None

    def estimate(self, observation: Observation, built_in: Estimate | None) -> Estimate | None:
        if self.estimator is None:
            return built_in
        return self.estimator.ask(EstimatorStep(observation)).estimate

    def dipole(
        self, observation: Observation, estimate: Estimate | None, goal: Goal, built_in_Am2: Vector
    ) -> Vector:
        if self.controller is None:
            return built_in_Am2
        dipole_Am2 = self.controller.ask(ControllerStep(observation, estimate, goal)).dipole_Am2
        assert dipole_Am2 is not None
        return dipole_Am2


def built_in_name(flag: str | None) -> str | None:
    """The value of --estimator or --controller, unless it is a file."""
    return None if is_file(flag) else flag


@contextmanager
def file_guests(
    estimator: str | None,
    controller: str | None,
    spacecraft: Spacecraft,
    warn: Callable[[str], None],
) -> Iterator[FileGuests | None]:
    """The modules that the flags name, if any. Pass flags only: no settings file may run code."""
    with ExitStack() as stack:

        def started(flag: str | None, kind: Kind) -> RunningModule | None:
            if flag is None or not is_file(flag):
                return None
            module = read_module(Path(flag), kind=kind)
            return stack.enter_context(closing(RunningModule(flag, module, spacecraft, warn)))

        guests = FileGuests(started(estimator, "estimator"), started(controller, "controller"))
        yield guests if guests.estimator or guests.controller else None
