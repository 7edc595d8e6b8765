"""Switch the coils off and exit: for early boot, and for after the service has died.

python -m cubesat_adcs.drivers.coils_off --spacecraft FILE
"""

import argparse
import sys
from contextlib import closing, suppress

from ..core.errors import InputError
from ..core.spacecraft import Torquers
from ..core.spacecraft_file import DEFAULT_PRESET, load_spacecraft
from .errors import DeviceError
from .remote import open_hardware
from .seam import Hardware
from .torquers import TorquerDriver


def switch_off(hardware: Hardware, wiring: Torquers) -> None:
    """At once, and then by a full set-up, which also gives a level to outputs never yet used."""
    torquers = TorquerDriver(hardware, wiring)
    with suppress(DeviceError):
        torquers.off()
    for _ in torquers.set_up():
        pass


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description="Switch the coils off.")
    parser.add_argument("--spacecraft", metavar="FILE", default=DEFAULT_PRESET)
    parser.add_argument("--bench", metavar="ADDRESS")
    options = parser.parse_args(arguments)
    try:
        spacecraft = load_spacecraft(options.spacecraft)
        with closing(open_hardware(options.bench or spacecraft.buses.bench)) as hardware:
            switch_off(hardware, spacecraft.torquers)
    except (InputError, DeviceError) as error:
        print(f"adcs: the coils may not be off: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
