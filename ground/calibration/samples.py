"""A log's readings in order of time, beside the references for each."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...core.spacecraft import Spacecraft
from ...core.vectors import MICRO, Matrix, Vector
from ...flight.timeline import Timeline
from ...models.orbit import ElementSet
from ...models.references import References
from ..logs import Log
from ..progress import Progress


@dataclass(frozen=True, eq=False)
class Samples:
    """Uncalibrated but for the equipment's offsets. What is missing or has no reference is NaN."""

    time_unix_s: Vector
    elapsed_s: Vector
    gyro_rad_s: Matrix
    reading_uT: Matrix
    sun_body: Matrix
    field_gcrf_uT: Matrix
    sun_gcrf: Matrix

    @property
    def strength_uT(self) -> Vector:
        return np.asarray(np.linalg.norm(self.field_gcrf_uT, axis=1))


def samples_of(
    log: Log, element_sets: Sequence[ElementSet], spacecraft: Spacecraft, progress: Progress
) -> Samples:
    references = References(element_sets, spacecraft.orbit.max_elements_age_days)
    timeline = Timeline(references, spacecraft)
    rows = log.order.tolist()
    steps_s = np.zeros(len(rows))
    field_gcrf_T, sun_gcrf = np.full((2, len(rows), 3), math.nan)
    for index, row in enumerate(progress(rows, "Computing references")):
        steps_s[index], _, reference, _ = timeline.advance(log.readings(row))
        if reference is not None:
            field_gcrf_T[index] = reference.field_gcrf_T
            if reference.sunlit_fraction == 1.0:
                sun_gcrf[index] = reference.sun_gcrf

    reading_uT = _sane(log.field_body_T[rows], 1.0) / MICRO
    for name, offset_uT in spacecraft.magnetometer.equipment_offsets_uT.items():
        reading_uT[[name in log.equipment_on[row] for row in rows]] -= offset_uT
    return Samples(
        time_unix_s=log.time_unix_s[rows],
        elapsed_s=np.cumsum(steps_s),
        gyro_rad_s=_sane(log.gyro_rad_s[rows], 100.0),
        reading_uT=reading_uT,
        sun_body=_sane(log.sun_body[rows], 1e9),
        field_gcrf_uT=field_gcrf_T / MICRO,
        sun_gcrf=sun_gcrf,
    )


def _sane(vectors: Matrix, limit: float) -> Matrix:
    """Without the values, from flipped exponents, whose squares would overflow."""
    return np.where((np.abs(vectors) < limit).all(axis=1, keepdims=True), vectors, math.nan)
