"""Where the Sun appears, and how much of it the Earth hides."""

import math

import erfa
import numpy as np

from ..core.vectors import Vector, arccosine_rad, arcsine_rad, norm
from .frames import EARTH_RADIUS_M
from .time import DAY_S, julian_date_tt

ASTRONOMICAL_UNIT_M = 149_597_870_700.0
SUN_RADIUS_M = 6.957e8
_LIGHT_AU_DAY = 299_792_458.0 * DAY_S / ASTRONOMICAL_UNIT_M


def sun_position_gcrf_m(time_unix_s: float) -> Vector:
    """The apparent place, which is what a sensor sees: aberration moves it by 0.006°."""
    # The bare ufunc returns its complaint about dates past 2100 rather than printing it.
    earth, _, _ = erfa.ufunc.epv00(*julian_date_tt(time_unix_s))
    light_time_days = norm(earth["p"]) / _LIGHT_AU_DAY
    return np.asarray((earth["v"] * light_time_days - earth["p"]) * ASTRONOMICAL_UNIT_M)


def sunlit_fraction(position_gcrf_m: Vector, sun_gcrf: Vector) -> float:
    """The share of the Sun's disc in view: 0 in the umbra, 1 in full light.

    The two discs overlap as in Montenbruck and Gill, "Satellite Orbits", section 3.4.2.
    The Earth is a sphere with no atmosphere.
    """
    sunward_m = float(position_gcrf_m.dot(sun_gcrf))
    if sunward_m > 0.0:
        return 1.0
    radius_m = norm(position_gcrf_m)
    sun = SUN_RADIUS_M / ASTRONOMICAL_UNIT_M
    earth = arcsine_rad(EARTH_RADIUS_M / radius_m)
    apart = arccosine_rad(-sunward_m / radius_m)
    if apart >= earth + sun:
        return 1.0
    if apart <= abs(earth - sun):
        return max(0.0, 1.0 - (earth / sun) ** 2)
    to_chord = (apart**2 + sun**2 - earth**2) / (2 * apart)
    hidden = (
        sun**2 * arccosine_rad(to_chord / sun)
        + earth**2 * arccosine_rad((apart - to_chord) / earth)
        - apart * math.sqrt(max(0.0, sun**2 - to_chord**2))
    )
    return min(1.0, max(0.0, 1.0 - hidden / (math.pi * sun**2)))
