"""From raw readings to an observation: calibrate, then leave out what cannot be true."""

from collections.abc import Set

import numpy as np

from ..core.floats import Floats
from ..core.records import Observation, Readings
from ..core.spacecraft import Spacecraft
from ..core.vectors import Vector, finite_floats
from .calibrating import Calibrator
from .monitors.sensors import FieldScreen, GyroAgainstField, GyroScreen, SunScreen, turn_between
from .timeline import Moment

_COLDEST_C, _HOTTEST_C = -100.0, 200.0
_LARGEST_READING = 1e9  # Past this it is a flipped exponent, whose square might overflow.


class Sensing:
    def __init__(self, spacecraft: Spacecraft) -> None:
        self._calibrator = Calibrator(spacecraft)
        self._ignored = spacecraft.faults.ignore
        self._gyro = GyroScreen(spacecraft)
        self._field = FieldScreen(spacecraft)
        self._sun = SunScreen(spacecraft)
        self._spikes = {
            "gyro": self._gyro.spikes,
            "magnetometer": self._field.spikes,
            "sun": self._sun.spikes,
        }
        self._gyro_against_field = GyroAgainstField(spacecraft)
        self._last_rate_rad_s: Floats | None = None
        self._knew_the_turn = False

    def succeed(self, predecessor: "Sensing") -> None:
        """Keep each sensor's past, without which one that is stuck now would pass for healthy."""
        self._gyro.axes.repeats = predecessor._gyro.axes.repeats
        self._field.axes.repeats = predecessor._field.axes.repeats
        self._sun.repeats = predecessor._sun.repeats

    def observe(
        self, readings: Readings, moment: Moment, dipole_Am2: Vector | None, without: Set[str]
    ) -> tuple[Observation, set[str]]:
        """The observation, and the symptoms seen. Devices in `without` are watched but not used."""
        symptoms: set[str] = set()
        dt_s, reference, temperature_C = moment.dt_s, moment.reference, readings.temperature_C
        if temperature_C is not None and not _COLDEST_C < temperature_C < _HOTTEST_C:
            temperature_C = None

        raw = sane(readings.gyro_rad_s)
        rate_rad_s = None if raw is None else self._calibrator.rate_rad_s(raw, temperature_C)
        if symptom := self._gyro.symptom(raw, rate_rad_s, dt_s):
            rate_rad_s = self._spared(rate_rad_s, "gyro", symptom, readings, symptoms)
        gyro_turn = turn_between(self._last_rate_rad_s, rate_rad_s, dt_s)
        turn = None if "gyro" in without else gyro_turn
        if self._knew_the_turn and turn is None:
            self._field.spikes.forget()
            self._sun.spikes.forget()
        self._last_rate_rad_s, self._knew_the_turn = rate_rad_s, turn is not None

        raw = sane(readings.field_body_T)
        field_T = None if raw is None else self._calibrator.field_T(raw, readings, reference)
        if symptom := self._field.symptom(raw, field_T, dt_s, turn, reference):
            field_T = self._spared(field_T, "magnetometer", symptom, readings, symptoms)
        if self._gyro_against_field.disagree(field_T, dt_s, gyro_turn):
            symptoms.add("gyro_scale")
        if self._gyro_against_field.is_stuck(self._gyro):
            symptoms.add("gyro_stuck")

        raw = sane(readings.sun_body)
        sun = None if raw is None else self._calibrator.sun(raw)
        if symptom := self._sun.symptom(sun, field_T, dt_s, turn, reference):
            sun = self._spared(sun, "sun", symptom, readings, symptoms)

        for name, spikes in self._spikes.items():
            if spikes.are_frequent:
                symptoms.add(f"{name}_spiking")
        observation = Observation(
            dt_s,
            None if rate_rad_s is None or "gyro" in without else np.array(rate_rad_s),
            None if field_T is None or "magnetometer" in without else np.array(field_T),
            None if sun is None or "sun" in without else np.array(sun),
            reference.field_gcrf_T if reference else None,
            reference.sun_gcrf if reference else None,
            reference.position_gcrf_m if reference else None,
            reference.velocity_gcrf_m_s if reference else None,
            dipole_Am2,
            temperature_C,
            reference.sunlit_fraction if reference else None,
        )
        return observation, symptoms

    def _spared(
        self, sample: Floats | None, device: str, symptom: str, readings: Readings, seen: set[str]
    ) -> Floats | None:
        """A sample with a symptom is rejected, unless its fault is one to ignore."""
        name = f"{device}_{'spiking' if symptom == 'spike' else symptom}"
        if name in self._ignored:
            return sample
        # One spike is no fault, and a driver withholds a reading that it knows is saturated.
        if symptom != "spike" and f"{device}_saturated" not in readings.host_faults:
            seen.add(name)
        return None


def sane(vector: Vector | None) -> Floats | None:
    return finite_floats(vector, _LARGEST_READING)
