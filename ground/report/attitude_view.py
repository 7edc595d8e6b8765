"""The data of the 3D view that plays."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.vectors import Matrix, Vector
from ..history import History, Track
from .charts import plain

_MOST_FRAMES = 12_000


@dataclass(frozen=True, eq=False)
class AttitudeView:
    elapsed_s: Vector
    history: History
    truth: Track | None = None
    size_m: tuple[float, float, float] = (0.10, 0.15, 0.20)

    def frames(self) -> dict[str, Any]:
        rows = slice(None, None, -(-len(self.history) // _MOST_FRAMES))
        estimates = self.history.estimates

        def flat(values: Matrix) -> list[float | None]:
            return plain(values[rows].round(3).ravel(), 4)

        def directions(vectors: Matrix) -> list[float | None]:
            return flat(vectors / np.linalg.norm(vectors, axis=1, keepdims=True))

        solid = self.truth or estimates
        return {
            "size": self.size_m,
            "time": plain(self.elapsed_s[rows], 9),
            "solid": flat(solid.quaternion),
            "outline": None if self.truth is None else flat(estimates.quaternion),
            "rate": plain(np.linalg.norm(solid.rate_rad_s[rows], axis=1), 3),
            "sun": directions(self.history.sun_gcrf),
            "field": directions(self.history.field_gcrf_T),
            "earth": directions(-self.history.position_gcrf_m),
            "lit": flat(self.history.sunlit_fraction),
        }
