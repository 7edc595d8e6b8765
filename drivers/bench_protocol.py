"""The seam's calls as messages: MessagePack, each after its length in four bytes."""

import socket
from typing import Any

import msgspec

from ..core.errors import InputError, quoted
from ..core.link_settings import tcp_address

VERSION = 1
MAX_MESSAGE_BYTES = 1_000_000


class Request(msgspec.Struct, array_like=True):
    call: str
    arguments: msgspec.Raw
    not_before_s: float
    """In lockstep a sleep costs no message: the next call says until when it lasted."""


class Reply(msgspec.Struct, array_like=True):
    now_s: float
    result: Any = None
    error: tuple[str, str, int | None] | None = None


class Channel:
    def __init__(self, connection: socket.socket) -> None:
        if connection.family != socket.AF_UNIX:
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._connection, self._received = connection, b""

    def send(self, message: Request | Reply) -> None:
        body = msgspec.msgpack.encode(message)
        self._connection.sendall(len(body).to_bytes(4) + body)

    def receive(self) -> bytes:
        """The next message. After a timeout, it may be called again."""
        while True:
            size = int.from_bytes(self._received[:4])
            if size > MAX_MESSAGE_BYTES:
                raise ConnectionError("the other end does not speak the bench's protocol")
            if len(self._received) >= 4 + size:
                body, self._received = self._received[4 : 4 + size], self._received[4 + size :]
                return body
            if not (more := self._connection.recv(65_536)):
                raise ConnectionError("the other end has closed the connection")
            self._received += more

    def close(self) -> None:
        self._connection.close()


def socket_address(text: str) -> str | tuple[str, int]:
    """A Unix socket's path, or a host and port. A port alone is on the loopback interface.

    >>> socket_address("5760"), socket_address("/run/bench")
    (('127.0.0.1', 5760), '/run/bench')
    """
    if text.startswith("/"):
        return text
    if found := tcp_address(text if ":" in text else f"127.0.0.1:{text}"):
        return found
    raise InputError(f"{quoted(text)} is not a bench's address; give PORT or HOST:PORT")
