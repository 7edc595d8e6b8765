"""The flight cycle in closed loop with the truth model, as fast as it will go."""

import csv
import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TextIO

from ..core.records import Estimate, Outputs, Readings
from ..core.spacecraft import Spacecraft
from ..estimators import DEFAULT_ESTIMATOR, make_estimator
from ..flight import Adcs
from ..flight.guests import Guests
from ..flight.star_frames import frames_text
from ..flight.stars import load_tracker
from ..ground.history import History, Track
from ..ground.logs.writer import LOG_COLUMNS, STARS_COLUMN, log_cells, number_cells, vector_cells
from ..ground.progress import Progress, silently
from ..ground.replay import ATTITUDE_COLUMNS
from .faults import Injector
from .scenario import Scenario
from .truth import Satellite

TELEMETRY_COLUMNS = (
    *LOG_COLUMNS,
    *(f"true_{name}" for name in ATTITUDE_COLUMNS[:7]),
    *ATTITUDE_COLUMNS,
    *("mode", "faults"),
)


@dataclass(eq=False)
class Run:
    """The record of a scenario, cycle by cycle."""

    scenario: Scenario
    history: History = field(default_factory=History)
    truth: Track = field(default_factory=Track)
    tracks: dict[str, Track] = field(default_factory=dict)
    """By estimator, the one in the loop first."""


class RunRecorder:
    """Keeps a run, steps the compared estimators on the same observations, and writes its log."""

    def __init__(self, scenario: Scenario, telemetry: TextIO | None = None) -> None:
        self.run = Run(scenario)
        in_loop = estimator_name(scenario.spacecraft)
        self._compared = {
            name: make_estimator(name, scenario.spacecraft)
            for name in scenario.file.compare
            if name != in_loop
        }
        self.run.tracks = {in_loop: self.run.history.estimates}
        self.run.tracks |= {name: Track() for name in self._compared}
        self._table = None if telemetry is None else csv.writer(telemetry, lineterminator="\n")
        self._has_stars = bool(scenario.spacecraft.stars.sensors)
        if self._table is not None:
            self._table.writerow(TELEMETRY_COLUMNS + (STARS_COLUMN,) * self._has_stars)

    def add(
        self, time_unix_s: float, truth: Estimate, readings: Readings, outputs: Outputs
    ) -> None:
        self.run.history.add(time_unix_s, outputs, outputs.dipole_Am2)
        self.run.truth.add(truth)
        for name, estimator in self._compared.items():
            self.run.tracks[name].add(estimator.step(outputs.observation))
        if self._table is not None:
            logged = log_cells(dataclasses.replace(readings, dipole_Am2=outputs.dipole_Am2))
            states = _attitude_cells(truth)[:7] + _attitude_cells(outputs.estimate)
            stars = [frames_text(readings.star_frames)] if self._has_stars else []
            self._table.writerow([*logged, *states, outputs.mode, " ".join(outputs.faults), *stars])


def simulate(
    scenario: Scenario,
    telemetry: TextIO | None = None,
    progress: Progress = silently,
    guests: Guests | None = None,
) -> Run:
    recorder = RunRecorder(scenario, telemetry)
    for satellite, readings, outputs in closed_loop(scenario, progress, guests):
        recorder.add(satellite.time_unix_s, satellite.state, readings, outputs)
    return recorder.run


def closed_loop(
    scenario: Scenario, progress: Progress = silently, guests: Guests | None = None
) -> Iterator[tuple[Satellite, Readings, Outputs]]:
    """Each cycle, with the satellite as it is before the coils act."""
    satellite, spacecraft = scenario.satellite(), scenario.spacecraft
    injector = Injector(scenario.file.faults, spacecraft, scenario.file.seed)
    estimator, controller = injector.estimator(), injector.controller()
    adcs = Adcs(
        spacecraft,
        scenario.element_sets,
        estimator=estimator,
        controller=controller,
        star_tracker=load_tracker(spacecraft),
    )
    for _ in progress(range(scenario.cycles), "Simulating"):
        readings = injector.readings(satellite.read(), satellite.elapsed_s)
        if element_sets := injector.new_elements(scenario.element_sets):
            adcs.configure(spacecraft, element_sets)
        outputs = adcs.step(readings, guests)
        yield satellite, readings, outputs
        satellite.fly_cycle(injector.dipole_Am2(outputs.dipole_Am2))


def estimator_name(spacecraft: Spacecraft) -> str:
    return spacecraft.algorithms.estimator or DEFAULT_ESTIMATOR


def _attitude_cells(estimate: Estimate | None) -> list[str]:
    if estimate is None:
        return [""] * len(ATTITUDE_COLUMNS)
    quaternion, sigma = (
        number_cells(estimate.quaternion.tolist()),
        number_cells([estimate.sigma_deg]),
    )
    return quaternion + vector_cells(estimate.rate_rad_s) + sigma
