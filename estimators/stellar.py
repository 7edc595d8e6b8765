"""Attitude from the stars, bridged by the gyro.

Patent JPH0228084B2, "Determination system of attitude of artificial satellite". A fix gives the
attitude at its exposure. The turn that the gyro has gathered since carries it to the present, and
the gyro alone goes on from there until the next fix starts it afresh. No filter remembers the
attitude, so a false identification can do no lasting harm.

Two things are added. A fix that the gyro contradicts waits for the next to bear it out. And the
gyro's bias is learnt from how successive fixes differ, as a MEMS gyro's would swamp all else.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..core.records import Estimate, Observation, StarFix
from ..core.rotations import (
    Quaternion,
    from_rotation_vector,
    inverse,
    mean_turn_matrix,
    multiply,
    to_matrix,
    to_rotation_vector,
)
from ..core.spacecraft import Spacecraft
from ..core.vectors import Matrix, Vector, finite
from ._recent_turns import SAME_INSTANT_S, Increment, RecentTurns

_GATE = 25.0  # A squared Mahalanobis distance, which one good fix in 65,000 passes.
_LINEAR_RAD2 = 0.3**2
_IDENTITY = np.eye(3)


class _Carried(NamedTuple):
    """A fix, carried to the present. Errors are small turns in GCRF."""

    quaternion: Quaternion
    fix_covariance_rad2: Matrix
    gyro_variance_rad2: float
    by_bias_s: Matrix
    """The error that each rad/s of unknown bias has made."""

    def after(self, step: Increment, bias_rad_s: Vector) -> "_Carried":
        turn_rad = step.turn_rad - bias_rad_s * step.dt_s
        return _Carried(
            multiply(self.quaternion, from_rotation_vector(turn_rad)),
            self.fix_covariance_rad2,
            self.gyro_variance_rad2 + step.variance_rad2,
            self.by_bias_s + to_matrix(self.quaternion) @ mean_turn_matrix(turn_rad) * step.dt_s,
        )


class Estimator:
    def __init__(self, spacecraft: Spacecraft) -> None:
        self._turns = RecentTurns(spacecraft)
        self._walk_rad2_s3 = spacecraft.gyro.bias_walk_rad_s_sqrt_s**2
        self._bias_rad_s: Vector = np.zeros(3)
        self._bias_covariance: Matrix = _IDENTITY * spacecraft.gyro.bias_sigma_rad_s**2
        self._attitude: _Carried | None = None
        self._doubted: _Carried | None = None

    def step(self, observation: Observation) -> Estimate | None:
        increment = self._turns.add(observation, self._bias_rad_s)
        self._bias_covariance += _IDENTITY * (self._walk_rad2_s3 * increment.dt_s)
        self._attitude = self._attitude and self._attitude.after(increment, self._bias_rad_s)
        self._doubted = self._doubted and self._doubted.after(increment, self._bias_rad_s)
        for _, together in itertools.groupby(
            observation.star_fixes, key=lambda fix: round(fix.age_s / SAME_INSTANT_S)
        ):
            self._start_afresh(_combined(list(together)))
        return self._estimate(finite(observation.gyro_rad_s))

    def resume(self, estimate: Estimate) -> None:
        """Only the bias is taken over: the attitude is the stars' to give."""
        if (bias_rad_s := finite(estimate.gyro_bias_rad_s)) is not None:
            self._bias_rad_s = bias_rad_s

    def _start_afresh(self, fix: StarFix) -> None:
        if (new := self._carried(fix)) is None:
            return
        if self._attitude is None or self._bears_out(self._attitude, new):
            self._attitude, self._doubted = self._carried(fix), None
        elif self._doubted is not None:
            # Twice contradicted, it is the gyro that is wrong: its bias may have jumped.
            self._reopen_bias(self._doubted, new)
            self._bears_out(self._doubted, new)
            self._attitude, self._doubted = self._carried(fix), None
        else:
            self._doubted = new

    def _carried(self, fix: StarFix) -> _Carried | None:
        """None if the increments do not reach back to its exposure."""
        if (since := self._turns.back_to(fix.age_s)) is None:
            return None
        attitude = to_matrix(fix.quaternion)
        covariance_rad2 = attitude @ fix.covariance_rad2 @ attitude.T
        carried = _Carried(fix.quaternion, covariance_rad2, 0.0, np.zeros((3, 3)))
        for step in reversed(since):
            carried = carried.after(step, self._bias_rad_s)
        return carried

    def _bears_out(self, old: _Carried, new: _Carried) -> bool:
        """Whether the gyro agrees with two fixes. If it does, what is left teaches its bias."""
        apart_rad, by_bias_s = _apart(old, new)
        link = by_bias_s @ self._bias_covariance
        spread = link @ by_bias_s.T + old.fix_covariance_rad2 + new.fix_covariance_rad2
        spread += _IDENTITY * abs(old.gyro_variance_rad2 - new.gyro_variance_rad2)
        if spread.trace() > _LINEAR_RAD2:
            return True  # Too long ago to say anything.
        weights = np.linalg.inv(spread)
        if apart_rad @ weights @ apart_rad > _GATE:
            return False
        self._bias_rad_s = self._bias_rad_s + link.T @ weights @ apart_rad
        self._bias_covariance = self._bias_covariance - link.T @ weights @ link
        self._bias_covariance = (self._bias_covariance + self._bias_covariance.T) / 2
        return True

    def _reopen_bias(self, old: _Carried, new: _Carried) -> None:
        apart_rad, by_bias_s = _apart(old, new)
        if (between_s2 := float((by_bias_s**2).sum()) / 3) > SAME_INSTANT_S:
            variance = min(float(apart_rad @ apart_rad) / between_s2, _LINEAR_RAD2 / 10)
            self._bias_covariance = self._bias_covariance + _IDENTITY * variance

    def _estimate(self, reading_rad_s: Vector | None) -> Estimate | None:
        if (now := self._attitude) is None:
            return None
        covariance_rad2 = now.fix_covariance_rad2 + _IDENTITY * now.gyro_variance_rad2
        covariance_rad2 += now.by_bias_s @ self._bias_covariance @ now.by_bias_s.T
        if self._doubted is not None:  # Either may be the right one.
            apart_rad, _ = _apart(now, self._doubted)
            covariance_rad2 += np.outer(apart_rad, apart_rad) / 2
        attitude = to_matrix(now.quaternion)
        return Estimate(
            now.quaternion,
            None if reading_rad_s is None else reading_rad_s - self._bias_rad_s,
            attitude.T @ covariance_rad2 @ attitude,
            self._bias_rad_s,
        )


