"""The history as a table: for a backup, for a spreadsheet, and for manoeuvres planned elsewhere."""

import csv
import difflib
import math
from collections.abc import Callable
from pathlib import Path
from typing import TextIO

from ...core.errors import InputError, quoted
from ...core.toml_files import Table, convert, to_table
from ...ground.logs.cells import read_cells
from ...ground.logs.column_map import TimeColumn
from ...ground.logs.stamps import parse_stamps
from ...ground.logs.tables import column_key, read_table
from ...models.time import format_utc
from .history import MOST_ENTRIES, Entry, History

_TEXTS = ("time", "status", "purpose", "thrusters", "start")
_OF_COMMAND = ("open_s", "pulses", "delay_deg")
_PAIRS = ("sun", "from", "to")
_SINGLES = ("from_rpm", "to_rpm", "delta_v_m_s", "pressure_kgf_cm2", "temperature_C", "fuel_kg")
_NUMBERS = (
    *_OF_COMMAND,
    *(f"{pair}_{part}_deg" for pair in _PAIRS for part in ("lon", "lat")),
    *_SINGLES,
)
COLUMNS = (*_TEXTS, *_NUMBERS)


def write_entries(history: History, file: TextIO) -> None:
    writer = csv.DictWriter(file, COLUMNS, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    for entry in history.entries:
        row: Table = to_table(entry) | {"time": format_utc(entry.time_unix_s)}
        if entry.command:
            row |= to_table(entry.command) | {"thrusters": "+".join(entry.command.thrusters)}
            row["start"] = "predicted" if entry.is_start_predicted else "measured"
        for pair in _PAIRS:
            row[f"{pair}_lon_deg"], row[f"{pair}_lat_deg"] = row.get(f"{pair}_deg", (None, None))
        writer.writerow(row)


def read_entries(path: Path, notify: Callable[[str], None] = lambda _: None) -> list[Entry]:
    """A row that cannot be read refuses the file: left out, it would spoil the fuel estimate.

    `notify` hears of the columns that were left out.
    """
    table = read_table(path, COLUMNS)
    present = set(map(column_key, table.header))
    if "time" not in present:
        raise InputError(f"{path}: header: no column 'time'; name the columns {', '.join(COLUMNS)}")
    others = _other_columns(path, table.header)
    texts, numbers = (
        [name for name in names if column_key(name) in present] for names in (_TEXTS, _NUMBERS)
    )
    cells = read_cells(path, table, texts, numbers, None)
    if len(cells.line_numbers) > MOST_ENTRIES:
        raise InputError(f"{path}: has more rows than a history's {MOST_ENTRIES}; split it")
    try:
        times_s = parse_stamps(cells.texts["time"], TimeColumn(column="time"), cells.decimal)
    except ValueError:
        cure = "write them as 1985-01-11T03:00:00Z"
        raise InputError(f"{path}: the times can be read in two ways; {cure}") from None
    entries = []
    for row, line in enumerate(cells.line_numbers):
        source = f"{path}: line {line}"
        words = {name: column[row].strip() for name, column in cells.texts.items()}
        values = {name: float(column[row]) for name, column in cells.numbers.items()}
        if cells.misshapen[row]:
            raise InputError(f"{source}: its cells do not match the header; mend the row")
        if math.isnan(times_s[row]):
            cure = "write it as 1985-01-11T03:00:00Z"
            raise InputError(f"{source}: {quoted(words['time'])} is no time; {cure}")
        if unreadable := [name for name, value in values.items() if math.isinf(value)]:
            raise InputError(f"{source}: {unreadable[0]} is no number; correct it")
        values = {name: value for name, value in values.items() if not math.isnan(value)}
        entry = _entry_table(words, values, source) | {"time_unix_s": float(times_s[row])}
        entries.append(convert(entry, Entry, source))
    if others:
        notify(f"{path}: left out the columns {', '.join(map(quoted, others))}")
    return entries


def _other_columns(path: Path, header: list[str]) -> list[str]:
    """Refuses one that looks like a missing column, whose default would change the commands."""
    known, present = {column_key(name): name for name in COLUMNS}, set(map(column_key, header))
    missing = [key for key in known if key not in present]
    others = [name for name in header if column_key(name) not in ("", *known)]
    for name in others:
        if close := difflib.get_close_matches(column_key(name)[:100], missing, n=2, cutoff=0.6):
            meant = " or ".join(quoted(known[key]) for key in close)
            cure = f"name it {meant} if it is that, or else remove it"
            raise InputError(f"{path}: header: {quoted(name)} is no column of a history; {cure}")
    return others


def _entry_table(words: dict[str, str], values: dict[str, float], source: str) -> Table:
    entry: Table = {name: values[name] for name in _SINGLES if name in values}
    for pair in _PAIRS:
        parts = [values[key] for key in (f"{pair}_lon_deg", f"{pair}_lat_deg") if key in values]
        if len(parts) == 1:
            raise InputError(f"{source}: {pair}_lon_deg and {pair}_lat_deg go together; give both")
        entry[f"{pair}_deg"] = parts or None
    command: Table = {name: values[name] for name in _OF_COMMAND if name in values}
    if command.get("pulses", 0.5).is_integer():
        command["pulses"] = int(command["pulses"])
    if command.get("pulses") and "delay_deg" not in command:
        raise InputError(f"{source}: pulses need their delay_deg; give it")
    if names := words.get("thrusters"):
        command["thrusters"] = [name.strip() for name in names.split("+")]
    if purpose := words.get("purpose"):
        command["purpose"] = purpose.lower()
    is_timed = command.get("purpose") == "precession" or command.get("delay_deg")
    if is_timed and not command.get("pulses"):
        raise InputError(f"{source}: a precession or a delay needs its pulses; give their count")
    if (start := words.get("start", "").lower()) not in ("", "measured", "predicted"):
        raise InputError(
            f"{source}: start: {quoted(start)} is no choice; use measured or predicted"
        )
    status = words.get("status", "").lower() or ("sent" if command else "noted")
    return entry | {
        "command": command or None,
        "status": status,
        "is_start_predicted": start == "predicted",
    }
