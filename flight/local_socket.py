"""The Unix socket through which the rest of the satellite talks to us: lines of JSON.

It is served between cycles, and never waits for a client. docs/local-socket.md has the protocol.
"""

import contextlib
import socket
from pathlib import Path
from typing import Any

import msgspec

from ..core.errors import InputError, quoted
from ..core.events import Event
from .commands import Command, SetEquipment
from .onboard import Onboard
from .parameters import parameter_values
from .star_frames import FrameFields
from .status import attitude_of, status_of

PROTOCOL_VERSION = 1
MAX_CLIENTS = 16
MAX_REQUEST_BYTES = 16_384
_MOST_REQUESTS_A_CYCLE = 16
_MOST_UNSENT_BYTES = 262_144
_LONGEST_WAIT_FOR_DISK_CYCLES = 5


class _Client:
    def __init__(self, connection: socket.socket) -> None:
        connection.setblocking(False)
        self.connection = connection
        self.subscribed = self.has_finished = False
        self.waited_cycles: int | None = None
        """For the disk, before a command is acknowledged."""
        self._received, self._unsent = bytearray(), bytearray()

    def next_request(self) -> bytes | None:
        """Raises OSError if the client must go."""
        if b"\n" not in self._received and not self.has_finished:
            with contextlib.suppress(BlockingIOError):
                chunk = self.connection.recv(MAX_REQUEST_BYTES)
                self._received += chunk
                self.has_finished = not chunk
        line, newline, rest = self._received.partition(b"\n")
        if len(line) > MAX_REQUEST_BYTES:
            self.say({"ok": False, "error": f"a request is at most {MAX_REQUEST_BYTES} bytes"})
            self.send()
            raise ConnectionAbortedError
        if not newline and not (self.has_finished and line):
            return None
        self._received = rest
        return bytes(line)

    def say(self, message: dict[str, Any]) -> None:
        self._unsent += msgspec.json.encode({"version": PROTOCOL_VERSION} | message) + b"\n"

    def send(self) -> None:
        """Raises OSError if the client is gone, does not keep up, or has all it asked for."""
        if self._unsent:
            with contextlib.suppress(BlockingIOError):
                del self._unsent[: self.connection.send(self._unsent)]
        busy = self._unsent or self._received or self.subscribed or self.waited_cycles is not None
        if len(self._unsent) > _MOST_UNSENT_BYTES or (self.has_finished and not busy):
            raise ConnectionAbortedError


class LocalSocket:
    def __init__(self, path: Path) -> None:
        """Raises OSError if the socket cannot be made."""
        self._path = path
        self._clients: list[_Client] = []
        self._listener = socket.socket(socket.AF_UNIX, socket.SOCK_STREAM)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            if path.is_socket():
                path.unlink()  # Left by a process that was killed.
            self._listener.bind(str(path))
            path.chmod(0o660)
            self._listener.listen(MAX_CLIENTS)
        except OSError:
            self._listener.close()
            raise
        self._listener.setblocking(False)

    def poll(self, onboard: Onboard, events: list[Event]) -> None:
        self._accept()
        share = max(1, _MOST_REQUESTS_A_CYCLE // max(1, len(self._clients)))
        for client in list(self._clients):
            try:
                for event in events if client.subscribed else ():
                    client.say({"event": event})
                self._serve(client, onboard, share)
                client.send()
            except OSError:
                self._drop(client)

    def close(self) -> None:
        for client in list(self._clients):
            self._drop(client)
        self._listener.close()
        with contextlib.suppress(OSError):
            self._path.unlink()

    def _accept(self) -> None:
        for _ in range(MAX_CLIENTS):
            try:
                self._clients.append(_Client(self._listener.accept()[0]))
            except OSError:
                return
            if len(self._clients) > MAX_CLIENTS:
                # The oldest goes, so that clients that hang cannot lock the operator out.
                self._drop(min(self._clients[:-1], key=lambda client: client.subscribed))

    def _drop(self, client: _Client) -> None:
        client.connection.close()
        self._clients.remove(client)

    def _serve(self, client: _Client, onboard: Onboard, most_requests: int) -> None:
        for _ in range(most_requests):
            if client.waited_cycles is not None:
                saved = onboard.memory.is_saved
                if not saved and client.waited_cycles < _LONGEST_WAIT_FOR_DISK_CYCLES:
                    client.waited_cycles += 1
                    return
                client.waited_cycles = None
                client.say({"ok": True, "stored": saved})
            if (line := client.next_request()) is None:
                return
            try:
                _answer(client, onboard, msgspec.json.decode(line, type=dict[str, Any]))
            except (InputError, msgspec.MsgspecError, UnicodeError, RecursionError) as error:
                client.say({"ok": False, "error": str(error)[:300]})


def _take_star_frame(onboard: Onboard, request: dict[str, Any]) -> None:
    del request["command"]
    if "age_s" in request:
        raise InputError("a request may wait a cycle, so age_s says too little; give monotonic_s")
    fields = msgspec.convert(request, FrameFields)
    try:
        frame = fields.frame(onboard.time_unix_s, onboard.monotonic_s)
    except ValueError as error:
        raise InputError(str(error)) from None
    onboard.stars.submit(frame, onboard.spacecraft)


def _answer(client: _Client, onboard: Onboard, request: dict[str, Any]) -> None:
    if (version := request.pop("version", PROTOCOL_VERSION)) != PROTOCOL_VERSION:
        raise InputError(f"version {quoted(version)} is not spoken here; use {PROTOCOL_VERSION}")
    match request.get("command"):
        case "attitude":
            client.say({"ok": True} | msgspec.structs.asdict(attitude_of(onboard)))
        case "status":
            client.say({"ok": True} | msgspec.structs.asdict(status_of(onboard)))
        case "get":
            client.say({"ok": True, "values": parameter_values(onboard.spacecraft)})
        case "subscribe":
            client.subscribed = True
            client.say({"ok": True})
        case "star_frame":
            _take_star_frame(onboard, request)
            client.say({"ok": True})
        case _:
            command: Command = msgspec.convert(request, Command)
            onboard.execute(command, "local socket")
            if isinstance(command, SetEquipment):
                client.say({"ok": True})
            else:
                client.waited_cycles = 0
