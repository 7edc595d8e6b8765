"""What a plan is judged by: the angle from the goal, the rate's error, and the dipole.

Each is scaled to an angle by a time, so one set of weights serves any inertia. The angle counts
by its square while small and in proportion when large (the pseudo-Huber loss): a far goal then
asks for a steady slew, where a square would ask for a violent one.
"""

from dataclasses import dataclass

import numpy as np

from ...core.vectors import Matrix, Vector, cross_matrix
from .._rows import cross_matrices
from .motion import difference

# The columns of a step's quadratic model: the state's change, a constant one, the dipole's change.
ANGLE, RATE, MOTION, ONE, DIPOLE = slice(0, 3), slice(3, 6), slice(0, 6), 6, slice(7, 10)

_SMALL_ANGLE_RAD = 0.05
_RATE_TIME_S = 40.0
_SPIN_TIME_S = 20.0  # The spin about a pointed axis is what gives way, so that the axis need not.
_TORQUE_TIME_S = 60.0
_TYPICAL_FIELD_T = 30e-6
_LAST_WEIGHT = 5.0


@dataclass(frozen=True, eq=False)
class Cost:
    """The goal has a row for each state of a plan."""

    rates_gcrf_rad_s: Matrix
    quaternions: Matrix | None
    targets_gcrf: Matrix | None
    axis_body: Vector | None
    mean_moment_kg_m2: float

    def errors(self, states: Matrix, rows: slice = slice(None)) -> tuple[Matrix, Matrix]:
        """In body axes: the rotation vector from the goal to each state, and the wanted rate."""
        wanted_rad_s = _in_body(states, self.rates_gcrf_rad_s[rows])
        if self.quaternions is not None:
            goals = (*self.quaternions[rows].T, 0.0, 0.0, 0.0)
            axes = np.array(difference(list(states.T), goals)[ANGLE]).T
            sizes = np.linalg.norm(axes, axis=1)
            angles_rad = 2 * np.arcsin(np.minimum(sizes / 2, 1.0))
        elif self.targets_gcrf is not None and self.axis_body is not None:
            targets = _in_body(states, self.targets_gcrf[rows])
            axes = targets @ cross_matrix(self.axis_body)
            sizes = np.linalg.norm(axes, axis=1)
            angles_rad = np.arctan2(sizes, targets @ self.axis_body)
        else:
            return np.zeros_like(wanted_rad_s), wanted_rad_s
        return axes * (angles_rad / np.maximum(sizes, 1e-300))[:, None], wanted_rad_s

    def total(self, states: Matrix, dipoles_Am2: Matrix) -> float:
        angles_rad, wanted_rad_s = self.errors(states)
        misses_rad_s = states[:, 4:] - wanted_rad_s
        each = _SMALL_ANGLE_RAD**2 * (_stretch(angles_rad) - 1)
        each += ((misses_rad_s @ self._rate_weights) * misses_rad_s).sum(axis=1) / 2
        each[-1] *= _LAST_WEIGHT
        return float(each.sum() + self._dipole_weight * (dipoles_Am2**2).sum() / 2)

    def quadratics(self, states: Matrix, dipoles_Am2: Matrix) -> Matrix:
        """For each state, the 10 × 10 matrix of Gauss and Newton's model of the cost near it."""
        angles_rad, wanted_rad_s = self.errors(states)
        misses = np.zeros((len(states), 3, 10))
        misses[:, :, ANGLE] = -cross_matrices(wanted_rad_s)
        misses[:, :, RATE] = np.eye(3)
        misses[:, :, ONE] = states[:, 4:] - wanted_rad_s
        models = misses.transpose(0, 2, 1) @ self._rate_weights @ misses

        weights = 1 / _stretch(angles_rad)[:, None]
        models[:, ANGLE, ANGLE] += weights[:, :, None] * self._pointed
        models[:, ANGLE, ONE] += weights * angles_rad
        models[:, DIPOLE, DIPOLE] = self._dipole_weight * np.eye(3)
        models[:-1, DIPOLE, ONE] = self._dipole_weight * dipoles_Am2
        models[:, ONE] = models[:, :, ONE]
        models[-1] *= _LAST_WEIGHT
        return np.asarray(models)

    @property
    def _pointed(self) -> Matrix:
        """Projects a small turn on the part of it that matters."""
        if self.axis_body is not None:
            return np.eye(3) - np.outer(self.axis_body, self.axis_body)
        return np.eye(3) * (self.quaternions is not None)

    @property
    def _rate_weights(self) -> Matrix:
        if self.axis_body is None:
            return _RATE_TIME_S**2 * np.eye(3)
        return _SPIN_TIME_S**2 * np.eye(3) + (_RATE_TIME_S**2 - _SPIN_TIME_S**2) * self._pointed

    @property
    def _dipole_weight(self) -> float:
        return (_TORQUE_TIME_S**2 * _TYPICAL_FIELD_T / self.mean_moment_kg_m2) ** 2


def _stretch(angles_rad: Matrix) -> Vector:
    return np.asarray(np.sqrt(1 + (angles_rad**2).sum(axis=1) / _SMALL_ANGLE_RAD**2))


def _in_body(states: Matrix, vectors_gcrf: Matrix) -> Matrix:
    """`rotate_back`, row by row."""
    crossing = cross_matrices(states[:, :3])
    once = crossing @ vectors_gcrf[:, :, None]
    return np.asarray(
        vectors_gcrf + 2 * (crossing @ once - states[:, 3, None, None] * once)[:, :, 0]
    )
