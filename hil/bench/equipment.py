"""The bench as the satellite's main computer, which says on the local socket what it has on."""

import socket
from contextlib import suppress
from pathlib import Path

import msgspec

from ..truth import Satellite


class EquipmentReporter:
    def __init__(self, satellite: Satellite, path: Path) -> None:
        self._satellite, self._path = satellite, path
        self._connection: socket.socket | None = None
        self._told: tuple[str, ...] = ()

    def step(self, _: float) -> None:
        """If the flight software does not listen yet, it is told at a later step."""
        if (names := self._satellite.equipment_reported_on()) == self._told:
            return
        request = msgspec.json.encode({"command": "set_equipment", "on": names})
        try:
            if self._connection is None:
                self._connection = socket.socket(socket.AF_UNIX)
                self._connection.setblocking(False)
                self._connection.connect(str(self._path))
            with suppress(BlockingIOError):
                self._connection.recv(65_536)  # The replies so far.
            self._connection.sendall(request + b"\n")
            self._told = names
        except OSError:
            self.close()

    def close(self) -> None:
        """Flight software that starts afresh believes that nothing is on."""
        if self._connection is not None:
            self._connection.close()
        self._connection, self._told = None, ()
