"""The part of a magnetometer's calibration that follows its warmth and the panels' current."""

import math

import numpy as np

from ..core.field_drift import FieldDrift
from ..core.vectors import MICRO, Matrix, Vector
from .frames import EARTH_RADIUS_M


def lagged_sunlight(
    position_gcrf_m: Matrix, velocity_gcrf_m_s: Matrix, sun_gcrf: Matrix, lag_s: float
) -> Vector:
    """Sunlight through a first-order lag, from 0 to 1: a stand-in for a thermometer.

    This is the state that many turns of a circular orbit settle into, so it needs no memory and
    is right at once after a restart. Give single vectors, or rows of them.
    """
    radius_m, speed_m_s = (
        np.linalg.norm(each, axis=-1) for each in (position_gcrf_m, velocity_gcrf_m_s)
    )
    up = (position_gcrf_m * sun_gcrf).sum(axis=-1) / radius_m
    ahead = (velocity_gcrf_m_s * sun_gcrf).sum(axis=-1) / speed_m_s
    shadow = np.sqrt(1 - (EARTH_RADIUS_M / radius_m) ** 2)
    day_rad = math.tau - 2 * np.arccos(shadow / np.maximum(np.hypot(up, ahead), shadow))
    since_dawn_rad = (day_rad / 2 - np.arctan2(ahead, up)) % math.tau
    lag_rad = lag_s * speed_m_s / radius_m
    # How far short of full warmth it is at dawn, if each orbit is to end as it began.
    chill = np.expm1((day_rad - math.tau) / lag_rad) / np.expm1(-math.tau / lag_rad)
    warmed = 1 - chill * np.exp(-np.minimum(since_dawn_rad, day_rad) / lag_rad)
    return np.asarray(warmed * np.exp(-np.maximum(since_dawn_rad - day_rad, 0) / lag_rad))


def drift_now(
    drift: FieldDrift,
    temperature_C: float | None,
    orbit_gcrf: tuple[Vector, Vector, Vector] | None,
    sunlit_fraction: float | None,
) -> tuple[Vector, float]:
    """What to add to the bias, in T, and what to multiply the corrected field by.

    `orbit_gcrf` is the position, the velocity and the Sun. What is unknown counts as its mean.
    """
    warmth = temperature_C if drift.follows == "temperature" else None
    if drift.follows == "sunlight" and orbit_gcrf is not None:
        warmth = float(lagged_sunlight(*orbit_gcrf, drift.lag_s))
    warmer = 0.0
    if warmth is not None and math.isfinite(warmth):
        warmer = min(max(warmth, drift.least_warmth), drift.most_warmth) - drift.mean_warmth
    brighter = 0.0 if sunlit_fraction is None else sunlit_fraction - drift.mean_sunlit
    offset_uT = np.dot((warmer, brighter), (drift.bias_uT_per_warmth, drift.sunlit_bias_uT))
    return offset_uT * MICRO, 1 + drift.scale_per_warmth * warmer
