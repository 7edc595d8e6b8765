"""The deployed entry point, which `adcs fly` calls too.

python -m cubesat_adcs.flight.service --spacecraft FILE
"""

import argparse
import signal
import sys
import tempfile
from contextlib import ExitStack, closing
from pathlib import Path

from ..core.errors import InputError
from ..core.spacecraft import Spacecraft
from ..core.spacecraft_file import DEFAULT_PRESET, changed, load_spacecraft
from ..drivers.devices import make_devices
from ..drivers.remote import open_hardware
from ..models.elements import load_elements
from .bench_reports import report_to_bench
from .cycle import Adcs
from .local_socket import LocalSocket
from .modules.attachment import attach_modules
from .onboard import Onboard
from .places import claimed, default_socket, default_state_folder
from .radio import attach_radio
from .scheduler import Cycle, Scheduler
from .stars import load_tracker
from .time_sources import boot_id
from .watchdog import Watchdog

ON_A_BENCH = {"modes": {"hold_off_s": 0}, "clock": {"source": "system"}}
_MOST_INSTALLED_SETS = 20


def main(arguments: list[str] | None = None) -> int:
    try:
        options = _parser().parse_args(arguments)
        spacecraft, elements = load_spacecraft(options.spacecraft), _elements_text(options)
        Adcs(spacecraft)  # Its algorithms' names are checked before any device is touched.
        with ExitStack() as stack:
            _fly(stack, spacecraft, elements, options)
    except InputError as error:
        _warn(str(error))
        return 2
    return 0


def _fly(
    stack: ExitStack, installed: Spacecraft, elements: str | None, options: argparse.Namespace
) -> None:
    bench = options.bench or installed.buses.bench
    hardware = stack.enter_context(closing(open_hardware(bench, installed.buses.real_ports)))
    # From the installed file alone: a driver's name can run code, so it never comes by command.
    devices = make_devices(hardware, installed, Path(options.spacecraft).parent)
    if options.check_only:
        load_tracker(installed)  # In flight it would go on without the stars; here it must say so.
        return

    folder = options.state
    if bench and folder is None:  # A simulated flight must leave nothing for the real one to find.
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="adcs-")))
        installed = changed(installed, ON_A_BENCH, "bench")
    socket_path = options.socket or (folder / "adcs.sock" if options.state else default_socket())
    folder = stack.enter_context(claimed(folder or default_state_folder()))
    watchdog = stack.enter_context(closing(Watchdog(installed.cycle.period_s)))
    onboard = Onboard(
        installed,
        folder,
        installed_elements=elements,
        boot_id=None if bench else boot_id(),
        monotonic_s=hardware.monotonic_s,
    )
    stack.callback(onboard.close)
    attach_modules(onboard)
    attach_radio(onboard, hardware.monotonic_s)
    try:
        onboard.attachments.append(LocalSocket(socket_path))
    except OSError as error:
        _warn(f"{socket_path}: flying with no local socket ({error}); give --socket")
        onboard.emit("state", "no local socket", str(error))

    def after_cycle(cycle: Cycle) -> None:
        watchdog.cycle_completed()
        onboard.between_cycles()
        if not report_to_bench(hardware, cycle):
            scheduler.stop()

    scheduler = Scheduler(installed, devices, hardware, onboard.step, after_cycle)
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP, signal.SIGQUIT):
        signal.signal(number, lambda *_: scheduler.stop())
    scheduler.run()


def _elements_text(options: argparse.Namespace) -> str | None:
    """The newest sets only, as every checkpoint of the recorder carries them."""
    if (path := options.tle or options.tle_if_sound) is None:
        return None
    try:
        sets = sorted(load_elements(path, options.norad), key=lambda each: each.epoch_unix_s)
    except InputError as error:
        if options.tle:
            raise
        _warn(f"flying with no installed elements: {error}")
        return None
    return "\n".join(each.tle() for each in sets[-_MOST_INSTALLED_SETS:])


def _warn(message: str) -> None:
    print(f"adcs: {message}", file=sys.stderr)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("adcs fly", description="Fly the cycle on the devices.")
    add = parser.add_argument
    add("--spacecraft", metavar="FILE", default=DEFAULT_PRESET, help="a file or a preset's name")
    add("--tle", metavar="FILE", type=Path, help="elements to use until newer ones are sent")
    add("--tle-if-sound", metavar="FILE", type=Path, help="the same, but fly on if they are not")
    add("--norad", metavar="NUMBER", type=int, help="which satellite, if --tle has several")
    add("--state", metavar="DIR", type=Path, help="where the state and the recorder are kept")
    add("--socket", metavar="PATH", type=Path, help="the local socket; with --state, DIR/adcs.sock")
    add("--bench", metavar="ADDRESS", help="use the devices of a bench at PORT or HOST:PORT")
    add("--check-only", action="store_true", help="check the files, and touch no device")
    return parser


if __name__ == "__main__":
    sys.exit(main())
