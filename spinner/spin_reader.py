"""Reading a spin log, finished or still growing."""

import itertools
import math
import re
import time
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import numpy as np

from ..core.errors import InputError, quoted
from ..core.text_files import as_text, read_bytes
from ..ground.logs.cells import Cells, read_cells
from ..ground.logs.column_map import TimeColumn
from ..ground.logs.log import count_rows
from ..ground.logs.stamps import parse_stamps
from ..ground.logs.tables import Row, Table, column_key, read_table
from ..ground.logs.writer import VERSION_COLUMN
from ..models.time import parse_utc
from . import spin_log
from .codes import COARSE_COUNTS, FULL_SCALE, SunCounts
from .craft import Craft
from .sky import sky_at
from .spin_log import FIRING_COLUMNS, SUN_COLUMNS, Firing, RawPulse, Spin, pulse_columns

MAX_SPINS = 200_000
MAX_FOLLOWED_BYTES = 100_000_000
_POLL_S = 0.5
_REQUIRED = ("period_ticks", "sun_head", *SUN_COLUMNS)
_OPTIONAL = (*spin_log.STATE_COLUMNS, *FIRING_COLUMNS, VERSION_COLUMN)
_PULSES = [pulse_columns(number) for number in range(1, spin_log.MAX_PULSES + 1)]
_LAST_UNIX_S = parse_utc("2200-01-01")
_YES = {"1", "true", "yes", "y"}
_GROUPED = re.compile(r"\s*[1-9]\d{0,2}(([.,])\d{3})+(?<!000)\s*")
_TITLE_LINES = 10

Notify: TypeAlias = Callable[[str], None]


def read_spins(path: Path, craft: Craft, notify: Notify) -> list[Spin]:
    """In order of time, and each once. `notify` hears of the rows that were left out."""
    spins, damaged = _spins(path, _table(path), craft, notify)
    if not spins:
        cure = "a row needs a time, and a whole number in period_ticks"
        raise InputError(f"{path}: line {damaged[0]}: no spin, here or in any row; {cure}")
    by_time = {spin.time_unix_s: spin for spin in reversed(spins)}
    if repeats := len(spins) - len(by_time):
        notify(f"{path}: left out {count_rows(repeats)} whose time an earlier row has")
    return [by_time[each] for each in sorted(by_time)]


def follow_spins(
    path: Path, craft: Craft, notify: Notify, idle_s: float = math.inf
) -> Iterator[list[Spin]]:
    """The spins in the file, then each batch that is added, until none has been for `idle_s`.

    A line counts once it is ended. A file that is replaced is read again from its top.
    """
    seen, size, quiet_s = "", -1, 0.0
    while True:
        if (new_size := _size(path, is_first=size < 0)) not in (size, None):
            size, quiet_s = new_size or 0, 0.0
            text = _ended_lines(path)
            done = seen.count("\n") if text.startswith(seen) else 0
            seen = text
            has_header = "suncos" in column_key(text[:10_000]) or text.count("\n") > _TITLE_LINES
            if has_header and (rows := _rows_between(path, done, text.count("\n"))):
                yield _spins(path, rows, craft, notify)[0]
        if quiet_s >= idle_s:
            return
        time.sleep(pause_s := min(_POLL_S, idle_s - quiet_s))
        quiet_s += pause_s


def _size(path: Path, *, is_first: bool) -> int | None:
    """None while a writer is replacing the file."""
    if path.is_file():
        return path.stat().st_size
    if is_first:
        raise InputError(f"{path}: is no file to follow; check the path, or create it empty")
    return None


def _ended_lines(path: Path) -> str:
    content = read_bytes(path, MAX_FOLLOWED_BYTES)
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path}: a workbook cannot be followed; leave out --follow")
    text = as_text(content).read()
    return text[: text.rfind("\n") + 1]


def _rows_between(path: Path, after_line: int, last_line: int) -> Table | None:
    table = _table(path)
    rows: list[Row] = [row for row in table.rows if after_line < row[0] <= last_line]
    return replace(table, rows=iter(rows)) if rows else None


def _table(path: Path) -> Table:
    table = read_table(path, ("time", "received", *_REQUIRED, *_PULSES[0]))
    present = set(map(column_key, table.header))
    needed = ["time"] * ("received" not in present) + list(_REQUIRED)
    for group in (*_PULSES, FIRING_COLUMNS):
        needed += group if present.intersection(map(column_key, group)) else ()
    if missing := [name for name in needed if column_key(name) not in present]:
        cure = "adcs spinner simulate writes a log with every column"
        raise InputError(f"{path}: header: no column {quoted(missing[0])}; {cure}")
    rows = list(itertools.islice(table.rows, MAX_SPINS + 1))
    if len(rows) > MAX_SPINS:
        raise InputError(f"{path}: has more than the limit of {MAX_SPINS:,} rows; split it")
    # A writer may end a row at its last pulse, so a short one is not taken as cut off.
    width = len(table.header)
    return replace(table, rows=((n, cells + [""] * (width - len(cells))) for n, cells in rows))


