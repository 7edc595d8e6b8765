"""The flight software as a process of its own, started as the deployed service is."""

import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

import msgspec
import tomlkit

from ...core.toml_files import to_table, without_nones
from ...core.wiring import Buses
from ...flight import service
from ..scenario import Scenario


class FlightProcess:
    def __init__(
        self, scenario: Scenario, folder: Path, bench: str, arguments: Sequence[str]
    ) -> None:
        spacecraft = scenario.spacecraft
        real_ports = spacecraft.buses.real_ports
        if scenario.file.bench.serial_port is not None:
            real_ports += (spacecraft.magnetometer.port,)
        wired = msgspec.structs.replace(spacecraft, buses=Buses(bench=bench, real_ports=real_ports))
        file, elements = folder / "spacecraft.toml", folder / "elements.txt"
        file.write_text(tomlkit.dumps(without_nones(to_table(wired))), "utf-8")
        elements.write_text(scenario.elements_text, "utf-8")
        command = [sys.executable, "-P", "-m", service.__name__]
        command += ["--spacecraft", str(file), "--tle", str(elements)]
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
