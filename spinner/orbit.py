"""The craft's orbit: two-body elements about the Sun or the Earth, or a file of element sets."""

import functools
import math
from typing import Annotated, Literal

import numpy as np
from msgspec import Meta
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation

from ..core.errors import InputError, quoted
from ..core.settings import Number, Section
from ..core.vectors import Vector
from ..models.elements import load_elements
from ..models.frames import EARTH_GRAVITY_M3_S2, EARTH_RADIUS_M, gcrf_to_itrf, teme_to_itrf
from ..models.orbit import ElementSet
from ..models.sun import SUN_RADIUS_M
from ..models.time import DAY_S, format_utc, parse_utc
from .ecliptic import from_gcrf

GM_M3_S2 = {"sun": 1.32712440041e20, "earth": EARTH_GRAVITY_M3_S2}
_ELEMENTS_HOLD_DAYS = 30


class Orbit(Section, frozen=True):
    """Angles refer to the ecliptic of J2000 about the Sun, and to its equator about the Earth."""

    centre: Literal["sun", "earth"]
    epoch: str = ""
    semi_major_axis_km: Annotated[float, Meta(ge=0, le=1e11)] = 0.0
    eccentricity: Annotated[float, Meta(ge=0, lt=1)] = 0.0
    inclination_deg: Annotated[float, Meta(ge=0, le=180)] = 0.0
    node_deg: Number = 0.0
    periapsis_deg: Number = 0.0
    mean_anomaly_deg: Number = 0.0
    tle: str = ""
    """A TLE or OMM file, in place of the elements above."""
    norad: int | None = None

    def __post_init__(self) -> None:
        if self.tle:
            if self.centre != "earth" or self.semi_major_axis_km:
                raise ValueError('tle stands for the elements; give only centre = "earth" with it')
            return
        try:
            parse_utc(self.epoch)
        except ValueError:
            cure = 'write it as "1985-01-18T00:00:00Z"'
            raise ValueError(f"the epoch {quoted(self.epoch)} is no time; {cure}") from None
        surface_m = SUN_RADIUS_M if self.centre == "sun" else EARTH_RADIUS_M
        if 1e3 * self.semi_major_axis_km * (1 - self.eccentricity) <= surface_m:
            cure = "give semi_major_axis_km from its centre, in km"
            raise ValueError(f"the orbit passes through the {self.centre.title()}; {cure}")

    @property
    def epoch_unix_s(self) -> float:
        """Of a file, that of its newest set."""
        if self.tle:
            return max(each.epoch_unix_s for each in _element_sets(self.tle, self.norad))
        return parse_utc(self.epoch)

    def state(self, time_unix_s: float) -> tuple[Vector, Vector]:
        """Position in m and velocity in m/s about the centre, in the ecliptic frame."""
        if self.tle:
            return self._state_from_file(time_unix_s)
        axis_m, e = 1e3 * self.semi_major_axis_km, self.eccentricity
        motion_rad_s = math.sqrt(GM_M3_S2[self.centre] / axis_m**3)
        elapsed_s = time_unix_s - self.epoch_unix_s
        mean = (math.radians(self.mean_anomaly_deg) + motion_rad_s * elapsed_s) % math.tau
        eccentric = brentq(lambda x: x - e * math.sin(x) - mean, -1, math.tau + 1, xtol=1e-14)
        cosine, sine, squash = math.cos(eccentric), math.sin(eccentric), math.sqrt(1 - e * e)
        speed_m_s = axis_m * motion_rad_s / (1 - e * cosine)
        in_plane = (
            (axis_m * (cosine - e), axis_m * squash * sine, 0.0),
            (-speed_m_s * sine, speed_m_s * squash * cosine, 0.0),
        )
        angles_deg = (self.node_deg, self.inclination_deg, self.periapsis_deg)
        state = Rotation.from_euler("ZXZ", angles_deg, degrees=True).apply(in_plane)
        position_m, velocity_m_s = state if self.centre == "sun" else from_gcrf(state)
        return position_m, velocity_m_s

    def _state_from_file(self, time_unix_s: float) -> tuple[Vector, Vector]:
        sets = _element_sets(self.tle, self.norad)
        nearest = min(sets, key=lambda each: abs(each.epoch_unix_s - time_unix_s))
        is_near = abs(nearest.epoch_unix_s - time_unix_s) <= _ELEMENTS_HOLD_DAYS * DAY_S
        if not is_near or (state := nearest.state_teme(time_unix_s)) is None:
            when, epoch = (format_utc(round(each)) for each in (time_unix_s, nearest.epoch_unix_s))
            cause = f"gives no orbit at {when}, as its nearest set is of {epoch}"
            cure = f"give elements from nearer that time, and within {_ELEMENTS_HOLD_DAYS} days"
            raise InputError(f"{self.tle}: {cause}; {cure}")
        gcrf_from_teme = gcrf_to_itrf(time_unix_s).T @ teme_to_itrf(time_unix_s)
        position_m, velocity_m_s = from_gcrf(np.array(state) @ gcrf_from_teme.T)
        return position_m, velocity_m_s


@functools.lru_cache(maxsize=4)
def _element_sets(path: str, norad: int | None) -> list[ElementSet]:
    try:
        return load_elements(path, norad)
    except InputError as error:  # Here the satellite is chosen by a key, not by a flag.
        raise InputError(str(error).replace("--norad", "orbit.norad")) from None
