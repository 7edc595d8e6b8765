"""How the three sensors are turned against each other, with no need of the attitude.

The Sun sensors and the gyro are each compared with the magnetometer. No log shows which of them
is true to the body, so the odd one out is turned; of two, the magnetometer is.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from ...core.vectors import Matrix, Vector, angles_between_rad
from .fitting import (
    FLOOR_RAD,
    Fit,
    Parameter,
    evenly,
    parameters_of,
    robust_fit,
    robust_sigma,
    unit_rows,
)
from .gyro import step_turns, usable_steps
from .samples import Samples

_PRIOR_RAD = math.radians(10)
_USEFUL_RAD = math.radians(0.5)
_LARGEST_RAD = math.radians(20)  # More is a mistake of axes, which a small turn would only blur.
_WORST_MISFIT_RAD = math.radians(10)
_SIGNIFICANT_SIGMAS = 4.0
# Noise passes for a little variety of attitude. Over more rows it could seem to determine a turn.
_LEAST_ROWS, _MOST_ROWS = 100, 8000
_PASSES = 2
_DAWN_HEIGHT = 0.3  # The sine of how far the Sun is below the horizontal when lit ground shows.
_LEAST_SPIKE_RAD_S = 0.02


@dataclass(frozen=True, eq=False)
class Turn(Fit):
    """The rotation vector, in radians, that takes one sensor's readings into another's axes."""

    @property
    def determined(self) -> list[bool]:
        credible = np.linalg.norm(self.values) < _LARGEST_RAD
        return list(map(bool, credible & (self.sigmas < _USEFUL_RAD)))

    @property
    def worth_applying(self) -> Rotation:
        """Its determined part, if that is clearly not zero."""
        known_rad = np.where(self.determined, self.values, 0.0)
        significant = (np.abs(known_rad) > _SIGNIFICANT_SIGMAS * self.sigmas).any()
        return Rotation.from_rotvec(known_rad if significant else np.zeros(3))

    def towards(self, other: "Turn") -> "Turn":
        """Into the axes of the other's sensor. Here both must lead to the magnetometer's."""
        turn = other.worth_applying.inv() * Rotation.from_rotvec(self.values)
        return Turn(turn.as_rotvec(), np.hypot(self.sigmas, other.sigmas * other.determined))

    def parameters(self, sensor: str) -> list[Parameter]:
        names = [f"{sensor} to magnetometer {axis}" for axis in "xyz"]
        in_degrees = Fit(np.degrees(self.values), np.degrees(self.sigmas))
        return parameters_of(names, in_degrees, ["°"] * 3, self.determined)


_UNKNOWN = Turn(np.zeros(3), np.full(3, math.inf))


@dataclass(frozen=True, eq=False)
class Alignment:
    sun_to_field: Turn
    gyro_to_field: Turn

    @property
    def turns(self) -> tuple[Rotation, Rotation, Rotation]:
        """What to apply to the field, the Sun and the rate."""
        sun, gyro, none = self.sun_to_field, self.gyro_to_field, Rotation.identity()
        sun_differs, gyro_differs = (each.worth_applying.magnitude() > 0 for each in (sun, gyro))
        # A sensor seconds the magnetometer if it is nearer to that than to the third sensor.
        apart_rad = np.linalg.norm(sun.values - gyro.values)
        seconded = any(
            all(each.determined) and other_differs and np.linalg.norm(each.values) < apart_rad
            for each, other_differs in ((sun, gyro_differs), (gyro, sun_differs))
        )
        if seconded or not (sun_differs or gyro_differs):
            return none, sun.worth_applying, gyro.worth_applying
        if sun_differs:
            return sun.worth_applying.inv(), none, gyro.towards(sun).worth_applying
        return gyro.worth_applying.inv(), sun.towards(gyro).worth_applying, none

    @property
    def parameters(self) -> list[Parameter]:
        return self.sun_to_field.parameters("Sun") + self.gyro_to_field.parameters("gyro")


def fit_alignment(
    samples: Samples, field: Matrix, sun: Matrix, rate_rad_s: Matrix, field_doubt_rad: float
) -> Alignment:
    """From readings that are otherwise calibrated, given how far the field's direction may err."""
    turns = _sun_to_field(samples, field, sun), _gyro_to_field(samples, field, sun, rate_rad_s)
    return Alignment(*(Turn(each.values, np.hypot(each.sigmas, field_doubt_rad)) for each in turns))


def _sun_to_field(samples: Samples, field: Matrix, sun: Matrix) -> Turn:
    """The angle between the two must be the models', in any attitude."""
    known = np.flatnonzero(np.isfinite(sun[:, 0] + field[:, 0]))
    if len(known) < _LEAST_ROWS:
        return _UNKNOWN
    rows = known[evenly(len(known), _MOST_ROWS)]
    field, sun = field[rows], sun[rows]
    sun_gcrf, field_gcrf = samples.sun_gcrf[rows], samples.field_gcrf_uT[rows]
    wanted_rad = angles_between_rad(sun_gcrf, field_gcrf)
    pulls = _earthshine_pulls(sun_gcrf, field_gcrf, samples.position_gcrf_m[rows])

    def misses_rad(values: Vector) -> Vector:
        turned = sun @ Rotation.from_rotvec(values[:3]).as_matrix().T
        return np.asarray(angles_between_rad(turned, field) - wanted_rad - pulls @ values[3:])

    fit = robust_fit(misses_rad, np.zeros(5), np.zeros(5), np.full(5, _PRIOR_RAD), FLOOR_RAD)
    fits = robust_sigma(misses_rad(fit.values)) < _WORST_MISFIT_RAD
    return Turn(fit.values[:3], fit.sigmas[:3]) if fits else _UNKNOWN


