"""A scenario flown by modules from files, with the built-in estimator's track beside theirs."""

from dataclasses import dataclass, field
from typing import TextIO

from ..core.records import Estimate, Observation
from ..ground.history import Track
from ..ground.modules.running import FileGuests
from ..ground.progress import Progress
from .scenario import Scenario
from .simulation import Run, simulate


@dataclass(frozen=True)
class _Beside(FileGuests):
    built_in: Track = field(default_factory=Track)

    def estimate(self, observation: Observation, built_in: Estimate | None) -> Estimate | None:
        self.built_in.add(built_in)
        return super().estimate(observation, built_in)


def simulate_with(
    guests: FileGuests | None, scenario: Scenario, telemetry: TextIO | None, progress: Progress
) -> Run:
    if guests is None or guests.estimator is None:
        return simulate(scenario, telemetry, progress, guests)
    beside = _Beside(guests.estimator, guests.controller)
    run = simulate(scenario, telemetry, progress, beside)
    (built_in_name, flown), *compared = run.tracks.items()
    run.tracks = {guests.estimator.title: flown, built_in_name: beside.built_in, **dict(compared)}
    return run
