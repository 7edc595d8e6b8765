"""Each cycle as a message to the bench, which makes its report from them."""

from typing import Any

import msgspec
import numpy as np

from ..drivers.remote import RemoteHardware
from ..drivers.seam import Hardware
from .scheduler import Cycle


def _array(_: type, value: Any) -> Any:
    return np.array(value, dtype=float)


_ENCODER = msgspec.msgpack.Encoder(enc_hook=lambda array: array.tolist())
_DECODER = msgspec.msgpack.Decoder(tuple[Cycle, float], dec_hook=_array)


def report_to_bench(hardware: Hardware, cycle: Cycle) -> bool:
    """False once the bench's scenario is over. On a real board it does nothing."""
    if not isinstance(hardware, RemoteHardware):
        return True
    age_s = hardware.monotonic_s() - (cycle.readings.monotonic_s or 0.0)
    return hardware.report(_ENCODER.encode((cycle, age_s)))


def unpack_report(message: bytes) -> tuple[Cycle, float]:
    """The cycle and the age of its readings, which holds even if the two clocks drift apart."""
    return _DECODER.decode(message)
