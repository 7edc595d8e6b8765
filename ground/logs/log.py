"""A log in memory."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.records import Readings, StarFix, StarFrame
from ...core.vectors import Matrix, Vector
from ...flight.recorder import Checkpoint

_BLOCK_ROWS = 2000


@dataclass(frozen=True, eq=False)
class Recording:
    """What the flight recorder keeps beyond a table's columns."""

    checkpoints: Mapping[int, Checkpoint]
    """By the row that each comes before."""
    host_faults: Sequence[tuple[str, ...]]
    damaged_stretches: int


@dataclass(frozen=True, eq=False)
class Log:
    """A row for each data row of the file, in the file's order. What is missing is NaN."""

    source: str
    line_numbers: NDArray[np.int64]
    time_unix_s: Vector
    gyro_rad_s: Matrix
    field_body_T: Matrix
    sun_body: Matrix
    dipole_Am2: Matrix
    temperature_C: Vector
    monotonic_s: Vector
    equipment_on: Sequence[tuple[str, ...]]
    rejected: Mapping[str, NDArray[np.intp]]
    """The rows that cannot be used, by reason."""
    recording: Recording | None = None
    star_frames: Mapping[int, tuple[StarFrame, ...]] = field(default_factory=dict)
    """By row, as are the fixes, which only a recording has."""
    star_fixes: Mapping[int, tuple[StarFix, ...]] = field(default_factory=dict)
    unreadable_star_rows: Sequence[int] = ()

    def __len__(self) -> int:
        return len(self.time_unix_s)

    def readings(self, row: int) -> Readings:
        return next(self.each_readings(np.array([row])))

    def each_readings(self, rows: NDArray[np.intp]) -> Iterator[Readings]:
        vectors = (self.gyro_rad_s, self.field_body_T, self.sun_body, self.dipole_Am2)
        numbers = (self.time_unix_s, self.temperature_C, self.monotonic_s)
        for block in np.array_split(rows, 1 + len(rows) // _BLOCK_ROWS):
            columns = [_or_none(each[block]) for each in (*vectors, *numbers)]
            for row, gyro, field_T, sun, dipole, time, temperature, monotonic in zip(
                block.tolist(), *columns, strict=True
            ):
                yield Readings(
                    time_unix_s=time,
                    gyro_rad_s=gyro,
                    field_body_T=field_T,
                    sun_body=sun,
                    dipole_Am2=dipole,
                    equipment_on=self.equipment_on[row],
                    temperature_C=temperature,
                    monotonic_s=monotonic,
                    host_faults=self.recording.host_faults[row] if self.recording else (),
                    star_frames=self.star_frames.get(row, ()),
                    star_fixes=self.star_fixes.get(row, ()),
                )

    @cached_property
    def originals(self) -> NDArray[np.intp]:
        """For each row, the row that it repeats exactly, or else itself."""
        if self.recording:
            return np.arange(len(self))
        values = np.column_stack(
            (self.time_unix_s, self.monotonic_s, self.gyro_rad_s, self.field_body_T, self.sun_body)
        )
        values[self._is_rejected, 1] = -math.inf
        _, first, inverse = np.unique(
            values.view(f"V{values.shape[1] * 8}").ravel(), return_index=True, return_inverse=True
        )
        return np.asarray(first[inverse])

    @cached_property
    def order(self) -> NDArray[np.intp]:
        """The usable rows, each once, in the order in which they were measured."""
        rows = np.flatnonzero(~self._is_rejected & (self.originals == np.arange(len(self))))
        if self.recording:
            return rows
        by_time = rows[np.argsort(self.time_unix_s[rows], kind="stable")]
        if np.isnan(self.monotonic_s[rows]).all():
            return by_time
        # The wall clock may step and the monotonic one may restart: take the order that agrees
        # best with the monotonic one.
        return min(rows, by_time, key=lambda each: int((np.diff(self.monotonic_s[each]) < 0).sum()))

    def notices(self) -> list[str]:
        """What the user should know about rows that were not used as they stood."""
        notices = [
            f"left out {count_rows(len(rows))} with {reason} "
            f"(first: line {self.line_numbers[rows[0]]})"
            for reason, rows in self.rejected.items()
        ]
        if repeats := len(self) - len(self.order) - int(self._is_rejected.sum()):
            notices.append(f"left out {count_rows(repeats)} that only repeated another")
        if self.recording and (damaged := self.recording.damaged_stretches):
            notices.append(f"passed over what is damaged or cut short, in {damaged} places")
        if rows := self.unreadable_star_rows:
            place = f"first: line {self.line_numbers[rows[0]]}"
            notices.append(f"could not read the star frames of {count_rows(len(rows))} ({place})")
        if (np.diff(self.order) < 0).any():
            notices.append("the rows are not in order of time, and were sorted")
        for name, values in (("magnetometer", self.field_body_T), ("gyro", self.gyro_rad_s)):
            if missing := int(np.isnan(values[self.order, 0]).sum()):
                notices.append(f"no {name} reading in {count_rows(missing)}")
        return notices

    @cached_property
    def _is_rejected(self) -> NDArray[np.bool_]:
        mask = np.zeros(len(self), dtype=bool)
        for rows in self.rejected.values():
            mask[rows] = True
        return mask


def count_rows(count: int) -> str:
    return f"{count:,} row{'' if count == 1 else 's'}"


def _or_none(values: Matrix) -> list[Any]:
    """Each row as a number or a vector, or None where it is missing."""
    items = values.tolist() if values.ndim == 1 else list(values)
    for row in np.flatnonzero(np.isnan(values if values.ndim == 1 else values[:, 0])).tolist():
        items[row] = None
    return items
