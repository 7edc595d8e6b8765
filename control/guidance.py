"""Guidance: what each mode wants, now and for the half orbit ahead. It knows nothing of coils."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from ..core.flight_settings import Mode, Pointing
from ..core.records import Estimate, Forecast, Goal, Observation
from ..core.rotations import Quaternion, multiply, rotate, shortest_turn
from ..core.vectors import Vector, norm
from ..models.frames import orbit_frame, orbit_rate_gcrf_rad_s
from ..models.references import Reference, References

_FORECAST_STEP_S = 40.0
FORECAST_ROWS = 66
_ROWS_A_CYCLE = 4  # Each costs an evaluation of the field model, so the first fill is spread.


class Aim(NamedTuple):
    """What is wanted at one instant: an attitude, or a target for an axis, or only a rate."""

    rate_gcrf_rad_s: Vector
    quaternion: Quaternion | None = None
    target_gcrf: Vector | None = None


def axis_body(mode: Mode, settings: Pointing) -> Vector | None:
    """The axis that the mode points, if it leaves the turn about that axis free."""
    if mode not in ("sun", "camera"):
        return None
    axis = settings.sun_axis if mode == "sun" else settings.camera_axis
    return np.divide(axis, math.hypot(*axis))


def spin_rad_s(mode: Mode, settings: Pointing) -> float:
    return {"sun": settings.sun_spin_rad_s, "camera": settings.camera_spin_rad_s}.get(mode, 0.0)


def aim(
    mode: Mode, settings: Pointing, position_m: Vector, velocity_m_s: Vector, sun: Vector
) -> Aim:
    """All vectors are in GCRF."""
    if mode == "nadir":
        rate_rad_s = orbit_rate_gcrf_rad_s(position_m, velocity_m_s)
        return Aim(rate_rad_s, orbit_frame(position_m, velocity_m_s))
    if mode == "camera":
        down = position_m / -norm(position_m)
        rate_rad_s = orbit_rate_gcrf_rad_s(position_m, velocity_m_s)
        return Aim(rate_rad_s + settings.camera_spin_rad_s * down, target_gcrf=down)
    if mode == "sun":
        return Aim(settings.sun_spin_rad_s * sun, target_gcrf=sun)
    if mode == "inertial":
        quaternion = settings.inertial_quaternion
        return Aim(np.zeros(3), np.divide(quaternion, math.hypot(*quaternion)))
    return Aim(np.zeros(3))


class Guidance:
    """For one mode. The forecast is whole or None, and gains a row at each knot of the models."""

    def __init__(self, mode: Mode, settings: Pointing, references: References) -> None:
        self._mode, self._settings, self._references = mode, settings, references
        self._axis_body = axis_body(mode, settings)
        self._rows: deque[tuple[Reference, Aim]] = deque()
        self._first = 0
        self._forecast: Forecast | None = None

    def goal(
        self,
        time_unix_s: float | None,
        seen: Observation,
        estimate: Estimate | None,
        max_dipole_Am2: Vector,
    ) -> Goal:
        position_m, velocity_m_s, sun = seen.position_gcrf_m, seen.velocity_gcrf_m_s, seen.sun_gcrf
        if time_unix_s is None or position_m is None or velocity_m_s is None or sun is None:
            return Goal(max_dipole_Am2=max_dipole_Am2)
        rate_rad_s, quaternion, target = aim(
            self._mode, self._settings, position_m, velocity_m_s, sun
        )
        if self._axis_body is not None and target is not None and estimate is not None:
            turn = shortest_turn(rotate(estimate.quaternion, self._axis_body), target)
            quaternion = multiply(turn, estimate.quaternion)
        self._look_ahead(math.floor(time_unix_s / _FORECAST_STEP_S))
        return Goal(
            quaternion,
            rate_rad_s,
            self._axis_body,
            target,
            time_unix_s,
            self._forecast,
            max_dipole_Am2,
        )

    def _look_ahead(self, first: int) -> None:
        if first == self._first and self._forecast is not None:
            return
        if not 0 <= first - self._first < len(self._rows):
            self._rows.clear()
        for _ in range(first - self._first if self._rows else 0):
            self._rows.popleft()
        self._first = first
        for _ in range(min(_ROWS_A_CYCLE, FORECAST_ROWS - len(self._rows))):
            ahead = self._references.at((first + len(self._rows)) * _FORECAST_STEP_S)
            if ahead is None:
                break
            place = ahead.position_gcrf_m, ahead.velocity_gcrf_m_s, ahead.sun_gcrf
            self._rows.append((ahead, aim(self._mode, self._settings, *place)))
        self._forecast = self._gathered() if len(self._rows) == FORECAST_ROWS else None

    def _gathered(self) -> Forecast:
        places = [place for place, _ in self._rows]
        rates, quaternions, targets = zip(*(wanted for _, wanted in self._rows), strict=True)
        return Forecast(
            start_unix_s=self._first * _FORECAST_STEP_S,
            step_s=_FORECAST_STEP_S,
            position_gcrf_m=np.array([each.position_gcrf_m for each in places]),
            velocity_gcrf_m_s=np.array([each.velocity_gcrf_m_s for each in places]),
            field_gcrf_T=np.array([each.field_gcrf_T for each in places]),
            sun_gcrf=np.array([each.sun_gcrf for each in places]),
            sunlit_fraction=np.array([each.sunlit_fraction for each in places]),
            rate_gcrf_rad_s=np.array(rates),
            quaternion=None if quaternions[0] is None else np.array(quaternions),
            target_gcrf=None if targets[0] is None else np.array(targets),
        )
