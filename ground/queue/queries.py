"""The operations that only ask. Their answers reach the archive as all traffic does."""

from typing import Annotated, ClassVar

from msgspec import Meta

from ...core.errors import InputError
from ...core.settings import NonNegative, Positive
from ...flight.radio.definition import commands
from ...flight.radio.definition.commands import RecordField
from ...flight.radio.extract import Extract
from ..station import Station
from ..station.traffic import OnProgress
from ..station.wording import when
from .operation import Operation

Count = Annotated[int, Meta(ge=0, lt=2**32)]

FOR_CALIBRATION: tuple[RecordField, ...]
FOR_CALIBRATION = ("gyro", "mag", "sun", "dipole", "equipment", "temperature")
_EVER_S = 1e12


class Ping(Operation, frozen=True, tag="ping"):
    def words(self) -> str:
        return "Ping"

    def run(self, station: Station, show: OnProgress) -> str:
        beacon = station.ping()
        return f"Mode {beacon.mode}, {counted(len(beacon.faults), 'fault')}."


class ListModules(Operation, frozen=True, tag="list_modules"):
    def words(self) -> str:
        return "List the modules"

    def run(self, station: Station, show: OnProgress) -> str:
        return f"{counted(len(station.modules()), 'module')} aboard."


class ListEvents(Operation, frozen=True, tag="list_events"):
    after: Count = 0

    def words(self) -> str:
        return "List the events"

    def run(self, station: Station, show: OnProgress) -> str:
        return f"{counted(len(station.events(self.after)), 'event')}."


class ListSchedule(Operation, frozen=True, tag="list_schedule"):
    def words(self) -> str:
        return "List the time-tagged commands"

    def run(self, station: Station, show: OnProgress) -> str:
        lines = (f"{e.number:>4}  {when(e.at_unix_s)}  {e.command}" for e in station.schedule())
        return "\n".join(lines) or "No command waits."


class GetParameters(Operation, frozen=True, tag="get_parameters"):
    transfer: ClassVar[str] = "Fetching"

    def words(self) -> str:
        return "Read the parameters"

    def run(self, station: Station, show: OnProgress) -> str:
        return f"{counted(len(station.get_parameters('', show)), 'parameter')}."


class Fetch(Operation, frozen=True, tag="fetch"):
    """One of `last_s`, `since_unix_s` and `start` gives the span."""

    last_s: Positive | None = None
    since_unix_s: float | None = None
    until_unix_s: float | None = None
    start: Count | None = None
    every_s: NonNegative = 0.0
    fields: Annotated[tuple[RecordField, ...], Meta(min_length=1)] = FOR_CALIBRATION
    transfer: ClassVar[str] = "Fetching"

    def words(self) -> str:
        if self.since_unix_s is not None:
            return f"Fetch the recorder since {when(self.since_unix_s)}"
        if self.last_s is not None:
            return f"Fetch the recorder's last {self.last_s / 60:g} min"
        return f"Fetch the recorder's start {self.start}"

    def check(self) -> None:
        has_end_alone = self.until_unix_s is not None and self.since_unix_s is None
        if [self.last_s, self.since_unix_s, self.start].count(None) != 2 or has_end_alone:
            raise InputError("the span is not clear; give one of --last, --since and --start")
        if self.until_unix_s is not None and self.until_unix_s < (self.since_unix_s or 0):
            raise InputError("--until: is before --since; swap them")

    def run(self, station: Station, show: OnProgress) -> str:
        extract = self.extract(station, show)
        events = f" and {counted(len(extract.events), 'event')}" if extract.events else ""
        return f"Archived {counted(len(extract), 'row')}{events}."

    def extract(self, station: Station, show: OnProgress) -> Extract:
        """Begun again, it keeps the span that it first meant, and the parts that it has."""
        name = f"{self!r} {station.patience.request}"
        asked = station.folder.unfinished_fetch(name) or self._span(station)
        with station.folder.fetching(name, asked):
            return station.fetch(asked, show)

    def _span(self, station: Station) -> commands.Fetch:
        if self.since_unix_s is not None:
            until_s = self.until_unix_s or station.now_unix_s()
            if until_s < self.since_unix_s:
                raise InputError(f"--since: is later than now, {when(until_s)}; give it in UTC")
            return commands.Fetch(self.since_unix_s, until_s, self.every_s, self.fields)
        if self.start is not None:
            beacon = station.ping()
            end_s = beacon.monotonic_s if self.start == beacon.start else _EVER_S
            return commands.Fetch(-_EVER_S, end_s, self.every_s, self.fields, self.start)
        return station.latest(self.last_s or 0.0, self.every_s, self.fields)


def counted(count: int, noun: str) -> str:
    """
    >>> counted(0, "fault"), counted(1, "fault"), counted(1200, "row")
    ('no faults', '1 fault', '1,200 rows')
    """
    return f"{f'{count:,}' if count else 'no'} {noun}{'' if count == 1 else 's'}"
