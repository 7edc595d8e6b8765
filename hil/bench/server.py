"""The board's end of the seam: it answers one host at a time, in lockstep or in real time."""

import math
import socket
import threading
import time
from collections.abc import Callable
from typing import Annotated, Any, TypeAlias

import msgspec
from msgspec import Meta

from ...core.errors import InputError
from ...drivers.bench_protocol import VERSION, Channel, Reply, Request, socket_address
from ...drivers.errors import DeviceError
from ...drivers.seam import Transfer
from ..emulators.board import Board

_PATIENCE_S = 0.2
_Count: TypeAlias = Annotated[int, Meta(ge=0, le=65_536)]
_Wait: TypeAlias = Annotated[float, Meta(ge=0, le=60)]
_ARGUMENTS: dict[str, Any] = {
    "hello": tuple[int],
    "report": tuple[bytes],
    "serial_open": tuple[str, Annotated[int, Meta(gt=0)]],
    "serial_write": tuple[str, bytes, _Wait],
    "serial_read": tuple[str, _Count, _Wait],
    "i2c": tuple[str, int, list[Transfer]],
    "spi": tuple[str, int, list[bytes]],
    "set_lines": tuple[str, dict[int, bool]],
    "read_file": tuple[str, _Count],
    "write_file": tuple[str, bytes],
    "list_folder": tuple[str],
}
_DECODERS = {call: msgspec.msgpack.Decoder(kind) for call, kind in _ARGUMENTS.items()}
_REQUESTS = msgspec.msgpack.Decoder(Request)


class Server:
    """`advance` moves the board's clock on before each call, and `report` takes each cycle."""

    def __init__(
        self,
        board: Board,
        address: str,
        real_time: bool,
        start_unix_s: float,
        advance: Callable[[float], None],
        report: Callable[[bytes], bool],
    ) -> None:
        self._board, self._real_time, self._start_unix_s = board, real_time, start_unix_s
        self._advance = advance
        self._calls: dict[str, Callable[..., Any]] = {"hello": self._hello, "report": report}
        self._calls |= {call: getattr(board, call) for call in _DECODERS.keys() - self._calls}
        self._listener = _listen(address)
        name = self._listener.getsockname()
        self.address = name if isinstance(name, str) else f"{name[0]}:{name[1]}"
        self._channel: Channel | None = None
        self._zero_s: float | None = None
        self.lock = threading.Lock()
        """Held while the board is in use."""

    @property
    def is_connected(self) -> bool:
        return self._channel is not None

    def wall_s(self) -> float:
        """Real time, which starts when the first host connects."""
        return 0.0 if self._zero_s is None else time.monotonic() - self._zero_s

    def serve(self) -> bool:
        """Answer one call. False if none came for a moment, or the host has gone."""
        try:
            if self._channel is None:
                connection, _ = self._listener.accept()
                connection.settimeout(_PATIENCE_S)
                self._channel = Channel(connection)
            request = _REQUESTS.decode(self._channel.receive())
            if request.call not in _DECODERS or not math.isfinite(request.not_before_s):
                raise ConnectionError("not a call of the bench's protocol")
            arguments = _DECODERS[request.call].decode(request.arguments)
        except TimeoutError:
            return False
        except (ConnectionError, msgspec.DecodeError):
            self.hang_up()
            return False
        reply = self._answer(request, arguments)
        try:
            self._channel.send(reply)
        except OSError:
            self.hang_up()
        return True

    def hang_up(self) -> None:
        if self._channel is not None:
            self._channel.close()
            self._channel = None
            self._board.close()

    def close(self) -> None:
        self.hang_up()
        self._listener.close()

    def _answer(self, request: Request, arguments: tuple[Any, ...]) -> Reply:
        board, reply = self._board, Reply(0.0)
        with self.lock:
            self._advance(
                max(board.now_s, self.wall_s() if self._real_time else request.not_before_s)
            )
            try:
                reply.result = self._calls[request.call](*arguments)
            except DeviceError as error:
                reply.error = error.problem, error.cause, error.code
            reply.now_s = board.now_s
        if self._real_time:  # The answer takes as long as the transfer would have.
            time.sleep(max(0.0, reply.now_s - self.wall_s()))
        return reply

    def _hello(self, version: int) -> tuple[bool, float]:
        if version != VERSION:
            raise DeviceError("the bench speaks another version", "install one release on both")
        if self._zero_s is None:
            self._zero_s = time.monotonic()
        return not self._real_time, self._start_unix_s


def _listen(address: str) -> socket.socket:
    where = socket_address(address)
    try:
        if isinstance(where, str):
            listener = socket.create_server(where, family=socket.AF_UNIX)
        else:
            family = socket.AF_INET6 if ":" in where[0] else socket.AF_INET
            listener = socket.create_server(where, family=family)
    except OSError as error:
        raise InputError(f"{address}: cannot listen: {error.strerror}; choose another") from None
    listener.settimeout(_PATIENCE_S)
    return listener
