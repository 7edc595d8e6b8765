"""The whole calibration: the magnetometer first, then the sensors that are compared with it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...core.errors import InputError
from ...core.spacecraft import Spacecraft
from ...core.vectors import Matrix, Vector, angles_between_rad
from ...models.orbit import ElementSet
from ..logs import Log
from ..logs.log import count_rows
from ..progress import Progress, silently
from ..replay import check_elements_cover
from . import gyro, magnetometer
from .fitting import OUTLIER_SIGMAS, inlier_rms, robust_sigma
from .gyro import GyroFit, fit_gyro_bias, gyro_noise_rad_s
from .magnetometer import MagnetometerFit, fit_magnetometer
from .samples import Samples, samples_of

LEAST_ROWS = 30
_CREDIBLE_GAINS = (0.4, 2.5)
_CREDIBLE_MISFIT = 0.2


@dataclass(frozen=True)
class Parameter:
    name: str
    value: float
    sigma: float
    unit: str
    determined: bool


@dataclass(frozen=True, eq=False)
class Calibration:
    samples: Samples
    magnetometer: MagnetometerFit
    before_uT: Vector
    after_uT: Vector
    """For each sample, the field's strength less the model's."""
    used: NDArray[np.bool_]
    gyro: GyroFit | None
    gyro_noise_rad_s: float | None
    sun_noise_deg: float | None
    notices: list[str]

    @property
    def rms_before_uT(self) -> float:
        return float(np.sqrt(np.mean(self.before_uT[self.used] ** 2)))

    @property
    def rms_after_uT(self) -> float:
        return float(np.sqrt(np.mean(self.after_uT[self.used] ** 2)))

    @property
    def parameters(self) -> list[Parameter]:
        fit = self.magnetometer
        units = ["µT"] * 3 + [""] * 6
        rows = [
            *zip(
                magnetometer.PARAMETERS, fit.values, fit.sigmas, units, fit.determined, strict=True
            )
        ]
        if (bias := self.gyro) is None:
            rows += [(name, math.nan, math.nan, "rad/s", False) for name in gyro.PARAMETERS]
        else:
            units = ["rad/s"] * 3
            rows += zip(
                gyro.PARAMETERS, bias.values, bias.sigmas, units, bias.determined, strict=True
            )
        return [Parameter(*row) for row in rows]

    @property
    def undetermined(self) -> list[str]:
        return [parameter.name for parameter in self.parameters if not parameter.determined]


def calibrate(
    log: Log,
    element_sets: Sequence[ElementSet],
    spacecraft: Spacecraft,
    progress: Progress = silently,
) -> Calibration:
    check_elements_cover(log, element_sets, spacecraft)
    samples = samples_of(log, element_sets, spacecraft, progress)
    strength_uT = samples.strength_uT
    known = np.isfinite(samples.reading_uT[:, 0] + strength_uT)
    if known.sum() < LEAST_ROWS:
        raise InputError(
            f"{log.source}: has a field reading in only {count_rows(int(known.sum()))} that the "
            f"elements cover; give at least {LEAST_ROWS}, and a good part of an orbit if you can"
        )

    old_bias_uT = np.array(spacecraft.magnetometer.bias_uT)
    old_field_uT = (samples.reading_uT - old_bias_uT) @ np.array(
        spacecraft.magnetometer.correction
    ).T
    fit = fit_magnetometer(samples.reading_uT[known], strength_uT[known], old_bias_uT)
    field_uT = fit.field_uT(samples.reading_uT)
    after_uT = np.linalg.norm(field_uT, axis=1) - strength_uT
    misfit_uT = robust_sigma(after_uT[known])
    _check_credible(log, fit, misfit_uT / float(np.median(strength_uT[known])))
    used = np.abs(after_uT) <= OUTLIER_SIGMAS * misfit_uT
    field_uT[~used] = math.nan

    notices = log.notices()
    if unplaced := int(np.isnan(strength_uT).sum()):
        notices.append(f"left out {count_rows(unplaced)} at times that the elements do not cover")
    if outliers := int((known & ~used).sum()):
        notices.append(f"left out {count_rows(outliers)} in which the field is an outlier")
    old_bias_rad_s = np.array(spacecraft.gyro.bias_rad_s)
    return Calibration(
        samples=samples,
        magnetometer=fit,
        before_uT=np.linalg.norm(old_field_uT, axis=1) - strength_uT,
        after_uT=after_uT,
        used=used,
        gyro=fit_gyro_bias(
            samples.elapsed_s, samples.gyro_rad_s, field_uT, samples.field_gcrf_uT, old_bias_rad_s
        ),
        gyro_noise_rad_s=gyro_noise_rad_s(samples.elapsed_s, samples.gyro_rad_s),
        sun_noise_deg=_sun_noise_deg(samples, field_uT, misfit_uT),
        notices=notices,
    )


def _check_credible(log: Log, fit: MagnetometerFit, relative_misfit: float) -> None:
    gains = np.linalg.eigvalsh(fit.correction)
    if not _CREDIBLE_GAINS[0] < gains[0] <= gains[-1] < _CREDIBLE_GAINS[1]:
        raise InputError(
            f"{log.source}: the field would have to be scaled by {gains[0]:.3g} to {gains[-1]:.3g} "
            "to match the model; check its unit in the column map, and that each axis works"
        )
    if relative_misfit > _CREDIBLE_MISFIT:
        raise InputError(
            f"{log.source}: no calibration brings the field within {relative_misfit:.0%} of the "
            "model; check its columns and unit, the times, and whose elements they are"
        )


def _sun_noise_deg(samples: Samples, field_uT: Matrix, field_noise_uT: float) -> float | None:
    """From the angle between the Sun and the field, which no attitude changes either."""
    misses_rad = angles_between_rad(samples.sun_body, field_uT)
    misses_rad -= angles_between_rad(samples.sun_gcrf, samples.field_gcrf_uT)
    known = np.isfinite(misses_rad)
    if known.sum() < LEAST_ROWS:
        return None
    whole_rad2 = inlier_rms(misses_rad[known]) ** 2
    fields_rad2 = float(np.mean((field_noise_uT / samples.strength_uT[known]) ** 2))
    # A Sun sensor much better than the magnetometer cannot be measured by it.
    return min(90.0, math.degrees(math.sqrt(max(whole_rad2 - fields_rad2, whole_rad2 / 10))))
