"""The command history: what was planned, sent and cancelled, and what was then measured.

It is a folder with two checksummed copies, so that a crash or a damaged file loses nothing.
"""

import json
import os
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Literal, TypeAlias

import msgspec
from msgspec import Meta

from ...core.errors import InputError
from ...core.settings import Section
from ...core.toml_files import Table, convert, to_table
from ...core.vectors import Vector
from ...flight.store import Store
from ...models.time import format_utc
from ..ecliptic import from_lon_lat, to_lon_lat
from ..sensor_settings import Azimuth
from .commands import RPM, Command, State
from .planning import Plan
from .settings import Celsius, Kilograms, Pressure

MOST_ENTRIES = 5000
_LOCK_WAIT_S = 10.0

Status: TypeAlias = Literal["planned", "sent", "noted", "cancelled"]
LonLat: TypeAlias = tuple[Azimuth, Annotated[float, Meta(ge=-90, le=90)]]
Rpm: TypeAlias = Annotated[float, Meta(ge=0.005, le=400)]


class Entry(Section, frozen=True, omit_defaults=True):
    """A command or, with the status `noted`, only a reading of the tanks."""

    time_unix_s: Annotated[float, Meta(ge=0, le=1e10)]
    status: Status
    command: Command | None = None
    sun_deg: LonLat | None = None
    from_deg: LonLat | None = None
    from_rpm: Rpm | None = None
    is_start_predicted: bool = False
    """It follows the entry before in one plan, and that one's end has not been measured."""
    to_deg: LonLat | None = None
    to_rpm: Rpm | None = None
    delta_v_m_s: Annotated[float, Meta(ge=0, le=1e4)] | None = None
    pressure_kgf_cm2: Pressure | None = None
    temperature_C: Celsius | None = None
    fuel_kg: Kilograms | None = None
    """Set by hand. The running estimates start again from it."""

    def __post_init__(self) -> None:
        if (self.pressure_kgf_cm2 is None) != (self.temperature_C is None):
            raise ValueError("the tanks' pressure and temperature go together; give both")
        if self.command is None:
            if self.pressure_kgf_cm2 is None and self.fuel_kg is None:
                raise ValueError("there is nothing to note; give a pressure or the fuel")
            if self.status in ("planned", "sent") or self.to_deg or self.to_rpm or self.delta_v_m_s:
                raise ValueError("it is a reading, not a command; check the entry")
        elif None in (self.sun_deg, self.from_deg, self.from_rpm) or self.status == "noted":
            raise ValueError("a command needs its Sun, axis, spin and status; give them")

    @property
    def counts(self) -> bool:
        return self.status in ("sent", "noted")

    def before(self, fuel_kg: float) -> tuple[Command, State, Vector]:
        """The command, the state that it met, and the Sun."""
        assert self.command and self.from_deg and self.from_rpm and self.sun_deg  # noqa: PT018
        start = State(from_lon_lat(*self.from_deg), self.from_rpm * RPM, fuel_kg)
        return self.command, start, from_lon_lat(*self.sun_deg)


