"""The slow change of the sun angle, which says on which side of the Sun the axis lies."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from ...core.vectors import Vector, angle_between_rad, norm
from ...models.stars.sky import unit_rows
from ...models.time import DAY_S
from ..craft import Craft
from ..sky import sun_direction
from ..sun_only import axes_from_sun
from .pattern import Pattern

_JUMP_RAD = math.radians(0.05)
_FASTEST_RAD_S = math.radians(5) / DAY_S
_UNEVEN_COUNTS_RAD = math.radians(0.001)
_WRONG_SLOPE = 0.01


@dataclass(frozen=True, eq=False)
class Slope:
    span_s: float
    first_sun: Vector
    last_sun: Vector
    mean_rad: float
    change_rad: float
    sigma_rad: float
    drift_rad: float
    """How much of the change may be the axis's own."""

    def log_odds(self, axis: Vector) -> float:
        """How much likelier the change is with this axis than with any."""
        first, last = (angle_between_rad(axis, sun) for sun in (self.first_sun, self.last_sun))
        sigma_rad = math.hypot(self.sigma_rad, self.drift_rad)
        width_rad = sigma_rad * math.sqrt(math.tau)
        any_width_rad = math.hypot(width_rad, 2 * norm(self.last_sun - self.first_sun))
        fit = math.exp(-0.5 * ((last - first - self.change_rad) / sigma_rad) ** 2)
        return math.log((1 - _WRONG_SLOPE) * fit * any_width_rad / width_rad + _WRONG_SLOPE)

    def axes(self) -> tuple[Vector, ...]:
        """The two that the Sun alone allows, if it has moved far enough to tell."""
        moved = self.last_sun - self.first_sun
        if norm(moved) < 10 * self.sigma_rad or abs(self.change_rad) > norm(moved):
            return ()
        sun = unit_rows(self.first_sun + self.last_sun)
        return axes_from_sun(math.degrees(self.mean_rad), self.change_rad, sun, moved)


class SunTrend:
    """Since the axis last moved."""

    def __init__(self, craft: Craft) -> None:
        self._craft = craft
        self._points: deque[tuple[float, float]] = deque(maxlen=2000)
        self._until_unix_s = -math.inf

    def clear(self) -> None:
        self._points.clear()

    def add(self, pattern: Pattern) -> None:
        if pattern.spins[0].time_unix_s <= self._until_unix_s:
            return  # It shares spins with the last one.
        self._until_unix_s = pattern.spins[-1].time_unix_s
        if self._points:
            then_s, angle_rad = self._points[-1]
            most_rad = _JUMP_RAD + pattern.nutation_rad
            most_rad += _FASTEST_RAD_S * min(pattern.time_unix_s - then_s, 600.0)
            if abs(pattern.sun_angle_rad - angle_rad) > most_rad:
                self.clear()
        self._points.append((pattern.time_unix_s, pattern.sun_angle_rad))

    def slope(self) -> Slope | None:
        if len(self._points) < 8:
            return None
        times_s, angles_rad = np.array(self._points).T
        span_s = float(np.ptp(times_s))
        places = (times_s - times_s[0]) / span_s - 0.5
        (change_rad, mean_rad), covariance = np.polyfit(places, angles_rad, 1, cov=True)
        return Slope(
            span_s,
            sun_direction(self._craft.orbit, times_s[0]),
            sun_direction(self._craft.orbit, times_s[-1]),
            mean_rad,
            change_rad,
            math.hypot(math.sqrt(covariance[0, 0]), _UNEVEN_COUNTS_RAD),
            math.radians(self._craft.determination.drift_deg_per_day) * span_s / DAY_S,
        )
