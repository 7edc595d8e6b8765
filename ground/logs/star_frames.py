"""Frames of centroids for `adcs stars solve`: a table with a row for each, or a flight's log."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...core.errors import InputError, quoted
from ...core.vectors import Matrix, Vector
from ...models.stars.view import are_directions
from ...models.time import format_utc
from .cells import read_cells
from .log import count_rows
from .reader import read_log
from .recordings import is_recording
from .tables import column_key, read_table
from .writer import STARS_COLUMN

COLUMNS = ("frame", "x", "y", "z", "magnitude")

_WORKBOOK_NUMBER = re.compile(r"-?\d\.\d{16}e[-+]\d+")


@dataclass(frozen=True, eq=False)
class NamedFrame:
    name: str
    directions: Matrix
    magnitudes: Vector


def read_frames(path: Path) -> tuple[list[NamedFrame], list[str]]:
    """The frames in the order in which they first appear, and notices of what was left out."""
    if is_recording(path):
        return _logged(path)
    table = read_table(path, (*COLUMNS, STARS_COLUMN), has_names=True)
    present = set(map(column_key, table.header))
    if column_key(STARS_COLUMN) in present and "frame" not in present:
        return _logged(path)
    if missing := [name for name in COLUMNS if name not in present]:
        cure = f"name the columns {', '.join(COLUMNS)}"
        raise InputError(f"{path}: header: no column {quoted(missing[0])}; {cure}")
    cells = read_cells(path, table, COLUMNS[:1], COLUMNS[1:], None)
    names = [_name(cell, table.delimiter is None) for cell in cells.texts["frame"]]
    directions = np.column_stack([cells.numbers[axis] for axis in "xyz"])
    magnitudes = cells.numbers["magnitude"]

    is_empty = np.isnan(directions).all(axis=1)  # It stands for a frame with no centroid.
    is_sound = are_directions(directions) & ~np.isinf(magnitudes) & ~cells.misshapen
    rows_by_name: dict[str, list[int]] = {}
    for row, name in enumerate(names):
        if name:
            rows_by_name.setdefault(name, []).extend([row] * int(is_sound[row]))
        elif is_sound[row]:
            place = f"{path}: line {cells.line_numbers[row]}"
            raise InputError(f"{place}: the frame has no name; repeat it in each of its rows")

    notices = []
    if len(lines := cells.line_numbers[~is_sound & ~is_empty]):
        if not is_sound.any():
            cure = "check the delimiter and the decimal mark"
            raise InputError(f"{path}: line {lines[0]}: no centroid, here or in any row; {cure}")
        notices.append(
            f"left out {count_rows(len(lines))} with no readable centroid (first: line {lines[0]})"
        )
    frames = [
        NamedFrame(name, directions[rows], magnitudes[rows]) for name, rows in rows_by_name.items()
    ]
    return frames, notices


def _name(cell: str, is_from_workbook: bool) -> str:
    if is_from_workbook and _WORKBOOK_NUMBER.fullmatch(cell):
        return f"{float(cell):.15g}"
    return cell.strip().lstrip("\ufeff")


def _logged(path: Path) -> tuple[list[NamedFrame], list[str]]:
    """Each is named by its sensor and the time of its exposure: monotonic, if the log has that."""
    log = read_log(path)
    frames, lost = [], list(log.unreadable_star_rows)
    for row, logged in log.star_frames.items():
        if np.isfinite(log.monotonic_s[row]):
            times = [f"{log.monotonic_s[row] - frame.age_s:.3f} s" for frame in logged]
        elif np.isfinite(log.time_unix_s[row]):
            times = [format_utc(round(log.time_unix_s[row] - frame.age_s, 3)) for frame in logged]
        else:
            lost.append(row)
            continue
        frames += [
            NamedFrame(f"sensor {frame.sensor} at {time}", frame.directions, frame.magnitudes)
            for frame, time in zip(logged, times, strict=True)
        ]
    if not frames:
        raise InputError(f"{path}: holds no star frame; give a log or recording of a star sensor")
    if not lost:
        return frames, []
    place = f"first: line {log.line_numbers[min(lost)]}"
    return frames, [f"could not read the star frames of {count_rows(len(lost))} ({place})"]
