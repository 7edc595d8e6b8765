"""What the sensors have before them at one time: the Sun, and every source of pulses."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...core.vectors import Vector
from ..catalogue import Catalogue
from ..craft import Craft
from ..scanner_view import visible_stars
from ..sky import Sky, sky_at

_SKY_STEP_S = 60.0  # In half of this the Sun moves by 0.0004°.
_HALO_FADING = 1.0
_HALO = "halo of "


@dataclass(frozen=True, eq=False)
class Scene:
    craft: Craft
    sky: Sky
    sources: Catalogue
    """Stars and planets, and the halos of the brightest, which pass for dim stars."""

    @cached_property
    def is_halo(self) -> NDArray[np.bool_]:
        return np.char.startswith(self.sources.names, _HALO)

    def near_band(self, axis: Vector, margin_deg: float) -> "Scene":
        scanner = self.craft.star_scanner
        cones_deg = np.degrees(np.arccos(np.clip(self.sources.directions @ axis, -1, 1)))
        is_near = np.abs(cones_deg - scanner.cone_deg) < scanner.half_field_deg + margin_deg
        return replace(self, sources=self.sources[is_near])


class Scenes:
    """Makes a new one for each minute."""

    def __init__(self, craft: Craft) -> None:
        self._craft = craft
        self._made: dict[int, Scene] = {}

    def at(self, time_unix_s: float) -> Scene:
        if (slot := math.floor(time_unix_s / _SKY_STEP_S)) not in self._made:
            sky = sky_at(self._craft.orbit, (slot + 0.5) * _SKY_STEP_S)
            scene = Scene(self._craft, sky, _sources(self._craft, sky))
            self._made = dict([*self._made.items()][-3:]) | {slot: scene}
        return self._made[slot]


def _sources(craft: Craft, sky: Sky) -> Catalogue:
    scanner = craft.star_scanner
    stars = visible_stars(scanner, sky)
    halos = stars.magnitudes + scanner.halo_dimming - _HALO_FADING / 2
    bright = np.flatnonzero(halos < scanner.limiting_magnitude + 3 * scanner.magnitude_sigma)
    both = stars[np.append(np.arange(len(stars)), bright)]
    return replace(
        both,
        names=np.append(stars.names, np.char.add(_HALO, stars.names[bright])),
        magnitudes=np.append(stars.magnitudes, halos[bright]),
        fading=np.append(stars.fading, stars.fading[bright] + _HALO_FADING),
    )
