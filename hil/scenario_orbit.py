"""A scenario's orbit: a file of element sets, or a circular orbit that becomes a TLE."""

import math
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

from msgspec import Meta
from sgp4.api import WGS72, Satrec
from sgp4.exporter import export_tle

from ..core.settings import Section
from ..core.text_files import read_text
from ..models.elements import MAX_ELEMENTS_BYTES
from ..models.frames import EARTH_GRAVITY_M3_S2, EARTH_RADIUS_M
from ..models.sun import sun_position_gcrf_m
from ..models.time import DAY_S, parse_utc

DEFAULT_START = datetime(2026, 12, 20, tzinfo=UTC)
_SGP4_EPOCH_UNIX_S = parse_utc("1949-12-31")


class ScenarioOrbit(Section, frozen=True, kw_only=True):
    start: datetime | None = None
    tle: str | None = None
    norad: int | None = None
    altitude_km: Annotated[float, Meta(ge=200, le=2000)] = 630.0
    inclination_deg: Annotated[float, Meta(ge=0, le=180)] = 98.0
    node_local_time_h: Annotated[float, Meta(ge=0, le=24)] = 21.5
    argument_of_latitude_deg: Annotated[float, Meta(ge=-360, le=360)] = 0.0

    def __post_init__(self) -> None:
        if self.start is not None and not self.tle and not 1957 <= self.start.year <= 2056:
            raise ValueError("start is outside the years that a TLE can hold; use 1957 to 2056")

    @property
    def start_unix_s(self) -> float | None:
        """None to start at the epoch of the given elements."""
        start = self.start or (None if self.tle else DEFAULT_START)
        return None if start is None else parse_utc(start.isoformat())

    def elements_text(self, folder: Path) -> str:
        if self.tle:
            return read_text(folder / self.tle, MAX_ELEMENTS_BYTES)
        start_unix_s = self.start_unix_s or 0.0
        sun_x, sun_y, _ = sun_position_gcrf_m(start_unix_s)
        node_rad = math.atan2(sun_y, sun_x) + (self.node_local_time_h - 12) * math.tau / 24
        radius_m = EARTH_RADIUS_M + self.altitude_km * 1e3
        satellite = Satrec()
        satellite.sgp4init(
            WGS72,
            "i",
            99999,
            (start_unix_s - _SGP4_EPOCH_UNIX_S) / DAY_S,
            *(0.0, 0.0, 0.0),  # No drag.
            *(1e-4, 0.0),  # Eccentricity and perigee.
            math.radians(self.inclination_deg),
            math.radians(self.argument_of_latitude_deg % 360),
            60 * math.sqrt(EARTH_GRAVITY_M3_S2 / radius_m**3),
            node_rad % math.tau,
        )
        return "\n".join(export_tle(satellite)) + "\n"
