"""`[stars]` in the spacecraft file; docs/stars.md explains each key."""

import math
from pathlib import Path
from typing import Annotated

import numpy as np
from msgspec import Meta

from .settings import IDENTITY, Rows, Section
from .toml_files import Table

FOV_LIMITS_DEG = (5.0, 90.0)
NOISE_LIMITS_ARCSEC = (0.1, 300.0)
MAX_STAR_SENSORS = 2
_MOST_STEPS = 400  # They are part of every checkpoint.


class StarSensor(Section, frozen=True, kw_only=True):
    mounting: Rows = IDENTITY
    """body = mounting @ sensor, where the sensor looks along its +Z."""
    fov_deg: Annotated[float, Meta(ge=FOV_LIMITS_DEG[0], le=FOV_LIMITS_DEG[1])] = 20.0
    noise_arcsec: Annotated[float, Meta(ge=NOISE_LIMITS_ARCSEC[0], le=NOISE_LIMITS_ARCSEC[1])] = (
        20.0
    )
    mounting_sigma_arcsec: Annotated[float, Meta(ge=0, le=3600)] = 0.0

    def __post_init__(self) -> None:
        mounting = np.array(self.mounting)
        if np.abs(mounting @ mounting.T - np.eye(3)).max() > 0.003 or np.linalg.det(mounting) < 0:
            raise ValueError(
                "mounting is not a rotation; give the sensor's right-handed axes as its columns"
            )


class StarTracking(Section, frozen=True, kw_only=True):
    sensors: Annotated[tuple[StarSensor, ...], Meta(max_length=MAX_STAR_SENSORS)] = ()
    catalogue: Annotated[str, Meta(min_length=1, max_length=1000, pattern=r"^[^\x00]*$")] | None = (
        None
    )
    """A file from `adcs stars build`. Without one, it is built at each start."""
    max_age_s: Annotated[float, Meta(gt=0, le=30)] = 10.0
    triangles: Annotated[int, Meta(ge=1, le=1000)] = 60
    max_false_match_probability: Annotated[float, Meta(gt=0, le=1e-3)] = 1e-7

    def steps_kept(self, period_s: float) -> int:
        """To reach back to the oldest fix, even if readings come twice as often as they should."""
        return min(2 * math.ceil(self.max_age_s / period_s) + 1, _MOST_STEPS) if self.sensors else 0


def with_catalogue_in(folder: Path, spacecraft: Table) -> Table:
    """A spacecraft's table, in which the catalogue's path no longer depends on where we are."""
    stars = spacecraft.get("stars")
    if (
        not isinstance(stars, dict)
        or not isinstance(name := stars.get("catalogue"), str)
        or not name
    ):
        return spacecraft
    return spacecraft | {"stars": stars | {"catalogue": str(folder.absolute() / name)}}
