"""The Sun, the Earth, the Moon and the bright planets, where the craft sees them.

Each is taken where it was when its light left it, and shifted by the aberration of the craft's
own motion. ERFA's series place the planets to about 0.02°, and the rest far better.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import erfa
import numpy as np

from ..core.vectors import Vector, angle_between_rad, arcsine_rad, norm
from ..models.frames import EARTH_RADIUS_M
from ..models.stars.sky import LIGHT_M_S, unit_rows
from ..models.sun import ASTRONOMICAL_UNIT_M, SUN_RADIUS_M
from ..models.time import DAY_S, julian_date_tt
from .ecliptic import from_gcrf
from .orbit import Orbit

# ERFA's number, the radius in m, the magnitude at 1 au from both Sun and craft, and its growth
# with the phase angle, in powers of a hundred degrees.
_PLANETS = {
    "Venus": (2, 6.052e6, (-4.40, 0.09, 2.39, -0.65)),
    "Mars": (4, 3.390e6, (-1.52, 1.6)),
    "Jupiter": (5, 6.991e7, (-9.40, 0.5)),
    "Saturn": (6, 5.823e7, (-9.3, 4.4)),  # With the rings half open; they make it ±0.5.
}
_EARTH = (EARTH_RADIUS_M, (-3.99, -0.106, 2.054))
_MOON = (1.7374e6, (0.21, 2.6, 0.0, 0.0, 0.4))


@dataclass(frozen=True, eq=False)
class Body:
    name: str
    direction: Vector
    distance_m: float
    radius_rad: float
    magnitude: float

    @property
    def light_time_s(self) -> float:
        return self.distance_m / LIGHT_M_S


@dataclass(frozen=True, eq=False)
class Sky:
    time_unix_s: float
    position_m: Vector
    """The craft's, from the Sun."""
    velocity_m_s: Vector
    sun: Body
    earth: Body
    moon: Body
    planets: tuple[Body, ...]


def sky_at(orbit: Orbit, time_unix_s: float) -> Sky:
    """The sky at a time on board."""
    position_m, velocity_m_s = heliocentric_state(orbit, time_unix_s)

    def seen(
        name: str, place_m: Callable[[float], Vector], radius_m: float, law: tuple[float, ...]
    ) -> Body:
        # One iteration leaves v/c of the light time, in which nothing moves by 0.01 arcsec.
        then_m = place_m(time_unix_s - norm(place_m(time_unix_s) - position_m) / LIGHT_M_S)
        sight_m = then_m - position_m
        distance_m = max(norm(sight_m), radius_m)
        phase = math.degrees(angle_between_rad(then_m, sight_m)) / 100
        dimming = 5 * math.log10(norm(then_m) * distance_m / ASTRONOMICAL_UNIT_M**2)
        magnitude = dimming + sum(term * phase**power for power, term in enumerate(law))
        direction = unit_rows(sight_m / distance_m + velocity_m_s / LIGHT_M_S)
        return Body(name, direction, distance_m, arcsine_rad(radius_m / distance_m), magnitude)

    sun_m = norm(position_m)
    sun = Body(
        "Sun",
        _sun_from(position_m, velocity_m_s),
        sun_m,
        arcsine_rad(SUN_RADIUS_M / sun_m),
        -26.74 + 5 * math.log10(sun_m / ASTRONOMICAL_UNIT_M),
    )
    earth = seen("Earth", lambda time_s: earth_state(time_s)[0], *_EARTH)
    planets = tuple(
        seen(name, partial(_planet_m, number), radius_m, law)
        for name, (number, radius_m, law) in _PLANETS.items()
    )
    moon = seen("Moon", _moon_m, *_MOON)
    return Sky(time_unix_s, position_m, velocity_m_s, sun, earth, moon, planets)


def sun_direction(orbit: Orbit, time_unix_s: float) -> Vector:
    """As `sky_at(...).sun.direction`, but quicker."""
    return _sun_from(*heliocentric_state(orbit, time_unix_s))


def heliocentric_state(orbit: Orbit, time_unix_s: float) -> tuple[Vector, Vector]:
    """The craft's position in m and velocity in m/s, whichever body it orbits."""
    position_m, velocity_m_s = orbit.state(time_unix_s)
    if orbit.centre == "sun":
        return position_m, velocity_m_s
    earth_m, earth_m_s = earth_state(time_unix_s)
    return earth_m + position_m, earth_m_s + velocity_m_s


def earth_state(time_unix_s: float) -> tuple[Vector, Vector]:
    """The Earth's heliocentric position in m and velocity in m/s."""
    earth, _, _ = erfa.ufunc.epv00(*julian_date_tt(time_unix_s))
    return _metres(earth["p"]), _metres(earth["v"]) / DAY_S


def _sun_from(position_m: Vector, velocity_m_s: Vector) -> Vector:
    return unit_rows(velocity_m_s / LIGHT_M_S - position_m / norm(position_m))


def _moon_m(time_unix_s: float) -> Vector:
    from_earth_m = _metres(erfa.ufunc.moon98(*julian_date_tt(time_unix_s))["p"])
    return earth_state(time_unix_s)[0] + from_earth_m


def _planet_m(number: int, time_unix_s: float) -> Vector:
    planet, _ = erfa.ufunc.plan94(*julian_date_tt(time_unix_s), number)
    return _metres(planet["p"])


def _metres(gcrf_au: Vector) -> Vector:
    return from_gcrf(np.asarray(gcrf_au)) * ASTRONOMICAL_UNIT_M
