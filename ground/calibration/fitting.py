"""Least squares that shrugs off outliers and says how well it knows each parameter."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import approx_fprime

from ...core.vectors import Matrix, Vector

OUTLIER_SIGMAS = 6.0
_STRETCHES = 12
_MOST_ITERATIONS = 60
_LEAST_SIGMA = 1e-7


@dataclass(frozen=True, eq=False)
class Fit:
    values: Vector
    sigmas: Vector


def robust_sigma(residuals: Vector) -> float:
    """The standard deviation, judged by the median so that outliers do not count."""
    return max(1.4826 * float(np.median(np.abs(residuals))), _LEAST_SIGMA)


def inlier_rms(residuals: Vector) -> float:
    inliers = residuals[np.abs(residuals) <= OUTLIER_SIGMAS * robust_sigma(residuals)]
    return float(np.sqrt(np.mean(inliers**2)))


def robust_fit(
    residuals_of: Callable[[Vector], Vector], start: Vector, prior: Vector, prior_sigmas: Vector
) -> Fit:
    """Gauss-Newton with Tukey's weights. The prior holds what the residuals leave open.

    The residuals must be in order of time. Real ones are correlated, so the uncertainty comes
    from how much whole stretches of them disagree (a cluster-robust covariance).
    """
    values = start.copy()
    for _ in range(_MOST_ITERATIONS):
        residuals = residuals_of(values)
        sigma = robust_sigma(residuals)
        weights = np.maximum(0.0, 1 - (residuals / (8 * sigma)) ** 2) / sigma
        # In units of the prior's sigmas, where its information is the identity.
        slopes = approx_fprime(values, residuals_of, 1e-7 * prior_sigmas) * prior_sigmas
        slopes *= weights[:, None]
        pulls = slopes * (residuals * weights)[:, None]
        covariance = np.linalg.inv(slopes.T @ slopes + np.eye(len(values)))
        step = -covariance @ (pulls.sum(axis=0) + (values - prior) / prior_sigmas)
        values += step * prior_sigmas / max(1.0, np.abs(step).max())
        if np.abs(step).max() < 1e-6:
            break
    return Fit(values, _sigmas(covariance, pulls) * prior_sigmas)


def _sigmas(covariance: Matrix, pulls: Matrix) -> Vector:
    stretches = np.array([part.sum(axis=0) for part in np.array_split(pulls, _STRETCHES)])
    stretches -= stretches.mean(axis=0)
    # The fit has used up some of the stretches' freedom to disagree.
    freedom = _STRETCHES / max(_STRETCHES - len(covariance) / 2 - 1, 1)
    clustered = freedom * covariance @ stretches.T @ stretches @ covariance
    return np.asarray(np.sqrt(np.maximum(np.diag(clustered), np.diag(covariance))))
