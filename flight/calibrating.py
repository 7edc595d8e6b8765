"""The spacecraft file's calibration, applied to raw readings."""

import numpy as np

from ..core.records import Readings
from ..core.rotations import from_rotation_vector, to_matrix
from ..core.spacecraft import Spacecraft
from ..core.vectors import MICRO, Matrix, Vector
from ..models.field_drift import drift_now
from ..models.references import Reference


class Calibrator:
    def __init__(self, spacecraft: Spacecraft) -> None:
        magnetometer, gyro = spacecraft.magnetometer, spacecraft.gyro
        self._field_bias_T: Vector = np.array(magnetometer.bias_uT) * MICRO
        self._field_correction: Matrix = np.array(magnetometer.correction, dtype=float)
        self._drift = magnetometer.drift
        self._equipment_offsets_T = {
            name.casefold(): np.array(offset_uT) * MICRO
            for name, offset_uT in magnetometer.equipment_offsets_uT.items()
        }
        self._gyro_bias_rad_s: Vector = np.array(gyro.bias_rad_s, dtype=float)
        self._gyro_bias_rad_s_per_C = np.array(gyro.bias_rad_s_per_C, dtype=float)
        self._gyro_correction: Matrix = np.array(gyro.correction, dtype=float)
        self._reference_temperature_C = gyro.reference_temperature_C
        self._warming_C = 0.0
        alignment_rad = np.radians(spacecraft.sun_sensor.alignment_deg)
        self._sun_alignment = to_matrix(from_rotation_vector(alignment_rad))

    def field_T(self, reading_T: Vector, readings: Readings, around: Reference | None) -> Vector:
        if readings.equipment_on:
            on = {name.casefold() for name in readings.equipment_on}
            for name, offset_T in self._equipment_offsets_T.items():
                if name in on:
                    reading_T = reading_T - offset_T
        if self._drift.follows == "nothing":
            return self._field_correction @ (reading_T - self._field_bias_T)
        orbit = around and (around.position_gcrf_m, around.velocity_gcrf_m_s, around.sun_gcrf)
        lit = None if around is None else around.sunlit_fraction
        offset_T, gain = drift_now(self._drift, readings.temperature_C, orbit, lit)
        return gain * (self._field_correction @ (reading_T - self._field_bias_T - offset_T))

    def rate_rad_s(self, reading_rad_s: Vector, temperature_C: float | None) -> Vector:
        """While the temperature is missing, the last one holds."""
        if temperature_C is not None:
            self._warming_C = temperature_C - self._reference_temperature_C
        bias_rad_s: Vector = self._gyro_bias_rad_s + self._gyro_bias_rad_s_per_C * self._warming_C
        return self._gyro_correction @ (reading_rad_s - bias_rad_s)

    def sun(self, reading: Vector) -> Vector:
        return self._sun_alignment @ reading
