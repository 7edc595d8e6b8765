"""The flight software as a process of its own, started as the deployed service is."""

import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

import msgspec
import tomlkit

from ...core.spacecraft import Spacecraft
from ...core.spacecraft_file import changed
from ...core.toml_files import merged, to_table, without_nones
from ...core.wiring import Buses
from ...flight import service
from ..scenario import Scenario


class FlightProcess:
    def __init__(
        self, scenario: Scenario, folder: Path, bench: str, arguments: Sequence[str]
    ) -> None:
        spacecraft = _ready_to_fly(scenario)
        real_ports = spacecraft.buses.real_ports
        if scenario.file.bench.serial_port is not None:
            real_ports += (spacecraft.magnetometer.port,)
        wired = msgspec.structs.replace(spacecraft, buses=Buses(bench=bench, real_ports=real_ports))
        file, elements = folder / "spacecraft.toml", folder / "elements.txt"
        file.write_text(tomlkit.dumps(without_nones(to_table(wired))), "utf-8")
        elements.write_text(scenario.elements_text, "utf-8")
        command = [sys.executable, "-P", "-m", service.__name__]
        command += ["--spacecraft", str(file), "--tle", str(elements)]
        command += ["--state", str(folder / "state")]
        if scenario.file.orbit.norad is not None:
            command += ["--norad", str(scenario.file.orbit.norad)]
        self._errors = folder / "flight-errors.txt"
        with self._errors.open("wb") as errors:
            self.process = subprocess.Popen(
                [*command, *arguments],
                stdin=subprocess.DEVNULL,
                stderr=errors,
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            )

    def why_ended(self) -> str | None:
        """None while it runs."""
        if (status := self.process.poll()) is None:
            return None
        lines = self._errors.read_text("utf-8", "replace").strip().splitlines() or ["no message"]
        return f"the flight process ended with status {status}: {lines[-1].removeprefix('adcs: ')}"

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()


def _ready_to_fly(scenario: Scenario) -> Spacecraft:
    """With no hold-off and the bench's time believed, unless the scenario itself says otherwise."""
    stated = {table: scenario.file.spacecraft.get(table, {}) for table in service.ON_A_BENCH}
    return changed(scenario.spacecraft, merged(service.ON_A_BENCH, stated), scenario.source)
