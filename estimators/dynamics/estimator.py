"""The estimator as the cycle sees it."""


import numpy as np

from ...core.records import Estimate, Observation
from ...core.rotations import to_matrix
from ...core.spacecraft import Spacecraft
from ...core.vectors import Vector, direction, norm
from .._gyro import step_s
from . import symmetric
from .filter import Filter
from .rivals import Rivals
from .state import (
    COIL_GAINS,
    DIPOLE,
    FIELD_BIAS,
    FIELD_SCALE,
    GYRO_BIAS,
    GYRO_THERMAL,
    INERTIA,
    RATE,
)

_IDENTITY = np.eye(3)
_FASTEST_RAD_S = 100.0


class Estimator:
    def __init__(self, spacecraft: Spacecraft) -> None:
        self._spacecraft = spacecraft
        self._rivals = Rivals(Filter(spacecraft))
        self._started = False

    def step(self, observation: Observation) -> Estimate | None:
        seen = _usable(observation)
        if not self._started:
            has_field = seen.field_body_T is not None and seen.field_gcrf_T is not None
            if not has_field and (seen.sun_body is None or seen.sun_gcrf is None):
                return None
            self._started = True
            if seen.gyro_rad_s is not None:
                self._rivals.leader.state.values[RATE] = seen.gyro_rad_s
        self._rivals.step(seen)
        return self._estimate()

    def _estimate(self) -> Estimate:
        leader = self._rivals.leader
        values, covariance = leader.state.values.copy(), leader.state.covariance
        attitude = to_matrix(leader.state.quaternion)
        angles_rad2 = attitude.T.dot(self._rivals.angle_covariance_rad2()).dot(attitude)
        sigmas = np.sqrt(covariance.diagonal())
        return Estimate(
            leader.state.quaternion,
            values[RATE],
            (angles_rad2 + angles_rad2.T) / 2,
            values[GYRO_BIAS] + values[GYRO_THERMAL] * leader.warming_C,
            values[FIELD_BIAS],
            values[DIPOLE],
            coil_gains=values[COIL_GAINS],
            inertia_kg_m2=symmetric.unpacked(values[INERTIA]),
            field_scale=_IDENTITY + symmetric.unpacked(values[FIELD_SCALE]),
            gyro_bias_rad_s_per_C=values[GYRO_THERMAL],
            rate_sigma_rad_s=sigmas[RATE],
            residual_dipole_sigma_Am2=sigmas[DIPOLE],
            coil_gain_sigmas=sigmas[COIL_GAINS],
        )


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
