"""QUEST: the attitude that best matches any number of directions (Wahba's problem).

Shuster and Oh, "Three-Axis Attitude Determination from Vector Observations", Journal of Guidance
and Control 4(1), 1981.

With the attitude profile B = Σ wᵢ bᵢ rᵢᵀ, the best quaternion is the eigenvector for the largest
eigenvalue λ of Davenport's matrix

    K = | S − σI  z |      S = B + Bᵀ,  σ = trace B,  z = Σ wᵢ bᵢ × rᵢ.
        |   zᵀ    σ |

QUEST finds λ by Newton's method on K's characteristic polynomial, then the eigenvector in closed
form. That form vanishes at a half turn, so it is then solved in a frame turned half way round.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..core.records import Estimate, Observation
from ..core.rotations import Quaternion, multiply
from ..core.spacecraft import Spacecraft
from ..core.vectors import Matrix, finite
from ._sightings import covariance_from, sightings_in

# The closed form loses precision as the square of the gap between the two largest eigenvalues.
_LEAST_SLOPE = 1e-3
_LEAST_GAP = 1e-14
# Each half turn of the reference frame, and the signs that it gives to the columns of B.
_HALF_TURNS = [(np.eye(4)[axis], 2 * np.eye(3)[axis] - 1) for axis in range(3)]


class Estimator:
    def __init__(self, spacecraft: Spacecraft) -> None:
        self._spacecraft = spacecraft

    def step(self, observation: Observation) -> Estimate | None:
        sightings = sightings_in(observation, self._spacecraft)
        if len(sightings) < 2:
            return None
        body = np.array([each.body for each in sightings])
        weights = np.array([1 / each.variance_rad2 for each in sightings])
        quaternion = quest(body, [each.gcrf for each in sightings], weights)
        if quaternion is None:
            return None
        information = weights.sum() * np.eye(3) - (body.T * weights) @ body
        return Estimate(quaternion, finite(observation.gyro_rad_s), covariance_from(information))


def quest(body: ArrayLike, gcrf: ArrayLike, weights: ArrayLike | None = None) -> Quaternion | None:
    """The rotation that best turns the rows of `body` into the rows of `gcrf`.

    The rows may have any length; the best weights are inverse variances. The result is None if
    the directions leave the attitude open: fewer than two, or all parallel.

    >>> abs(quest([(1, 0, 0), (0, 1, 0)], [(-1, 0, 0), (0, -1, 0)]))
    array([0., 0., 1., 0.])
    """
    body, gcrf = np.asarray(body, dtype=float), np.asarray(gcrf, dtype=float)
    if body.size == 0 == gcrf.size:
        return None
    weights = np.ones(len(body)) if weights is None else np.asarray(weights, dtype=float)
    if body.shape != gcrf.shape or body.shape != (*weights.shape, 3) or body.ndim != 2:
        raise ValueError("quest takes two arrays of N rows by 3, and N weights")
    lengths = np.sqrt((body * body).sum(axis=1) * (gcrf * gcrf).sum(axis=1))
    total = weights.sum()
    if not (lengths.min() > 0 and weights.min() >= 0 and 0 < total * lengths.sum() < math.inf):
        raise ValueError("quest takes finite vectors that are not zero, and positive weights")
    return _solve((body.T * (weights / (total * lengths))) @ gcrf)


def davenport_matrix(profile: Matrix) -> Matrix:
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = profile.tolist()
    return np.array(
        (
            (xx - yy - zz, xy + yx, xz + zx, yz - zy),
            (xy + yx, yy - xx - zz, yz + zy, zx - xz),
            (xz + zx, yz + zy, zz - xx - yy, xy - yx),
            (yz - zy, zx - xz, xy - yx, xx + yy + zz),
        )
    )


def _solve(profile: Matrix) -> Quaternion | None:
    """The best quaternion for a profile whose weights sum to one."""
    quaternion = _closed_form(profile)
    if quaternion is not None:
        return quaternion
    for half_turn, signs in _HALF_TURNS:
        quaternion = _closed_form(profile * signs)
        if quaternion is not None:
            return multiply(half_turn, quaternion)
    # Nearly parallel directions or very unequal weights: only an eigensolver is exact enough.
    values, vectors = np.linalg.eigh(davenport_matrix(profile))
    return vectors[:, 3].copy() if values[3] - values[2] > _LEAST_GAP else None


def _closed_form(profile: Matrix) -> Quaternion | None:
    """Shuster's solution, or None where it would be imprecise."""
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = profile.tolist()
    sxx, syy, szz, sxy, sxz, syz = 2 * xx, 2 * yy, 2 * zz, xy + yx, xz + zx, yz + zy

    def times_s(x: float, y: float, z: float) -> tuple[float, float, float]:
        return sxx * x + sxy * y + sxz * z, sxy * x + syy * y + syz * z, sxz * x + syz * y + szz * z

    sigma = xx + yy + zz
    z = (yz - zy, zx - xz, xy - yx)
    sz = times_s(*z)
    ssz = times_s(*sz)
    minor = syy * szz - syz * syz
    kappa = minor + sxx * szz - sxz * sxz + sxx * syy - sxy * sxy  # trace adj S
    delta = sxx * minor - sxy * (sxy * szz - syz * sxz) + sxz * (sxy * syz - syy * sxz)  # det S

    a = sigma**2 - kappa
    b = sigma**2 + math.hypot(*z) ** 2
    c = delta + z[0] * sz[0] + z[1] * sz[1] + z[2] * sz[2]
    d = math.hypot(*sz) ** 2
    largest = 1.0  # The sum of the weights is just above the root, so Newton's method descends.
    for _ in range(60):
        slope = 2 * largest * (2 * largest**2 - a - b) - c
        if slope < _LEAST_SLOPE:
            return None
        change = ((largest**2 - a) * (largest**2 - b) - c * (largest - sigma) - d) / slope
        largest -= change
        if change < 1e-14:
            break

    alpha, beta = largest**2 - a, largest - sigma
    gamma = (largest + sigma) * alpha - delta
    if gamma < 0.2 * slope:  # γ / slope is w², which is at least 1/4 in one of the four frames.
        return None
    x = [alpha * z[i] + beta * sz[i] + ssz[i] for i in range(3)]
    return np.divide((*x, gamma), math.hypot(*x, gamma))
