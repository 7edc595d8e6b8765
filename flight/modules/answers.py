"""The checks between a module's reply and the cycle."""

import dataclasses

import numpy as np

from ...core.records import Estimate
from ...core.vectors import Vector, norm
from .reports import ModuleFailure

_LARGEST = 1e12  # So that nothing computed from an answer overflows.
_MATRICES = ("_rad2", "_kg_m2", "field_scale")


def checked_estimate(estimate: Estimate | None) -> Estimate | None:
    if estimate is None:
        return None
    for field in dataclasses.fields(estimate):
        value = getattr(estimate, field.name)
        if isinstance(value, np.ndarray):
            _check(field.name, value, _shape(field.name))
        elif isinstance(value, float):
            _check(field.name, np.array(value), ())
    length = norm(estimate.quaternion)
    if abs(length - 1) > 0.01:
        raise ModuleFailure("garbage", f"quaternion has length {length:.3g}, not 1")
    covariance = estimate.covariance_rad2
    if covariance is not None:
        rounding = 1e-4 * float(np.abs(covariance).max())
        skew = np.abs(covariance - covariance.T).max()
        if skew > rounding or np.linalg.eigvalsh(covariance)[0] < -rounding:
            raise ModuleFailure("garbage", "covariance_rad2 is not symmetric and positive")
    return dataclasses.replace(estimate, quaternion=estimate.quaternion / length)


def checked_dipole(dipole_Am2: Vector | None) -> Vector:
    if dipole_Am2 is None:
        raise ModuleFailure("garbage", "step returned None, not a dipole")
    _check("the dipole", dipole_Am2, (3,))
    return dipole_Am2


def _shape(name: str) -> tuple[int, ...]:
    """Type hints do not tell a vector from a matrix, but the ends of the names do."""
    if name == "quaternion":
        return (4,)
    return (3, 3) if name.endswith(_MATRICES) else (3,)


def _check(name: str, values: Vector, shape: tuple[int, ...]) -> None:
    if values.shape != shape:
        raise ModuleFailure("garbage", f"{name} has shape {values.shape}, not {shape}")
    if not np.abs(values).max() <= _LARGEST:
        if np.isfinite(values).all():
            raise ModuleFailure("garbage", f"{name} is larger than {_LARGEST:g}")
        raise ModuleFailure("not_finite", f"{name} holds a NaN or an infinity")
