"""From raw readings to an observation: calibrate, then leave out what cannot be true."""

import numpy as np

from ..core.records import Observation, Readings
from ..core.spacecraft import Spacecraft
from ..core.vectors import MICRO, Matrix, Vector, direction, finite, norm
from .timeline import Moment

_EARTH_FIELD_RANGE_T = (5e-6, 100e-6)
_FIELD_RATIO_RANGE = (0.5, 2.0)
_FASTEST_RAD_S = 100.0
_SUN_IS_USABLE_ABOVE = 0.05


class Sensing:
    def __init__(self, spacecraft: Spacecraft) -> None:
        magnetometer = spacecraft.magnetometer
        self._field_bias_T: Vector = np.array(magnetometer.bias_uT) * MICRO
        self._field_correction: Matrix = np.array(magnetometer.correction)
        self._equipment_offsets_T = {
            name: np.array(offset_uT) * MICRO
            for name, offset_uT in magnetometer.equipment_offsets_uT.items()
        }
        self._gyro_bias_rad_s = np.array(spacecraft.gyro.bias_rad_s)

    def observe(
        self, readings: Readings, moment: Moment, dipole_Am2: Vector | None
    ) -> tuple[Observation, list[str]]:
        """The observation, and the faults for which readings were left out of it."""
        faults = []
        reference = moment.reference

        gyro_rad_s = finite(readings.gyro_rad_s)
        if gyro_rad_s is not None and norm(gyro_rad_s) > _FASTEST_RAD_S:
            gyro_rad_s = None
            faults.append("gyro")

        field_T = self._calibrated_field_T(readings)
        if field_T is not None:
            least_T, most_T = _EARTH_FIELD_RANGE_T
            if reference is not None:
                expected_T = norm(reference.field_gcrf_T)
                least_T, most_T = (ratio * expected_T for ratio in _FIELD_RATIO_RANGE)
            if not least_T < norm(field_T) < most_T:
                field_T = None
                faults.append("magnetometer")

        sun = direction(readings.sun_body)
        if sun is not None and reference and reference.sunlit_fraction < _SUN_IS_USABLE_ABOVE:
            sun = None

        observation = Observation(
            moment.dt_s,
            None if gyro_rad_s is None else gyro_rad_s - self._gyro_bias_rad_s,
            field_T,
            sun,
            reference.field_gcrf_T if reference else None,
            reference.sun_gcrf if reference else None,
            reference.position_gcrf_m if reference else None,
            reference.velocity_gcrf_m_s if reference else None,
            dipole_Am2,
            readings.temperature_C,
            reference.sunlit_fraction if reference else None,
        )
        return observation, faults

    def _calibrated_field_T(self, readings: Readings) -> Vector | None:
        reading_T = finite(readings.field_body_T)
        if reading_T is None:
            return None
        for name, offset_T in self._equipment_offsets_T.items():
            if name in readings.equipment_on:
                reading_T = reading_T - offset_T
        return self._field_correction @ (reading_T - self._field_bias_T)
