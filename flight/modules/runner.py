"""One module's part in the cycle, on board: its deadlines, its comparison and its watches."""

import dataclasses
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import NamedTuple, TypeAlias

from ...control.limits import limited, max_mean_dipole_Am2
from ...core.records import Estimate, Observation
from ...core.spacecraft import Spacecraft
from ...core.vectors import Vector, norm
from .bundle import Module
from .disagreement import DisagreementWatch
from .reports import Comparison, ModuleFailure
from .sandbox import Answer, Sandbox
from .spin_leash import SpinLeash
from .tally import Tally
from .wire import ControllerStep, EstimatorStep, Request, Resume

_MOST_OF_A_CYCLE = 0.1  # For each of the two modules that may be active.
_LATE_STEPS_TO_STOP = 3
_LATENESS_FORGIVEN = 0.1  # By each step that is in time.
_SIMULATED_PATIENCE = 50

Simulated: TypeAlias = Callable[[str], None] | None
"""Never given in flight. In simulated time, load must not make a step late, and a laptop with no
sandbox goes on, having told this why."""


class _Asked(NamedTuple):
    future: Future[Answer]
    due_s: float
    compare: Callable[[Answer], None]


def step_deadline_s(spacecraft: Spacecraft) -> float:
    return min(spacecraft.modules.step_deadline_s, _MOST_OF_A_CYCLE * spacecraft.cycle.period_s)


class Runner:
    """Any method may raise `ModuleFailure`. None waits for longer than the step's deadline.

    Deadlines are on the real clock, whatever clock the cycle keeps, as the module's work is real.
    A module in the shadow is not waited for until the next cycle: in flight, not at all.
    """

    def __init__(self, module: Module, spacecraft: Spacecraft, simulated: Simulated = None) -> None:
        self.running = False
        self._spacecraft = spacecraft
        self._sandbox = Sandbox(module.kind, module.source, spacecraft, on_unconfined=simulated)
        self._start_due_s = time.monotonic() + spacecraft.modules.start_deadline_s
        self._max_Am2 = max_mean_dipole_Am2(spacecraft.torquers)
        self._deadline_s = step_deadline_s(spacecraft) * (_SIMULATED_PATIENCE if simulated else 1)
        self._lateness = 0.0
        self.begin_anew()

    def begin_anew(self) -> None:
        """For a new role: count from nothing, and hand over the last estimate before a step."""
        self._tally = Tally()
        self._disagreement = DisagreementWatch(self._spacecraft)
        self.leash = SpinLeash(self._spacecraft)
        self._in_shadow: _Asked | None = None
        self._handed_over = False

    def poll(self) -> None:
        if self._sandbox.loaded.done():
            self._sandbox.loaded.result()
            self.running = True
        elif time.monotonic() > self._start_due_s:
            limit_s = self._spacecraft.modules.start_deadline_s
            raise ModuleFailure("deadline", f"it did not start within {limit_s:g} s")

    def comparison(self) -> Comparison:
        return self._tally.comparison(self._sandbox.peak_memory_MB)

    def close(self, wait_s: float = 0.0) -> None:
        self._sandbox.close(wait_s)

    def hand_over(self, last: Estimate | None) -> None:
        if not self._handed_over and last is not None:
            self._sandbox.ask(Resume(last))
        self._handed_over = True

    def estimate(self, observation: Observation, built_in: Estimate | None) -> Estimate | None:
        """The built-in estimator fills in what the module leaves out or is late with."""
        answer = self._collect(self._ask_estimate(observation, built_in))
        if answer is None or answer.estimate is None:
            return built_in
        self._disagreement.check(observation, answer.estimate, built_in)
        if answer.estimate.rate_rad_s is None and built_in is not None:
            return dataclasses.replace(answer.estimate, rate_rad_s=built_in.rate_rad_s)
        return answer.estimate

    def dipole(
        self, step: ControllerStep, rate_rad_s: Vector | None, built_in_Am2: Vector
    ) -> Vector:
        """The built-in controller steers in a spin so fast that no more of it can be risked."""
        answer = self._collect(self._ask_dipole(step, rate_rad_s, built_in_Am2))
        if answer is None or answer.dipole_Am2 is None:
            return built_in_Am2
        if rate_rad_s is not None and norm(rate_rad_s) > self._spacecraft.modules.max_rate_rad_s:
            return built_in_Am2
        return answer.dipole_Am2

    def shadow_estimate(self, observation: Observation, flown: Estimate | None) -> None:
        self._collect(self._in_shadow)
        self._in_shadow = self._ask_estimate(observation, flown)

    def shadow_dipole(
        self, step: ControllerStep, rate_rad_s: Vector | None, flown_Am2: Vector
    ) -> None:
        self._collect(self._in_shadow)
        self._in_shadow = self._ask_dipole(step, rate_rad_s, flown_Am2)

    def _ask_estimate(self, observation: Observation, rival: Estimate | None) -> _Asked:
        def compare(answer: Answer) -> None:
            self._tally.add_estimate(observation, answer.estimate, rival)

        return self._ask(EstimatorStep(observation), compare)

    def _ask_dipole(
        self, step: ControllerStep, rate_rad_s: Vector | None, rival_Am2: Vector
    ) -> _Asked:
        def compare(answer: Answer) -> None:
            if answer.dipole_Am2 is not None:
                own, rival = (limited(m, self._max_Am2) for m in (answer.dipole_Am2, rival_Am2))
                self._tally.add_dipole(step.observation.field_body_T, rate_rad_s, own, rival)

        return self._ask(step, compare)

    def _ask(self, request: Request, compare: Callable[[Answer], None]) -> _Asked:
        return _Asked(self._sandbox.ask(request), time.perf_counter() + self._deadline_s, compare)

    def _collect(self, asked: _Asked | None) -> Answer | None:
        """A late answer is never used. If it was a failure, the next one is that failure too."""
        if asked is None:
            return None
        self._tally.cycles += 1
        try:
            answer = asked.future.result(max(0.0, asked.due_s - time.perf_counter()))
        except TimeoutError:
            pass
        else:
            self._tally.add_time(answer.took_s)
            if answer.took_s <= self._deadline_s:
                self._lateness = max(0.0, self._lateness - _LATENESS_FORGIVEN)
                asked.compare(answer)
                return answer
        self._tally.late += 1
        self._lateness += 1
        if self._lateness >= _LATE_STEPS_TO_STOP:
            raise ModuleFailure("deadline", f"its steps take over {self._deadline_s:g} s")
        return None
