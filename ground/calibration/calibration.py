"""The whole calibration: the magnetometer, the sensors compared with it, and then the body."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace
from scipy.spatial.transform import Rotation

from ...core.spacecraft import Gyro, Spacecraft
from ...core.vectors import Matrix, angles_between_rad
from ...models.orbit import ElementSet
from ..logs import Log
from ..progress import Progress, silently
from ..replay import check_elements_cover
from . import gyro
from .alignment import Alignment, fit_alignment
from .body import BodyFit, fit_body
from .field import LEAST_ROWS, FieldCalibration, calibrate_field
from .fitting import Fit, Parameter, inlier_rms, parameters_of, robust_sigma
from .gyro import GyroFit, fit_gyro_bias, gyro_noise_rad_s
from .samples import Samples, samples_of


@dataclass(frozen=True, eq=False)
class Calibration:
    samples: Samples
    field: FieldCalibration
    alignment: Alignment
    """Of the sensors as the given file left them."""
    gyro: GyroFit | None
    body: BodyFit
    gyro_noise_rad_s: float | None
    sun_noise_deg: float | None
    notices: list[str]

    @property
    def parameters(self) -> list[Parameter]:
        bias = self.gyro or Fit(np.zeros(3), np.full(3, math.inf))
        determined = self.gyro.determined if self.gyro else [False] * 3
        return [
            *self.field.fit.parameters,
            *(self.field.drift.parameters if self.field.drift else ()),
            *parameters_of(gyro.PARAMETERS, bias, ["rad/s"] * 3, determined),
            *self.alignment.parameters,
            *self.body.parameters,
        ]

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
    field = calibrate_field(samples, spacecraft.magnetometer, log.source)
    given_turn = Rotation.from_rotvec(spacecraft.sun_sensor.alignment_deg, degrees=True)
    sun = _turned(samples.sun_body, given_turn)
    rate_rad_s = _at_reference_temperature(samples, spacecraft.gyro)

    correction = np.array(spacecraft.gyro.correction)
    alignment = fit_alignment(
        samples, field.field_uT, sun, rate_rad_s @ correction.T, field.fit.direction_sigma_rad
    )
    field_turn, sun_turn, gyro_turn = alignment.turns
    field_uT, sun = _turned(field.field_uT, field_turn), _turned(sun, sun_turn)
    correction = gyro_turn.as_matrix() @ correction

    bias_rad_s = np.array(spacecraft.gyro.bias_rad_s)
    gyro_fit = fit_gyro_bias(samples, rate_rad_s, correction, field_uT, bias_rad_s)
    bias_rad_s = bias_rad_s if gyro_fit is None else gyro_fit.best_rad_s(spacecraft.gyro)
    gyro_noise = gyro_noise_rad_s(samples.elapsed_s, samples.gyro_rad_s)
    sun_noise = _sun_noise_deg(samples, field_uT, sun, robust_sigma(field.after_uT[field.used]))

    readings = (rate_rad_s - bias_rad_s) @ correction.T, field_uT, sun
    noisy = _with_noises(spacecraft, field.rms_after_uT, gyro_noise, sun_noise)
    body = fit_body(samples, readings, noisy, progress)
    notices = log.notices() + field.notices + _alignment_notices(alignment)
    if body.dipole_determined.any() and not body.knows_coils:
        notices.append("the log has no dipole columns, so the coils are taken to have been off")
    return Calibration(samples, field, alignment, gyro_fit, body, gyro_noise, sun_noise, notices)


def _turned(vectors: Matrix, turn: Rotation) -> Matrix:
    return np.asarray(vectors @ turn.as_matrix().T)


def _at_reference_temperature(samples: Samples, given: Gyro) -> Matrix:
    """The gyro's readings less the file's temperature term. The last temperature holds."""
    warming_C = np.append(0.0, samples.temperature_C - given.reference_temperature_C)
    last_known = np.maximum.accumulate(np.arange(len(warming_C)) * np.isfinite(warming_C))
    return samples.gyro_rad_s - np.outer(warming_C[last_known[1:]], given.bias_rad_s_per_C)


def _with_noises(
    given: Spacecraft, field_uT: float, gyro_rad_s: float | None, sun_deg: float | None
) -> Spacecraft:
    return replace(
        given,
        magnetometer=replace(given.magnetometer, noise_uT=field_uT),
        gyro=replace(given.gyro, noise_rad_s=gyro_rad_s or given.gyro.noise_rad_s),
        sun_sensor=replace(given.sun_sensor, noise_deg=sun_deg or given.sun_sensor.noise_deg),
    )


def _alignment_notices(alignment: Alignment) -> list[str]:
    return [
        f"turned the {sensor} by {math.degrees(turn.magnitude()):.2g}° to agree with the rest"
        for sensor, turn in zip(
            ("magnetometer", "Sun sensors", "gyro"), alignment.turns, strict=True
        )
        if turn.magnitude()
    ]


def _sun_noise_deg(
    samples: Samples, field_uT: Matrix, sun: Matrix, field_noise_uT: float
) -> float | None:
    """From the angle between the Sun and the field, which no attitude changes either."""
    misses_rad = angles_between_rad(sun, field_uT)
    misses_rad -= angles_between_rad(samples.sun_gcrf, samples.field_gcrf_uT)
    known = np.isfinite(misses_rad)
    if known.sum() < LEAST_ROWS:
        return None
    whole_rad2 = inlier_rms(misses_rad[known]) ** 2
    fields_rad2 = float(np.mean((field_noise_uT / samples.strength_uT[known]) ** 2))
    # A Sun sensor much better than the magnetometer cannot be measured by it.
    return min(90.0, math.degrees(math.sqrt(max(whole_rad2 - fields_rad2, whole_rad2 / 10))))
