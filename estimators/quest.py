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

from ..core.floats import Floats
from ..core.records import Estimate, Observation
from ..core.rotations import Quaternion
from ..core.spacecraft import Spacecraft
from ..core.vectors import Matrix, finite
from ._sightings import covariance_from, sightings_in

# The closed form loses precision as the square of the gap between the two largest eigenvalues.
_LEAST_SLOPE = 1e-3
_LEAST_GAP = 1e-14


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
    bodies, references = np.asarray(body, float).tolist(), np.asarray(gcrf, float).tolist()
    shares = [1.0] * len(bodies) if weights is None else np.asarray(weights, float).tolist()
    xx = xy = xz = yx = yy = yz = zx = zy = zz = 0.0
    try:
        total = sum(shares)
        for (x, y, z), (a, b, c), share in zip(bodies, references, shares, strict=True):
            scale = share / (total * math.hypot(x, y, z) * math.hypot(a, b, c))
            if not share >= 0.0:
                raise ValueError
            x, y, z = x * scale, y * scale, z * scale
            xx, xy, xz = xx + x * a, xy + x * b, xz + x * c
            yx, yy, yz = yx + y * a, yy + y * b, yz + y * c
            zx, zy, zz = zx + z * a, zy + z * b, zz + z * c
        if not math.isfinite(xx + yy + zz):
            raise ValueError
    except (ValueError, TypeError, ZeroDivisionError):
        cause = "two arrays of N finite vectors that are not zero, and N positive weights"
        raise ValueError(f"quest takes {cause}") from None

    # The largest term of K's diagonal marks the frame in which the turn is least.
    if yy + zz >= 0.0 and xx + zz >= 0.0 and xx + yy >= 0.0:
        found = _closed_form(xx, xy, xz, yx, yy, yz, zx, zy, zz)
    elif xx >= yy and xx >= zz:
        q = _closed_form(xx, -xy, -xz, yx, -yy, -yz, zx, -zy, -zz)
        found = q and (q[3], -q[2], q[1], -q[0])
    elif yy >= zz:
        q = _closed_form(-xx, xy, -xz, -yx, yy, -yz, -zx, zy, -zz)
        found = q and (q[2], q[3], -q[0], -q[1])
    else:
        q = _closed_form(-xx, -xy, xz, -yx, -yy, yz, -zx, -zy, zz)
        found = q and (-q[1], q[0], q[3], -q[2])
    if found:
        return np.array(found)
    # Nearly parallel directions or very unequal weights: only an eigensolver is exact enough.
    profile = np.array(((xx, xy, xz), (yx, yy, yz), (zx, zy, zz)))
    values, vectors = np.linalg.eigh(davenport_matrix(profile))
    return vectors[:, 3].copy() if values[3] - values[2] > _LEAST_GAP else None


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


# fmt: off
def _closed_form(
    xx: float, xy: float, xz: float,
    yx: float, yy: float, yz: float,
    zx: float, zy: float, zz: float,
) -> Floats | None:
    """Shuster's solution for a B whose weights sum to one, or None where it would be imprecise."""
    sxx, syy, szz, sxy, sxz, syz = xx + xx, yy + yy, zz + zz, xy + yx, xz + zx, yz + zy
    sigma, z1, z2, z3 = xx + yy + zz, yz - zy, zx - xz, xy - yx
    s1, s2, s3 = sxx*z1 + sxy*z2 + sxz*z3, sxy*z1 + syy*z2 + syz*z3, sxz*z1 + syz*z2 + szz*z3  # S z
    minor = syy*szz - syz*syz
    kappa = minor + sxx*(szz + syy) - sxz*sxz - sxy*sxy  # trace adj S
    delta = sxx*minor - sxy*(sxy*szz - syz*sxz) + sxz*(sxy*syz - syy*sxz)  # det S

    # The characteristic polynomial is (λ² − a)(λ² − b) − c (λ − σ) − d.
    a, b = sigma*sigma - kappa, sigma*sigma + z1*z1 + z2*z2 + z3*z3
    c, d = delta + z1*s1 + z2*s2 + z3*s3, s1*s1 + s2*s2 + s3*s3
    largest = 1.0  # The sum of the weights is just above the root, so Newton's method descends.
    for _ in range(60):
        square = largest*largest
        slope = 2.0*largest*(square + square - a - b) - c
        if slope < _LEAST_SLOPE:
            return None
        change = ((square - a)*(square - b) - c*(largest - sigma) - d) / slope
        largest -= change
        if change < 1e-7*slope:  # What is left is about the square of this.
            break

    alpha, beta = largest*largest - a, largest - sigma
    w = (largest + sigma)*alpha - delta
    if w < 0.05*slope:  # This ratio is the square of the quaternion's scalar part.
        return None
    x = alpha*z1 + beta*s1 + sxx*s1 + sxy*s2 + sxz*s3
    y = alpha*z2 + beta*s2 + sxy*s1 + syy*s2 + syz*s3
    z = alpha*z3 + beta*s3 + sxz*s1 + syz*s2 + szz*s3
    length = math.hypot(x, y, z, w)
    return x/length, y/length, z/length, w/length
# fmt: on
