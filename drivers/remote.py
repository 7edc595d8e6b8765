"""The seam on a bench: the devices and the clock are in another process, or on another computer."""

import socket
import threading
from collections.abc import Sequence
from typing import Any

import msgspec

from ..core.errors import InputError
from .bench_protocol import VERSION, Channel, Reply, Request, socket_address
from .errors import DeviceError
from .linux import LinuxHardware
from .seam import Hardware, Transfer

_CONNECT_TIMEOUT_S = 5.0
_REPLY_TIMEOUT_S = 60.0
_REPLIES = msgspec.msgpack.Decoder(Reply)


class BenchLost(SystemExit):
    """Not a device's failure, so nothing tries again: the clock has gone too."""


class RemoteHardware:
    """Any thread may call it; the calls take turns."""

    def __init__(self, address: str, real_ports: Sequence[str] = ()) -> None:
        self._address, self._real_ports = address, real_ports
        self._local = LinuxHardware()
        self._turn = threading.Lock()
        self._now_s = 0.0
        try:
            self._channel = Channel(_connect(address))
        except OSError as error:
            cause = f"no bench answers ({error.strerror or error})"
            raise InputError(f"{address}: {cause}; start adcs bench with --listen") from None
        self.lockstep: bool
        self.lockstep, self._start_unix_s = self._call("hello", VERSION)
        self._zero_s = self._local.monotonic_s() - self._now_s

    def monotonic_s(self) -> float:
        return self._now_s if self.lockstep else self._local.monotonic_s() - self._zero_s

    def time_unix_s(self) -> float:
        return float(self._start_unix_s + self.monotonic_s())

    def sleep_until(self, monotonic_s: float) -> None:
        if self.lockstep:
            with self._turn:
                self._now_s = max(self._now_s, monotonic_s)
        else:
            self._local.sleep_until(monotonic_s + self._zero_s)

    def serial_open(self, port: str, baud: int) -> None:
        self._serial("serial_open", port, baud)

    def serial_write(self, port: str, data: bytes, spacing_s: float = 0.0) -> None:
        self._serial("serial_write", port, data, spacing_s)

    def serial_read(self, port: str, count: int, timeout_s: float) -> bytes:
        return bytes(self._serial("serial_read", port, count, timeout_s))

    def i2c(self, bus: str, address: int, transfers: Sequence[Transfer]) -> list[bytes]:
        return list(self._call("i2c", bus, address, transfers))

    def spi(self, device: str, clock_hz: int, frames: Sequence[bytes]) -> list[bytes]:
        return list(self._call("spi", device, clock_hz, frames))

    def set_lines(self, chip: str, levels: dict[int, bool]) -> None:
        self._call("set_lines", chip, levels)

    def read_file(self, path: str, count: int) -> bytes:
        return bytes(self._call("read_file", path, count))

    def write_file(self, path: str, data: bytes) -> int:
        return int(self._call("write_file", path, data))

    def list_folder(self, path: str) -> list[str]:
        return list(self._call("list_folder", path))

    def report(self, cycle: bytes) -> bool:
        """Tell the bench what a cycle did, for its report. False once the scenario is over."""
        return bool(self._call("report", cycle))

    def close(self) -> None:
        self._channel.close()
        self._local.close()

    def _serial(self, call: str, port: str, *arguments: object) -> Any:
        if port in self._real_ports:
            return getattr(self._local, call)(port, *arguments)
        return self._call(call, port, *arguments)

    def _call(self, call: str, *arguments: object) -> Any:
        packed = msgspec.Raw(msgspec.msgpack.encode(arguments))
        with self._turn:
            try:
                self._channel.send(Request(call, packed, self._now_s))
                reply = _REPLIES.decode(self._channel.receive())
            except (OSError, msgspec.DecodeError) as error:
                self._channel.close()
                raise BenchLost(f"adcs: {self._address}: lost the bench: {error}") from None
            self._now_s = reply.now_s
        if reply.error is not None:
            raise DeviceError(*reply.error)
        return reply.result


def open_hardware(bench: str | None, real_ports: Sequence[str] = ()) -> Hardware:
    """A bench's devices and clock if one is named, or else this computer's."""
    return LinuxHardware() if bench is None else RemoteHardware(bench, real_ports)


def _connect(address: str) -> socket.socket:
    where = socket_address(address)
    if isinstance(where, str):
        connection = socket.socket(socket.AF_UNIX)
        try:
            connection.connect(where)
        except OSError:
            connection.close()
            raise
    else:
        connection = socket.create_connection(where, _CONNECT_TIMEOUT_S)
    connection.settimeout(_REPLY_TIMEOUT_S)
    return connection
