"""From raw readings to an observation: calibrate, then leave out what cannot be true."""

from collections.abc import Set

from ..core.records import Observation, Readings
from ..core.spacecraft import Spacecraft
from ..core.vectors import Vector, direction, finite, norm
from .calibrating import Calibrator
from .monitors.sensors import FieldScreen, GyroAgainstField, GyroScreen, SunScreen, turn_between
from .timeline import Moment

_TEMPERATURES_C = (-100.0, 200.0)
_LARGEST_READING = 1e9  # Past this it is a flipped exponent, whose square might overflow.


class Sensing:
    def __init__(self, spacecraft: Spacecraft) -> None:
        self._calibrator = Calibrator(spacecraft)
        self._ignored = spacecraft.faults.ignore
        self._gyro = GyroScreen(spacecraft)
        self._field = FieldScreen(spacecraft)
        self._sun = SunScreen(spacecraft)
        self._gyro_against_field = GyroAgainstField(spacecraft)
        self._last_rate_rad_s: Vector | None = None
        self._knew_the_turn = False

    def observe(
        self, readings: Readings, moment: Moment, dipole_Am2: Vector | None, without: Set[str]
    ) -> tuple[Observation, set[str]]:
        """The observation, and the symptoms seen. Devices in `without` are watched but not used."""
        symptoms: set[str] = set()
        dt_s, reference, temperature_C = moment.dt_s, moment.reference, readings.temperature_C
        if (
            temperature_C is not None
            and not _TEMPERATURES_C[0] < temperature_C < _TEMPERATURES_C[1]
        ):
            temperature_C = None

        raw = sane(readings.gyro_rad_s)
        rate_rad_s = None if raw is None else self._calibrator.rate_rad_s(raw, temperature_C)
        rate_rad_s = self._kept(
            rate_rad_s, "gyro", self._gyro.symptom(raw, rate_rad_s, dt_s), symptoms
        )
        gyro_turn = turn_between(self._last_rate_rad_s, rate_rad_s, dt_s)
        self._last_rate_rad_s = rate_rad_s
        turn = None if "gyro" in without else gyro_turn
        if self._knew_the_turn and turn is None:
            self._field.spikes.forget()
            self._sun.spikes.forget()
        self._knew_the_turn = turn is not None

        raw = sane(readings.field_body_T)
        field_T = None if raw is None else self._calibrator.field_T(raw, readings, reference)
        symptom = self._field.symptom(raw, field_T, dt_s, turn, reference)
        field_T = self._kept(field_T, "magnetometer", symptom, symptoms)
        if self._gyro_against_field.disagree(field_T, dt_s, gyro_turn):
            symptoms.add("gyro_scale")

        sun = direction(readings.sun_body)
        sun = None if sun is None else self._calibrator.sun(sun)
        sun = self._kept(sun, "sun", self._sun.symptom(sun, dt_s, turn, reference), symptoms)

        for name, screen in (
            ("gyro", self._gyro),
            ("magnetometer", self._field),
            ("sun", self._sun),
        ):
            if screen.spikes.are_frequent:
                symptoms.add(f"{name}_spiking")
            if readings.host_faults and f"{name}_saturated" in readings.host_faults:
                symptoms.discard(f"{name}_missing")
        observation = Observation(
            dt_s,
            None if "gyro" in without else rate_rad_s,
            None if "magnetometer" in without else field_T,
            None if "sun" in without else sun,
            reference.field_gcrf_T if reference else None,
            reference.sun_gcrf if reference else None,
            reference.position_gcrf_m if reference else None,
            reference.velocity_gcrf_m_s if reference else None,
            dipole_Am2,
            temperature_C,
            reference.sunlit_fraction if reference else None,
        )
        return observation, symptoms

    def _kept(
        self, sample: Vector | None, device: str, symptom: str | None, symptoms: set[str]
    ) -> Vector | None:
        if symptom is None:
            return sample
        name = f"{device}_{'spiking' if symptom == 'spike' else symptom}"
        if name in self._ignored:
            return sample
        if symptom != "spike":  # One spike is no fault; many are.
            symptoms.add(name)
        return None


def sane(vector: Vector | None) -> Vector | None:
    vector = finite(vector)
    return vector if vector is not None and norm(vector) < _LARGEST_READING else None
