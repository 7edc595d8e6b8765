"""The residual dipole and the ratios of inertia, from how the body moves.

The `dynamics` estimator learns both. It is run afresh on each half of the log, with wide priors,
and where the halves disagree by more than it claims, the uncertainty grows to match.
"""

import math
from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from ...core.records import Observation
from ...core.spacecraft import Spacecraft
from ...core.vectors import MICRO, Matrix, Vector
from ...estimators.dynamics import Estimator, symmetric
from ...estimators.dynamics.state import DIPOLE, INERTIA
from ..progress import Progress
from .fitting import Fit, Parameter, parameters_of
from .samples import Samples

_RATIOS = {"yy": (1, 1), "zz": (2, 2), "xy": (0, 1), "xz": (0, 2), "yz": (1, 2)}
_PLACES = tuple(np.array(list(_RATIOS.values())).T)
_INERTIA_SIGMA, _USEFUL_RATIO = 0.25, 0.02
_DIPOLE_SIGMA_AM2, _USEFUL_SHARE_OF_PRIOR = 0.05, 0.1
_LEAST_ROWS, _MOST_ROWS = 400, 12_000  # The most is at 1 Hz: slower rows each cost more.
_LONGEST_STEP_S = 20.0
_CAUTION = 1.5  # A filter's own sigma leaves out what its model leaves out.


@dataclass(frozen=True, eq=False)
class BodyFit:
    dipole_Am2: Fit
    ratios: Fit
    """Of the other five elements of the inertia to the first."""
    useful_dipole_Am2: float
    knows_coils: bool

    @property
    def dipole_determined(self) -> NDArray[np.bool_]:
        """With no record of the coils, only a well-fitted inertia shows that they were off."""
        model_holds = self.knows_coils or self.ratios_determined
        return (self.dipole_Am2.sigmas < self.useful_dipole_Am2) & model_holds

    @property
    def ratios_determined(self) -> bool:
        """All or none: the motion shows their differences, so some of them alone would mislead."""
        return bool((self.ratios.sigmas < _USEFUL_RATIO).all())

    def inertia_kg_m2(self, trace_kg_m2: float) -> Matrix:
        inertia = np.ones((3, 3))
        inertia[_PLACES] = inertia[_PLACES[::-1]] = self.ratios.values
        # Noise may take a flat body's greatest moment just past the sum of the other two.
        moments, axes = np.linalg.eigh(inertia)
        moments = np.maximum(moments, 1e-3 * moments[2])
        moments[2] = min(moments[2], 0.9999 * moments[:2].sum())
        inertia = (axes * moments) @ axes.T
        return np.asarray((inertia + inertia.T) / 2 * (trace_kg_m2 / moments.sum()))

    @property
    def parameters(self) -> list[Parameter]:
        dipole = [f"dipole {axis}" for axis in "xyz"]
        ratios = [f"inertia {name}/xx" for name in _RATIOS]
        return [
            *parameters_of(dipole, self.dipole_Am2, ["A m²"] * 3, self.dipole_determined),
            *parameters_of(ratios, self.ratios, [""] * 5, [self.ratios_determined] * 5),
        ]


@np.errstate(all="ignore")  # The estimator itself replaces a filter whose numbers break down.
def fit_body(
    samples: Samples, readings: tuple[Matrix, ...], spacecraft: Spacecraft, progress: Progress
) -> BodyFit:
    """`readings` are the calibrated rate, field in µT and Sun; `spacecraft` has their noises."""
    dipole_sigma_Am2 = max(_DIPOLE_SIGMA_AM2, spacecraft.body.residual_dipole_sigma_Am2)
    body = replace(
        spacecraft.body, inertia_sigma=_INERTIA_SIGMA, residual_dipole_sigma_Am2=dipole_sigma_Am2
    )
    values, sigmas = np.full((2, 2, 8), math.inf)
    rows = _densest_rows(samples, readings[1])
    if len(rows) >= _LEAST_ROWS:
        for half, part in enumerate(np.array_split(rows, 2)):
            estimator = Estimator(replace(spacecraft, body=body))
            for row in progress(part.tolist(), f"Following the motion, half {half + 1}"):
                estimator.step(_observation(samples, readings, row))
            values[half], sigmas[half] = _learnt(estimator, float(np.trace(body.inertia_kg_m2)))
    fits = [_agreed(values[:, part], sigmas[:, part]) for part in (slice(0, 3), slice(3, 8))]
    knows_coils = np.isfinite(samples.dipole_Am2[rows, 0]).sum() > 0.9 * len(rows)
    return BodyFit(fits[0], fits[1], _USEFUL_SHARE_OF_PRIOR * dipole_sigma_Am2, bool(knows_coils))


