"""A star fix tells the attitude of some seconds ago, which is a function of the present state.

There are two ways back to the exposure, and the surer is taken. Euler's equations, run backwards
under the dipoles and fields of that time, need no gyro, so a cheap one costs nothing. The gyro's
increments need no model, and serve while that is in doubt. What either way errs by counts as noise
of the fix; that the state's error shares some of it is neglected.
"""

import copy
from typing import NamedTuple

import numpy as np

from ...core.records import Observation, StarFix
from ...core.rotations import (
    Quaternion,
    from_rotation_vector,
    inverse,
    mean_turn_matrix,
    multiply,
    to_matrix,
    to_rotation_vector,
)
from ...core.spacecraft import Spacecraft
from ...core.vectors import Matrix, Vector
from .._recent_turns import SAME_INSTANT_S, Increment, RecentTurns
from .measurements import Measurement
from .process import Process
from .state import ANGLE, GYRO_BIAS, GYRO_SCALE, GYRO_THERMAL, MOTION, SIZE, State

_IDENTITY = np.eye(3)


class LateFix(NamedTuple):
    reading: Measurement
    """Scaled to a noise of one."""
    miss_rad: Vector
    """The turn in GCRF from the expected attitude to the fix."""
    age_s: float


class _Past(NamedTuple):
    quaternion: Quaternion
    slopes: Matrix
    """Of its error, by the present state's."""
    variance_rad2: float


class LateFixes:
    def __init__(self, spacecraft: Spacecraft) -> None:
        self._turns = RecentTurns(spacecraft)
        self._warming_C = 0.0

    def note(self, state: State, seen: Observation, warming_C: float) -> None:
        """Call it in every step."""
        self._warming_C = warming_C
        self._turns.add(seen, self._bias_rad_s(state))

    def measured(self, state: State, process: Process, fix: StarFix) -> LateFix | None:
        """None if the exposure is from before what is remembered."""
        past, steps = _by_dynamics(state, process, fix.age_s), self._turns.back_to(fix.age_s)
        if steps and (past is None or sum(s.variance_rad2 for s in steps) < past.variance_rad2):
            past = self._by_gyro(state, steps)
        if past is None:
            return None
        miss_rad = to_rotation_vector(multiply(fix.quaternion, inverse(past.quaternion)))
        attitude = to_matrix(fix.quaternion)
        noise_rad2 = attitude @ fix.covariance_rad2 @ attitude.T + past.variance_rad2 * _IDENTITY
        # The symmetric root, so that the scaled axes do not jump from one fix to the next.
        variances, axes = np.linalg.eigh(noise_rad2)
        scaling = (axes / np.sqrt(variances)) @ axes.T
        reading = Measurement((scaling @ miss_rad).tolist(), scaling @ past.slopes)
        return LateFix(reading, miss_rad, fix.age_s)

    def _by_gyro(self, state: State, steps: list[Increment]) -> _Past:
        quaternion, slopes = state.quaternion, np.eye(3, SIZE)
        bias_rad_s = self._bias_rad_s(state)
        unscaled = np.linalg.inv(_IDENTITY + state.values[GYRO_SCALE].reshape(3, 3))
        for step in steps:
            turn_rad = unscaled @ (step.turn_rad - bias_rad_s * step.dt_s)
            attitude = to_matrix(quaternion) @ mean_turn_matrix(-turn_rad) @ unscaled
            slopes[:, GYRO_BIAS] += attitude * step.dt_s
            slopes[:, GYRO_SCALE] += np.kron(attitude, turn_rad)
            quaternion = multiply(quaternion, from_rotation_vector(-turn_rad))
        slopes[:, GYRO_THERMAL] = slopes[:, GYRO_BIAS] * self._warming_C
        return _Past(quaternion, slopes, sum(step.variance_rad2 for step in steps))

    def _bias_rad_s(self, state: State) -> Vector:
        return state.values[GYRO_BIAS] + state.values[GYRO_THERMAL] * self._warming_C


def _by_dynamics(state: State, process: Process, age_s: float) -> _Past | None:
    then = copy.copy(state)
    then.values = state.values.copy()
    slopes, variance_rad2 = np.eye(SIZE), 0.0
    for leg in reversed(process.recent_legs):
        if (span_s := min(leg.dt_s, age_s)) <= 0:
            break
        slopes[MOTION] = leg.retrace(then, span_s).dot(slopes)
        variance_rad2 += leg.noise_rad2_s3 * (age_s**3 - (age_s - span_s) ** 3) / 3
        age_s -= span_s
    return None if age_s > SAME_INSTANT_S else _Past(then.quaternion, slopes[ANGLE], variance_rad2)
