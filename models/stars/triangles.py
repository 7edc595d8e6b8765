"""Guesses at the attitude: three centroids that lie as far apart as three catalogue stars do.

Distances are chords between unit vectors, which keep their precision for close stars.
"""

import functools
import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...core.rotations import to_matrix
from ...core.vectors import Matrix, cross
from .catalogue import Rows
from .view import Prior, Sky, View

# For two centroids, the first and the second star of each pair that they could be.
_PairFinder: TypeAlias = Callable[[int, int], tuple[Rows, Rows]]

_TOLERANCE_SIGMAS = 3.5 * math.sqrt(2)
_SHORTEST_SIDE_TOLERANCES = 5
_BRIGHTEST_IN_TRIANGLES = 24
_MOST_IN_SUB_CATALOGUE = 300
_MOST_JOINED = 200_000


class Guess(NamedTuple):
    seen: Matrix
    """Three centroids."""
    gcrf: Matrix
    """The three stars that they may be."""


def guesses_anywhere(view: View, sky: Sky, triangles: int) -> Iterator[Guess]:
    """Lost in space: the sides are looked up in the catalogue's table of pairs."""
    chords, tolerance = _chords(view), _TOLERANCE_SIGMAS * view.noise_rad

    def pairs(first: int, second: int) -> tuple[Rows, Rows]:
        return sky.catalogue.pairs_apart(chords[first][second], tolerance)

    return _guesses(view, sky.catalogue.directions, pairs, triangles)


def guesses_near(
    view: View, sky: Sky, prior: Prior, triangles: int, *, core: bool
) -> Iterator[Guess]:
    """From the sub-catalogue about the predicted boresights.

    With `core`, a centroid may be only one of the stars near its own predicted place.
    """
    attitude = to_matrix(prior.quaternion)
    gcrf = sky.in_view(view, attitude, prior.radius_rad)[1][:_MOST_IN_SUB_CATALOGUE]
    chords, tolerance = _chords(view), _TOLERANCE_SIGMAS * view.noise_rad
    reach_rad = min(prior.radius_rad + tolerance, math.pi) if core else math.pi
    may_be = view.directions @ attitude.T @ gcrf.T >= math.cos(reach_rad)

    def pairs(first: int, second: int) -> tuple[Rows, Rows]:
        firsts, seconds = np.flatnonzero(may_be[first]), np.flatnonzero(may_be[second])
        rows, columns = np.nonzero(
            _are_apart(gcrf[firsts] @ gcrf[seconds].T, chords[first][second], tolerance)
        )
        return firsts[rows], seconds[columns]

    return _guesses(view, gcrf, pairs, triangles)


def _guesses(view: View, gcrf: Matrix, finder: _PairFinder, triangles: int) -> Iterator[Guess]:
    chords, tolerance = _chords(view), _TOLERANCE_SIGMAS * view.noise_rad
    pairs = functools.cache(finder)
    for i, j, k in _triples(min(len(view), _BRIGHTEST_IN_TRIANGLES))[:triangles]:
        sides = chords[i][j], chords[i][k], chords[j][k]
        if min(sides) < _SHORTEST_SIDE_TOLERANCES * tolerance:
            continue
        a, b, c = _joined(pairs(i, j), pairs(i, k), len(gcrf))
        cosines = np.einsum("ij,ij->i", gcrf.take(b, axis=0), gcrf.take(c, axis=0))
        for row in np.flatnonzero(_are_apart(cosines, sides[2], tolerance)):
            guess = Guess(view.directions[[i, j, k]], gcrf[[a[row], b[row], c[row]]])
            # A mirror image has the same sides.
            if abs(_volume(guess.seen) - _volume(guess.gcrf)) < tolerance * sum(sides):
                yield guess


def _joined(ab: tuple[Rows, Rows], ac: tuple[Rows, Rows], stars: int) -> tuple[Rows, Rows, Rows]:
    """Every (a, b, c) that two lists of pairs make by sharing their first star."""
    counts = np.bincount(ac[0], minlength=stars)
    repeats = counts[ab[0]]
    ends = repeats.cumsum()
    if not len(ends) or ends[-1] > _MOST_JOINED:  # Too vague a triangle to be worth its time.
        return ab[0][:0], ab[0][:0], ab[0][:0]
    places = np.arange(ends[-1]) + (counts.cumsum()[ab[0]] - ends).repeat(repeats)
    by_first = ac[1][ac[0].astype(np.uint16).argsort(kind="stable")]
    return ab[0].repeat(repeats), ab[1].repeat(repeats), by_first[places]


@functools.cache
def _triples(count: int) -> list[tuple[int, int, int]]:
    """Bright ones first, yet moving on quickly, so that no false star spoils many in a row."""
    return sorted(itertools.combinations(range(count), 3), key=lambda ijk: 2 * ijk[2] - ijk[0])


def _chords(view: View) -> list[list[float]]:
    used = view.directions[:_BRIGHTEST_IN_TRIANGLES]
    chords: list[list[float]] = np.sqrt(np.abs(2 - 2 * used @ used.T)).tolist()
    return chords


def _are_apart(cosines: Matrix, chord: float, tolerance: float) -> NDArray[np.bool_]:
    least, most = (1 - (chord + sign * tolerance) ** 2 / 2 for sign in (1, -1))
    return (cosines > least) & (cosines < most)


def _volume(three: Matrix) -> float:
    return float(cross(three[0], three[1]) @ three[2])
