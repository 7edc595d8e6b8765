"""The deployed entry point, which `adcs fly` calls too.

python -m cubesat_adcs.flight.service --spacecraft FILE
"""

import argparse
import signal
import sys
from contextlib import closing
from pathlib import Path

from ..core.errors import InputError
from ..core.spacecraft_file import DEFAULT_PRESET, load_spacecraft
from ..drivers.devices import make_devices
from ..drivers.remote import open_hardware
from ..models.elements import load_elements
from .bench_reports import report_to_bench
from .cycle import Adcs
from .scheduler import Cycle, Scheduler


def main(arguments: list[str] | None = None) -> int:
    try:
        fly(_parser().parse_args(arguments))
    except InputError as error:
        print(f"adcs: {error}", file=sys.stderr)
        return 2
    return 0


def fly(options: argparse.Namespace) -> None:
    spacecraft = load_spacecraft(options.spacecraft)
    adcs = Adcs(spacecraft, load_elements(options.tle, options.norad) if options.tle else ())
    buses = spacecraft.buses
    with closing(open_hardware(options.bench or buses.bench, buses.real_ports)) as hardware:

        def after_cycle(cycle: Cycle) -> None:
            if not report_to_bench(hardware, cycle):
                scheduler.stop()

        devices = make_devices(hardware, spacecraft, Path(options.spacecraft).parent)
        scheduler = Scheduler(spacecraft, devices, hardware, adcs.step, after_cycle)
        for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP, signal.SIGQUIT):
            signal.signal(number, lambda *_: scheduler.stop())
        scheduler.run()


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("adcs fly", description="Fly the cycle on the devices.")
    add = parser.add_argument
    add("--spacecraft", metavar="FILE", default=DEFAULT_PRESET, help="a file or a preset's name")
    add("--tle", metavar="FILE", type=Path, help="element sets: TLE or OMM")
    add("--norad", metavar="NUMBER", type=int, help="which satellite, if --tle has several")
    add("--bench", metavar="ADDRESS", help="use the devices of a bench at PORT or HOST:PORT")
    return parser


if __name__ == "__main__":
    sys.exit(main())
