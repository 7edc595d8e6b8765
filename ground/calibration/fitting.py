"""Least squares that shrugs off outliers and says how well it knows each parameter."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import approx_fprime

from ...core.vectors import Matrix, Vector

OUTLIER_SIGMAS = 6.0
_STRETCHES = 12
_MOST_ITERATIONS = 60
_SETTLED_SIGMAS = 0.02
_LEAST_SIGMA = 1e-7
FLOOR_UT, FLOOR_RAD = 0.01, 3e-4


@dataclass(frozen=True, eq=False)
class Fit:
    values: Vector
    sigmas: Vector


@dataclass(frozen=True)
class Parameter:
    name: str
    value: float
    sigma: float
    """Both are NaN where the log says nothing at all."""
    unit: str
    determined: bool


def parameters_of(
    names: Iterable[str], fit: Fit, units: Iterable[str], determined: Iterable[object]
) -> list[Parameter]:
    tried = np.isfinite(fit.sigmas)
    values, sigmas = (np.where(tried, each, math.nan).tolist() for each in (fit.values, fit.sigmas))
    rows = zip(names, values, sigmas, units, map(bool, determined), strict=True)
    return [Parameter(*row) for row in rows]


def evenly(count: int, most: int) -> NDArray[np.intp]:
    return np.linspace(0, count - 1, min(count, most)).astype(np.intp)


def unit_rows(vectors: Matrix) -> Matrix:
    return np.asarray(vectors / (np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-300))


def robust_sigma(residuals: Vector) -> float:
    """The standard deviation, judged by the median so that outliers do not count."""
    return max(1.4826 * float(np.median(np.abs(residuals))), _LEAST_SIGMA)


def inlier_rms(residuals: Vector) -> float:
    inliers = residuals[np.abs(residuals) <= OUTLIER_SIGMAS * robust_sigma(residuals)]
    return float(np.sqrt(np.mean(inliers**2)))


def robust_fit(
    residuals_of: Callable[[Vector], Vector],
    start: Vector,
    prior: Vector,
    prior_sigmas: Vector,
    floor: float,
) -> Fit:
    """Gauss-Newton with Tukey's weights. The prior holds what the residuals leave open.

    The residuals must be in order of time. Real ones are correlated, so the uncertainty comes
    from how much whole stretches of them disagree (a cluster-robust covariance).
    Their noise is taken as at least `floor`, lest rounding in an exact log pass for information.
    """
    values = start.copy()
    for _ in range(_MOST_ITERATIONS):
        residuals = residuals_of(values)
        sigma = max(robust_sigma(residuals), floor)
        weights = np.maximum(0.0, 1 - (residuals / (8 * sigma)) ** 2) / sigma
        # In units of the prior's sigmas, where its information is the identity.
        slopes = approx_fprime(values, residuals_of, 1e-7 * prior_sigmas) * prior_sigmas
        slopes *= weights[:, None]
        pulls = slopes * (residuals * weights)[:, None]
        covariance = np.linalg.inv(slopes.T @ slopes + np.eye(len(values)))
        step = -covariance @ (pulls.sum(axis=0) + (values - prior) / prior_sigmas)
        values += step * prior_sigmas / max(1.0, np.abs(step).max())
        if (np.abs(step) < _SETTLED_SIGMAS * np.sqrt(np.diag(covariance))).all():
            break
    return Fit(values, _sigmas(covariance, pulls) * prior_sigmas)


def _sigmas(covariance: Matrix, pulls: Matrix) -> Vector:
    stretches = np.array([part.sum(axis=0) for part in np.array_split(pulls, _STRETCHES)])
    stretches -= stretches.mean(axis=0)
    # The fit has used up some of the stretches' freedom to disagree.
    freedom = _STRETCHES / max(_STRETCHES - len(covariance) / 2 - 1, 1)
    clustered = freedom * covariance @ stretches.T @ stretches @ covariance
    return np.asarray(np.sqrt(np.maximum(np.diag(clustered), np.diag(covariance))))
