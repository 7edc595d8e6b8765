"""How likely it is that chance made a match.

Suppose that the n centroids are scattered at random. At one attitude, k of them lie within r of
a star with a probability of at most C(n, k) (ρ π r²)^k, where ρ is the density of the stars.
Times the number of attitudes that can be told apart at that r, this is how many such matches
chance would give, and so bounds the probability of any. It does not depend on how we searched.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ...core.vectors import Matrix
from .matching import Match
from .view import View

_CROWD_OF_HALF_CONE = 1 / 8


def false_match_probability(view: View, match: Match, doubt_rad: float = math.pi) -> float:
    """`doubt_rad` is how far the attitude could have been from what was expected."""
    # A wrong attitude can lay a cluster on itself, but then explains little else.
    expected = int(match.stars.max()) + 1
    if match.explained < min(len(view), expected) / 2:
        return 1.0
    counted = _one_of_each_crowd(view.directions[match.centroids], view.half_cone_rad)
    centroids = len(view) - int((~counted).sum())
    order = np.argsort(match.misses_rad[counted], kind="stable")
    misses_rad = match.misses_rad[counted][order].tolist()
    # The field is in order of brightness, and only stars as bright as those matched compete.
    rivals = (np.maximum.accumulate(match.stars[counted][order]) + 1).tolist()
    attitudes_rad3 = 8 * math.pi * (doubt_rad - math.sin(doubt_rad))
    lever_rad = 1.0 if len(view.boresights) > 1 else min(view.half_cone_rad, 1.0)

    least_log = 0.0
    for k in range(3, len(misses_rad) + 1):
        radius_rad = max(misses_rad[k - 1], view.noise_rad)
        chance = rivals[k - 1] / view.area_sr * math.pi * radius_rad**2
        # The more stars must stay within r, the less the attitude may move.
        cell_rad3 = math.pi * radius_rad**3 / lever_rad / k**2
        tries = math.comb(centroids, k) * max(1.0, attitudes_rad3 / cell_rad3)
        # The last factor pays for choosing k and the magnitude after seeing the match.
        least_log = min(least_log, k * math.log(chance) + math.log(tries * centroids))
    return math.exp(least_log)


def _one_of_each_crowd(directions: Matrix, half_cone_rad: float) -> NDArray[np.bool_]:
    """Stars come in clusters, whose members are not independent evidence."""
    close = directions @ directions.T > math.cos(_CROWD_OF_HALF_CONE * half_cone_rad)
    return np.asarray(close.argmax(axis=1) == np.arange(len(directions)))