def _earthshine_pulls(sun: Matrix, field: Matrix, position_m: Matrix) -> Matrix:
    """How the angle to the field changes as the lit Earth draws the reading towards nadir.

    Its strength is fitted, for a low Sun and for a high one, or it would pass for a turn.
    """
    up = unit_rows(position_m)
    towards_field = unit_rows(np.cross(np.cross(sun, field), sun))
    height = np.clip((up * sun).sum(axis=1, keepdims=True) + _DAWN_HEIGHT, 0.0, None)
    return np.asarray((up * towards_field).sum(axis=1, keepdims=True) * height ** (1, 2))


def _gyro_to_field(samples: Samples, field: Matrix, sun: Matrix, rate_rad_s: Matrix) -> Turn:
    """The gyro must foretell how the field turns in the body. Bias and scale are fitted beside it.

    The errors are made to act on the neighbouring samples' rate: acting on the step's own, they
    would be fitted to its noise. A second pass takes up what that rate, being smoothed, misses.
    """
    starts = usable_steps(samples.elapsed_s, _without_spikes(rate_rad_s), field, _MOST_ROWS)
    starts = starts[np.isin(starts - 1, starts) & np.isin(starts + 1, starts)]
    if len(starts) < _LEAST_ROWS:
        return _UNKNOWN
    dt_s = (samples.elapsed_s[starts + 1] - samples.elapsed_s[starts])[:, None]
    swings = unit_rows(samples.field_gcrf_uT[starts + 1]) - unit_rows(samples.field_gcrf_uT[starts])
    swings_body = _in_body(swings, samples, starts, field, sun)
    expected, after = (
        unit_rows(field[starts]) + np.nan_to_num(swings_body),
        unit_rows(field[starts + 1]),
    )
    rates_rad_s = rate_rad_s[starts + np.arange(-1, 3)[:, None]]

    def matrix(values: Vector) -> Matrix:
        return np.asarray(Rotation.from_rotvec(values[:3]).as_matrix() * (1 + values[3:6]))

    def misses(values: Vector) -> Vector:
        earlier, first, second, later = rates_rad_s @ so_far.T
        error_rad_s = (rates_rad_s[0] + rates_rad_s[3]) / 2 @ (matrix(values) - so_far).T - values[
            6:
        ]
        bend_rad_s = (first + second - earlier - later) / 24  # The mean of a cubic, not of a line.
        turns = step_turns(
            first + bend_rad_s + error_rad_s, second + bend_rad_s + error_rad_s, dt_s
        )
        return np.asarray(turns.apply(after) - expected).ravel()

    sigmas = np.array([_PRIOR_RAD] * 3 + [0.05] * 3 + [0.5] * 3)
    fit = Fit(np.zeros(9), sigmas)
    for _ in range(_PASSES):
        so_far = matrix(fit.values)
        fit = robust_fit(misses, fit.values, np.zeros(9), sigmas, FLOOR_RAD)
    if robust_sigma(misses(fit.values)) > _WORST_MISFIT_RAD:
        return _UNKNOWN
    # With no Sun, the field's own turning along the orbit is unknown, and may pass for a turn.
    unseen_rad = np.linalg.norm(swings, axis=1) * np.isnan(swings_body[:, 0])
    turned_rad = np.linalg.norm((rates_rad_s.mean(axis=0) - fit.values[6:]) * dt_s, axis=1)
    aliased_rad = 0.4 * unseen_rad.mean() / (float(np.median(turned_rad)) + 1e-12)
    return Turn(fit.values[:3], np.hypot(fit.sigmas[:3], aliased_rad))


def _without_spikes(rate_rad_s: Matrix) -> Matrix:
    """A wild rate would have great leverage on a turn, and yet leave only a small miss."""
    bends_rad_s = np.linalg.norm(np.diff(rate_rad_s, 2, axis=0), axis=1)
    known_rad_s = bends_rad_s[np.isfinite(bends_rad_s)]
    limit_rad_s = max(4 * np.median(known_rad_s), _LEAST_SPIKE_RAD_S) if len(known_rad_s) else 0.0
    wild = np.pad(bends_rad_s > limit_rad_s, 1)
    return np.where(wild[:, None], math.nan, rate_rad_s)


def _in_body(
    vectors: Matrix, samples: Samples, rows: NDArray[np.intp], field: Matrix, sun: Matrix
) -> Matrix:
    """GCRF vectors in body axes, by TRIAD. NaN where there is no Sun."""

    def triad(first: Matrix, second: Matrix) -> Matrix:
        along, across = unit_rows(first[rows]), unit_rows(np.cross(first[rows], second[rows]))
        return np.stack((along, across, np.cross(along, across)), axis=1)

    in_gcrf = triad(samples.field_gcrf_uT, samples.sun_gcrf)
    return np.asarray(np.einsum("nki,nkj,nj->ni", triad(field, sun), in_gcrf, vectors))
