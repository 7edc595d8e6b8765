"""What one calibration cannot hold: bias and gain that follow warmth, and a bias in sunlight."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.optimize import approx_fprime

from ...core.field_drift import FieldDrift
from ...core.spacecraft import Magnetometer
from ...core.vectors import Matrix, Vector
from ...models.field_drift import lagged_sunlight
from .fitting import FLOOR_UT, Fit, Parameter, evenly, parameters_of, robust_fit, robust_sigma
from .magnetometer import MagnetometerFit, distances_uT
from .samples import Samples

_LAGS_S = (500.0, 1000.0, 2000.0, 4000.0)
_LEAST_RANGE_C, _LEAST_RANGE_OF_SUNLIGHT = 2.0, 0.1
_MOST_ROWS = 6000
_MOST_LEFT = 0.6  # Of the misfit. Seven more parameters always help a little.
_FIELD_MODEL_ERROR_UT = 0.3
# After the plain fit's nine come these, each over the whole range of what it follows.
_WARM_BIAS, _WARM_SCALE, _SUNLIT_BIAS = slice(9, 12), 12, slice(13, 16)
_PRIOR_SIGMAS = np.array([100.0] * 3 + [0.1] * 6 + [10.0] * 3 + [0.1] + [3.0] * 3)
_USEFUL = np.array([1.5] * 3 + [0.03] + [1.0] * 3)


@dataclass(frozen=True, eq=False)
class _Cause:
    follows: Literal["temperature", "sunlight"]
    lag_s: float
    warmth: Vector
    sunlit: Vector
    """Each for every sample."""

    @property
    def span(self) -> float:
        return float(np.nanmax(self.warmth) - np.nanmin(self.warmth))

    @property
    def departures(self) -> Matrix:
        """From the means, as shares of the whole range."""
        both = np.column_stack((self.warmth / self.span, self.sunlit))
        return np.asarray(np.nan_to_num(both - np.nanmean(both, axis=0)))


@dataclass(frozen=True, eq=False)
class DriftFit(Fit):
    cause: _Cause

    @property
    def at_mean_warmth(self) -> MagnetometerFit:
        return MagnetometerFit(self.values[:9], self.sigmas[:9])

    def steadied_uT(self, reading_uT: Matrix) -> Matrix:
        """What the sensor would have read at its mean warmth and sunlight."""
        return _steadied_uT(self.values, reading_uT, self.cause.departures)

    @property
    def settings(self) -> FieldDrift:
        cause = self.cause
        return FieldDrift(
            follows=cause.follows,
            lag_s=cause.lag_s,
            mean_warmth=float(np.nanmean(cause.warmth)),
            least_warmth=float(np.nanmin(cause.warmth)),
            most_warmth=float(np.nanmax(cause.warmth)),
            bias_uT_per_warmth=tuple((self.values[_WARM_BIAS] / cause.span).tolist()),
            scale_per_warmth=float(self.values[_WARM_SCALE] / cause.span),
            mean_sunlit=float(np.nanmean(cause.sunlit)),
            sunlit_bias_uT=tuple(self.values[_SUNLIT_BIAS].tolist()),
        )

    @property
    def parameters(self) -> list[Parameter]:
        names = [f"cold to warm: bias {axis}" for axis in "xyz"] + ["cold to warm: scale"]
        names += [f"dark to sunlit: bias {axis}" for axis in "xyz"]
        fit = Fit(self.values[9:], self.sigmas[9:])
        return parameters_of(names, fit, ["µT"] * 3 + [""] + ["µT"] * 3, fit.sigmas < _USEFUL)


def fit_drift(samples: Samples, plain: MagnetometerFit, misfit_uT: float) -> DriftFit | None:
    """None unless it is well determined, and takes away much of the misfit that is left."""
    known = np.flatnonzero(np.isfinite(samples.reading_uT[:, 0] + samples.strength_uT))
    rows = known[evenly(len(known), _MOST_ROWS)]
    reading_uT, strength_uT = samples.reading_uT[rows], samples.strength_uT[rows]
    start = np.concatenate((plain.values, np.zeros(7)))
    before_uT = distances_uT(plain.values, reading_uT, strength_uT)
    if misfit_uT < _FIELD_MODEL_ERROR_UT:
        return None

    def misses_uT(values: Vector, departures: Matrix) -> Vector:
        return distances_uT(values, _steadied_uT(values, reading_uT, departures), strength_uT)

    def promise_uT(cause: _Cause) -> float:
        """What one linear step would leave. A thermometer is preferred to its stand-in."""
        fair = np.abs(before_uT) < 4 * robust_sigma(before_uT)
        slopes = approx_fprime(start, misses_uT, 1e-7 * _PRIOR_SIGMAS, cause.departures[rows])
        left_uT = before_uT - slopes @ np.linalg.lstsq(slopes[fair], before_uT[fair], 1e-6)[0]
        return robust_sigma(left_uT) * (0.8 if cause.follows == "temperature" else 1.0)

    promises = ((promise_uT(each), each) for each in _causes(samples))
    promised_uT, cause = min(promises, key=lambda pair: pair[0], default=(math.inf, None))
    if cause is None or promised_uT > 1.2 * _MOST_LEFT * misfit_uT:
        return None
    departures = cause.departures[rows]
    fit = robust_fit(
        lambda values: misses_uT(values, departures), start, start, _PRIOR_SIGMAS, FLOOR_UT
    )
    left_uT = robust_sigma(misses_uT(fit.values, departures))
    helps = left_uT < _MOST_LEFT * misfit_uT and misfit_uT - left_uT > _FIELD_MODEL_ERROR_UT
    found = DriftFit(fit.values, fit.sigmas, cause)
    sure = all(found.at_mean_warmth.determined) and (fit.sigmas[9:13] < _USEFUL[:4]).all()
    return found if helps and sure and abs(fit.values[_WARM_SCALE]) < 0.4 else None


def steadied_as_given_uT(samples: Samples, given: Magnetometer) -> Matrix:
    """The readings without the drift that the spacecraft file knows of, as in flight."""
    drift, warmth = given.drift, samples.temperature_C
    if drift.follows == "nothing":
        return samples.reading_uT
    if drift.follows == "sunlight":
        orbit_gcrf = samples.position_gcrf_m, samples.velocity_gcrf_m_s, samples.sun_gcrf
        warmth = lagged_sunlight(*orbit_gcrf, drift.lag_s)
    both = np.clip(warmth, drift.least_warmth, drift.most_warmth), samples.sunlit_fraction
    departures = np.nan_to_num(np.column_stack(both) - (drift.mean_warmth, drift.mean_sunlit))
    changes = (*drift.bias_uT_per_warmth, drift.scale_per_warmth, *drift.sunlit_bias_uT)
    values = np.concatenate((given.bias_uT, np.zeros(6), changes))
    return _steadied_uT(values, samples.reading_uT, departures)


def _steadied_uT(values: Vector, reading_uT: Matrix, departures: Matrix) -> Matrix:
    offset_uT = departures @ np.array((values[_WARM_BIAS], values[_SUNLIT_BIAS]))
    gains = 1 + values[_WARM_SCALE] * departures[:, :1]
    return np.asarray((reading_uT - values[:3] - offset_uT) * gains + values[:3])


def _causes(samples: Samples) -> Iterator[_Cause]:
    temperature_C, sunlit = samples.temperature_C, samples.sunlit_fraction
    if np.isfinite(temperature_C).mean() > 0.9:
        steady_C = np.clip(temperature_C, *np.nanpercentile(temperature_C, (0.5, 99.5)))
        if (
            cause := _Cause("temperature", FieldDrift().lag_s, steady_C, sunlit)
        ).span > _LEAST_RANGE_C:
            yield cause
    orbit_gcrf = samples.position_gcrf_m, samples.velocity_gcrf_m_s, samples.sun_gcrf
    for lag_s in _LAGS_S:
        cause = _Cause("sunlight", lag_s, lagged_sunlight(*orbit_gcrf, lag_s), sunlit)
        if cause.span > _LEAST_RANGE_OF_SUNLIGHT:
            yield cause
