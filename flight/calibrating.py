"""The spacecraft file's calibration, applied to raw readings."""

import math

import numpy as np

from ..core.floats import Floats, transform
from ..core.records import Readings
from ..core.rotations import from_rotation_vector, to_matrix
from ..core.spacecraft import Spacecraft
from ..core.vectors import MICRO
from ..models.field_drift import drift_now
from ..models.references import Reference


class Calibrator:
    def __init__(self, spacecraft: Spacecraft) -> None:
        self._magnetometer, self._gyro = spacecraft.magnetometer, spacecraft.gyro
        self._field_correction = np.ravel(self._magnetometer.correction).tolist()
        self._gyro_correction = np.ravel(self._gyro.correction).tolist()
        alignment_rad = np.radians(spacecraft.sun_sensor.alignment_deg)
        self._sun_alignment = to_matrix(from_rotation_vector(alignment_rad)).ravel().tolist()
        self._warming_C = 0.0
        self._set_equipment(())

    def field_T(self, reading_T: Floats, readings: Readings, around: Reference | None) -> Floats:
        if readings.equipment_on != self._equipment_on:
            self._set_equipment(readings.equipment_on)
        (x, y, z), (a, b, c) = reading_T, self._field_offset_T
        if (drift := self._magnetometer.drift).follows == "nothing":
            return transform(self._field_correction, x - a, y - b, z - c)
        orbit = around and (around.position_gcrf_m, around.velocity_gcrf_m_s, around.sun_gcrf)
        lit = None if around is None else around.sunlit_fraction
        drift_T, gain = drift_now(drift, readings.temperature_C, orbit, lit)
        return transform(
            self._field_correction, *(gain * ((x - a, y - b, z - c) - drift_T)).tolist()
        )

    def rate_rad_s(self, reading_rad_s: Floats, temperature_C: float | None) -> Floats:
        """While the temperature is missing, the last one holds."""
        gyro = self._gyro
        if temperature_C is not None:
            self._warming_C = temperature_C - gyro.reference_temperature_C
        (x, y, z), (a, b, c), (u, v, w) = reading_rad_s, gyro.bias_rad_s, gyro.bias_rad_s_per_C
        t = self._warming_C
        return transform(self._gyro_correction, x - a - u * t, y - b - v * t, z - c - w * t)

    def sun(self, reading: Floats) -> Floats | None:
        x, y, z = reading
        length = math.hypot(x, y, z)
        return (
            transform(self._sun_alignment, x / length, y / length, z / length) if length else None
        )

    def _set_equipment(self, names: tuple[str, ...]) -> None:
        on = {name.casefold() for name in names}
        known = self._magnetometer.equipment_offsets_uT
        offsets_uT = [self._magnetometer.bias_uT, *(known[n] for n in known if n.casefold() in on)]
        self._equipment_on = names
        self._field_offset_T = [sum(axis) * MICRO for axis in zip(*offsets_uT, strict=True)]
