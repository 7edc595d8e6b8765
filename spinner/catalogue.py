"""What the star scanner can see at one time: stars and planets, in one list."""

import functools
import math
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from ..core.vectors import Matrix, Vector
from ..models.stars.sky import Stars, hipparcos_stars
from .bright_stars import COMPLETE_TO_MAGNITUDE, FADING, bright_stars
from .ecliptic import from_gcrf, to_gcrf
from .sky import Sky

_PLANET_SIGMA_RAD = math.radians(0.02)
_PLANET_FADING = 0.8  # Its magnitude is known to half of this, either way.
_SAME_STAR_RAD = math.radians(0.02)


@dataclass(frozen=True, eq=False)
class Catalogue:
    names: NDArray[np.str_]
    directions: Matrix
    magnitudes: Vector
    """At their brightest."""
    fading: Vector
    """How many magnitudes fainter each may be."""
    sigmas_rad: Vector
    """The doubt in each direction, where it matters."""

    def __len__(self) -> int:
        return len(self.names)

    def __getitem__(self, rows: NDArray[np.intp] | NDArray[np.bool_]) -> "Catalogue":
        return Catalogue(*(getattr(self, field.name)[rows] for field in fields(self)))


def catalogue_at(sky: Sky, faintest_magnitude: float) -> Catalogue:
    """Past magnitude 2.45 this needs the extra `stars`, and raises InputError without it."""
    names, stars, fading = _stars_to(faintest_magnitude)
    directions = from_gcrf(stars.directions_gcrf(sky.time_unix_s, to_gcrf(sky.velocity_m_s)))
    planets = sky.planets
    everything = Catalogue(
        np.append(names, [each.name for each in planets]),
        np.vstack((directions, [each.direction for each in planets])),
        np.append(stars.magnitude, [each.magnitude - _PLANET_FADING / 2 for each in planets]),
        np.append(fading, [_PLANET_FADING] * len(planets)),
        np.append(np.zeros(len(stars)), [_PLANET_SIGMA_RAD] * len(planets)),
    )
    return everything[everything.magnitudes <= faintest_magnitude]


@functools.lru_cache(maxsize=8)
def _stars_to(faintest_magnitude: float) -> tuple[NDArray[np.str_], Stars, Vector]:
    names, stars = bright_stars()
    if faintest_magnitude > COMPLETE_TO_MAGNITUDE + 1e-9:
        more = hipparcos_stars(faintest_magnitude)
        nearest = (more.direction_icrs @ stars.direction_icrs.T).max(axis=1)
        more = more[nearest < math.cos(_SAME_STAR_RAD)]
        names += tuple(f"HIP {number}" for number in more.hip)
        columns = ((getattr(stars, each.name), getattr(more, each.name)) for each in fields(stars))
        stars = Stars(*map(np.concatenate, columns))
    return np.array(names), stars, np.array([FADING.get(name, 0.0) for name in names])
