"""The attitude from the readings both before and after each row.

Fraser and Potter's two-filter smoother: one filter runs forward and another runs back in time, and
the two are weighted by their covariances. Unlike a sweep over the forward filter's gains, it also
mends the rows where that filter was still searching, or lost.
"""

import dataclasses
from typing import NamedTuple

import msgspec
import numpy as np

from ..core.errors import InputError, quoted
from ..core.records import Estimate, Goal, Observation, StarFix
from ..core.rotations import (
    from_rotation_vector,
    inverse,
    multiply,
    rotate,
    rotate_back,
    to_matrix,
    to_rotation_vector,
)
from ..core.spacecraft import Spacecraft
from ..core.vectors import Matrix, Vector, angle_between_rad
from ..estimators import dynamics, make_estimator
from ..estimators.dynamics.state import ANGLE, FIELD_BIAS, RATE
from .history import Track
from .progress import Progress, silently

SMOOTHABLE = ("dynamics", "ekf", "usque")
# To bound memory, a long log is smoothed in blocks, each of which sees some way into the next.
_BLOCK_ROWS, _OVERLAP_ROWS = 12_000, 4_000
_SHARED = slice(0, FIELD_BIAS.stop)  # The states beyond add little, and much to store.
_CLEAR_MISS_RAD = 0.05
_DISAGREEING = 50.0  # A squared Mahalanobis distance between the two attitudes.


class _Belief(NamedTuple):
    estimate: Estimate
    values: Vector
    covariance: Matrix
    """Of the values' errors, starting with the attitude's in GCRF."""


class Smoother:
    """Sits in on a replay as a guest that changes nothing, then gives an estimate for each row."""

    def __init__(self, estimator: str, spacecraft: Spacecraft) -> None:
        if estimator not in SMOOTHABLE:
            raise InputError(
                f"--smooth cannot run {quoted(estimator)} back in time; "
                f"give --estimator one of {', '.join(SMOOTHABLE)}"
            )
        self._name, self._spacecraft = estimator, spacecraft
        self._forward = make_estimator(estimator, spacecraft)
        self._rows: list[tuple[Observation, _Belief | None]] = []
        self._track = Track()

    def add(self, observation: Observation) -> None:
        self._rows.append((observation, _belief(self._forward, self._forward.step(observation))))
        if len(self._rows) == _BLOCK_ROWS + _OVERLAP_ROWS:
            self._run_back(_BLOCK_ROWS, silently)

    def estimate(self, observation: Observation, built_in: Estimate | None) -> Estimate | None:
        self.add(observation)
        return built_in

    def dipole(
        self, observation: Observation, estimate: Estimate | None, goal: Goal, built_in_Am2: Vector
    ) -> Vector:
        return built_in_Am2

    def finish(self, progress: Progress = silently) -> Track:
        if self._rows:
            self._run_back(len(self._rows), progress)
        return self._track

    def _run_back(self, count: int, progress: Progress) -> None:
        """Smooth the first `count` of the rows that wait, and let them go."""
        # Backwards, the coils rest at the start of a cycle and not at its end.
        coils = self._spacecraft.torquers
        coils = msgspec.structs.replace(coils, off_fraction=-coils.off_fraction)
        backward = make_estimator(
            self._name, msgspec.structs.replace(self._spacecraft, torquers=coils)
        )
        if (last := self._rows[-1][1]) is not None and hasattr(backward, "resume"):
            backward.resume(_reversed(last.estimate))

        smoothed, later = [], Observation(0.0)
        fixes: list[StarFix] = []  # Going back, a fix is due once its exposure has been passed.
        for observation, ahead in progress(self._rows[::-1], "Smoothing"):
            fixes = [dataclasses.replace(fix, age_s=fix.age_s + later.dt_s) for fix in fixes]
            fixes += [dataclasses.replace(fix, age_s=-fix.age_s) for fix in observation.star_fixes]
            due, fixes = [f for f in fixes if f.age_s >= 0], [f for f in fixes if f.age_s < 0]
            gyro_rad_s = observation.gyro_rad_s
            seen = dataclasses.replace(
                observation,
                dt_s=later.dt_s,
                dipole_Am2=later.dipole_Am2,
                star_fixes=tuple(due),
                gyro_rad_s=None if gyro_rad_s is None else -gyro_rad_s,
            )
            if isinstance(backward, dynamics.Estimator):
                estimate = backward.step(seen)  # One reading is too small a share to count twice.
            else:
                estimate = backward.step(Observation(seen.dt_s, seen.gyro_rad_s))
                backward.step(dataclasses.replace(seen, dt_s=0.0))
            smoothed.append(_combined(ahead, _belief(backward, estimate, backwards=True), seen))
            later = observation
        for estimate in smoothed[::-1][:count]:
            self._track.add(estimate)
        del self._rows[:count]


