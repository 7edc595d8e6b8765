"""A module and the built-in algorithms through the same scenarios, each in a sandbox of its own.

The module is also held to the watches that would roll it back on board.
"""

import dataclasses
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass

import msgspec
import numpy as np

from ..control import CONTROLLERS
from ..core.records import Estimate, Goal, Observation
from ..core.rotations import from_rotation_vector, multiply
from ..core.spacecraft import Spacecraft
from ..core.toml_files import Table
from ..core.vectors import Vector
from ..estimators import ESTIMATORS
from ..flight.modules.bundle import Module
from ..flight.modules.disagreement import DisagreementWatch, known_rate_rad_s
from ..flight.modules.reports import Kind, ModuleFailure
from ..flight.modules.runner import step_deadline_s
from ..flight.modules.spin_leash import SpinLeash
from ..flight.modules.wire import ControllerStep, EstimatorStep, Resume
from ..ground.history import Track
from ..ground.modules.running import FileGuests, ModuleStopped, RunningModule
from ..ground.progress import Progress
from ..models.frames import orbit_frame
from ..models.references import References
from .scenario import Scenario, Start, load_scenario
from .simulation import simulate
from .summary import Summary, summarise

_STANDARD: dict[Kind, dict[str, Table]] = {
    "estimator": {
        "case1": {"duration_s": 600},
        "released": {
            "duration_s": 3000,
            "orbit": {"argument_of_latitude_deg": 200},
        },  # Into eclipse.
    },
    "controller": {
        "bdot": {"duration_orbits": 0.5},
        "nadir": {"duration_orbits": 1, "description": "From 20 degrees off nadir, at rest."},
    },
}
_BUILT_IN_SOURCE = """
from cubesat_adcs.{folder} import make_{kind}
class {title}:
    def __init__(self, spacecraft): self.algorithm = make_{kind}({name!r}, spacecraft)
    def step(self, *inputs): return self.algorithm.step(*inputs)
"""


@dataclass(frozen=True)
class Result:
    scenario: str
    algorithm: str
    summary: Summary
    mean_step_s: float
    max_step_s: float
    memory_MB: float | None
    objection: str = ""
    """Why the satellite would roll it back."""


def standard_scenarios(kind: Kind) -> list[Scenario]:
    scenarios = [load_scenario(name, changes) for name, changes in _STANDARD[kind].items()]
    return [_near_nadir(each) if each.name == "nadir" else each for each in scenarios]


def _near_nadir(scenario: Scenario) -> Scenario:
    """From a tumble, it would take many orbits to tell one pointing law from another."""
    max_age_days = scenario.spacecraft.orbit.max_elements_age_days
    place = References(scenario.element_sets, max_age_days).at(scenario.start_unix_s)
    assert place is not None
    nadir = orbit_frame(place.position_gcrf_m, place.velocity_gcrf_m_s)
    x, y, z, w = multiply(nadir, from_rotation_vector(np.full(3, 0.2))).tolist()
    file = msgspec.structs.replace(scenario.file, start=Start(quaternion=(x, y, z, w)))
    return dataclasses.replace(scenario, file=file)


class _Watched:
    """Guests that fly one module, and step its rival estimators on the same observations."""

    def __init__(
        self, guests: FileGuests, rivals: Sequence[RunningModule], spacecraft: Spacecraft
    ) -> None:
        self.objection = ""
        self.tracks = {rival: Track() for rival in rivals}
        self.last = ControllerStep(Observation(spacecraft.cycle.period_s), None, Goal())
        self._guests = guests
        self._disagreement, self._leash = DisagreementWatch(spacecraft), SpinLeash(spacecraft)

    def estimate(self, observation: Observation, built_in: Estimate | None) -> Estimate | None:
        for rival, track in self.tracks.items():
            track.add(rival.ask(EstimatorStep(observation)).estimate)
        estimate = self._guests.estimate(observation, built_in)
        self.last = ControllerStep(observation, built_in, self.last.goal)
        if estimate is not None and self._guests.estimator is not None:
            with self._noting_objections():
                self._disagreement.check(observation, estimate, built_in)
        return estimate

    def dipole(
        self, observation: Observation, estimate: Estimate | None, goal: Goal, built_in_Am2: Vector
    ) -> Vector:
        self.last = ControllerStep(observation, self.last.estimate, goal)
        with self._noting_objections():
            self._leash.check(known_rate_rad_s(observation, self.last.estimate), observation.dt_s)
        return self._guests.dipole(observation, estimate, goal, built_in_Am2)

    @contextmanager
    def _noting_objections(self) -> Iterator[None]:
        try:
            yield
        except ModuleFailure as failure:
            self.objection = self.objection or failure.detail