def _apart(old: _Carried, new: _Carried) -> tuple[Vector, Matrix]:
    """The turn from the new attitude to the old, and how that depends on the bias's error."""
    turn = multiply(old.quaternion, inverse(new.quaternion))
    return to_rotation_vector(turn), old.by_bias_s - new.by_bias_s


def _combined(fixes: Sequence[StarFix]) -> StarFix:
    """One instant's fixes, by their weights: each sensor mends the other's weak roll."""
    first, *others = fixes
    if not others:
        return first
    weights = [np.linalg.inv(fix.covariance_rad2) for fix in fixes]
    offsets = [to_rotation_vector(multiply(inverse(first.quaternion), f.quaternion)) for f in fixes]
    covariance_rad2 = np.linalg.inv(sum(weights))
    shift_rad = covariance_rad2 @ sum(w @ each for w, each in zip(weights, offsets, strict=True))
    # Sensors that disagree by more than their noise are worth only as much as they agree.
    misses = (each - shift_rad for each in offsets)
    distance = sum(float(miss @ w @ miss) for w, miss in zip(weights, misses, strict=True))
    return StarFix(
        first.age_s,
        multiply(first.quaternion, from_rotation_vector(shift_rad)),
        covariance_rad2 * (distance if distance > _GATE else 1.0),
        sum(fix.stars for fix in fixes),
        max(fix.false_match_probability for fix in fixes),
    )
