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
    position_gcrf_m: Matrix
    velocity_gcrf_m_s: Matrix
    sunlit_fraction: Vector
    dipole_Am2: Matrix
    temperature_C: Vector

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
    field_gcrf_T, sun_gcrf, position_m, velocity_m_s = np.full((4, len(rows), 3), math.nan)
    sunlit = np.full(len(rows), math.nan)
    for index, row in enumerate(progress(rows, "Computing references")):
        steps_s[index], _, reference, _ = timeline.advance(log.readings(row))
        if reference is not None:
            field_gcrf_T[index], sun_gcrf[index] = reference.field_gcrf_T, reference.sun_gcrf
            position_m[index] = reference.position_gcrf_m
            velocity_m_s[index] = reference.velocity_gcrf_m_s
            sunlit[index] = reference.sunlit_fraction

    reading_uT = _sane(log.field_body_T[rows], 1.0) / MICRO
    on = {names: {name.casefold() for name in names} for names in set(log.equipment_on)}
    for name, offset_uT in spacecraft.magnetometer.equipment_offsets_uT.items():
        reading_uT[[name.casefold() in on[log.equipment_on[row]] for row in rows]] -= offset_uT
    temperature_C = log.temperature_C[rows]
    return Samples(
        time_unix_s=log.time_unix_s[rows],
        elapsed_s=np.cumsum(steps_s),
        gyro_rad_s=_sane(log.gyro_rad_s[rows], 100.0),
        reading_uT=reading_uT,
        sun_body=np.where(sunlit[:, None] == 1, _sane(log.sun_body[rows], 1e9), math.nan),
        field_gcrf_uT=field_gcrf_T / MICRO,
        sun_gcrf=sun_gcrf,
        position_gcrf_m=position_m,
        velocity_gcrf_m_s=velocity_m_s,
        sunlit_fraction=sunlit,
        dipole_Am2=log.dipole_Am2[rows],
        temperature_C=np.where(np.abs(temperature_C - 50) < 150, temperature_C, math.nan),
    )


def _sane(vectors: Matrix, limit: float) -> Matrix:
    """Without the values, from flipped exponents, whose squares would overflow."""
    return np.where((np.abs(vectors) < limit).all(axis=1, keepdims=True), vectors, math.nan)
