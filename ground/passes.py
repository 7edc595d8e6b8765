"""When a station sees the satellite, and the ground beneath it. There is no refraction."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated

import erfa
import numpy as np
from msgspec import Meta

from ..core.settings import Section
from ..core.vectors import Vector
from ..models.frames import teme_to_itrf
from ..models.orbit import ElementSet

_WGS84 = 1
_STEPS_AN_ORBIT = 40  # Elevation has one peak an orbit, so these bracket even a grazing pass.
_WITHIN_S = 0.05
_COMPASS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"


class Site(Section, frozen=True, kw_only=True):
    """Where the antenna stands, on WGS 84. North and east are positive."""

    latitude_deg: Annotated[float, Meta(ge=-90, le=90)]
    longitude_deg: Annotated[float, Meta(ge=-180, le=360)]
    altitude_m: Annotated[float, Meta(ge=-500, le=10_000)] = 0.0
    min_elevation_deg: Annotated[float, Meta(ge=-5, le=85)] = 5.0


@dataclass(frozen=True, slots=True)
class Look:
    time_unix_s: float
    azimuth_deg: float
    elevation_deg: float

    @property
    def bearing(self) -> str:
        return _COMPASS.split()[round(self.azimuth_deg / 22.5) % 16]


@dataclass(frozen=True, slots=True)
class Pass:
    rise: Look
    peak: Look
    set: Look

    @property
    def duration_s(self) -> float:
        return self.set.time_unix_s - self.rise.time_unix_s


def position_itrf_m(elements: ElementSet, time_unix_s: float) -> Vector | None:
    state = elements.state_teme(time_unix_s)
    return None if state is None else teme_to_itrf(time_unix_s) @ state[0]


def place_beneath(position_itrf_m: Vector) -> tuple[float, float, float]:
    """Latitude and longitude in degrees, and the height above them in m."""
    longitude, latitude, height_m = erfa.gc2gd(_WGS84, position_itrf_m)
    return math.degrees(latitude), math.degrees(longitude), float(height_m)


class Sky:
    """One satellite as one site sees it."""

    def __init__(self, site: Site, elements: ElementSet) -> None:
        self.site, self.elements = site, elements
        latitude, longitude = math.radians(site.latitude_deg), math.radians(site.longitude_deg)
        self._site_itrf_m = erfa.gd2gc(_WGS84, longitude, latitude, site.altitude_m)
        self._to_south_east_up = erfa.ry(math.pi / 2 - latitude, erfa.rz(longitude, np.eye(3)))

    def look(self, time_unix_s: float) -> Look:
        """Elements that give no orbit put the satellite underfoot."""
        if (position_m := position_itrf_m(self.elements, time_unix_s)) is None:
            return Look(time_unix_s, 0.0, -90.0)
        south, east, up = self._to_south_east_up @ (position_m - self._site_itrf_m)
        azimuth, elevation = math.atan2(east, -south), math.atan2(up, math.hypot(south, east))
        return Look(time_unix_s, math.degrees(azimuth) % 360, math.degrees(elevation))

    def is_up(self, time_unix_s: float) -> bool:
        return self.look(time_unix_s).elevation_deg >= self.site.min_elevation_deg

    def passes(self, since_unix_s: float, until_unix_s: float) -> Iterator[Pass]:
        """Those that overlap the span, each whole. One that never sets is cut an orbit away."""
        step_s = self.elements.period_s / _STEPS_AN_ORBIT
        first_s, last_s = since_unix_s - 20 * step_s, until_unix_s + 20 * step_s
        times_s = np.arange(first_s, last_s, step_s).tolist()
        before, here, set_s = self.look(times_s[0]), self.look(times_s[1]), -math.inf
        for after in map(self.look, times_s[2:]):
            if before.elevation_deg < here.elevation_deg >= after.elevation_deg:
                peak = self._peak(before.time_unix_s, after.time_unix_s)
                if peak.time_unix_s > set_s and peak.elevation_deg >= self.site.min_elevation_deg:
                    found = Pass(self._edge(peak, -step_s), peak, self._edge(peak, step_s))
                    set_s = found.set.time_unix_s
                    if set_s > since_unix_s and found.rise.time_unix_s < until_unix_s:
                        yield found
            before, here = here, after

    def _peak(self, early_s: float, late_s: float) -> Look:
        while late_s - early_s > _WITHIN_S:
            middle_s = (early_s + late_s) / 2
            rising = self.look(middle_s).elevation_deg < self.look(middle_s + 0.01).elevation_deg
            early_s, late_s = (middle_s, late_s) if rising else (early_s, middle_s)
        return self.look(early_s)

    def _edge(self, peak: Look, step_s: float) -> Look:
        up_s = peak.time_unix_s
        for _ in range(_STEPS_AN_ORBIT):
            if not self.is_up(up_s + step_s):
                break
            up_s += step_s
        while abs(step_s := step_s / 2) > _WITHIN_S / 2:
            up_s += step_s * self.is_up(up_s + step_s)
        return self.look(up_s)
