"""The spacecraft file's table for the radio link. docs/link.md explains each key."""

import re
from typing import Annotated

from msgspec import Meta

from .settings import Section


def check_callsign(key: str, callsign: str) -> None:
    if not re.fullmatch("[A-Z0-9]{2,6}(-([1-9]|1[0-5]))?", callsign):
        raise ValueError(
            f"{key} is not a call sign; give 2 to 6 capitals and digits, then -1 to -15 if you like"
        )


def tcp_address(port: str) -> tuple[str, int] | None:
    """The host and number of a TNC on the network, or None for a serial one.

    >>> tcp_address("127.0.0.1:8001"), tcp_address("/dev/ttyUSB1")
    (('127.0.0.1', 8001), None)
    """
    found = re.fullmatch(r"(?:tcp://)?(?:\[([0-9a-fA-F:]+)\]|([\w.-]+)):([0-9]{1,5})", port, re.A)
    if found and 0 < int(found[3]) < 65_536:
        return found[1] or found[2], int(found[3])
    return None


class Modem(Section, frozen=True, kw_only=True):
    """What both ends of the link say of their TNC."""

    port: str | None = None
    serial_baud: Annotated[int, Meta(ge=300, le=4_000_000)] = 9600
    callsign: str = "NOCALL"
    bit_rate: Annotated[int, Meta(ge=300, le=1_000_000)] = 1200
    turnaround_s: Annotated[float, Meta(ge=0, le=10)] = 0.3

    def __post_init__(self) -> None:
        check_callsign("callsign", self.callsign)
        port = self.port
        if port is not None and not (tcp_address(port) or re.fullmatch(r"/[^\0]+|COM\d+", port)):
            raise ValueError("port names no TNC; give HOST:NUMBER or a device such as /dev/ttyUSB1")


class Link(Modem, frozen=True, kw_only=True):
    recovery_key_file: str | None = None
    beacon_every_s: Annotated[float, Meta(ge=1, le=86_400)] = 30.0
    max_transmit_s_per_hour: Annotated[float, Meta(ge=60, le=3600)] = 1200.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.port is not None and self.recovery_key_file is None:
            raise ValueError(
                "there is a port but no recovery_key_file, and no key is built in; "
                "make one with adcs ground keys new"
            )
