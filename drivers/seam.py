"""The seam: all that the drivers and the scheduler know of buses and clocks.

`linux.py` puts the real libraries behind it, and `remote.py` a bench. A node is named by its path
in every call, opened at first use, and opened afresh after any failure, which is a DeviceError.
"""

import errno
from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

from .errors import DeviceError

_LEAST_PATIENCE_S = 0.01


class Transfer(NamedTuple):
    """An I2C write, a read, or a write and a read joined by a repeated start."""

    write: bytes = b""
    read: int = 0
    busy_s: float = 0.0
    """If the write makes the chip busy, about how long for. The read follows that pause."""
    ready_mask: int = 0
    """After a pause, the read is repeated until these bits of its first byte are `ready_bits`."""
    ready_bits: int = 0


class Clock(Protocol):
    def monotonic_s(self) -> float: ...

    def time_unix_s(self) -> float:
        """What the computer believes, which may be wrong."""

    def sleep_until(self, monotonic_s: float) -> None: ...


class Hardware(Clock, Protocol):
    def serial_open(self, port: str, baud: int) -> None:
        """8N1, with no flow control. On an open port, this changes the speed."""

    def serial_write(self, port: str, data: bytes, spacing_s: float = 0.0) -> None:
        """Successive bytes start at least `spacing_s` apart."""

    def serial_read(self, port: str, count: int, timeout_s: float) -> bytes:
        """`count` bytes, or as many as came in time."""

    def i2c(self, bus: str, address: int, transfers: Sequence[Transfer]) -> list[bytes]:
        """What each transfer read."""

    def spi(self, device: str, clock_hz: int, frames: Sequence[bytes]) -> list[bytes]:
        """The reply to each frame. Mode 0, and chip select is released between frames."""

    def set_lines(self, chip: str, levels: dict[int, bool]) -> None:
        """Set GPIO outputs together. Every call for one chip names the same lines."""

    def read_file(self, path: str, count: int) -> bytes:
        """One unbuffered read from the start of a sysfs file."""

    def write_file(self, path: str, data: bytes) -> int:
        """One unbuffered write, and how many bytes it took."""

    def list_folder(self, path: str) -> list[str]: ...

    def close(self) -> None: ...


def sleep(clock: Clock, duration_s: float) -> None:
    clock.sleep_until(clock.monotonic_s() + duration_s)


def run_transfers(
    transfers: Sequence[Transfer], exchange: Callable[[bytes, int], bytes], clock: Clock, node: str
) -> list[bytes]:
    """The meaning of `Transfer`, for whatever can do one plain I2C exchange."""
    replies = []
    for write, read, busy_s, ready_mask, ready_bits in transfers:
        if not busy_s:
            replies.append(exchange(write, read))
            continue
        exchange(write, 0)
        due_s = clock.monotonic_s() + busy_s
        clock.sleep_until(due_s)
        reply = exchange(b"", read) if read else b""
        while ready_mask and reply[0] & ready_mask != ready_bits:
            last_try = clock.monotonic_s() > due_s + max(busy_s, _LEAST_PATIENCE_S)
            reply = exchange(b"", read)
            if last_try and reply[0] & ready_mask != ready_bits:
                cause = "another kind of chip has this address, or it has hung"
                raise DeviceError(f"{node}: the chip stays busy", cause, errno.ETIME)
        replies.append(reply)
    return replies
