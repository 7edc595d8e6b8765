"""A KISS TNC on a serial port or a TCP socket: the one layer that touches a device."""

import select
import socket
import sys
from typing import Protocol

from ..core.link_settings import Modem, tcp_address
from . import kiss

_READ_BYTES = 4096
_CONNECT_DEADLINE_S = 5.0
_PROBE_AFTER_S = 60
# A serial line of 1,200 baud needs this long to take what `turns` hands over at once.
_WRITE_DEADLINE_S = 10.0


class Tnc(Protocol):
    """Any call may raise OSError, after which the TNC is to be closed and opened anew."""

    def send(self, frame: bytes) -> None: ...

    def receive(self, timeout_s: float) -> list[bytes]:
        """The frames that have come, waiting no longer than this for the first bytes."""

    def close(self) -> None: ...


def open_tnc(modem: Modem) -> Tnc:
    if modem.port is None:
        raise OSError("no port is set")
    if address := tcp_address(modem.port):
        try:
            return TcpTnc(socket.create_connection(address, _CONNECT_DEADLINE_S))
        except UnicodeError:
            raise OSError("not a host's name") from None
    return SerialTnc(modem.port, modem.serial_baud)


class TcpTnc:
    def __init__(self, connection: socket.socket) -> None:
        connection.settimeout(_WRITE_DEADLINE_S)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
        # Under a ban nothing is sent, so nothing else would show that the TNC has been reset.
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, True)
        if sys.platform == "linux":
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_KEEPIDLE, _PROBE_AFTER_S)
        self._socket = connection
        self._decoder = kiss.Decoder()

    def fileno(self) -> int:
        return self._socket.fileno()

    def send(self, frame: bytes) -> None:
        self._socket.sendall(kiss.encode(frame))

    def receive(self, timeout_s: float) -> list[bytes]:
        if not select.select([self._socket], [], [], timeout_s)[0]:
            return []
        if received := self._socket.recv(_READ_BYTES):
            return self._decoder.feed(received)
        raise ConnectionError("the other end closed the connection")

    def close(self) -> None:
        self._socket.close()


class SerialTnc:
    def __init__(self, device: str, baud: int) -> None:
        import serial

        try:
            self._port = serial.Serial(
                device, baud, write_timeout=_WRITE_DEADLINE_S, exclusive=True
            )
        except ValueError as error:
            raise OSError(str(error)) from None
        self._decoder = kiss.Decoder()

    def send(self, frame: bytes) -> None:
        self._port.write(kiss.encode(frame))

    def receive(self, timeout_s: float) -> list[bytes]:
        if self._port.timeout != timeout_s:  # Setting it sets the whole port up again.
            self._port.timeout = timeout_s
        return self._decoder.feed(self._port.read(min(max(self._port.in_waiting, 1), _READ_BYTES)))

    def close(self) -> None:
        self._port.close()
