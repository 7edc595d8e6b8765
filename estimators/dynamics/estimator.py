"""The estimator as the cycle sees it."""

import copy
import dataclasses
import math
from typing import Any

from ...core.records import Estimate, Observation
from ...core.spacecraft import Spacecraft
from ...core.vectors import direction
from .estimates import estimate_from, take_up
from .rivals import Rivals
from .state import GYRO_BIAS, RATE, State

_LONGEST_STEP_S = 1e6
_SIZES = (
    ("gyro_rad_s", 0.0, 100.0),
    ("field_body_T", 1e-9, 1e-2),
    ("field_gcrf_T", 1e-9, 1e-2),
    ("sun_body", 1 - 1e-6, 1 + 1e-6),
    ("sun_gcrf", 1 - 1e-6, 1 + 1e-6),
    ("position_gcrf_m", 6.4e6, 1e10),
    ("velocity_gcrf_m_s", 1.0, 1e5),
    ("dipole_Am2", 0.0, 1e4),
)


class Estimator:
    def __init__(self, spacecraft: Spacecraft) -> None:
        self._spacecraft = spacecraft
        self._first = State(spacecraft)
        self._rivals: Rivals | None = None
        self._has_attitude = self._has_rate = False

    def step(self, observation: Observation) -> Estimate | None:
        seen = _usable(observation)
        if self._rivals is None:
            has_field = seen.field_body_T is not None and seen.field_gcrf_T is not None
            has_sun = seen.sun_body is not None and seen.sun_gcrf is not None
            if not (has_field or has_sun or seen.star_fixes or self._has_attitude):
                return None
            if not self._has_rate and seen.gyro_rad_s is not None:
                self._first.values[RATE] = seen.gyro_rad_s - self._first.values[GYRO_BIAS]
            self._rivals = Rivals(self._spacecraft, copy.deepcopy(self._first))
        self._rivals.step(seen)
        return estimate_from(self._rivals.leader, self._rivals.angle_covariance_rad2())

    def resume(self, estimate: Estimate) -> None:
        """Start from a predecessor's estimate. What it learnt is kept, even with no attitude."""
        self._first, self._rivals = State(self._spacecraft), None
        self._has_attitude, self._has_rate = take_up(self._first, estimate)

    @property
    def state(self) -> State:
        """All that lies behind the last estimate."""
        return self._first if self._rivals is None else self._rivals.leader.state


def _usable(seen: Observation) -> Observation:
    """The observation without the values that nothing in orbit could have."""
    mended: dict[str, Any] = {}
    for name, least, most in _SIZES:
        vector = getattr(seen, name)
        if vector is not None and not least <= math.hypot(*vector.tolist()) <= most:
            mended[name] = direction(vector) if name.startswith("sun") else None
    if not 0 <= seen.dt_s <= _LONGEST_STEP_S:
        mended["dt_s"] = _LONGEST_STEP_S if seen.dt_s > 0 else 0.0
    if seen.temperature_C is not None and not abs(seen.temperature_C) < 300:
        mended["temperature_C"] = None
    if seen.sunlit_fraction is not None and not 0 <= seen.sunlit_fraction <= 1:
        mended["sunlit_fraction"] = None
    return dataclasses.replace(seen, **mended) if mended else seen
