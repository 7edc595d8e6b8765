"""`[bench]` in a scenario. docs/bench.md explains each key."""

from typing import Annotated

from msgspec import Meta

from ...core.faults import Device
from ...core.settings import NonNegative, Positive, Section
from ...core.spacecraft import Face
from ...core.wiring import Node
from ..emulators.chip import FaultKind
from ..radio.settings import RadioSettings


class DeviceFault(Section, frozen=True, kw_only=True):
    device: Device
    kind: FaultKind
    from_s: NonNegative = 0.0
    for_s: Positive = 1e9
    face: Face | None = None

    def __post_init__(self) -> None:
        if self.device != "sun" and self.face is not None:
            raise ValueError("only sun sensors have a face; remove it")
        if self.device != "sun" and self.kind == "bad_crc":
            raise ValueError("only the sun sensors' converters send a CRC; use noise")


class BenchSettings(Section, frozen=True, kw_only=True):
    real_time: bool = False
    listen: Node | None = None
    serial_port: Node | None = None
    strict_magnetometer: bool = True
    i2c_hz: Annotated[float, Meta(ge=10e3, le=1e6)] = 100e3
    faults: Annotated[tuple[DeviceFault, ...], Meta(max_length=10_000)] = ()
    radio: RadioSettings | None = None
