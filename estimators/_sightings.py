"""Directions known both in the body and in GCRF: what every estimator works from."""

import math
from typing import Literal, NamedTuple

import numpy as np

from ..core.floats import Floats, angle_between_rad
from ..core.records import Observation
from ..core.spacecraft import Spacecraft
from ..core.vectors import MICRO, Matrix, Vector

UNKNOWN_ANGLE_RAD2 = math.pi**2 / 3  # The variance of an angle that may be anything.
_LEAST_VARIANCE_RAD2 = 1e-12  # No reference is better, and less would underflow a covariance.


class Sighting(NamedTuple):
    sensor: Literal["field", "sun"]
    body: Floats
    gcrf: Floats
    variance_rad2: float


def sightings_in(observation: Observation, spacecraft: Spacecraft) -> list[Sighting]:
    """The usable directions as unit vectors, the most precise first."""
    field_noise_T = spacecraft.magnetometer.noise_uT * MICRO
    sun_noise_rad = math.radians(spacecraft.sun_sensor.noise_deg)
    field = _sighting(
        "field", observation.field_body_T, observation.field_gcrf_T, field_noise_T, 0.0
    )
    sun = _sighting("sun", observation.sun_body, observation.sun_gcrf, 0.0, sun_noise_rad)
    if field is None or sun is None:
        return [field] if field else [sun] if sun else []
    return [field, sun] if field.variance_rad2 <= sun.variance_rad2 else [sun, field]


def _sighting(
    sensor: Literal["field", "sun"],
    body: Vector | None,
    gcrf: Vector | None,
    noise: float,
    noise_rad: float,
) -> Sighting | None:
    """`noise` is in the unit of `body`."""
    if body is None or gcrf is None:
        return None
    (x, y, z), (a, b, c) = np.asarray(body).tolist(), np.asarray(gcrf).tolist()
    seen, known = math.hypot(x, y, z), math.hypot(a, b, c)
    if not (0.0 < seen < math.inf and 0.0 < known < math.inf):
        return None
    sigma_rad = min(noise / seen + noise_rad, math.pi)
    variance_rad2 = sigma_rad * sigma_rad + _LEAST_VARIANCE_RAD2
    return Sighting(
        sensor, (x / seen, y / seen, z / seen), (a / known, b / known, c / known), variance_rad2
    )


def agree(first: Sighting, second: Sighting) -> bool:
    """Whether the angle between two sightings is as the models say, which no attitude changes."""
    seen_rad = angle_between_rad(first.body, second.body)
    expected_rad = angle_between_rad(first.gcrf, second.gcrf)
    return (seen_rad - expected_rad) ** 2 < 9 * (first.variance_rad2 + second.variance_rad2)


def covariance_from(information_per_rad2: Matrix) -> Matrix:
    """The inverse, in which an axis that nothing observes comes out as unknown, not infinite."""
    values, axes = np.linalg.eigh(information_per_rad2)
    return np.asarray((axes / np.maximum(values, 1 / UNKNOWN_ANGLE_RAD2)) @ axes.T)
