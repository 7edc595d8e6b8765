"""Rhumb-line legs that keep the limits, where the direct line does not.

The shortest way round an obstacle turns only at its edge. So the waypoints tried lie just clear
of each edge, and Dijkstra's search joins those that see each other.
"""

import math

import numpy as np
from scipy.sparse.csgraph import dijkstra

from ...core.errors import InputError
from ...core.vectors import Matrix, Vector, cross, direction, perpendiculars
from .limits import Limit, Surroundings
from .rhumb import SunFrame, along, lengths_rad

_LEG_COST_RAD = math.radians(5)  # What a further command must save.
_STAND_OFFS_DEG = (0.6, 4.0)  # Beyond the margin. At the first, a leg between neighbours is clear.
_ROOMY_DEG = 4.0  # A leg with less clearance counts as longer by what it lacks.


def route(start: Vector, target: Vector, around: Surroundings) -> list[Vector]:
    """The end of each leg. From a start that is itself forbidden, it goes no deeper."""
    if abs(start @ around.sun) > math.cos(math.radians(5)):
        cause = "where the sun sensor gives no pulse to time the thrusters"
        raise InputError(f"the start is within 5° of the Sun's line, {cause}; check the directions")
    ends = np.array((start, target))
    least_deg = around.clearances_deg(ends).min(axis=0)
    needed_deg = np.minimum(least_deg, around.craft.limits.margin_deg) - 1e-4
    if np.isfinite(_costs(ends, needed_deg, around, 361)[0, 1]):
        return [target]
    points = _waypoints(around)
    points = np.vstack((ends, points[(around.clearances_deg(points) >= needed_deg).all(axis=1)]))
    costs = _costs(points, needed_deg, around, 37)
    while True:
        totals, before = dijkstra(costs, directed=False, indices=1, return_predecessors=True)
        if not np.isfinite(totals[0]):
            cause = "the forbidden zones part it from the start"
            raise InputError(
                f"no route reaches the target: {cause}; choose another, or --waive one"
            )
        stops = [0]
        while stops[-1] != 1:
            stops.append(int(before[stops[-1]]))
        # The search looked at few points of each leg, so those that it chose are looked at closely.
        broken = np.flatnonzero(
            np.isinf(_costs(points[stops], needed_deg, around, 361).diagonal(1))
        )
        if not len(broken):
            return list(points[stops[1:]])
        first, second = sorted(stops[broken[0] : broken[0] + 2])
        costs[first, second] = np.inf


def _costs(points: Matrix, needed_deg: Vector, around: Surroundings, samples: int) -> Matrix:
    """Of the leg from each point to each later one, which is infinite if it breaks a limit."""
    frame = SunFrame(around.sun, points[0])
    lon, lat = frame.lon_lat_rad(points)
    first, last = np.triu_indices(len(points), 1)
    gain = (lon[last] - lon[first] + math.pi) % math.tau - math.pi
    gained, lats = along(gain, lat[first], lat[last], np.linspace(0, 1, samples)[:, None])
    clearances_deg = around.clearances_deg(frame.directions(lon[first] + gained, lats))
    is_open = np.asarray((clearances_deg >= needed_deg).all(axis=(0, 2)))
    # Near half a turn, a small error at the start would send a leg round the other side.
    is_open &= (np.abs(gain) < math.radians(170)) | (around.earth is None)
    costs = np.full((len(points), len(points)), np.inf)
    cramped_deg = np.clip(_ROOMY_DEG - clearances_deg.min(axis=(0, 2)), 0, _ROOMY_DEG)
    lengths = lengths_rad(gain, lat[first], lat[last]) + np.radians(cramped_deg)
    costs[first, last] = np.where(is_open, lengths + _LEG_COST_RAD, np.inf)
    return costs


def _waypoints(around: Surroundings) -> Matrix:
    rings = [
        _ring(limit, radius_deg, around)
        for off_deg in around.craft.limits.margin_deg + np.array(_STAND_OFFS_DEG)
        for limit in around.limits
        for low, high in limit.allowed_deg
        for radius_deg in (low + off_deg, high - off_deg)
        if off_deg < radius_deg < 180 - off_deg
    ]
    return np.vstack(rings)


def _ring(limit: Limit, radius_deg: float, around: Surroundings) -> Matrix:
    """It has points in the plane of the Sun and the Earth, where the gaps are narrowest."""
    normal = None if around.earth is None else direction(cross(around.sun, around.earth).round(9))
    normal = perpendiculars(limit.centre)[0] if normal is None else normal
    turns = np.radians(np.arange(0, 360, 20 if limit.body == "Sun" else 10))
    across = np.outer(np.cos(turns), cross(normal, limit.centre)) + np.outer(np.sin(turns), normal)
    radius_rad = math.radians(radius_deg)
    return np.asarray(math.cos(radius_rad) * limit.centre + math.sin(radius_rad) * across)
