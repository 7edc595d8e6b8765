"""One validated element set, propagated by SGP4."""

import math

import numpy as np
from sgp4.api import Satrec
from sgp4.exporter import export_tle

from ..core.vectors import Vector, norm
from .frames import EARTH_RADIUS_M
from .time import DAY_S, UNIX_EPOCH_JULIAN_DAY

_LOWEST_RADIUS_M = EARTH_RADIUS_M + 60e3
_LOWEST_MEAN_RADIUS_M = EARTH_RADIUS_M + 110e3  # It has less than an orbit left.


class ElementSet:
    """Mean elements that SGP4 can propagate. Raises ValueError for those that it cannot."""

    def __init__(self, satellite: Satrec, norad: int, name: str = "") -> None:
        self.norad = norad
        self.name = name
        self.epoch_unix_s: float = (
            satellite.jdsatepoch - UNIX_EPOCH_JULIAN_DAY + satellite.jdsatepochF
        ) * DAY_S
        self.period_s: float = 60 * math.tau / satellite.no_kozai
        self._satellite = satellite
        self._highest_radius_m = 1.25 * (1 + satellite.alta) * EARTH_RADIUS_M
        if self._state_teme(0.0) is None:
            raise ValueError("the elements describe no orbit above the atmosphere")

    def state_teme(self, time_unix_s: float) -> tuple[Vector, Vector] | None:
        """Position in m and velocity in m/s, or None where the set gives no credible orbit."""
        age_min = (time_unix_s - self.epoch_unix_s) / 60
        # After a decay SGP4's drag polynomial lifts the satellite again and reports no error,
        # so the way there must be credible too.
        if any(self._state_teme(age_min * part) is None for part in (0.25, 0.5, 0.75)):
            return None
        return self._state_teme(age_min)

    def tle(self) -> str:
        """The two lines. An OMM loses digits that move the satellite by metres."""
        return "\n".join(export_tle(self._satellite))

    def _state_teme(self, age_min: float) -> tuple[Vector, Vector] | None:
        error, position_km, velocity_km_s = self._satellite.sgp4_tsince(age_min)
        position_m = np.array(position_km) * 1e3
        if error or not _LOWEST_RADIUS_M < norm(position_m) < self._highest_radius_m:
            return None
        if self._satellite.am * EARTH_RADIUS_M < _LOWEST_MEAN_RADIUS_M:
            return None
        return position_m, np.array(velocity_km_s) * 1e3