def _reversed(estimate: Estimate) -> Estimate:
    """As it would be with time running the other way, where Euler's equations hold as well."""
    names = ("rate_rad_s", "gyro_bias_rad_s", "gyro_bias_rad_s_per_C")
    known = {name: value for name in names if (value := getattr(estimate, name)) is not None}
    return dataclasses.replace(estimate, **{name: -value for name, value in known.items()})


def _belief(
    estimator: object, estimate: Estimate | None, backwards: bool = False
) -> _Belief | None:
    if estimate is None or estimate.covariance_rad2 is None:
        return None
    values, covariance = np.zeros(3), np.zeros((3, 3))
    if isinstance(estimator, dynamics.Estimator):
        values = estimator.state.values[_SHARED].copy()
        covariance = estimator.state.covariance[_SHARED, _SHARED].copy()
    attitude = to_matrix(estimate.quaternion)
    covariance[ANGLE, ANGLE] = attitude @ estimate.covariance_rad2 @ attitude.T
    if backwards:
        estimate = _reversed(estimate)
        values[RATE] *= -1
        covariance[RATE] *= -1
        covariance[:, RATE] *= -1
    return _Belief(estimate, values, covariance)


def _combined(ahead: _Belief | None, back: _Belief | None, seen: Observation) -> Estimate | None:
    if ahead is None or back is None:
        either = ahead or back
        return None if either is None else either.estimate
    surer, other = sorted((ahead, back), key=lambda each: each.covariance[ANGLE, ANGLE].trace())
    apart = other.values - surer.values
    apart[ANGLE] = apart_rad = to_rotation_vector(
        multiply(other.estimate.quaternion, inverse(surer.estimate.quaternion))
    )
    total = surer.covariance + other.covariance
    if apart_rad @ np.linalg.solve(total[ANGLE, ANGLE], apart_rad) > _DISAGREEING:
        # One of them is lost, or has yet to notice a jolt.
        if _miss_rad(surer, seen) > _miss_rad(other, seen) + _CLEAR_MISS_RAD:
            return other.estimate
        chance = surer.covariance[ANGLE, ANGLE].trace() / total[ANGLE, ANGLE].trace()
        apart_body_rad = rotate_back(surer.estimate.quaternion, apart_rad)
        doubt_rad2 = chance * np.outer(apart_body_rad, apart_body_rad)
        covariance_rad2 = doubt_rad2 + np.asarray(surer.estimate.covariance_rad2)
        return dataclasses.replace(surer.estimate, covariance_rad2=covariance_rad2)

    # The states' units differ by many orders of magnitude, and some have no variance at all.
    scales = 1 / np.sqrt(np.abs(total.diagonal()) + 1e-100)
    scaled = total * np.outer(scales, scales) + 1e-9 * np.eye(len(total))
    link = surer.covariance[: RATE.stop]
    gain = np.linalg.solve(scaled, (link * scales).T).T * scales
    error = gain @ apart
    quaternion = multiply(from_rotation_vector(error[ANGLE]), surer.estimate.quaternion)
    attitude = to_matrix(quaternion)
    covariance_rad2 = attitude.T @ (link[ANGLE, ANGLE] - gain[ANGLE] @ link[ANGLE].T) @ attitude
    rate_rad_s = surer.values[RATE] + error[RATE] if len(error) > 3 else surer.estimate.rate_rad_s
    return Estimate(quaternion, rate_rad_s, covariance_rad2, surer.estimate.gyro_bias_rad_s)


def _miss_rad(belief: _Belief, seen: Observation) -> float:
    if seen.field_body_T is None or seen.field_gcrf_T is None:
        return 0.0
    bias_T = belief.estimate.field_bias_T
    field_T = seen.field_body_T if bias_T is None else seen.field_body_T - bias_T
    return angle_between_rad(rotate(belief.estimate.quaternion, field_T), seen.field_gcrf_T)
