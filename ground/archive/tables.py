"""Beacons, events and commands as CSV, in which text from the radio stays text."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TextIO

from ...flight.radio.definition.telemetry import Beacon
from ...link.fields import Axes, layout
from ...models.time import LAST_UNIX_S, format_utc
from ..logs.writer import VERSION_COLUMN, text_cell
from .archive import ArchivedCommand, ArchivedEvent, Heard

TABLE_FORMAT_VERSION = 1


def write_beacons(beacons: Sequence[Heard[Beacon]], file: TextIO) -> int:
    axes = {
        field.name: [f"_{axis}" for axis in field.encoding.names]
        for field in layout(Beacon)
        if isinstance(field.encoding, Axes)
    }
    names = [field.name for field in layout(Beacon)]

    def cells(heard: Heard[Beacon]) -> Iterator[Any]:
        yield from (_time(heard.time_unix_s), _time(heard.satellite_time_unix_s))
        for name in names:
            value = getattr(heard.content, name)
            if name in axes:
                yield from value or [None] * len(axes[name])
            else:
                yield " ".join(value) if isinstance(value, tuple) else value

    header = [name + axis for name in names for axis in axes.get(name, [""])]
    return _write(["heard", "time", *header], map(cells, beacons), file)


def write_events(events: Sequence[ArchivedEvent], file: TextIO) -> int:
    names = ["start", "number", "monotonic_s", "kind", "name", "detail"]
    rows = (
        [_time(each.heard_unix_s), _time(each.time_unix_s), *(getattr(each, n) for n in names)]
        for each in events
    )
    return _write(["heard", "time", *names], rows, file)


def write_commands(commands: Sequence[ArchivedCommand], file: TextIO) -> int:
    names = ["request", "words", "tries", "outcome", "detail"]
    rows = (
        [_time(each.sent_unix_s), _time(each.ended_unix_s), *(getattr(each, n) for n in names)]
        for each in commands
    )
    return _write(["sent", "ended", *names], rows, file)


def _write(header: list[str], rows: Iterable[Iterable[Any]], file: TextIO) -> int:
    """Gives the number of rows."""
    table = csv.writer(file, lineterminator="\n")
    table.writerow([*header, VERSION_COLUMN])
    cells = [[*map(_cell, row), TABLE_FORMAT_VERSION] for row in rows]
    table.writerows(cells)
    return len(cells)


def _cell(value: object) -> object:
    if isinstance(value, float):
        return f"{value:.9g}"
    return text_cell(value) if isinstance(value, str) else value


def _time(time_unix_s: float | None) -> str:
    is_date = time_unix_s is not None and 0 <= time_unix_s <= LAST_UNIX_S
    return format_utc(round(time_unix_s or 0.0, 3)) if is_date else ""