@dataclass(frozen=True)
class Check:
    title: str
    module: Module
    warn: Callable[[str], None]
    progress: Progress

    def results(self, scenario: Scenario) -> list[Result]:
        """The module's first. Raises ModuleStopped if it fails."""
        names = ESTIMATORS if self.module.kind == "estimator" else CONTROLLERS
        rivals = [_built_in(self.module.kind, name) for name in names]
        if self.module.kind == "estimator":
            return self._fly(scenario, self.module, rivals)
        return [self._fly(scenario, each, [])[0] for each in (self.module, *rivals)]

    def _fly(self, scenario: Scenario, module: Module, rivals: list[Module]) -> list[Result]:
        craft = scenario.spacecraft
        file = msgspec.structs.replace(scenario.file, compare={}, require={})
        scenario = dataclasses.replace(scenario, file=file)
        with ExitStack() as stack:

            def started(each: Module) -> RunningModule:
                title = self.title if each is self.module else each.name
                warn = self.warn if each is self.module else lambda _: None
                return stack.enter_context(closing(RunningModule(title, each, craft, warn)))

            flown = started(module)
            guests = FileGuests(**{module.kind: flown})
            watched = _Watched(guests, [started(rival) for rival in rivals], craft)
            run = simulate(scenario, None, self.progress, watched)
            results = [
                _result(each, summarise(dataclasses.replace(run, tracks={each.title: track})))
                for each, track in {flown: run.history.estimates, **watched.tracks}.items()
            ]
            objection = watched.objection
            if results[0].mean_step_s > step_deadline_s(craft):
                objection = f"its steps take over {step_deadline_s(craft):g} s"
            if module is self.module:
                objection = objection or _with_gaps(flown, module.kind, watched.last)
        return [dataclasses.replace(results[0], objection=objection), *results[1:]]


def _built_in(kind: Kind, name: str) -> Module:
    folder = "estimators" if kind == "estimator" else "control"
    source = _BUILT_IN_SOURCE.format(folder=folder, kind=kind, title=kind.title(), name=name)
    return Module(name, 1, kind, source)


def _result(module: RunningModule, summary: Summary) -> Result:
    times_s = module.total_s / max(1, module.steps), module.slowest_s
    return Result(summary.scenario, module.title, summary, *times_s, module.peak_memory_MB())


def _with_gaps(module: RunningModule, kind: Kind, last: ControllerStep) -> str:
    """What goes wrong, if anything, in the cases that orbit brings and the scenarios do not."""
    for case, step in _gaps(last):
        try:
            if kind == "controller":
                module.ask(step)
            elif step.estimate is not None and step.estimate is not last.estimate:
                module.ask(Resume(step.estimate))
            else:
                module.ask(EstimatorStep(step.observation))
        except ModuleStopped as error:
            return f"with {case}: {error.cause}"
    return ""


def _gaps(last: ControllerStep) -> Iterator[tuple[str, ControllerStep]]:
    observation, estimate, goal = last.observation, last.estimate, last.goal
    for field in dataclasses.fields(observation):
        if field.default is None:
            without = dataclasses.replace(observation, **{field.name: None})  # type: ignore[arg-type]
            yield f"{field.name} missing", ControllerStep(without, estimate, goal)
    yield "no readings", ControllerStep(Observation(observation.dt_s), None, Goal())
    yield "no estimate", ControllerStep(observation, None, Goal())
    if estimate is not None:
        bare = Estimate(estimate.quaternion)
        yield "an estimate of the quaternion alone", ControllerStep(observation, bare, goal)
    yield "the readings back", last
