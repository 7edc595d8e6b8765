"""The truth model, the emulators and the flight process, in one loop."""

import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Self, TextIO

import msgspec

from ...core.errors import InputError
from ...flight.bench_reports import unpack_report
from ...flight.scheduler import Cycle
from ...ground.progress import Progress, silently
from ...link.keys import read_key
from ..emulators.board import Board
from ..radio.relay import Relay
from ..scenario import Scenario
from ..simulation import Run, RunRecorder
from .equipment import EquipmentReporter
from .flight_process import FlightProcess
from .injection import Injector
from .server import Server
from .timing import TimingLog
from .wire import Wire
from .world import TruthWorld

_SILENT_FOR_S = 120.0  # Beyond the longest period, and the slowest start.


class Bench:
    """Use it as a context manager, and call `run`, or `next_cycle` as often as you like.

    It starts the flight process with `flight_arguments` added, unless the scenario says `listen`.
    """

    def __init__(
        self,
        scenario: Scenario,
        telemetry: TextIO | None = None,
        flight_arguments: Sequence[str] = (),
    ) -> None:
        self.scenario = scenario = _as_wired(scenario)
        self.settings = settings = scenario.file.bench
        self.flight_arguments = list(flight_arguments)
        self.real_time = bool(settings.real_time or settings.serial_port or settings.radio)
        self.world = TruthWorld(scenario.satellite(), scenario.file.truth.magnetometer)
        self.board = Board(
            scenario.spacecraft, self.world, settings.strict_magnetometer, settings.i2c_hz
        )
        for i, chip in enumerate(chip for chips in self.board.chips.values() for chip in chips):
            chip.random.seed(f"{scenario.file.seed} {i}")
        self._injector = Injector(self.board, settings.faults, scenario.source)
        self.recorder, self.timing = RunRecorder(scenario, telemetry), TimingLog()
        self.on_step: list[Callable[[float], None]] = []
        """Each is called with the bench's time before every call that the flight software makes."""
        self.flight: FlightProcess | None = None
        self.radio: Relay | None = None
        self._wire: Wire | None = None
        self._cycle: Cycle | None = None

    def __enter__(self) -> Self:
        settings = self.settings
        with ExitStack() as stack:
            self.folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="bench-")))
            address = settings.listen or str(self.folder / "seam")
            clock = self.real_time, self.scenario.start_unix_s
            self.server = server = Server(self.board, address, *clock, self._advance, self._record)
            stack.callback(server.close)
            if settings.serial_port is not None:
                chip = self.board.magnetometer
                self._wire = Wire(settings.serial_port, chip, server.wall_s, server.lock)
                stack.callback(self._wire.close)
            if settings.radio is not None:
                self.radio = stack.enter_context(
                    Relay(settings.radio, self.scenario.spacecraft.link)
                )
            self._equipment = EquipmentReporter(
                self.world.satellite, self.folder / "state/adcs.sock"
            )
            stack.callback(self.kill_flight)
            if settings.listen is None:
                if self.scenario.file.truth.equipment:
                    self.on_step.append(self._equipment.step)
                self.start_flight()
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def start_flight(self) -> None:
        address, arguments = self.server.address, self.flight_arguments
        scenario = _on_the_air(self.scenario, self.radio)
        self.flight = FlightProcess(scenario, self.folder, address, arguments)

    def kill_flight(self) -> None:
        """With no warning, so every output stays as it is."""
        if self.flight is not None:
            self.flight.kill()
            self.flight = None
        self.server.hang_up()
        self._equipment.close()

    def run(self, progress: Progress = silently) -> Run:
        """The rest of the scenario, and the flight software's orderly end."""
        for _ in progress(range(len(self.timing), self.scenario.cycles), "On the bench"):
            self.next_cycle()
        self.await_exit()
        return self.recorder.run

    def next_cycle(self) -> Cycle:
        """Serve the flight software until it has completed a cycle."""
        self._cycle = None
        heard_s = time.monotonic()
        while self._cycle is None:
            if self.server.serve():
                heard_s = time.monotonic()
            elif self.flight is not None:
                if cause := self.flight.why_ended():
                    raise InputError(f"{self.scenario.source}: {cause}")
                if time.monotonic() - heard_s > _SILENT_FOR_S:
                    raise InputError(f"{self.scenario.source}: the flight process has hung")
            if self._wire and self._wire.failure:
                raise self._wire.failure
        return self._cycle

    def await_exit(self) -> None:
        """Serve flight software that has been told to stop, until it has."""
        until_s = time.monotonic() + _SILENT_FOR_S
        while self.server.is_connected and time.monotonic() < until_s:
            self.server.serve()
        if self.flight is not None:
            self.flight.process.wait(_SILENT_FOR_S)

    def _advance(self, to_s: float) -> None:
        self._injector.advance(to_s)
        for hook in self.on_step:
            hook(to_s)

    def _record(self, message: bytes) -> bool:
        if len(self.timing) < self.scenario.cycles:
            cycle, age_s = unpack_report(message)
            at_s, equipment = self.board.now_s - age_s, self.world.satellite.equipment_reported_on()
            readings = replace(cycle.readings, equipment_on=equipment)
            time_unix_s = self.scenario.start_unix_s + at_s
            self.recorder.add(time_unix_s, self.world.state_at(at_s), readings, cycle.outputs)
            spoilt = self.world.coils_reached_last_field and readings.field_body_T is not None
            self.timing.add(cycle, spoilt)
            self._cycle = cycle
        return len(self.timing) < self.scenario.cycles


def _on_the_air(scenario: Scenario, radio: Relay | None) -> Scenario:
    """With the bench's TNC or none: a real one would put the simulation on the air."""
    change, link = msgspec.structs.replace, scenario.spacecraft.link
    if radio is None:
        link = change(link, port=None)
    elif link.recovery_key_file is None:
        cure = "make one with adcs ground keys new"
        raise InputError(f"{scenario.source}: bench.radio needs link.recovery_key_file; {cure}")
    else:
        key_file = Path(scenario.source).parent / link.recovery_key_file
        read_key(key_file, "recovery")
        link = change(link, port=radio.satellite_port, recovery_key_file=str(key_file.resolve()))
    return replace(scenario, spacecraft=change(scenario.spacecraft, link=link))


def _as_wired(scenario: Scenario) -> Scenario:
    """On the bench, it is the spacecraft's driver that says which sun sensors there are."""
    if scenario.file.bench.radio and scenario.file.bench.listen:
        cause = "bench.radio serves only the flight process that the bench starts"
        raise InputError(f"{scenario.source}: {cause}; leave out listen")
    if scenario.file.faults:
        cause = "the bench cannot inject these, as they act past the drivers"
        raise InputError(f"{scenario.source}: faults: {cause}; use [[bench.faults]], or adcs sim")
    change, truth = msgspec.structs.replace, scenario.file.truth
    kind = "cosine" if scenario.spacecraft.sun_sensor.driver == "cosine" else "s6560"
    truth = change(truth, sun_sensor=change(truth.sun_sensor, kind=kind))
    return replace(scenario, file=change(scenario.file, truth=truth))
