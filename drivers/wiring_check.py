"""Go through the wiring of a satellite that is at rest, on the ground or in low orbit."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ..core.spacecraft import Spacecraft
from ..core.vectors import MICRO, Vector, norm
from .device import MountedSensor, Sample
from .devices import Devices
from .errors import NOT_ACKNOWLEDGED, DeviceError
from .findings import Finding, failed
from .s6560 import S6560Faces
from .seam import Hardware, Transfer, sleep
from .sun_faces import SunFaces

_SAMPLES = 5
_EARTH_FIELD_UT = (15.0, 90.0)
_MOST_RATE_AT_REST_RAD_S = 0.45  # An ADXRS150's null may be 24°/s off.
_BRIGHTEST = 1.6  # Full Sun and earthshine.
_ADDRESSES = {"s6560": range(0x18, 0x1C), "cosine": range(0x48, 0x4C), "pca9685": range(0x40, 0x48)}


class WiringCheck:
    def __init__(self, hardware: Hardware, spacecraft: Spacecraft, devices: Devices) -> None:
        self._hardware, self._spacecraft, self._devices = hardware, spacecraft, devices
        self._takes_s: dict[str, float] = {}

    def findings(self) -> Iterator[Finding]:
        yield self._torquers()  # First, so that the coils are off for the rest.
        judges = {"magnetometer": self._field, "gyro": self._rate, "sun": self._sun}
        for name, judge in judges.items():
            if (sensor := getattr(self._devices, name)) is None:
                continue
            try:
                yield from judge(self._read(name, sensor))
            except DeviceError as error:
                yield failed(name, self._with_neighbours(name, error))
        yield from self._timing()

    def _torquers(self) -> Finding:
        try:
            self._devices.torquers.set_up_now()
        except DeviceError as error:
            return failed("torquers", self._with_neighbours("torquers", error))
        return Finding("torquers", "set up, and off")

    def _read(self, name: str, sensor: MountedSensor) -> list[Sample]:
        sensor.set_up_now()
        samples = []
        for _ in range(_SAMPLES):
            sleep(self._hardware, 0.03)
            start_s = self._hardware.monotonic_s()
            if (sample := sensor.read()) is None:
                raise sensor.error or DeviceError(f"the {name} gives no reading")
            taken_s = self._hardware.monotonic_s() - start_s
            self._takes_s[name] = min(taken_s, self._takes_s.get(name, taken_s))
            samples.append(sample)
        return samples

    def _field(self, samples: list[Sample]) -> Iterator[Finding]:
        known = self._spacecraft.magnetometer
        size_uT = norm(np.array(known.correction) @ (_mean(samples) / MICRO - known.bias_uT))
        cause = None
        if any(sample.saturated for sample in samples):
            cause = "saturated: a magnet is near"
        elif not _EARTH_FIELD_UT[0] <= size_uT <= _EARTH_FIELD_UT[1]:
            cause = "wrong scale: check bias_uT and correction, and move iron and magnets away"
        expected = "the Earth gives {:g} to {:g}".format(*_EARTH_FIELD_UT)
        yield Finding("magnetometer", f"{size_uT:.1f} µT, where {expected}", cause)

    def _rate(self, samples: list[Sample]) -> Iterator[Finding]:
        rate_rad_s, cause = _mean(samples) - self._spacecraft.gyro.bias_rad_s, None
        if any(sample.saturated for sample in samples):
            cause = "saturated: an input is open or shorted, or rate_channels is wrong"
        elif np.abs(rate_rad_s).max() > _MOST_RATE_AT_REST_RAD_S:
            cause = "wrong scale: check adc_reference_V and null_V, and hold the satellite still"
        seen = "{:+.3f}, {:+.3f}, {:+.3f} rad/s".format(*rate_rad_s)
        if (temperature_C := samples[-1].temperature_C) is not None:
            seen += f" at {temperature_C:.0f} °C"
        yield Finding("gyro", seen, cause)

    def _sun(self, samples: list[Sample]) -> Iterator[Finding]:
        driver = self._devices.sun and self._devices.sun.driver
        if not isinstance(driver, SunFaces):
            yield Finding("sun", "sees no Sun" if samples[-1].value is None else "sees the Sun")
            return
        for face in self._spacecraft.sun_sensor.faces:
            if face in driver.failed:
                yield failed(f"sun {face}", self._with_neighbours("sun", driver.failed[face]))
            else:
                share = driver.faces[face].brightness
                cause = "wrong scale: check this unit's calibration" if share > _BRIGHTEST else None
                yield Finding(f"sun {face}", f"{share:.0%} of full sunlight", cause)

    def _timing(self) -> Iterator[Finding]:
        spacecraft, takes_s = self._spacecraft, self._takes_s
        period_s, magnetometer = spacecraft.cycle.period_s, self._devices.magnetometer
        off_s = period_s * spacecraft.torquers.off_fraction
        if magnetometer and "magnetometer" in takes_s:
            needed_s = spacecraft.torquers.decay_s + magnetometer.driver.settle_s
            needed_s += takes_s["magnetometer"] + takes_s.get("gyro", 0.0)
            cure = "raise magnetometer.samples_per_s, torquers.off_fraction or cycle.period_s"
            yield _fits("coil-off window", needed_s, off_s, cure)
        if "sun" in takes_s:
            cure = "raise cycle.period_s, or the bus's speed"
            yield _fits("sun-sensor slot", takes_s["sun"], period_s - off_s, cure)

    def _with_neighbours(self, name: str, error: DeviceError) -> DeviceError:
        """To a wrong address, add where chips of that kind do answer."""
        wiring = self._spacecraft.sun_sensor if name == "sun" else self._spacecraft.torquers
        sun, found = self._devices.sun, []
        if name in ("sun", "torquers") and error.cause == NOT_ACKNOWLEDGED:
            for address in _ADDRESSES.get(wiring.driver, ()):
                with suppress(DeviceError):
                    self._hardware.i2c(wiring.bus, address, [Transfer(read=1)])
                    found.append(f"{address:#04x}")
        elif name == "sun" and sun and isinstance(sun.driver, S6560Faces) and "rom" in error.cause:
            with suppress(DeviceError):
                found = sun.driver.bus.search()
        hint = f" (found: {', '.join(found)})" if found else ""
        return DeviceError(error.problem, error.cause + hint, error.code)


def _mean(samples: list[Sample]) -> Vector:
    values = [sample.value for sample in samples if sample.value is not None]
    if not values:
        raise DeviceError("the driver's samples have no value", "correct the driver")
    return np.asarray(np.mean(values, axis=0))


def _fits(item: str, needed_s: float, slot_s: float, cure: str) -> Finding:
    seen = f"needs {needed_s * 1000:.0f} of its {slot_s * 1000:.0f} ms"
    return Finding(item, seen, None if needed_s <= slot_s else f"too slow: {cure}")
