"""Which stars a sensor sees, and so its attitude.

The search near a predicted attitude is that of patent JPH0228084B2, "Determination system of
attitude of artificial satellite". Where it fails, or there is no prediction, the whole sky is
searched. The work is bounded by count, so the same view always gives the same answer.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, TypeAlias

from ...core.rotations import Quaternion, error_angle_rad, from_matrix
from ...core.vectors import Matrix
from .matching import matched
from .triangles import Guess, guesses_anywhere, guesses_near
from .verdict import false_match_probability
from .view import Prior, Sky, View

Search: TypeAlias = Literal["core", "sub-catalogue", "whole sky"]

MAX_FALSE_MATCH_PROBABILITY = 1e-7
THOROUGH_TRIANGLES = 300
_TRIANGLES_NEAR = 20
_WIDEST_PRIOR_RAD = math.radians(15)


@dataclass(frozen=True, slots=True, eq=False)
class Identification:
    quaternion: Quaternion
    """From the view's axes to GCRF."""
    covariance_rad2: Matrix
    """In the view's axes."""
    hip_by_row: dict[int, int]
    """The HIP number of each centroid that was identified, by its place among those given."""
    false_match_probability: float
    search: Search


def identify(
    view: View,
    sky: Sky,
    prior: Prior | None = None,
    *,
    triangles: int = THOROUGH_TRIANGLES,
    max_false_match_probability: float = MAX_FALSE_MATCH_PROBABILITY,
) -> Identification | None:
    """None unless a match is found that chance is this unlikely to have made.

    Each search tries at most `triangles` triangles, and follows up at most as many guesses.
    """
    if len(view) < 3:
        return None
    for search, guesses in _searches(view, sky, prior, triangles):
        for guess in itertools.islice(guesses, triangles):
            if (match := matched(view, sky, guess)) is None:
                continue
            quaternion, doubt_rad = from_matrix(match.attitude), math.pi
            if prior is not None:  # A prior counts for no more than it turned out to be worth.
                off_rad = error_angle_rad(prior.quaternion, quaternion)
                doubt_rad = min(max(prior.radius_rad, off_rad), math.pi)
            probability = false_match_probability(view, match, doubt_rad)
            if probability <= max_false_match_probability:
                rows, hip = view.rows[match.centroids], match.field.hip[match.stars]
                hip_by_row = dict(sorted(zip(rows.tolist(), hip.tolist(), strict=True)))
                return Identification(
                    quaternion, match.covariance_rad2, hip_by_row, probability, search
                )
    return None


def _searches(
    view: View, sky: Sky, prior: Prior | None, triangles: int
) -> Iterator[tuple[Search, Iterator[Guess]]]:
    if prior is not None and prior.radius_rad < _WIDEST_PRIOR_RAD:
        near = min(triangles, _TRIANGLES_NEAR)
        yield "core", guesses_near(view, sky, prior, near, core=True)
        yield "sub-catalogue", guesses_near(view, sky, prior, near, core=False)
    yield "whole sky", guesses_anywhere(view, sky, triangles)
