"""Rhumb lines on the sphere whose north pole is the Sun.

Pulses fired at one delay after the sun pulse keep one bearing from the Sun, so they move the
spin axis along a straight line of Mercator's chart.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...core.vectors import Matrix, Vector, cross, direction, perpendiculars


class SunFrame:
    """Longitude grows right-handed about the Sun, from the meridian of `origin`."""

    def __init__(self, sun: Vector, origin: Vector) -> None:
        east = direction(cross(sun, origin).round(12))
        east = perpendiculars(sun)[0] if east is None else east
        self._axes = np.array((cross(east, sun), east, sun))

    def lon_lat_rad(self, directions: Matrix) -> tuple[Vector, Vector]:
        x, y, z = self._axes @ directions.T
        return np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))

    def directions(self, lon_rad: Vector, lat_rad: Vector) -> Matrix:
        across = np.cos(lat_rad)
        own = np.broadcast_arrays(
            across * np.cos(lon_rad), across * np.sin(lon_rad), np.sin(lat_rad)
        )
        return np.asarray(np.stack(own, axis=-1) @ self._axes)


@dataclass(frozen=True, eq=False)
class Rhumb:
    length_rad: float
    bearing_rad: float
    """The paper's firing phase: 0 towards the Sun, and π/2 along Sun × axis."""
    path: Matrix
    """Directions along it, at equal steps."""


def rhumb(start: Vector, end: Vector, sun: Vector, laps: int = 0) -> Rhumb:
    """The shorter way round the Sun, unless `laps` adds whole turns of longitude."""
    frame = SunFrame(sun, start)
    (_, lon), (first, last) = frame.lon_lat_rad(np.array((start, end)))
    lon += laps * math.tau
    bearing_rad = math.atan2(lon, mercator(last) - mercator(first)) % math.tau % math.tau
    path = frame.directions(*along(lon, first, last, np.linspace(0, 1, 181)))
    return Rhumb(float(lengths_rad(lon, first, last)), bearing_rad, path)


def rhumb_near(
    start: Vector, end: Vector, sun: Vector, length_rad: float, bearing_rad: float
) -> Rhumb:
    """Of the rhumb lines between two directions, the one most like an expected one."""
    expected = length_rad * np.exp(1j * bearing_rad)
    lines = [rhumb(start, end, sun, laps) for laps in (0, -1, 1)]
    return min(
        lines, key=lambda each: abs(each.length_rad * np.exp(1j * each.bearing_rad) - expected)
    )


def mercator(lat_rad: Vector) -> Vector:
    return np.asarray(np.arcsinh(np.tan(lat_rad)))


def lengths_rad(lon_rad: Vector, first_rad: Vector, last_rad: Vector) -> Vector:
    """Of lines that gain that longitude between those two latitudes."""
    return np.asarray(np.hypot(last_rad - first_rad, lon_rad * _mean_cosine(first_rad, last_rad)))


def along(
    lon_rad: Vector, first_rad: Vector, last_rad: Vector, shares: Vector
) -> tuple[Vector, Vector]:
    """The longitude gained, and the latitude, at shares of such a line's length."""
    lat_rad = first_rad + shares * (last_rad - first_rad)
    stretch = _mean_cosine(first_rad, last_rad) / _mean_cosine(first_rad, lat_rad)
    return lon_rad * shares * stretch, lat_rad


def _mean_cosine(first_rad: Vector, last_rad: Vector) -> Vector:
    """Latitude gained over Mercator height gained, which is 0/0 along a parallel."""
    rise, is_level = last_rad - first_rad, np.abs(last_rad - first_rad) < 1e-6
    height = np.where(is_level, 1.0, mercator(last_rad) - mercator(first_rad))
    return np.where(is_level, np.cos(first_rad + rise / 2), rise / height)
