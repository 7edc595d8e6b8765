"""Directions known both in the body and in GCRF: what every estimator works from."""

import math
from typing import Literal, NamedTuple

import numpy as np

from ..core.records import Observation
from ..core.spacecraft import Spacecraft
from ..core.vectors import MICRO, Matrix, Vector, angle_between_rad, direction, norm

UNKNOWN_ANGLE_RAD2 = math.pi**2 / 3  # The variance of an angle that may be anything.
_LEAST_VARIANCE_RAD2 = 1e-12  # No reference is better, and less would underflow a covariance.


class Sighting(NamedTuple):
    sensor: Literal["field", "sun"]
    body: Vector
    gcrf: Vector
    variance_rad2: float


def sightings_in(observation: Observation, spacecraft: Spacecraft) -> list[Sighting]:
    """The usable directions as unit vectors, the most precise first."""
    found = []
    body, gcrf = direction(observation.field_body_T), direction(observation.field_gcrf_T)
    if body is not None and gcrf is not None:
        strength_T = norm(np.asarray(observation.field_body_T))
        sigma_rad = spacecraft.magnetometer.noise_uT * MICRO / strength_T
        found.append(Sighting("field", body, gcrf, _variance_rad2(sigma_rad)))
    body, gcrf = direction(observation.sun_body), direction(observation.sun_gcrf)
    if body is not None and gcrf is not None:
        sigma_rad = math.radians(spacecraft.sun_sensor.noise_deg)
        found.append(Sighting("sun", body, gcrf, _variance_rad2(sigma_rad)))
    found.sort(key=lambda sighting: sighting.variance_rad2)
    return found


def _variance_rad2(sigma_rad: float) -> float:
    return max(min(sigma_rad, math.pi) ** 2, _LEAST_VARIANCE_RAD2)


def agree(first: Sighting, second: Sighting) -> bool:
    """Whether the angle between two sightings is as the models say, which no attitude changes."""
    seen_rad = angle_between_rad(first.body, second.body)
    expected_rad = angle_between_rad(first.gcrf, second.gcrf)
    return (seen_rad - expected_rad) ** 2 < 9 * (first.variance_rad2 + second.variance_rad2)


def covariance_from(information_per_rad2: Matrix) -> Matrix:
    """The inverse, in which an axis that nothing observes comes out as unknown, not infinite."""
    values, axes = np.linalg.eigh(information_per_rad2)
    return np.asarray((axes / np.maximum(values, 1 / UNKNOWN_ANGLE_RAD2)) @ axes.T)
