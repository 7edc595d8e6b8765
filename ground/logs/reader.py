"""From a file and a column map to a log."""

import dataclasses
import math
from pathlib import Path

import msgspec
import numpy as np
from numpy.typing import NDArray

from ...core.errors import InputError, quoted
from ...core.records import equipment_names
from ...core.vectors import Matrix, Vector
from ...flight.star_frames import parse_frames
from ...models.sun_sensors import FaceReading, sun_direction_body
from .cells import Cells, read_cells
from .column_map import (
    ENTRY_NAMES,
    SI_PER_UNIT,
    STANDARD,
    Column,
    ColumnMap,
    SunColumns,
    TimeColumn,
    VectorColumns,
    column_names,
)
from .log import Log
from .recordings import is_recording, read_recording
from .stamps import parse_stamps
from .tables import column_key, read_table
from .writer import LOG_FORMAT_VERSION, STARS_COLUMN, VERSION_COLUMN


def read_log(path: str | Path, column_map: ColumnMap | None = None) -> Log:
    """The log in a table or a recording. Raises InputError if it has no usable row."""
    path, given = Path(path), column_map or ColumnMap()
    if is_recording(path):
        return read_recording(path)
    wanted = _completed(given, None)
    table = read_table(path, _names(wanted, ENTRY_NAMES), given.sheet)
    present = set(map(column_key, table.header))
    columns = _completed(given, present)

    texts = _names(columns, ("time", "equipment_on"))
    texts += [STARS_COLUMN] if column_key(STARS_COLUMN) in present else []
    numbers = _names(columns, ("gyro", "mag", "sun", "dipole", "temperature", "monotonic"))
    versions = [VERSION_COLUMN] if column_key(VERSION_COLUMN) in present else []
    cells = read_cells(path, table, texts, numbers + versions, given.decimal)
    if versions and _typical(cells.numbers[VERSION_COLUMN]) > LOG_FORMAT_VERSION:
        raise InputError(f"{path}: {VERSION_COLUMN} is newer than this release; upgrade it")

    time_unix_s = _times(path, cells, columns.time or TimeColumn(column="time"))
    log = Log(
        source=str(path),
        line_numbers=cells.line_numbers,
        time_unix_s=time_unix_s,
        gyro_rad_s=_vectors(cells, columns.gyro),
        field_body_T=_vectors(cells, columns.mag, zeros_are_missing=True),
        sun_body=_sun(cells, columns.sun),
        dipole_Am2=_vectors(cells, columns.dipole),
        temperature_C=_numbers(cells, columns.temperature),
        monotonic_s=_numbers(cells, columns.monotonic),
        equipment_on=_equipment(cells, columns.equipment_on),
        rejected=_rejected(cells, time_unix_s),
    )
    _check_usable(log)
    return _with_stars(log, cells.texts[STARS_COLUMN]) if STARS_COLUMN in texts else log


def _with_stars(log: Log, cells: list[str]) -> Log:
    """A cell that cannot be read costs its frames, and not the rest of its row."""
    frames, unreadable = {}, []
    for row, cell in enumerate(cells):
        if cell.strip():
            try:
                frames[row] = parse_frames(cell, log.time_unix_s[row], log.monotonic_s[row])
            except ValueError:
                unreadable.append(row)
    return dataclasses.replace(log, star_frames=frames, unreadable_star_rows=unreadable)


def _completed(given: ColumnMap, present: set[str] | None) -> ColumnMap:
    """The map with standard entries added: time, field, and those of which the header has part."""
    added = {
        name: getattr(STANDARD, name)
        for name in ENTRY_NAMES
        if getattr(given, name) is None
        and (
            present is None
            or name in ("time", "mag")
            or present.intersection(map(column_key, _names(STANDARD, (name,))))
        )
    }
    return msgspec.structs.replace(given, **added)


def _names(columns: ColumnMap, entry_names: tuple[str, ...]) -> list[str]:
    entries = (getattr(columns, name) for name in entry_names)
    return [name for entry in entries if entry is not None for name in column_names(entry)]


def _typical(values: Vector) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else math.nan


def _times(path: Path, cells: Cells, column: TimeColumn) -> Vector:
    stamps = cells.texts[column.column]
    try:
        times_s = parse_stamps(stamps, column, cells.decimal)
    except ValueError as error:
        raise InputError(f"{path}: column {quoted(column.column)}: {error}") from None
    if np.isnan(times_s).all():
        raise InputError(
            f"{path}: line {cells.line_numbers[0]}: {quoted(stamps[0])} is not a date and time; "
            "write ISO 8601, or give the format in a column map"
        )
    return times_s


def _numbers(cells: Cells, entry: Column | None) -> Vector:
    if entry is None:
        return np.full(len(cells.line_numbers), math.nan)
    return cells.numbers[entry.column]


def _vectors(
    cells: Cells, entry: VectorColumns | SunColumns | None, zeros_are_missing: bool = False
) -> Matrix:
    if entry is None:
        return np.full((len(cells.line_numbers), 3), math.nan)
    values = np.column_stack([cells.numbers[name] for name in column_names(entry)])
    values = values * entry.signs * SI_PER_UNIT.get(getattr(entry, "unit", ""), 1.0)
    values[~np.isfinite(values).all(axis=1)] = math.nan
    if zeros_are_missing:
        values[~values.any(axis=1)] = math.nan
    return values


def _sun(cells: Cells, entry: SunColumns | None) -> Matrix:
    if entry is None or not entry.faces or entry.full_scale is None:
        return _vectors(cells, entry, zeros_are_missing=True)
    levels = np.column_stack([cells.numbers[name] for name in entry.faces.values()])
    brightness = (levels - entry.dark) / (entry.full_scale - entry.dark)
    directions = np.full((len(levels), 3), math.nan)
    for row, values in enumerate(brightness):
        faces = dict(zip(entry.faces, map(FaceReading, values.tolist()), strict=True))
        if (found := sun_direction_body(faces)) is not None:
            directions[row] = found
    return directions


def _equipment(cells: Cells, entry: Column | None) -> list[tuple[str, ...]]:
    if entry is None:
        return [()] * len(cells.line_numbers)
    return list(map(equipment_names, cells.texts[entry.column]))


def _rejected(cells: Cells, time_unix_s: Vector) -> dict[str, NDArray[np.intp]]:
    tests = {
        "the wrong number of cells": cells.misshapen,
        "no readable time": np.isnan(time_unix_s),
    }
    tests |= {
        f"no readable number in {quoted(name)}": np.isinf(values)
        for name, values in cells.numbers.items()
    }
    rejected = {}
    taken = np.zeros(len(time_unix_s), dtype=bool)
    for reason, failed in tests.items():
        if (failed & ~taken).any():
            rejected[reason] = np.flatnonzero(failed & ~taken)
        taken |= failed
    return rejected


def _check_usable(log: Log) -> None:
    if not len(log.order):
        reason, rows = max(log.rejected.items(), key=lambda item: len(item[1]))
        raise InputError(
            f"{log.source}: line {log.line_numbers[rows[0]]}: {reason}, and no row is usable; "
            "check the delimiter, the decimal mark and the column map"
        )
    clock_s = log.time_unix_s if np.isnan(log.monotonic_s).all() else log.monotonic_s
    repeats = np.flatnonzero(np.diff(clock_s[log.order]) == 0)
    if len(repeats) > max(2, 0.45 * len(log.order)):
        raise InputError(
            f"{log.source}: line {log.line_numbers[log.order[repeats[0] + 1]]}: most rows share "
            "their time with another, so it has been rounded; export it with all its digits"
        )
