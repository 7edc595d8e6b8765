"""From a guess to every star that bears it out: fit, match, and again until nothing changes."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...core.vectors import Matrix, Vector
from .catalogue import Rows
from .sky import Stars
from .triangles import Guess
from .view import Sky, View

_GATE_SIGMAS = 4.0
_MOST_ROUNDS = 4
_MEDIAN_MISS_SIGMAS = math.sqrt(2 * math.log(2))  # Of a Rayleigh distribution.
_MOST_NOISE_GROWTH = 4.0
_LEAST_MAGNITUDE_GATE = 1.2
_MAGNITUDE_GATE_MEDIANS = 6.0  # Four sigmas.
_ENOUGH_TO_JUDGE = 8
_COST_OF_AN_UNSEEN_STAR = 0.3
_IDENTITY = np.eye(3)


@dataclass(frozen=True, slots=True, eq=False)
class Match:
    attitude: Matrix
    """From the view's axes to GCRF."""
    covariance_rad2: Matrix
    """In the view's axes."""
    field: Stars
    """All the catalogue's stars in view."""
    centroids: Rows
    stars: Rows
    """For each of those centroids, its row in `field`."""
    misses_rad: Vector
    explained: int
    """How many centroids lie on a star, even if it cannot be told which."""


def matched(view: View, sky: Sky, guess: Guess) -> Match | None:
    """None if fewer than three centroids keep a star of their own."""
    noise_rad = view.noise_rad
    attitude, spread = _fitted(guess.seen, guess.gcrf)
    field, gcrf = sky.in_view(view, attitude, 0.0)
    seen, before = view.directions, None
    for _ in range(_MOST_ROUNDS):
        # The fit is least sure far from the stars that made it.
        doubts = 1 + spread.trace() - np.einsum("ij,ij->i", seen @ spread, seen)
        gates_rad2 = (_GATE_SIGMAS * noise_rad) ** 2 * doubts
        near = seen @ attitude.T @ gcrf.T > (1 - gates_rad2 / 2)[:, None]
        explained = int(near.any(axis=1).sum())
        if explained < min(len(view), len(field), 8) / 2:
            return None  # Most guesses end here.
        centroids, stars = _within_depth(*_unambiguous(near, view.magnitudes, field.magnitude))
        if len(centroids) < 3:
            return None
        attitude, spread = _fitted(seen[centroids], gcrf[stars])
        misses_rad = np.linalg.norm(seen[centroids] @ attitude.T - gcrf[stars], axis=1)
        if len(centroids) >= _ENOUGH_TO_JUDGE:  # The sensor may be worse than it is said to be.
            found_rad = _median(misses_rad) / _MEDIAN_MISS_SIGMAS
            noise_rad = min(max(view.noise_rad, found_rad), _MOST_NOISE_GROWTH * view.noise_rad)
        if before == (before := (centroids.tolist(), stars.tolist())):
            break
    return Match(attitude, spread * noise_rad**2, field, centroids, stars, misses_rad, explained)


def _fitted(seen: Matrix, gcrf: Matrix) -> tuple[Matrix, Matrix]:
    """The least-squares attitude, and its covariance for unit noise.

    Markley, "Attitude Determination Using Vector Observations and the Singular Value
    Decomposition" (1988).
    """
    left, _, right = np.linalg.svd(gcrf.T @ seen)
    if np.linalg.det(left @ right) < 0:
        left[:, 2] *= -1
    information = (len(seen) + 1e-12) * _IDENTITY - seen.T @ seen
    return left @ right, np.asarray(np.linalg.inv(information), dtype=float)


def _unambiguous(near: NDArray[np.bool_], seen: Vector, listed: Vector) -> tuple[Rows, Rows]:
    """The centroids and stars that have only each other, in place and in magnitude."""
    centroids, stars = np.nonzero(near)
    # The sensor's magnitudes may have any zero point, and any scatter.
    offsets = seen[centroids] - listed[stars]
    if len(known := offsets[np.isfinite(offsets)]):
        zero = _median(known)
        gate = max(_LEAST_MAGNITUDE_GATE, _MAGNITUDE_GATE_MEDIANS * _median(np.abs(known - zero)))
        alike = ~(np.abs(offsets - zero) > gate)
        centroids, stars = centroids[alike], stars[alike]
    alone = (np.bincount(centroids)[centroids] == 1) & (np.bincount(stars)[stars] == 1)
    return centroids[alone], stars[alone]


def _within_depth(centroids: Rows, stars: Rows) -> tuple[Rows, Rows]:
    """Without a star far fainter than the sensor sees, on which a false one has fallen."""
    if len(stars) < _ENOUGH_TO_JUDGE:
        return centroids, stars
    ranks = np.sort(stars)
    seen = np.arange(len(ranks))
    merits = seen - _COST_OF_AN_UNSEEN_STAR * (ranks - seen)
    kept = stars <= ranks[-3:][merits[-3:].argmax()]
    return centroids[kept], stars[kept]


def _median(values: Vector) -> float:
    ordered = sorted(values.tolist())
    return float(ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2
