"""The spin axis from the sun angle and its rate alone.

With the axis a still and the Sun at s, a·s = cos θ, and so a·ṡ = -θ̇ sin θ. These fix two of the
three components of a; its length fixes the third, but for its sign. The method is that of
Ninomiya et al., "Attitude Determination of SAKIGAKE and SUISEI" (1985), section 4.1.
"""

import math

import numpy as np

from ..core.vectors import Vector, cross, norm
from .ecliptic import from_lon_lat


def axes_from_sun(
    angle_deg: float, angle_rate_deg_day: float, sun: Vector, sun_velocity_deg_day: Vector
) -> tuple[Vector, Vector]:
    """The two axes, the more northern first. Raises ValueError, with the reason, if none fits."""
    speed_deg_day = norm(sun_velocity_deg_day)
    if speed_deg_day < 1e-12:
        raise ValueError("the Sun stands still, so every axis on the cone about it fits")
    share = -angle_rate_deg_day / speed_deg_day
    if abs(share) > 1 + 1e-9:
        raise ValueError(
            f"the sun angle changes by {abs(angle_rate_deg_day):g}° a day, "
            f"faster than the Sun moves ({speed_deg_day:.4g}° a day)"
        )
    ahead = sun_velocity_deg_day / speed_deg_day
    aside = math.sqrt(max(0.0, 1 - share**2)) * cross(sun, ahead)
    aside *= math.copysign(1.0, aside[2])
    cosine, sine = math.cos(math.radians(angle_deg)), math.sin(math.radians(angle_deg))
    in_plane = cosine * sun + sine * share * ahead
    return in_plane + sine * aside, in_plane - sine * aside


def sky_velocity(lon_lat_deg: tuple[float, float], rates: tuple[float, float]) -> Vector:
    """The motion across the sky of something whose longitude and latitude have these rates."""
    lon_deg, lat_deg = lon_lat_deg
    east = from_lon_lat(lon_deg + 90, 0.0) * math.cos(math.radians(lat_deg))
    return np.asarray(rates[0] * east + rates[1] * from_lon_lat(lon_deg, lat_deg + 90))