def _spins(path: Path, table: Table, craft: Craft, notify: Notify) -> tuple[list[Spin], list[int]]:
    """Also the lines that gave none."""
    present = set(map(column_key, table.header))
    clock = "time" if "time" in present else "received"
    named = (*_REQUIRED, *_OPTIONAL, *itertools.chain(*_PULSES))
    columns = [name for name in named if column_key(name) in present]
    texts = [name for name in columns if name in ("sun_head", "bright_object")]
    rows, numbers = list(table.rows), [name for name in columns if name != "sun_head"]
    mark = _decimal_mark(table.header, rows)
    cells = read_cells(path, replace(table, rows=iter(rows)), [clock, *texts], numbers, mark)
    versions = cells.numbers.get(VERSION_COLUMN, np.zeros(0))
    if (versions[np.isfinite(versions)] > spin_log.FORMAT_VERSION).sum() > len(versions) / 2:
        raise InputError(f"{path}: {VERSION_COLUMN}: a later one than this release's; upgrade it")

    spins, damaged = [], []
    lost: Counter[int] = Counter()
    for row, time_unix_s in enumerate(_times(path, cells, clock, craft)):
        line = int(cells.line_numbers[row])
        values = {name: float(column[row]) for name, column in cells.numbers.items()}
        if (
            time_unix_s < _LAST_UNIX_S
            and _is_count(values["period_ticks"], 1e12, least=1)
            and not cells.misshapen[row]
        ):
            words = {name: cells.texts[name][row].strip(" \t'\"\u00a0").lower() for name in texts}
            spin, lost[line] = _spin(time_unix_s, values, words)
            spins.append(spin)
        else:
            damaged.append(line)
    for lines, what in ((damaged, "left out"), (list(+lost), "left out a damaged reading in")):
        if lines and spins:
            notify(f"{path}: {what} {count_rows(len(lines))} (first: line {lines[0]})")
    return spins, damaged


def _decimal_mark(header: list[str], rows: list[Row]) -> str | None:
    """The period is a whole number, so a mark within it sets off thousands. None if it has none."""
    column = list(map(column_key, header)).index(column_key("period_ticks"))
    marks = [found[2] for _, cells in rows if (found := _GROUPED.fullmatch(cells[column]))]
    return None if 2 * len(marks) <= len(rows) else "." if marks[0] == "," else ","


def _times(path: Path, cells: Cells, clock: str, craft: Craft) -> list[float]:
    try:
        times_s = parse_stamps(cells.texts[clock], TimeColumn(column=clock), cells.decimal)
    except ValueError as error:
        cause = str(error).partition(";")[0]
        raise InputError(f"{path}: {clock}: {cause}; write it as 1985-01-18T04:00:00Z") from None
    if clock == "received":
        minutes = np.where(times_s < _LAST_UNIX_S, times_s // 60, np.nan)
        for minute in np.unique(minutes[np.isfinite(minutes)]):
            times_s[minutes == minute] -= sky_at(craft.orbit, 60 * minute).earth.light_time_s
    return [float(each) for each in times_s]


def _spin(time_unix_s: float, values: dict[str, float], words: dict[str, str]) -> tuple[Spin, int]:
    """Also how many readings were there but could not be used."""
    lost = 0
    sun, (coarse, sine, cosine) = None, (values[name] for name in SUN_COLUMNS)
    is_sound = _is_count(coarse, COARSE_COUNTS - 1) and _is_count(sine) and _is_count(cosine)
    if is_sound and words["sun_head"] in ("a", "b"):
        sun = SunCounts("A" if words["sun_head"] == "a" else "B", *map(int, (coarse, sine, cosine)))
    else:
        lost += not math.isnan(coarse)
    pulses = []
    for ticks, level in ((values[a], values[b]) for a, b in _PULSES if a in values):
        if _is_count(ticks, 1e12) and _is_count(level):
            pulses += [RawPulse(int(ticks), int(level))] * (level > 0)
        else:
            lost += not (math.isnan(ticks) and math.isnan(level))
    firing, (fired, *command) = None, (values.get(name, math.nan) for name in FIRING_COLUMNS)
    if _is_count(fired, 1e9) and all(abs(each) < 1e6 for each in command):
        firing = Firing(int(fired), *command)
    else:
        lost += fired > 0
    threshold = values.get("threshold_magnitude", math.nan)
    is_blinded = words.get("bright_object") in _YES or values.get("bright_object") == 1
    period_ticks, known = int(values["period_ticks"]), threshold if abs(threshold) < 10 else None
    return Spin(time_unix_s, period_ticks, sun, tuple(pulses), known, is_blinded, firing), lost


def _is_count(value: float, most: float = FULL_SCALE, least: int = 0) -> bool:
    return least <= value <= most and value.is_integer()