class History(Section, frozen=True):
    """An entry's number is its place, from 1. None is ever removed."""

    format_version: Literal[1]
    entries: tuple[Entry, ...] = ()

    def entry(self, number: int) -> Entry:
        if not 1 <= number <= len(self.entries):
            raise InputError(f"there is no entry {number}; the history has {len(self.entries)}")
        return self.entries[number - 1]

    def counted(self) -> list[tuple[int, Entry]]:
        """Those that were sent or noted, with their numbers, in order of time."""
        numbered = [(number, each) for number, each in enumerate(self.entries, 1) if each.counts]
        return sorted(numbered, key=lambda pair: pair[1].time_unix_s)

    def added(self, entries: Iterable[Entry]) -> "History":
        if len(longer := (*self.entries, *entries)) > MOST_ENTRIES:
            cure = "start another, and note the fuel in it"
            raise InputError(f"a history holds at most {MOST_ENTRIES} entries; {cure}")
        return History(1, longer)

    def imported(self, entries: Iterable[Entry], source: str) -> "History":
        """Refuses a command that it has already, whose fuel would count twice."""
        history = self.added(entries)
        seen: dict[tuple[int, Command], int] = {}
        for number, entry in history.counted():
            if entry.command:
                first = seen.setdefault((round(entry.time_unix_s), entry.command), number)
                if first != number and max(first, number) > len(self.entries):
                    cause = f"the command of {format_utc(entry.time_unix_s)} would count twice"
                    raise InputError(f"{source}: {cause}; remove its row")
        return history

    def marked(self, numbers: Iterable[int], status: Status) -> "History":
        history = self
        for number in numbers:
            history = history.changed(number, {"status": status})
        return history

    def changed(self, number: int, changes: Table) -> "History":
        entry = convert(to_table(self.entry(number)) | changes, Entry, f"entry {number}")
        return History(1, (*self.entries[: number - 1], entry, *self.entries[number:]))

    def measured(self, number: int, values: Table) -> "History":
        """A sent command's outcome, which is also the start of the next one of its plan."""
        if (status := self.entry(number).status) != "sent":
            raise InputError(
                f"entry {number} is {status}; only a command that was sent has a result"
            )
        if values.keys() >= {"from_deg", "from_rpm"}:
            values = values | {"is_start_predicted": False}
        history = self.changed(number, values)
        entry, following = history.entry(number), history.entries[number : number + 1]
        old = self.entry(number)
        if following and entry.to_deg and entry.to_rpm:
            is_copy = (following[0].from_deg, following[0].from_rpm) == (old.to_deg, old.to_rpm)
            if following[0].is_start_predicted or is_copy:
                start = {"from_deg": entry.to_deg, "from_rpm": entry.to_rpm}
                return history.changed(number + 1, start | {"is_start_predicted": False})
        return history


EMPTY = History(1)


def planned_entries(plan: Plan, time_unix_s: float) -> list[Entry]:
    return [
        Entry(
            time_unix_s=round(time_unix_s + step.start.elapsed_s, 3),
            status="planned",
            command=step.command,
            sun_deg=to_lon_lat(plan.around.sun),
            from_deg=to_lon_lat(step.start.axis),
            from_rpm=step.start.spin_rpm,
            is_start_predicted=index > 0,
        )
        for index, step in enumerate(plan.steps)
    ]


class HistoryFolder:
    def __init__(self, folder: Path) -> None:
        self.folder, self._store = folder, Store(folder, "history")
        self.notices: list[str] = []

    def read(self, *, may_be_new: bool = False) -> History:
        content = self._store.load()
        if content is None:
            if self._store.damaged_copies:
                cure = "restore the folder from a backup, or import an export into a new one"
                raise InputError(f"{self.folder}: no copy of the history is whole; {cure}")
            if may_be_new:
                return EMPTY
            cure = "check the path, or start one with a plan's --history"
            raise InputError(f"{self.folder}: holds no command history; {cure}")
        if self._store.damaged_copies:
            self.notices = [f"{self.folder}: one copy is damaged; the next change mends it"]
        return convert(json.loads(content), History, str(self.folder))

    def write(self, history: History) -> None:
        """Call it while `locked`, after `read`."""
        convert(to_table(history), History, str(self.folder))  # What is stored must load.
        self._store.save(msgspec.json.encode(history))

    @contextmanager
    def locked(self, *, may_be_new: bool = False) -> Iterator[History]:
        """The history, which no other process can change meanwhile."""
        import fcntl  # Only here, so that all but changes also work on Windows.

        self.read(may_be_new=may_be_new)
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            descriptor = os.open(self.folder, os.O_RDONLY)
            try:
                deadline_s = time.monotonic() + _LOCK_WAIT_S
                while True:
                    try:
                        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                        break
                    except BlockingIOError:
                        if time.monotonic() > deadline_s:
                            raise InputError(f"{self.folder}: is in use; try again") from None
                        time.sleep(0.02)
                yield self.read(may_be_new=may_be_new)
            finally:
                os.close(descriptor)
        except OSError as error:
            cause = f"cannot be written ({error.strerror})"
            raise InputError(f"{self.folder}: {cause}; choose another place") from None
