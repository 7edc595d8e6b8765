"""How far the filter trusts Euler's equations.

With a right model, each correction is independent of those before it. With a torque that the
model lacks, they keep pulling the same way. Page's cumulative sum watches for that, and each alarm
adds noise to the rate and reopens whatever could explain the misfit. The noise then dies away for
as long as the corrections stay independent. At its highest, the filter just follows the gyro.
"""

import math

import numpy as np

from ...core.vectors import Matrix, Vector, norm
from .state import (
    ANGLE,
    COIL_GAINS,
    DIPOLE,
    DRAG_MOMENT,
    DRIVERS,
    INERTIA,
    LIGHT_MOMENT,
    RATE,
    SIZE,
    State,
)

_SLACK, _ALARM = 0.2, 20.0  # In sigmas of one step's pull.
_FADING_STEPS = 20.0
_FIRST_RAD2_S3, _MOST_RAD2_S3 = 1e-7, 1e-2
_RISE = 10.0


class Doubt:
    def __init__(self) -> None:
        self.noise_rad2_s3 = _FIRST_RAD2_S3
        self.lean: Vector = np.zeros(SIZE)
        """What recent corrections to the motion add up to, less what readings have borne out."""
        self._pull = self._pull_variance = 0.0
        self._total = self._rising_s = 0.0

    def note(self, leaning: Vector, weighted: Vector, weights: Matrix) -> None:
        """Take in one reading: the lean as it would show there, and its weighted innovation."""
        self._pull += float(leaning.dot(weighted))
        self._pull_variance += float(weights.dot(leaning).dot(leaning))

    def review(self, state: State, slopes: Matrix, dt_s: float) -> None:
        """Close a step."""
        if not self._pull_variance > 0:
            return
        self._total = max(0.0, self._total + self._pull / math.sqrt(self._pull_variance) - _SLACK)
        self._pull = self._pull_variance = 0.0
        self._rising_s = self._rising_s + dt_s if self._total else 0.0
        self.noise_rad2_s3 *= math.exp(-min(dt_s, 1.0) / _FADING_STEPS)
        if self._total > _ALARM:
            self.alarm(state, slopes, state.variance(ANGLE), state.variance(RATE), self._rising_s)

    def alarm(
        self, state: State, slopes: Matrix, angle_rad2: float, rate_rad2_s2: float, over_s: float
    ) -> None:
        """Allow for errors of these variances having built up over some time."""
        over_s = max(over_s, 1e-3)
        self._total, self._rising_s = _ALARM / 2, 0.0
        noise_rad2_s3 = max(self.noise_rad2_s3 * _RISE, rate_rad2_s2 / over_s)
        self.noise_rad2_s3 = min(noise_rad2_s3, _MOST_RAD2_S3)
        state.widen(ANGLE, angle_rad2)
        state.widen(RATE, rate_rad2_s2)

        # Each driver is opened by what it would take to explain that, unless it never could.
        acceleration_rad2_s4 = self.noise_rad2_s3 / over_s
        needed = acceleration_rad2_s4 / ((slopes[RATE] ** 2).sum(axis=0) + 1e-100)
        widest = _widest_sigmas(state) ** 2
        room = np.maximum(widest - state.covariance.diagonal(), 0.0)
        added = np.minimum(needed, room) * np.minimum(1.0, 10 * widest / (needed + 1e-300))
        state.widen(DRIVERS, added[DRIVERS])


def _widest_sigmas(state: State) -> Vector:
    sigmas = np.zeros(SIZE)
    sigmas[INERTIA] = 0.2 * norm(state.values[INERTIA])
    sigmas[DIPOLE] = 0.2 + norm(state.values[DIPOLE])
    sigmas[COIL_GAINS] = 1.0
    sigmas[DRAG_MOMENT] = sigmas[LIGHT_MOMENT] = 2e-3
    return sigmas
