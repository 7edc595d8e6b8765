"""What the archive is asked. The console shows only what it has read back from here."""

import contextlib
import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

import msgspec

from ...core.errors import InputError
from ...core.vectors import Matrix, Vector
from ...flight.radio.definition.commands import COMMANDS
from ...flight.radio.definition.telemetry import Beacon, ModuleStatus
from ...flight.radio.extract import Extract
from ...link.catalogue import Message
from ...models.elements import parse_elements
from ...models.orbit import ElementSet
from ..station import Traffic
from .database import Database
from .recorded import as_extract
from .recording import store_elements, store_traffic
from .samples import read_samples

Content = TypeVar("Content")

MAX_EXPORTED_ROWS = 2_000_000


@dataclass(frozen=True, slots=True)
class Heard(Generic[Content]):
    time_unix_s: float
    content: Content
    satellite_time_unix_s: float | None = None


@dataclass(frozen=True, slots=True)
class ArchivedEvent:
    heard_unix_s: float
    start: int | None
    number: int | None
    time_unix_s: float | None
    monotonic_s: int
    kind: str
    name: str
    detail: str


@dataclass(frozen=True, slots=True)
class ArchivedCommand:
    sent_unix_s: float
    request: int
    words: str
    tries: int
    outcome: str
    """sent, completed, failed, unanswered or stopped."""
    detail: str
    ended_unix_s: float | None
    message: Message | None
    """None if another release wrote it, and this one cannot read it."""


class Archive:
    """Of the station in a folder. Lists of a span come oldest first; `last` keeps the newest."""

    def __init__(self, folder: Path) -> None:
        self.database = Database(folder / "archive.sqlite")

    def close(self) -> None:
        self.database.close()

    def record(self, traffic: Traffic) -> None:
        """A station's observer."""
        with self.database.transaction() as store:
            store_traffic(store, traffic)

    def keep_elements(self, sets: Iterable[ElementSet]) -> None:
        with self.database.transaction() as store:
            store_elements(store, sets)

    def elements(self, time_unix_s: float) -> ElementSet | None:
        """The set whose epoch is nearest."""
        query = "SELECT tle FROM elements ORDER BY abs(epoch_unix_s - ?) LIMIT 1"
        text = self.database.value(query, time_unix_s)
        return None if text is None else parse_elements(text, str(self.database.path))[0]

    def last_heard_unix_s(self, *, authentic: bool = True) -> float | None:
        """When the satellite last said something new; or something that bore its name did."""
        query = (
            "SELECT first_unix_s FROM frames WHERE direction = 'down' AND authentic = ? "
            "AND kind IS NOT NULL ORDER BY first_unix_s DESC LIMIT 1"
        )
        time_unix_s: float | None = self.database.value(query, authentic)
        return time_unix_s

    def frame_counts(self, since_unix_s: float) -> tuple[int, int]:
        """Those sent, and the authentic ones heard."""
        query = (
            "SELECT count(*) FROM frames "
            "WHERE direction = ? AND authentic = 1 AND first_unix_s >= ?"
        )
        up, down = (self.database.value(query, way, since_unix_s) for way in ("up", "down"))
        return up, down

    def beacons(
        self, since_unix_s: float = -math.inf, until_unix_s: float = math.inf, last: int = -1
    ) -> list[Heard[Beacon]]:
        rows = self.database.rows(
            "SELECT first_unix_s, decoded, satellite_unix_s FROM frames WHERE kind = 'Beacon' "
            "AND authentic = 1 AND first_unix_s BETWEEN ? AND ? ORDER BY first_unix_s DESC LIMIT ?",
            *(since_unix_s, until_unix_s, last),
        )
        decode = msgspec.json.Decoder(Beacon).decode
        return [Heard(time_s, decode(text), stamp_s) for time_s, text, stamp_s in reversed(rows)]

    def events(
        self, since_unix_s: float = -math.inf, until_unix_s: float = math.inf, last: int = -1
    ) -> list[ArchivedEvent]:
        """One that the satellite could not date counts from when it was heard."""
        when = "coalesce(satellite_unix_s, heard_unix_s)"
        rows = self.database.rows(
            "SELECT heard_unix_s, start, number, satellite_unix_s, monotonic_s, kind, name, detail "
            f"FROM events WHERE {when} BETWEEN ? AND ? ORDER BY {when} DESC, id DESC LIMIT ?",
            *(since_unix_s, until_unix_s, last),
        )
        return [ArchivedEvent(*row) for row in reversed(rows)]

    def event_numbers(self, start: int, after: int) -> set[int]:
        query = "SELECT number FROM events WHERE start = ? AND number > ?"
        return {number for (number,) in self.database.rows(query, start, after)}

    def commands(
        self,
        since_unix_s: float = -math.inf,
        until_unix_s: float = math.inf,
        last: int = -1,
        *,
        with_queries: bool = True,
    ) -> list[ArchivedCommand]:
        rows = self.database.rows(
            "SELECT sent_unix_s, request, words, tries, outcome, detail, ended_unix_s, "
            "kind, decoded FROM commands WHERE sent_unix_s BETWEEN ? AND ? AND is_query <= ? "
            "ORDER BY id DESC LIMIT ?",
            *(since_unix_s, until_unix_s, with_queries, last),
        )
        read: list[Any] = [(*row, _command(kind, text)) for *row, kind, text in reversed(rows)]
        return [ArchivedCommand(*row) for row in read]

    def modules(self) -> list[Heard[ModuleStatus]]:
        rows = self.database.rows("SELECT heard_unix_s, decoded FROM modules ORDER BY label")
        return [Heard(at_s, msgspec.json.decode(text, type=ModuleStatus)) for at_s, text in rows]

    def parameters(self) -> dict[str, Heard[Any]]:
        """As last read from the satellite, or set and acknowledged."""
        rows = self.database.rows("SELECT key, heard_unix_s, value FROM parameters")
        return {key: Heard(at_s, msgspec.json.decode(text)) for key, at_s, text in rows}

    def samples(self, since_unix_s: float, until_unix_s: float) -> tuple[Vector, dict[str, Matrix]]:
        """Times, and by the beacon's names a row for each. What is missing is NaN."""
        return read_samples(self.database, since_unix_s, until_unix_s)

    def recorded(
        self, since_unix_s: float = -math.inf, until_unix_s: float = math.inf, start: int = 0
    ) -> Extract:
        """The rows fetched so far. With `start`, those of it that have no time."""
        rows = self.database.rows(
            "SELECT fields FROM recorded WHERE start = ? AND time_ms BETWEEN ? AND ? "
            "ORDER BY time_ms, monotonic_ms LIMIT ?",
            *(start, 1000 * since_unix_s, 1000 * until_unix_s, MAX_EXPORTED_ROWS + 1),
        )
        if len(rows) > MAX_EXPORTED_ROWS:
            cause = f"the span has over {MAX_EXPORTED_ROWS:,} rows"
            raise InputError(f"{self.database.path}: {cause}; shorten it")
        return as_extract([fields for (fields,) in rows])


def _command(kind: str, decoded: str) -> Message | None:
    for _, known in COMMANDS:
        if known.__name__ == kind:
            with contextlib.suppress(msgspec.MsgspecError):
                return msgspec.json.decode(decoded, type=known)
    return None
