"""Pulse each coil both ways, and let the magnetometer say which coil it was and which way round."""

from collections.abc import Iterator

import numpy as np

from ..core.spacecraft import Spacecraft
from ..core.vectors import MICRO, Vector, norm
from .devices import Devices
from .errors import DeviceError
from .findings import Finding, failed
from .seam import Clock, sleep

_NAMES = "xyz"
_PATTERN = (1, -1, -1, 1, 0)  # A field that drifts steadily cancels.
_LEAST_SIGMAS, _LEAST_UT = 4.0, 0.2
_LEAST_COSINE = 0.8
_MOST_IMBALANCE = 0.35


def check_coils(clock: Clock, spacecraft: Spacecraft, devices: Devices) -> Iterator[Finding]:
    wiring = spacecraft.torquers
    axes = np.array(wiring.mounting).T
    expected = np.array(
        [coil.field_direction or axis for coil, axis in zip(wiring.coils.all, axes, strict=True)],
        dtype=float,
    )
    expected /= np.maximum(np.linalg.norm(expected, axis=1, keepdims=True), 1e-12)
    least_uT = max(_LEAST_UT, _LEAST_SIGMAS * spacecraft.magnetometer.noise_uT / 2)
    for i, name in enumerate(_NAMES):
        if not np.abs(axes[i]) @ wiring.max_dipole_Am2:
            continue
        try:
            yield _judged(i, _fields_uT(clock, spacecraft, devices, i), expected, least_uT)
        except DeviceError as error:
            yield failed(f"coil {name}", error)


def _fields_uT(clock: Clock, spacecraft: Spacecraft, devices: Devices, coil: int) -> list[Vector]:
    torquers, magnetometer, fields_uT = devices.torquers, devices.magnetometer, []
    if not (torquers.ready and magnetometer and magnetometer.ready):
        raise DeviceError("not pulsed", "the torquers and the magnetometer must pass first")
    try:
        for sign in _PATTERN:
            torquers.driver.drive_currents([float(sign * (i == coil)) for i in range(3)])
            sleep(clock, spacecraft.torquers.decay_s + magnetometer.driver.settle_s)
            sample = magnetometer.read()
            if sample is None or sample.value is None:
                raise magnetometer.error or DeviceError("the magnetometer gives no reading")
            if sample.saturated:
                raise DeviceError("it saturates the magnetometer", "lower torquers.max_power_W")
            fields_uT.append(sample.value / MICRO)
    finally:
        torquers.driver.off()
    return fields_uT


def _judged(coil: int, fields_uT: list[Vector], expected: Vector, least_uT: float) -> Finding:
    first, second, third, fourth, at_rest = fields_uT
    swing_uT = (first - second - third + fourth) / 4
    imbalance_uT = norm((first + second + third + fourth) / 4 - at_rest)
    size_uT, cosines = norm(swing_uT), expected @ swing_uT / max(norm(swing_uT), 1e-12)
    likeliest, cause = int(np.abs(cosines).argmax()), None
    if imbalance_uT > _MOST_IMBALANCE * size_uT + 2 * least_uT:
        cause = "it does not reverse: check its direction line, and torquers.bridge"
    elif size_uT < least_uT:
        cause = "no field: the coil is open, its bridge has no power, or a channel or line is wrong"
    elif abs(cosines[likeliest]) < _LEAST_COSINE:
        cause = "the field points elsewhere: check both mountings, or state its field_direction"
    elif likeliest != coil:
        cause = f"swapped: this is coil {_NAMES[likeliest]}"
        cause += ", and reversed" if cosines[likeliest] < 0 else ""
    elif cosines[coil] < 0:
        cause = f"reversed: swap its leads, or change torquers.coils.{_NAMES[coil]}.reversed"
    seen = "gives {:+.1f}, {:+.1f}, {:+.1f} µT".format(*swing_uT)
    return Finding(f"coil {_NAMES[coil]}", seen, cause)
