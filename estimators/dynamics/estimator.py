"""The estimator as the cycle sees it."""

import copy

import numpy as np

from ...core.records import Estimate, Observation
from ...core.spacecraft import Spacecraft
from ...core.vectors import Vector, direction, norm
from .._gyro import step_s
from .estimates import estimate_from, take_up
from .rivals import Rivals
from .state import GYRO_BIAS, RATE, State

_FASTEST_RAD_S = 100.0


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
            if not (has_field or has_sun or self._has_attitude):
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


def _usable(observation: Observation) -> Observation:
    """The observation without the values that nothing in orbit could have."""
    temperature_C, lit = observation.temperature_C, observation.sunlit_fraction
    return Observation(
        step_s(observation),
        _sized(observation.gyro_rad_s, 0.0, _FASTEST_RAD_S),
        _sized(observation.field_body_T, 1e-9, 1e-2),
        direction(observation.sun_body),
        _sized(observation.field_gcrf_T, 1e-9, 1e-2),
        direction(observation.sun_gcrf),
        _sized(observation.position_gcrf_m, 6.4e6, 1e10),
        _sized(observation.velocity_gcrf_m_s, 1.0, 1e5),
        _sized(observation.dipole_Am2, 0.0, 1e4),
        temperature_C if temperature_C is not None and abs(temperature_C) < 300 else None,
        lit if lit is not None and 0 <= lit <= 1 else None,
    )


def _sized(vector: Vector | None, least: float, most: float) -> Vector | None:
    if vector is None:
        return None
    vector = np.asarray(vector, dtype=float)
    return vector if least <= norm(vector) <= most else None
