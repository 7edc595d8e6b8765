"""Frames of centroids for `adcs stars solve`: a table with a row for each, or a recording."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...core.errors import InputError, quoted
from ...core.vectors import Matrix, Vector
from ...models.stars.view import are_directions
from .cells import read_cells
from .log import count_rows
from .recordings import is_recording, read_recording
from .tables import column_key, read_table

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
        return _recorded(path), []
    table = read_table(path, COLUMNS, has_names=True)
    present = set(map(column_key, table.header))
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


def _recorded(path: Path) -> list[NamedFrame]:
    """Each is named by its sensor and the monotonic time of its exposure."""
    log = read_recording(path)
    frames = []
    for row, recorded in log.star_frames.items():
        for frame in recorded:
            name = f"sensor {frame.sensor} at {log.monotonic_s[row] - frame.age_s:.3f} s"
            frames.append(NamedFrame(name, frame.directions, frame.magnitudes))
    if not frames:
        raise InputError(f"{path}: holds no star frame; give a recording of a star sensor")
    return frames
