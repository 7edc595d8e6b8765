"""The gyro's bias, from how the field turns in the body, and its noise."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from ...core.spacecraft import Gyro
from ...core.vectors import Matrix, Vector
from .fitting import FLOOR_RAD, Fit, inlier_rms, robust_fit, unit_rows
from .samples import Samples

PARAMETERS = ("gyro bias x", "gyro bias y", "gyro bias z")
_BIAS_SIGMA_RAD_S = 0.5
_USEFUL_BIAS_RAD_S = 0.004
_LONGEST_STEP_S = 15.0
_LARGEST_TURN_RAD = 2.5
_LEAST_STEPS, _MOST_STEPS = 20, 30_000


@dataclass(frozen=True, eq=False)
class GyroFit(Fit):
    misses_before_deg: Vector
    misses_after_deg: Vector
    """By how much the gyro misses the field's direction one row ahead."""

    @property
    def determined(self) -> list[bool]:
        return list(map(bool, self.sigmas < _USEFUL_BIAS_RAD_S))

    def best_rad_s(self, given: Gyro) -> Vector:
        """On each axis, the fitted bias if it is better known than the given one."""
        helps = np.array(self.determined) | (self.sigmas < given.bias_sigma_rad_s)
        return np.where(helps, self.values, given.bias_rad_s)


def fit_gyro_bias(
    samples: Samples,
    gyro_rad_s: Matrix,
    correction: Matrix,
    field_body: Matrix,
    known_bias_rad_s: Vector,
) -> GyroFit | None:
    """None if too few neighbouring rows have both readings."""
    elapsed_s, field_gcrf = samples.elapsed_s, samples.field_gcrf_uT
    starts = usable_steps(elapsed_s, gyro_rad_s, field_body)
    if len(starts) < _LEAST_STEPS:
        return None
    dt_s = (elapsed_s[starts + 1] - elapsed_s[starts])[:, None]
    first_rad_s, second_rad_s = gyro_rad_s[starts], gyro_rad_s[starts + 1]
    before, after = unit_rows(field_body[starts]), unit_rows(field_body[starts + 1])

    def misses(bias_rad_s: Vector) -> Matrix:
        turns = step_turns(
            (first_rad_s - bias_rad_s) @ correction.T,
            (second_rad_s - bias_rad_s) @ correction.T,
            dt_s,
        )
        return np.asarray(turns.apply(after) - before)

    def misses_deg(bias_rad_s: Vector) -> Vector:
        chords = np.minimum(np.linalg.norm(misses(bias_rad_s), axis=1), 2.0)
        return np.asarray(np.degrees(2 * np.arcsin(chords / 2)))

    sigmas_rad_s = np.full(3, _BIAS_SIGMA_RAD_S)
    fit = robust_fit(
        lambda bias_rad_s: misses(bias_rad_s).ravel(),
        known_bias_rad_s,
        known_bias_rad_s,
        sigmas_rad_s,
        FLOOR_RAD,
    )
    swings_rad = np.linalg.norm(
        unit_rows(field_gcrf[starts + 1]) - unit_rows(field_gcrf[starts]), axis=1
    )
    aliased_rad_s = _orbit_share_rad_s(before, float(np.median(swings_rad / dt_s[:, 0])))
    sigmas_rad_s = np.hypot(fit.sigmas, aliased_rad_s)
    return GyroFit(fit.values, sigmas_rad_s, misses_deg(known_bias_rad_s), misses_deg(fit.values))


def step_turns(first_rad_s: Matrix, second_rad_s: Matrix, dt_s: Matrix) -> Rotation:
    """How the body turns while its rate goes steadily from the first to the second."""
    mean_rad_s = (first_rad_s + second_rad_s) / 2
    coning_rad = np.cross(mean_rad_s, second_rad_s - first_rad_s) * dt_s**2 / 12
    return Rotation.from_rotvec(mean_rad_s * dt_s + coning_rad)


def usable_steps(
    elapsed_s: Vector, gyro_rad_s: Matrix, field_body: Matrix, most: int = _MOST_STEPS
) -> NDArray[np.intp]:
    dt_s = np.diff(elapsed_s)
    known = np.isfinite(gyro_rad_s[:, 0] + field_body[:, 0])
    turns_rad = np.linalg.norm(gyro_rad_s[1:], axis=1) * dt_s
    short = (dt_s > 0) & (dt_s <= _LONGEST_STEP_S) & (turns_rad < _LARGEST_TURN_RAD)
    starts = np.flatnonzero(known[1:] & known[:-1] & short)
    if len(starts) <= most:
        return starts
    # Whole runs are kept, as the field's noise cancels between neighbouring steps.
    runs = np.array_split(starts, 30)
    return np.concatenate([run[: most // len(runs)] for run in runs])


def _orbit_share_rad_s(directions: Matrix, swing_rad_s: float) -> Vector:
    """How much of the field's own turning along the orbit may have passed for bias, per axis.

    It is the most about an axis that the field seldom leaves.
    """
    leverage = np.eye(3) - directions.T @ directions / len(directions)
    return np.asarray(
        0.5 * swing_rad_s * np.sqrt(np.diag(np.linalg.inv(leverage + 1e-9 * np.eye(3))))
    )


def gyro_noise_rad_s(elapsed_s: Vector, gyro_rad_s: Matrix) -> float | None:
    """The scatter about a cubic through each sample's four neighbours; None with too few."""
    if len(elapsed_s) < 5:
        return None
    times_s, rates_rad_s = (
        np.lib.stride_tricks.sliding_window_view(each, 5, axis=0)
        for each in (elapsed_s, gyro_rad_s)
    )
    steps_s = np.diff(times_s, axis=1)
    even = (steps_s.min(axis=1) > 0) & (steps_s.max(axis=1) < 1.3 * steps_s.min(axis=1))
    even &= np.isfinite(rates_rad_s).all(axis=(1, 2))
    if even.sum() < _LEAST_STEPS:
        return None
    scatter_rad_s = (rates_rad_s[even] @ (1.0, -4.0, 6.0, -4.0, 1.0)).ravel() / math.sqrt(70)
    # A coarse gyro at rest repeats itself exactly, which would make the rest look like outliers.
    moving_rad_s = scatter_rad_s[np.abs(scatter_rad_s) > 1e-12]
    if len(moving_rad_s) == 0:
        return None
    return inlier_rms(moving_rad_s) * math.sqrt(len(moving_rad_s) / len(scatter_rad_s))
