"""The geomagnetic field, from IGRF-14."""

import math

import numpy as np
from pyIGRF14.calculate import igrf12syn  # The name is old; the coefficients are IGRF-14's.

from ..core.vectors import Vector, norm

FIRST_YEAR, LAST_FORECAST_YEAR, LAST_YEAR = 1900.0, 2025.0, 2030.0
_GEOCENTRIC = 2


def is_extrapolated(year: float) -> bool:
    return not FIRST_YEAR <= year <= LAST_YEAR


def field_itrf_T(position_itrf_m: Vector, year: float) -> Vector:
    """The field at an Earth-fixed position. Past 2030 its last yearly change carries on."""
    # The library prints after 2030 and returns zeros after 2035, so it never sees those dates.
    field_T = _igrf_T(position_itrf_m, min(max(year, FIRST_YEAR), LAST_YEAR))
    if year > LAST_YEAR:
        change_T = field_T - _igrf_T(position_itrf_m, LAST_FORECAST_YEAR)
        field_T += change_T * (year - LAST_YEAR) / (LAST_YEAR - LAST_FORECAST_YEAR)
    return field_T


def _igrf_T(position_itrf_m: Vector, year: float) -> Vector:
    x, y, z = position_itrf_m.tolist()
    latitude, longitude = math.atan2(z, math.hypot(x, y)), math.atan2(y, x)
    radius_km = norm(position_itrf_m) / 1e3
    north, east, down, _ = igrf12syn(
        year, _GEOCENTRIC, radius_km, math.degrees(latitude), math.degrees(longitude)
    )
    outward = -north * math.sin(latitude) - down * math.cos(latitude)
    field_nT = (
        outward * math.cos(longitude) - east * math.sin(longitude),
        outward * math.sin(longitude) + east * math.cos(longitude),
        north * math.cos(latitude) - down * math.sin(latitude),
    )
    return np.multiply(field_nT, 1e-9)
