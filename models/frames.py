"""Reference frames. UT1 is taken as UTC and polar motion as zero: at most 0.004° together."""

import erfa
import numpy as np

from ..core.rotations import Quaternion, from_matrix
from ..core.vectors import Matrix, Vector, cross, norm
from .time import julian_date_tt, julian_date_utc

EARTH_RADIUS_M = 6_378_137.0
EARTH_GRAVITY_M3_S2 = 3.986004418e14
EARTH_RATE_RAD_S = 7.292115e-5


def gcrf_to_itrf(time_unix_s: float) -> Matrix:
    return np.asarray(
        erfa.c2t00b(*julian_date_tt(time_unix_s), *julian_date_utc(time_unix_s), 0, 0)
    )


def teme_to_itrf(time_unix_s: float) -> Matrix:
    """TEME is the frame that SGP4 works in; it is defined by the 1982 sidereal time."""
    return np.asarray(erfa.rz(erfa.gmst82(*julian_date_utc(time_unix_s)), np.eye(3)))


def orbit_frame(position_gcrf_m: Vector, velocity_gcrf_m_s: Vector) -> Quaternion:
    """The attitude with +Z to the Earth's centre and +Y against the orbit normal."""
    z = position_gcrf_m / -norm(position_gcrf_m)
    y = cross(z, velocity_gcrf_m_s)
    y /= norm(y)
    return from_matrix(np.array((cross(y, z), y, z)).T)


def orbit_rate_gcrf_rad_s(position_gcrf_m: Vector, velocity_gcrf_m_s: Vector) -> Vector:
    """The angular velocity of the orbit frame."""
    return cross(position_gcrf_m, velocity_gcrf_m_s) / norm(position_gcrf_m) ** 2
