"""systemd's notify protocol. It restarts a service that stops reporting completed cycles."""

import contextlib
import os
import socket

_LONGEST_PERIOD_FOR_THE_UNIT_S = 3.0  # Its WatchdogSec is 10.


class Watchdog:
    """Does nothing where no service manager is listening."""

    def __init__(self, period_s: float = 1.0) -> None:
        address = os.environ.pop("NOTIFY_SOCKET", "")  # Taken, so that no child can feed it.
        self._address = "\0" + address[1:] if address.startswith("@") else address
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        self._ready = False
        self._greeting = "READY=1\nWATCHDOG=1"
        if period_s > _LONGEST_PERIOD_FOR_THE_UNIT_S:
            self._greeting += f"\nWATCHDOG_USEC={3 * period_s * 1e6:.0f}"

    def cycle_completed(self) -> None:
        self._ready |= self._send("WATCHDOG=1" if self._ready else self._greeting)

    def close(self) -> None:
        self._send("STOPPING=1")
        self._socket.close()

    def _send(self, message: str) -> bool:
        with contextlib.suppress(OSError):
            return bool(self._address and self._socket.sendto(message.encode(), self._address))
        return False
