"""The seam on a real board: pyserial, smbus2, spidev, gpiod and sysfs.

Each library is imported at first use, so a board needs only those of the buses that it has.
"""

import os
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from .errors import DeviceError, as_device_error
from .seam import Transfer, run_transfers

_WRITE_TIMEOUT_S = 0.1
_I2C_TIMEOUT, _I2C_TIMEOUT_TICKS = 0x0702, 5  # An ioctl, in ticks of 10 ms.


class LinuxHardware:
    def __init__(self) -> None:
        self._handles: dict[str, Any] = {}

    def monotonic_s(self) -> float:
        return time.monotonic()

    def time_unix_s(self) -> float:
        return time.time()

    def sleep_until(self, monotonic_s: float) -> None:
        if (left_s := monotonic_s - time.monotonic()) > 0:
            time.sleep(left_s)

    def serial_open(self, port: str, baud: int) -> None:
        with self._using(port, lambda: _open_serial(port, baud)) as line:
            line.baudrate = baud

    def serial_write(self, port: str, data: bytes, spacing_s: float = 0.0) -> None:
        with self._using(port) as line:
            pieces = [bytes([byte]) for byte in data] if spacing_s else [data]
            for i, piece in enumerate(pieces):
                if i:
                    time.sleep(spacing_s)
                line.write(piece)

    def serial_read(self, port: str, count: int, timeout_s: float) -> bytes:
        with self._using(port) as line:
            line.timeout = max(0.0, timeout_s)
            return bytes(line.read(count))

    def i2c(self, bus: str, address: int, transfers: Sequence[Transfer]) -> list[bytes]:
        node = f"{bus} address {address:#04x}"
        with self._using(bus, lambda: _open_i2c(bus), node) as handle:
            from smbus2 import i2c_msg

            def exchange(write: bytes, read: int) -> bytes:
                messages = [i2c_msg.write(address, write)] if write else []
                messages += [i2c_msg.read(address, read)] if read else []
                handle.i2c_rdwr(*messages)
                return bytes(messages[-1]) if read else b""

            return run_transfers(transfers, exchange, self, node)

    def spi(self, device: str, clock_hz: int, frames: Sequence[bytes]) -> list[bytes]:
        with self._using(device, lambda: _open_spi(device)) as handle:
            # One call is one chip select, and a list would be overwritten with the reply.
            return [bytes(handle.xfer2(tuple(frame), clock_hz)) for frame in frames]

    def set_lines(self, chip: str, levels: dict[int, bool]) -> None:
        with self._using(chip, lambda: _request_lines(chip, tuple(levels))) as request:
            from gpiod.line import Value

            request.set_values({line: Value(int(level)) for line, level in levels.items()})

    def read_file(self, path: str, count: int) -> bytes:
        with _sysfs(path, os.O_RDONLY) as descriptor:
            return os.read(descriptor, count)

    def write_file(self, path: str, data: bytes) -> int:
        with _sysfs(path, os.O_WRONLY | os.O_TRUNC) as descriptor:
            return os.write(descriptor, data)

    def list_folder(self, path: str) -> list[str]:
        try:
            return [each.name for each in Path(path).iterdir()]
        except OSError as error:
            raise as_device_error(path, error) from error

    def close(self) -> None:
        for path in list(self._handles):
            self._drop(path)

    @contextmanager
    def _using(
        self, path: str, open_it: Callable[[], Any] | None = None, node: str | None = None
    ) -> Iterator[Any]:
        try:
            if path not in self._handles:
                if open_it is None:
                    raise DeviceError(f"{path}: is not open", "it may have been unplugged")
                self._handles[path] = open_it()
            yield self._handles[path]
        except Exception as error:
            self._drop(path)
            raise as_device_error(node or path, error) from error

    def _drop(self, path: str) -> None:
        if (handle := self._handles.pop(path, None)) is not None:
            with suppress(Exception):
                handle.release() if hasattr(handle, "release") else handle.close()


@contextmanager
def _sysfs(path: str, flags: int) -> Iterator[int]:
    try:
        descriptor = os.open(path, flags | os.O_NONBLOCK)
        try:
            yield descriptor
        finally:
            os.close(descriptor)
    except OSError as error:
        raise as_device_error(path, error) from error


def _open_serial(port: str, baud: int) -> Any:
    import serial

    return serial.Serial(port, baud, timeout=0, write_timeout=_WRITE_TIMEOUT_S, exclusive=True)


def _open_i2c(bus: str) -> Any:
    import fcntl

    from smbus2 import SMBus

    handle: Any = SMBus()
    try:
        handle.open(bus)
    except OSError:
        handle.close()
        raise
    with suppress(OSError):  # smbus2 has no timeout. An adapter that refuses this keeps its own.
        fcntl.ioctl(handle.fd, _I2C_TIMEOUT, _I2C_TIMEOUT_TICKS)
    return handle


def _open_spi(device: str) -> Any:
    import spidev

    handle = spidev.SpiDev()
    if hasattr(handle, "open_path"):
        handle.open_path(device)
    else:  # Debian 12's spidev takes only the numbers.
        handle.open(*map(int, os.path.realpath(device).removeprefix("/dev/spidev").split(".")))
    handle.mode = 0
    return handle


def _request_lines(chip: str, lines: tuple[int, ...]) -> Any:
    import gpiod
    from gpiod.line import Direction, Value

    low = gpiod.LineSettings(direction=Direction.OUTPUT, output_value=Value.INACTIVE)
    return gpiod.request_lines(chip, {lines: low}, consumer="cubesat-adcs")
