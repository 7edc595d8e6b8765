"""The flight recorder's segments, as a log."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...core.errors import InputError
from ...core.text_files import read_bytes
from ...core.vectors import Matrix, Vector
from ...flight.recorder import Checkpoint, CycleRecord, segment_paths
from ...flight.recorder.segments import (
    MAX_RECORD_BYTES,
    MAX_SEGMENT_BYTES,
    SIGNATURE,
    SUFFIX,
    records_in,
)
from .cells import MAX_ROWS
from .log import Log, Recording


def is_recording(path: Path) -> bool:
    if path.is_dir() or path.suffix == SUFFIX:
        return True
    try:
        if not path.is_file():
            return False  # Looking into a pipe would use it up.
        with path.open("rb") as file:
            return file.read(len(SIGNATURE))[:-2] == SIGNATURE[:-2]
    except OSError:
        return False


def read_recording(path: Path) -> Log:
    """One segment, or all those in a folder. What is damaged is passed over and counted."""
    cycles: list[CycleRecord] = []
    checkpoints: dict[int, Checkpoint] = {}
    damaged = 0
    for segment in segment_paths(path) if path.is_dir() else [path]:
        content = read_bytes(segment, 2 * (MAX_SEGMENT_BYTES + MAX_RECORD_BYTES))
        records = list(records_in(content))
        if (
            content.startswith(SIGNATURE[:-2])
            and not content.startswith(SIGNATURE)
            and not any(records)
        ):
            raise InputError(
                f"{segment}: is in a format that this release does not know; upgrade it"
            )
        for record in records:
            damaged += record is None
            if isinstance(record, Checkpoint):
                checkpoints[len(cycles)] = record
            elif isinstance(record, CycleRecord):
                cycles.append(record)
        if len(cycles) > MAX_ROWS:
            raise InputError(f"{path}: has more than the limit of {MAX_ROWS:,} cycles; give fewer")
    if not cycles:
        raise InputError(f"{path}: holds no recorded cycle; give a {SUFFIX} file or their folder")

    return Log(
        source=str(path),
        line_numbers=np.arange(1, len(cycles) + 1),
        time_unix_s=_numbers([each.time_unix_s for each in cycles]),
        gyro_rad_s=_vectors([each.gyro_rad_s for each in cycles]),
        field_body_T=_vectors([each.field_body_T for each in cycles]),
        sun_body=_vectors([each.sun_body for each in cycles]),
        dipole_Am2=_vectors([each.dipole_Am2 for each in cycles]),
        temperature_C=_numbers([each.temperature_C for each in cycles]),
        monotonic_s=_numbers([each.monotonic_s for each in cycles]),
        equipment_on=[each.equipment_on for each in cycles],
        rejected={},
        recording=Recording(checkpoints, [each.host_faults for each in cycles], damaged),
        star_frames={
            row: tuple(each.frame() for each in cycle.star_frames)
            for row, cycle in enumerate(cycles)
            if cycle.star_frames
        },
        star_fixes={
            row: tuple(each.fix() for each in cycle.star_fixes)
            for row, cycle in enumerate(cycles)
            if cycle.star_fixes
        },
    )


def _numbers(values: Sequence[float | None]) -> Vector:
    return np.array(values, dtype=float)


def _vectors(values: Sequence[tuple[float, float, float] | None]) -> Matrix:
    return np.array([each or (math.nan,) * 3 for each in values])
