"""The onboard catalogue: stars, and a table of the pairs that one field of view can hold."""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...core.vectors import Matrix, Vector
from .sky import Stars, hipparcos_stars

Rows: TypeAlias = NDArray[np.intp]

MAX_STARS = 65_535  # A pair names its stars in 16 bits each.
# The table only proposes, and the apparent places decide, so one epoch serves it for decades.
PAIRS_EPOCH_UNIX_S = 1_893_456_000.0  # 2030
_NAKED_EYE_MAGNITUDE = 6.5
_STARS_IN_A_CONE = 60
_GUIDES_IN_A_CONE = 20
_BLOCK_STARS = 128


class Catalogue:
    def __init__(self, fov_deg: float, stars: Stars, pairs: NDArray[np.uint16]) -> None:
        """`pairs` holds two rows of `stars` for each pair, in any order."""
        self.fov_deg, self.stars = fov_deg, stars
        self.directions = stars.directions_gcrf(PAIRS_EPOCH_UNIX_S)
        chords = np.zeros(len(pairs))
        for axis in self.directions.T:  # One at a time, to spare the flight computer's memory.
            chords = np.hypot(chords, axis[pairs[:, 0]] - axis[pairs[:, 1]])
        order = np.argsort(chords, kind="stable")
        self.pairs, self._chords = pairs[order], chords[order]

    def pairs_apart(self, chord: float, tolerance: float) -> tuple[Rows, Rows]:
        """The first and the second star of the pairs that are this far apart, each both ways."""
        start, end = self._chords.searchsorted((chord - tolerance, chord + tolerance))
        found = self.pairs[start:end].astype(np.intp)
        return found.ravel(), found[:, ::-1].ravel()

    def around(self, boresights_gcrf: Matrix, radius_rad: float) -> Stars:
        """The sub-catalogue: the stars within a radius of any of the boresights."""
        near = boresights_gcrf @ self.directions.T >= math.cos(min(radius_rad, math.pi))
        return self.stars[np.flatnonzero(near.any(axis=0))]


def build_catalogue(fov_deg: float) -> Catalogue:
    """For a full cone of `fov_deg`. The narrower that is, the fainter the stars go."""
    stars = hipparcos_stars(math.inf)
    half_cone_rad = math.radians(fov_deg) / 2
    needed = round(_STARS_IN_A_CONE / math.sin(half_cone_rad / 2) ** 2)
    bright = int((stars.magnitude <= _NAKED_EYE_MAGNITUDE).sum())
    stars = stars[np.arange(min(max(needed, bright), MAX_STARS))]
    directions = stars.directions_gcrf(PAIRS_EPOCH_UNIX_S)
    # Guides are the brightest of their surroundings, so the table covers the sky evenly.
    _, fainter = _pairs_within(directions, half_cone_rad).T
    guides = np.flatnonzero(np.bincount(fainter, minlength=len(stars)) < _GUIDES_IN_A_CONE)
    pairs = guides[_pairs_within(directions[guides], 2 * half_cone_rad)]
    return Catalogue(fov_deg, stars, pairs.astype(np.uint16))


def _pairs_within(directions: Matrix, radius_rad: float) -> Rows:
    """Each pair once, the lower row first. Only stars of like declination are compared."""
    order = np.argsort(directions[:, 2], kind="stable")
    ordered = directions[order]
    declinations_rad: Vector = np.arcsin(ordered[:, 2])
    found = [np.empty((0, 2), dtype=np.intp)]
    for start in range(0, len(order), _BLOCK_STARS):
        block = slice(start, start + _BLOCK_STARS)
        end = declinations_rad.searchsorted(declinations_rad[block][-1] + radius_rad, "right")
        near = ordered[block] @ ordered[start:end].T > math.cos(radius_rad)
        pairs = np.argwhere(near)
        found.append(np.sort(order[start + pairs[pairs[:, 0] < pairs[:, 1]]], axis=1))
    return np.concatenate(found)
