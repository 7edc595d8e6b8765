"""From samples taken at different moments to the readings of one moment: the field's."""

import numpy as np

from ..core.records import Outputs, Readings
from ..core.rotations import from_rotation_vector, rotate_back
from ..core.spacecraft import Spacecraft
from ..core.vectors import Vector
from ..drivers.device import MountedSensor, Sample
from ..drivers.devices import Devices
from ..drivers.seam import Clock


class Sampler:
    def __init__(self, spacecraft: Spacecraft, devices: Devices, clock: Clock) -> None:
        self._devices, self._clock = devices, clock
        self._gyro_bias_rad_s: Vector = np.array(spacecraft.gyro.bias_rad_s, dtype=float)
        self._estimated_rate_rad_s: Vector | None = None
        self._sun: Sample | None = None
        self._gyro_at_sun: Sample | None = None

    def read_sun(self) -> None:
        self._gyro_at_sun = _read(self._devices.gyro)
        self._sun = _read(self._devices.sun)

    def readings(self, overran: bool) -> Readings:
        """Read the field and the gyro now, and bring the last Sun sample to the same moment."""
        devices = self._devices
        field = None if devices.torquers.driver.may_be_on else _read(devices.magnetometer)
        gyro = _read(devices.gyro)
        sun, self._sun = self._sun, None
        now_s = self._clock.monotonic_s()
        moment_s = field.monotonic_s if field else now_s
        sun_failed = devices.sun is not None and devices.sun.error is not None
        faults = {
            "overrun": overran,
            "torquers": devices.torquers.error is not None,
            "gyro_saturated": gyro and gyro.saturated,
            "magnetometer_saturated": field and field.saturated,
            "sun_missing": sun_failed or (sun and sun.failures),
        }
        return Readings(
            time_unix_s=self._clock.time_unix_s() - (now_s - moment_s),
            monotonic_s=moment_s,
            gyro_rad_s=_value(gyro),
            field_body_T=_value(field),
            sun_body=self._sun_at(moment_s, sun, gyro),
            temperature_C=gyro.temperature_C if gyro else None,
            host_faults=tuple(name for name, is_raised in faults.items() if is_raised),
        )

    def learn_bias(self, readings: Readings, outputs: Outputs) -> None:
        """A gyro bias of 0.05 rad/s would put a degree into the Sun's correction."""
        estimate, calibrated = outputs.estimate, outputs.observation.gyro_rad_s
        self._estimated_rate_rad_s = estimate.rate_rad_s if estimate else None
        if readings.gyro_rad_s is not None and calibrated is not None:
            self._gyro_bias_rad_s = readings.gyro_rad_s - calibrated
            if estimate and estimate.gyro_bias_rad_s is not None:
                self._gyro_bias_rad_s += estimate.gyro_bias_rad_s

    def _sun_at(self, moment_s: float, sun: Sample | None, gyro: Sample | None) -> Vector | None:
        if sun is None or (direction := _value(sun)) is None:
            return None
        rates = [rate for rate in map(_value, (self._gyro_at_sun, gyro)) if rate is not None]
        if rates:
            rate_rad_s = (rates[0] + rates[-1]) / 2 - self._gyro_bias_rad_s
        elif self._estimated_rate_rad_s is not None:
            rate_rad_s = self._estimated_rate_rad_s
        else:
            # With a gyro past its range, the Sun has moved too far for the sample to be of use.
            return None if gyro and gyro.saturated else direction
        turn = from_rotation_vector(rate_rad_s * (moment_s - sun.monotonic_s))
        return rotate_back(turn, direction)


def _read(sensor: MountedSensor | None) -> Sample | None:
    return sensor.read() if sensor else None


def _value(sample: Sample | None) -> Vector | None:
    return None if sample is None or sample.saturated else sample.value
