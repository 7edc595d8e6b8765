"""The magnetometer's whole calibration, its check, and what it leaves."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import polar

from ...core.errors import InputError
from ...core.spacecraft import Magnetometer
from ...core.vectors import Matrix, Vector
from ..logs.log import count_rows
from .drift import DriftFit, fit_drift, steadied_as_given_uT
from .fitting import OUTLIER_SIGMAS, robust_sigma
from .magnetometer import MagnetometerFit, fit_magnetometer
from .samples import Samples

LEAST_ROWS = 30
_CREDIBLE_GAINS = (0.4, 2.5)
_CREDIBLE_MISFIT = 0.2
_ROUNDING_UT = 1e-3  # Nothing nearer than this is an outlier, however exact the rest.


@dataclass(frozen=True, eq=False)
class FieldCalibration:
    fit: MagnetometerFit
    drift: DriftFit | None
    mounting: Matrix
    """The rotation within the given file's correction, of which the strength says nothing."""
    field_uT: Matrix
    """Calibrated, and NaN for an outlier."""
    before_uT: Vector
    after_uT: Vector
    """For each sample, the field's strength less the model's."""
    used: NDArray[np.bool_]
    notices: list[str]

    @property
    def rms_before_uT(self) -> float:
        return _rms(self.before_uT[self.used])

    @property
    def rms_after_uT(self) -> float:
        return _rms(self.after_uT[self.used])


def calibrate_field(samples: Samples, given: Magnetometer, source: str) -> FieldCalibration:
    strength_uT = samples.strength_uT
    known = np.isfinite(samples.reading_uT[:, 0] + strength_uT)
    if known.sum() < LEAST_ROWS:
        raise InputError(
            f"{source}: has a field reading in only {count_rows(int(known.sum()))} that the "
            f"elements cover; give at least {LEAST_ROWS}, and a good part of an orbit if you can"
        )

    def misses_uT(field_uT: Matrix) -> Vector:
        return np.asarray(np.linalg.norm(field_uT, axis=1) - strength_uT)

    bias_uT, (mounting, shape) = np.array(given.bias_uT), polar(np.array(given.correction))
    reading_uT = steadied_as_given_uT(samples, given)
    before_uT = misses_uT((reading_uT - bias_uT) @ shape)
    fit = fit_magnetometer(reading_uT[known], strength_uT[known], bias_uT, shape)
    plain_uT, notices = misses_uT(fit.field_uT(reading_uT)), []
    _check_credible(source, fit, robust_sigma(plain_uT[known]) / np.median(strength_uT[known]))
    if (drift := fit_drift(samples, fit, robust_sigma(plain_uT[known]))) is not None:
        fit, reading_uT = drift.at_mean_warmth, drift.steadied_uT(samples.reading_uT)

    field_uT = fit.field_uT(reading_uT) @ mounting.T
    after_uT = misses_uT(field_uT)
    used = np.abs(after_uT) <= max(OUTLIER_SIGMAS * robust_sigma(after_uT[known]), _ROUNDING_UT)
    field_uT[~used] = math.nan
    if unplaced := int(np.isnan(strength_uT).sum()):
        notices.append(f"left out {count_rows(unplaced)} at times that the elements do not cover")
    if outliers := int((known & ~used).sum()):
        notices.append(f"left out {count_rows(outliers)} in which the field is an outlier")
    if drift is not None:
        notices.append(
            f"the magnetometer drifts with {drift.cause.follows}; without that term, "
            f"{_rms(plain_uT[used]) * 1e3:,.0f} nT would be left"
        )
    return FieldCalibration(fit, drift, mounting, field_uT, before_uT, after_uT, used, notices)


def _rms(values: Vector) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _check_credible(source: str, fit: MagnetometerFit, relative_misfit: float) -> None:
    gains = np.linalg.eigvalsh(fit.correction)
    if not _CREDIBLE_GAINS[0] < gains[0] <= gains[-1] < _CREDIBLE_GAINS[1]:
        raise InputError(
            f"{source}: the field would have to be scaled by {gains[0]:.3g} to {gains[-1]:.3g} "
            "to match the model; check its unit in the column map, and that each axis works"
        )
    if relative_misfit > _CREDIBLE_MISFIT:
        raise InputError(
            f"{source}: no calibration brings the field within {relative_misfit:.0%} of the "
            "model; check its columns and unit, the times, and whose elements they are"
        )
