"""From the filter's state to an `Estimate`, and back."""

import numpy as np

from ...core import floats
from ...core.records import Estimate
from ...core.rotations import to_matrix
from ...core.vectors import Matrix, Vector, direction, norm
from .._covariance import in_body_axes
from . import symmetric
from .filter import Filter
from .state import (
    ANGLE,
    COIL_GAINS,
    DIPOLE,
    DRAG_MOMENT,
    ECLIPSE_DIPOLE,
    FIELD_BIAS,
    FIELD_SCALE,
    GYRO_BIAS,
    GYRO_THERMAL,
    INERTIA,
    LIGHT_MOMENT,
    RATE,
    TORQUE,
    State,
)
from .torques import SUNLIGHT_PA

_IDENTITY = np.eye(3)
_UNKNOWN_ATTITUDE_RAD2 = 3.0
_HANDOVER_RAD2 = 0.05**2  # A predecessor's attitude errs with biases that it may not have known.
_HANDOVER_RAD_S = 0.02
_SLIGHT_DARKNESS = 1e-6
_DOUBT_KEPT = 0.1  # Of a prior variance, as a restart may have changed things.


def estimate_from(leader: Filter, covariance_gcrf_rad2: Matrix) -> Estimate:
    state = leader.state
    values = state.values.copy()
    (xx, xy, xz), (_, yy, yz), (_, _, zz) = covariance_gcrf_rad2.tolist()
    if leader.warming_C:
        values[GYRO_BIAS] += values[GYRO_THERMAL] * leader.warming_C
    sigmas = np.sqrt(np.abs(state.covariance.diagonal()))
    dipole_Am2, dipole_sigmas_Am2 = values[DIPOLE], sigmas[DIPOLE]
    if (darkness := leader.process.darkness) > _SLIGHT_DARKNESS:
        dipole_Am2 = dipole_Am2 + values[ECLIPSE_DIPOLE] * darkness
        shared = state.covariance[DIPOLE, ECLIPSE_DIPOLE].diagonal()
        added = (shared * 2 + sigmas[ECLIPSE_DIPOLE] ** 2 * darkness) * darkness
        dipole_sigmas_Am2 = np.sqrt(np.abs(dipole_sigmas_Am2**2 + added))
    return Estimate(
        state.quaternion.copy(),
        values[RATE],
        in_body_axes((xx, xy, xz, yy, yz, zz), floats.to_matrix(state.quaternion.tolist())),
        values[GYRO_BIAS],
        values[FIELD_BIAS],
        dipole_Am2,
        coil_gains=values[COIL_GAINS],
        inertia_kg_m2=symmetric.unpacked(values[INERTIA]),
        field_scale=_IDENTITY + symmetric.unpacked(values[FIELD_SCALE]),
        gyro_bias_rad_s_per_C=values[GYRO_THERMAL],
        rate_sigma_rad_s=sigmas[RATE],
        residual_dipole_sigma_Am2=dipole_sigmas_Am2,
        coil_gain_sigmas=sigmas[COIL_GAINS],
        drag_moment_Nm=values[DRAG_MOMENT] * leader.process.air_Pa,
        other_torque_Nm=values[TORQUE],
        light_moment_Nm=values[LIGHT_MOMENT] * SUNLIGHT_PA,
    )


def take_up(state: State, estimate: Estimate) -> tuple[bool, bool]:
    """Lay what is credible of an estimate over a new state. Did it give an attitude, and a rate?"""
    for part, value, largest in (
        (GYRO_BIAS, estimate.gyro_bias_rad_s, 10.0),
        (GYRO_THERMAL, estimate.gyro_bias_rad_s_per_C, 1.0),
        (FIELD_BIAS, estimate.field_bias_T, 1e-3),
        (DIPOLE, estimate.residual_dipole_Am2, 20.0),
        (COIL_GAINS, estimate.coil_gains, 20.0),
    ):
        if (credible := _credible(value, (3,), largest)) is not None:
            state.values[part] = credible
    for part, value in (
        (DIPOLE, estimate.residual_dipole_sigma_Am2),
        (COIL_GAINS, estimate.coil_gain_sigmas),
    ):
        if (sigmas := _credible(value, (3,), 20.0)) is not None:
            state.forget(part, sigmas**2 + _DOUBT_KEPT * state.covariance.diagonal()[part])
    if (scale := _credible(estimate.field_scale, (3, 3), 3.0)) is not None:
        change = symmetric.packed(scale - _IDENTITY)
        state.values[FIELD_SCALE] = change if norm(change) < 0.9 else 0.0
    inertia = _credible(estimate.inertia_kg_m2, (3, 3), 1e6)
    if inertia is not None and symmetric.fits_a_body(symmetric.packed(inertia)):
        state.values[INERTIA] = symmetric.packed(inertia)
    return _take_up_motion(state, estimate)


def _take_up_motion(state: State, estimate: Estimate) -> tuple[bool, bool]:
    quaternion = direction(_credible(estimate.quaternion, (4,), 1e6))
    covariance_rad2 = _credible(estimate.covariance_rad2, (3, 3), _UNKNOWN_ATTITUDE_RAD2 * 2)
    if quaternion is None or (covariance_rad2 is None and estimate.covariance_rad2 is not None):
        return False, False
    state.quaternion = quaternion
    if covariance_rad2 is not None:
        variances, axes = np.linalg.eigh(covariance_rad2)
        if variances[0] > _UNKNOWN_ATTITUDE_RAD2:
            return False, False
        axes = to_matrix(quaternion) @ axes
        state.covariance[ANGLE, ANGLE] = (axes * (np.abs(variances) + _HANDOVER_RAD2)) @ axes.T
    rate_rad_s = _credible(estimate.rate_rad_s, (3,), 100.0)
    if rate_rad_s is not None:
        state.values[RATE] = rate_rad_s
        if (sigmas := _credible(estimate.rate_sigma_rad_s, (3,), 10.0)) is not None:
            state.forget(RATE, sigmas**2 + _HANDOVER_RAD_S**2)
    return True, rate_rad_s is not None


def _credible(value: Vector | None, shape: tuple[int, ...], largest: float) -> Vector | None:
    """An estimate may come from an uploaded module or an old file, so nothing is taken on trust."""
    if value is None or np.shape(value) != shape:
        return None
    return np.asarray(value, dtype=float) if np.abs(value).max() <= largest else None
