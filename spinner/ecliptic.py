"""The frame of all inertial vectors here: the mean ecliptic and equinox of J2000."""

import math
from collections.abc import Sequence

import erfa
import numpy as np

from ..core.errors import InputError
from ..core.vectors import Matrix, Vector

ECLIPTIC_FROM_GCRF: Matrix = erfa.ecm06(erfa.DJ00, 0.0)
NORTH: Vector = np.array((0.0, 0.0, 1.0))


def from_gcrf(vectors: Matrix) -> Matrix:
    """One vector, or rows of them."""
    return vectors @ ECLIPTIC_FROM_GCRF.T


def to_gcrf(vectors: Matrix) -> Matrix:
    return vectors @ ECLIPTIC_FROM_GCRF


def from_lon_lat(lon_deg: float, lat_deg: float) -> Vector:
    lon, lat = math.radians(lon_deg), math.radians(lat_deg)
    return np.array((math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)))


def to_lon_lat(vector: Vector) -> tuple[float, float]:
    """Longitude, from 0° up to 360°, and latitude, in degrees.

    >>> to_lon_lat(np.array((0.0, -1.0, 1.0)))
    (270.0, 45.0)
    """
    x, y, z = vector.tolist()
    # The second remainder turns the 360 that rounding makes of a tiny negative angle into 0.
    return math.degrees(math.atan2(y, x)) % 360 % 360, math.degrees(math.atan2(z, math.hypot(x, y)))


def east_north(unit: Vector) -> Matrix:
    """Two unit rows: the ways in which longitude and latitude grow."""
    lon_deg, lat_deg = to_lon_lat(unit)
    return np.array((from_lon_lat(lon_deg + 90, 0.0), from_lon_lat(lon_deg, lat_deg + 90)))


def given_direction(lon_lat_deg: Sequence[float], source: str) -> Vector:
    """A user's longitude and latitude. `source` is the flag or key that a refusal names."""
    lon_deg, lat_deg = lon_lat_deg
    if not (abs(lon_deg) <= 360 and abs(lat_deg) <= 90):
        cure = "give a longitude within ±360°, then a latitude within ±90°"
        raise InputError(f"{source}: {lon_deg:g} {lat_deg:g} is no direction; {cure}")
    return from_lon_lat(lon_deg, lat_deg)


def lon_lat_text(vector: Vector, decimals: int = 2) -> str:
    """
    >>> lon_lat_text(from_lon_lat(24.04, -65.19))
    '24.04°, -65.19°'
    """
    lon_deg, lat_deg = to_lon_lat(vector)
    return f"{round(lon_deg, decimals) % 360:.{decimals}f}°, {lat_deg:z.{decimals}f}°"
