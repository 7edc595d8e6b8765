"""Linear targeting of a flyby, by the paper's sections 3.3.3 to 3.3.5.

The time of the encounter is free, so only the miss across the relative velocity counts. That
plane is the A-plane. The velocity changes that move the craft in it at least cost are the V-plane.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import brentq

from ...core.vectors import Matrix, Vector, cross, direction, norm, perpendiculars
from ..ecliptic import NORTH


@dataclass(frozen=True, eq=False)
class Encounter:
    """The closest approach with no correction, in ecliptic axes."""

    position_m: Vector
    velocity_m_s: Vector
    """Both are the craft's, from the target body."""
    transition_s: Matrix
    """The move at the encounter for each m/s at the correction."""
    aim_m: Vector
    """Where the craft should pass, from the target body."""

    @cached_property
    def a_plane(self) -> Matrix:
        """Two unit rows: X lies in the ecliptic, and Z leans north."""
        ahead = self.velocity_m_s / norm(self.velocity_m_s)
        x = direction(cross(ahead, NORTH))
        x = perpendiculars(ahead)[0] if x is None else x
        return np.array((x, cross(x, ahead)))

    @cached_property
    def sensitivity_s(self) -> Matrix:
        """The move in the A-plane for each m/s."""
        return self.a_plane @ self.transition_s

    @cached_property
    def _singular(self) -> tuple[Matrix, Vector, Matrix]:
        return np.linalg.svd(self.sensitivity_s)

    @property
    def v_plane(self) -> Matrix:
        """Unit rows u and v, which span it, and w, which changes only the time."""
        return self._singular[2]

    @property
    def gains_s(self) -> Vector:
        """Along u and v: the half axes of the A-plane's ellipse for 1 m/s."""
        return self._singular[1]

    def miss_m(self, changes_m_s: Matrix) -> Matrix:
        """From the aim, in the A-plane, for one change or rows of them."""
        return self.a_plane @ (self.position_m - self.aim_m) + changes_m_s @ self.sensitivity_s.T

    def delay_s(self, change_m_s: Vector) -> float:
        """How much later the closest approach comes."""
        offset_m = self.position_m - self.aim_m + self.transition_s @ change_m_s
        return float(-offset_m @ self.velocity_m_s) / norm(self.velocity_m_s) ** 2

    def nulling_m_s(self) -> Vector:
        """The least change that leaves no miss."""
        return self._damped(0.0)

    def limited_m_s(self, most_m_s: float) -> Vector:
        """The change that leaves the least miss, of those no greater than a limit."""
        if norm(self.nulling_m_s()) <= most_m_s:
            return self.nulling_m_s()
        # The change shrinks as Lagrange's multiplier grows, and is within the limit by this one.
        enough = self.gains_s[0] * norm(self.miss_m(np.zeros(3))) / most_m_s
        share = brentq(
            lambda x: norm(self._damped(x * enough)) - most_m_s, 0, 1, xtol=1e-30, maxiter=500
        )
        return self._damped(share * enough)

    def best_along_m_s(self, directions: Matrix, most_m_s: float) -> Matrix:
        """In each direction, the change that leaves the least miss within a limit."""
        moves = directions @ self.sensitivity_s.T
        sizes = -moves @ self.miss_m(np.zeros(3)) / np.maximum((moves**2).sum(axis=1), 1e-300)
        return np.asarray(directions * np.clip(sizes, 0, most_m_s)[:, None])

    def _damped(self, multiplier: float) -> Vector:
        moves, gains, ways = self._singular
        sizes = -(self.miss_m(np.zeros(3)) @ moves) * gains / (gains**2 + multiplier)
        return np.asarray(sizes @ ways[:2])
