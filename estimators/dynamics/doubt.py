"""How far the filter trusts Euler's equations.

With a right model, each correction is independent of those before it. With a torque that the
model lacks, they keep pulling the same way. Page's cumulative sum watches for that, and each alarm
adds noise to the rate and reopens whatever could explain the misfit. The noise then dies away for
as long as the corrections stay independent. At its highest, the filter just follows the gyro.
"""

import math

import numpy as np

from ...core.floats import Floats
from ...core.vectors import Matrix, Vector, norm
from . import symmetric
from .state import (
    ANGLE,
    COIL_GAINS,
    DIPOLE,
    DRAG_MOMENT,
    DRIVERS,
    ECLIPSE_DIPOLE,
    INERTIA,
    LIGHT_MOMENT,
    RATE,
    SIZE,
    TORQUE,
    State,
)

_SLACK, _ALARM = 0.2, 20.0  # In sigmas of one step's pull.
_RISE = 10.0
_GAIN = 0.1  # Of the noise's logarithm, for each sigma of pull.
_FADING_S = 20.0
_PATIENCE_S = 40.0  # Each recent alarm makes the fading this much slower.
_ALARM_MEMORY_S = 1500.0
_LEAST_RAD2_S3, _FIRST_RAD2_S3, _MOST_RAD2_S3 = 1e-20, 1e-7, 1e-2
# Where nobody says what the coils do, many alarms mean that they are in use. Their damping hides
# in the readings, yet misleads about the twist, so the noise is then kept up for two orbits.
_ALARMS_OF_COILS, _COILS_MEMORY_S, _COILS_RAD2_S3 = 2.2, 12_000.0, 1e-8
_SLIGHT_RAD2_S3 = 1e-10
_FIRST_NUTATION_ERROR = 0.03


class Doubt:
    def __init__(self, rate_rad_s: float) -> None:
        self.begin(rate_rad_s)
        self._most_rad2_s3 = _MOST_RAD2_S3
        self.recent_alarms = 0.0
        self._pull = self._pull_variance = 0.0
        self._total = self._rising_s = 0.0
        self._blind_alarms = self._suspects_coils_s = 0.0

    @property
    def is_slight(self) -> bool:
        return self.noise_rad2_s3 < _SLIGHT_RAD2_S3

    def begin(self, rate_rad_s: float) -> None:
        """Distrust the model at first, lest it lock in errors of linearisation."""
        nutation_rad2_s3 = (_FIRST_NUTATION_ERROR * rate_rad_s**2) ** 2
        self.noise_rad2_s3 = min(_FIRST_RAD2_S3 + nutation_rad2_s3, _MOST_RAD2_S3)

    def inherit(self, other: "Doubt") -> None:
        """Take over what another filter has come to suspect of the coils."""
        self._blind_alarms, self._suspects_coils_s = other._blind_alarms, other._suspects_coils_s

    def note(self, leaning: Floats, weighted: Floats, weights: Floats) -> None:
        """Take in a reading: how recent corrections show in it, and its weighted innovation."""
        (a, b, c), (x, y, z) = leaning, weighted
        self._pull += a * x + b * y + c * z
        self._pull_variance += symmetric.form(weights, a, b, c)

    def review(self, state: State, slopes: Matrix, dt_s: float, knows_dipole: bool) -> None:
        """Close a step."""
        if not self._pull_variance > 0:
            return
        pull = self._pull / math.sqrt(self._pull_variance)
        self._pull = self._pull_variance = 0.0
        self._total = max(0.0, self._total + pull - _SLACK)
        self._rising_s = self._rising_s + dt_s if self._total else 0.0
        self.recent_alarms *= math.exp(-dt_s / _ALARM_MEMORY_S)
        step_s = min(dt_s, 1.0)
        if step_s > 0:  # Quick steps can follow wilder motion, such as a hand's on the bench.
            self._most_rad2_s3 = _MOST_RAD2_S3 / max(step_s, 0.01) ** 3
        fading = step_s / (_FADING_S + _PATIENCE_S * self.recent_alarms)
        self._set_noise(self.noise_rad2_s3 * math.exp(_GAIN * pull * step_s - fading))
        self._watch_for_coils(dt_s, knows_dipole)
        if self._total > _ALARM:
            rate_rad2_s2, over_s = state.variance(RATE), max(self._rising_s, 1e-3)
            self._set_noise(max(self.noise_rad2_s3, rate_rad2_s2 / over_s / _RISE))
            self.alarm(state, slopes, state.variance(ANGLE), rate_rad2_s2, over_s)

    def alarm(
        self, state: State, slopes: Matrix, angle_rad2: float, rate_rad2_s2: float, over_s: float
    ) -> None:
        """Allow for errors of these variances having built up over some time."""
        self._total, self._rising_s = _ALARM / 2, 0.0
        self._blind_alarms += 1 / (1 + self.recent_alarms)  # A burst is one event.
        self.recent_alarms += 1
        self._set_noise(max(self.noise_rad2_s3 * _RISE, rate_rad2_s2 / _ALARM_MEMORY_S))
        state.widen(ANGLE, angle_rad2)
        state.widen(RATE, rate_rad2_s2)

        # Each driver is opened by what it would take to explain that, unless it never could.
        acceleration_rad2_s4 = (self.noise_rad2_s3 + rate_rad2_s2 / over_s) / over_s
        reach = (slopes[RATE] ** 2).sum(axis=0)
        reach[COIL_GAINS] = reach[COIL_GAINS].max()  # A coil that rests now may not have just now.
        needed = acceleration_rad2_s4 / (reach + 1e-100)
        widest = _widest_sigmas(state) ** 2
        room = np.maximum(widest - state.covariance.diagonal(), 0.0)
        added = np.minimum(needed, room) * np.minimum(1.0, 10 * widest / (needed + 1e-300))
        state.widen(DRIVERS, added[DRIVERS])

    def _watch_for_coils(self, dt_s: float, knows_dipole: bool) -> None:
        if knows_dipole:
            self._blind_alarms = self._suspects_coils_s = 0.0
            return
        self._blind_alarms *= math.exp(-dt_s / _COILS_MEMORY_S)
        self._suspects_coils_s -= dt_s
        if self._blind_alarms > _ALARMS_OF_COILS:
            self._suspects_coils_s = _COILS_MEMORY_S
        if self._suspects_coils_s > 0:
            self._set_noise(max(self.noise_rad2_s3, _COILS_RAD2_S3))

    def _set_noise(self, noise_rad2_s3: float) -> None:
        self.noise_rad2_s3 = min(max(noise_rad2_s3, _LEAST_RAD2_S3), self._most_rad2_s3)


def _widest_sigmas(state: State) -> Vector:
    sigmas = np.zeros(SIZE)
    sigmas[INERTIA] = 0.2 * norm(state.values[INERTIA])
    sigmas[DIPOLE] = 0.2 + norm(state.values[DIPOLE])
    sigmas[ECLIPSE_DIPOLE] = 0.02
    sigmas[COIL_GAINS] = 1.0
    sigmas[DRAG_MOMENT] = sigmas[LIGHT_MOMENT] = 2e-3
    sigmas[TORQUE] = 0.01 * norm(state.values[INERTIA])
    return sigmas
