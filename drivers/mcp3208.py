"""The MCP3208 converter, single-ended. Data sheet DS21298."""

from collections.abc import Sequence

from .errors import DeviceError
from .seam import Hardware

CODES = 4096
_FRAMES = [bytes((0x06 | channel >> 2, (channel & 3) << 6, 0)) for channel in range(8)]
_NULL_BIT = 0x10


def read_codes(
    hardware: Hardware, device: str, clock_hz: int, channels: Sequence[int]
) -> list[int]:
    """One conversion for each entry. The reply's bits before the null bit are undefined."""
    replies = hardware.spi(device, clock_hz, [_FRAMES[channel] for channel in channels])
    if any(len(reply) != 3 or reply[1] & _NULL_BIT for reply in replies):
        cause = "the chip is missing or unpowered, or its data line is noisy or stuck high"
        raise DeviceError(f"{device}: the MCP3208's null bit is not 0", cause)
    return [(reply[1] & 0x0F) << 8 | reply[2] for reply in replies]
