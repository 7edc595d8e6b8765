"""`adcs check`"""

import signal
import sys
from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from ._options import SpacecraftFile
from ._signals import handling
from ._terminal import printable
from .probe import BenchAddress

Coils = Annotated[
    bool, typer.Option("--coils", help="Also pulse each coil, to find reversed or swapped ones.")
]


def check(
    spacecraft: SpacecraftFile = "cute17", coils: Coils = False, bench: BenchAddress = None
) -> int:
    """Go through the wiring, with the satellite at rest. The exit status is 1 if any fails."""
    from ..core.spacecraft_file import load_spacecraft
    from ..drivers.coil_check import check_coils
    from ..drivers.devices import make_devices
    from ..drivers.remote import open_hardware
    from ..drivers.wiring_check import WiringCheck

    wired = load_spacecraft(spacecraft)
    with closing(open_hardware(bench or wired.buses.bench, wired.buses.real_ports)) as hardware:
        devices = make_devices(hardware, wired, Path(spacecraft).parent)
        findings = list(WiringCheck(hardware, wired, devices).findings())
        if coils:
            # A coil must go off if the command is ended, or its terminal lost, during a pulse.
            endings = signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT
            with handling(lambda which, _: sys.exit(128 + which), *endings):
                findings += check_coils(hardware, wired, devices)
    _print_row("Item", "Result", "Seen, and the likely cause")
    for item, seen, cause in findings:
        _print_row(item, "FAIL" if cause else "pass", seen)
        if cause:
            _print_row("", "", cause)
    return 0 if all(finding.passed for finding in findings) else 1


def _print_row(item: str, result: str, text: str) -> None:
    print(printable(f"{item:<16}  {result:<6}  {text}"))
