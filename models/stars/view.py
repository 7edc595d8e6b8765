"""What identification is given."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...core.rotations import Quaternion
from ...core.vectors import Matrix, Vector
from .catalogue import Catalogue
from .sky import Stars, unit_rows

MOST_CENTROIDS_USED = 64
_WILDEST_MAGNITUDE = 1e9
_SURELY_INSIDE_RAD = 0.2
_MARGIN_RAD = 2e-3  # For what moves a star between the catalogue's epoch and the exposure.


def are_directions(vectors: Matrix) -> NDArray[np.bool_]:
    """False for a row that is zero, NaN or wild. Its length does not matter otherwise."""
    sizes = np.abs(vectors).max(axis=1)
    return np.asarray((sizes > 1e-9) & (sizes < 1e9))


class View:
    """The centroids of one instant in one frame of axes, the brightest first.

    They may come from several sensors, with a boresight for each. A magnitude may be NaN.
    """

    def __init__(
        self,
        directions: Matrix,
        magnitudes: Vector,
        noise_rad: float,
        boresights: Matrix | None = None,
    ) -> None:
        self.boresights = np.array([(0.0, 0.0, 1.0)]) if boresights is None else boresights
        magnitudes = np.where(np.abs(magnitudes) < _WILDEST_MAGNITUDE, magnitudes, math.nan)
        order = np.argsort(magnitudes, kind="stable")
        order = order[are_directions(directions)[order]][:MOST_CENTROIDS_USED]
        directions = unit_rows(directions[order])
        off_axis_rad = np.arccos((directions @ self.boresights.T).max(axis=1).clip(-1, 1))
        # One centroid far outside the field must not stretch it.
        middle_rad = np.sort(off_axis_rad)[len(order) // 2] if len(order) else 0.0
        inside = off_axis_rad < 3 * middle_rad + _SURELY_INSIDE_RAD

        self.rows = order[inside]
        """Where each centroid stood among those given."""
        self.directions, self.magnitudes = directions[inside], magnitudes[self.rows]
        self.noise_rad = noise_rad
        """Of a centroid, on each axis."""
        self.half_cone_rad = float(off_axis_rad[inside].max(initial=0.0)) + _MARGIN_RAD
        """As far from its boresight as any centroid lies."""

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def area_sr(self) -> float:
        return len(self.boresights) * 4 * math.pi * math.sin(self.half_cone_rad / 2) ** 2


@dataclass(frozen=True, slots=True, eq=False)
class Sky:
    """The catalogue as one observer sees it at one time."""

    catalogue: Catalogue
    time_unix_s: float
    velocity_m_s: Vector | None = None
    """About the solar system's barycentre. Without it, there is no aberration."""

    def in_view(self, view: View, attitude: Matrix, margin_rad: float) -> tuple[Stars, Matrix]:
        """The stars about the boresights, were the view's axes so turned, and where they appear."""
        stars = self.catalogue.around(view.boresights @ attitude.T, view.half_cone_rad + margin_rad)
        return stars, stars.directions_gcrf(self.time_unix_s, self.velocity_m_s)


@dataclass(frozen=True, slots=True, eq=False)
class Prior:
    """The predicted attitude of the view's axes, and an angle that its error should not pass."""

    quaternion: Quaternion
    radius_rad: float