def _densest_rows(samples: Samples, field_uT: Matrix) -> NDArray[np.intp]:
    """The first run of rows, no longer than the limit, that has nearly the most short steps."""
    steps_s = np.diff(samples.elapsed_s, prepend=-math.inf)
    useful: Vector = np.cumsum((steps_s <= _LONGEST_STEP_S) & np.isfinite(field_uT[:, 0]))
    count = min(len(useful), int(_MOST_ROWS / max(1.0, np.median(steps_s[1:]))) + 1)
    totals = useful[count - 1 :] - useful[: len(useful) - count + 1]
    first = int(np.argmax(totals >= 0.99 * totals.max()))
    return np.arange(first, first + count * (totals.max() >= count / 2))


def _observation(samples: Samples, readings: tuple[Matrix, ...], row: int) -> Observation:
    def at(vectors: Matrix, row: int = row, unit: float = 1.0) -> Vector | None:
        return None if math.isnan(vectors[row, 0]) else vectors[row] * unit

    rate_rad_s, field_uT, sun = readings
    before = max(row - 1, 0)
    return Observation(  # The estimator sets aside a temperature or a sunlight of NaN.
        dt_s=float(samples.elapsed_s[row] - samples.elapsed_s[before]),
        gyro_rad_s=at(rate_rad_s),
        field_body_T=at(field_uT, unit=MICRO),
        sun_body=at(sun),
        field_gcrf_T=at(samples.field_gcrf_uT, unit=MICRO),
        sun_gcrf=at(samples.sun_gcrf),
        position_gcrf_m=at(samples.position_gcrf_m),
        velocity_gcrf_m_s=at(samples.velocity_gcrf_m_s),
        dipole_Am2=at(samples.dipole_Am2, before),
        temperature_C=float(samples.temperature_C[row]),
        sunlit_fraction=float(samples.sunlit_fraction[row]),
    )


def _learnt(estimator: Estimator, trace_kg_m2: float) -> tuple[Vector, Vector]:
    """The dipole and the ratios, and their sigmas. Only dipole over inertia shows in a log."""
    state = estimator.state
    inertia = symmetric.unpacked(state.values[INERTIA])
    ratios = inertia[_PLACES] / inertia[0, 0]
    units = np.array([symmetric.unpacked(each) for each in np.eye(6)])
    slopes = (units[:, *_PLACES] - np.outer(units[:, 0, 0], ratios)).T / inertia[0, 0]
    ratio_variances = np.diag(slopes @ state.covariance[INERTIA, INERTIA] @ slopes.T)
    scale = trace_kg_m2 / np.trace(inertia)
    variances = np.concatenate((state.covariance.diagonal()[DIPOLE] * scale**2, ratio_variances))
    sigmas = _CAUTION * np.sqrt(np.abs(variances)) + 1e-12
    return np.concatenate((state.values[DIPOLE] * scale, ratios)), sigmas


def _agreed(values: Matrix, sigmas: Matrix) -> Fit:
    """The weighted mean of two rows. Its sigma grows by Birge's ratio where they disagree."""
    if not np.isfinite(values + sigmas).all():
        return Fit(np.full(values.shape[1], math.nan), np.full(values.shape[1], math.inf))
    weights = sigmas**-2
    apart = (values[0] - values[1]) ** 2 / (sigmas**2).sum(axis=0)
    growth = np.maximum(np.maximum(apart, apart.mean()), 1.0)
    return Fit(np.average(values, axis=0, weights=weights), np.sqrt(growth / weights.sum(axis=0)))
