"""What every host needs of the stars, at no cost to a satellite that has no star sensor."""

import dataclasses
import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from ..core.records import StarFix
from ..core.spacecraft import Spacecraft
from ..core.vectors import norm

if TYPE_CHECKING:
    from .star_tracker import StarTracker

MOST_FRAMES_A_CYCLE = 4
_EARLY_BY_ROUNDING_S = 1e-3


def load_tracker(spacecraft: Spacecraft) -> "StarTracker | None":
    """With its catalogue loaded; None if there is no star sensor. Raises InputError."""
    if not spacecraft.stars.sensors:
        return None
    from .star_tracker import StarTracker

    return StarTracker.load(spacecraft.stars)


def usable_fixes(fixes: Iterable[StarFix], max_age_s: float) -> tuple[StarFix, ...]:
    """Those that are sound and not too old, the oldest first."""
    usable = (
        fix if fix.age_s >= 0 else dataclasses.replace(fix, age_s=0.0)
        for fix in fixes
        if -_EARLY_BY_ROUNDING_S <= fix.age_s <= max_age_s
        and abs(norm(fix.quaternion) - 1) < 1e-6
        and math.isfinite(norm(fix.covariance_rad2.ravel()))
        and np.linalg.eigvalsh(fix.covariance_rad2)[0] > 0
    )
    return tuple(sorted(usable, key=lambda fix: -fix.age_s)[-MOST_FRAMES_A_CYCLE:])
