"""Screening: each sensor's calibrated sample is passed on, or rejected with a symptom."""

import math

from ...core.rotations import Quaternion, from_rotation_vector, rotate_back
from ...core.spacecraft import Spacecraft
from ...core.vectors import MICRO, Vector, norm
from ...models.references import Reference
from .samples import Repeats, Spikes

_AT_THE_LIMIT = 0.015
_FASTEST_RAD_S = 100.0
_FROZEN_FIELD_SAMPLES_S = 60.0  # In orbit the field changes by microteslas in this time.
# As ratios to the model's strength: for one sample, which a bias may spoil, and for the mean.
_SAMPLE_RATIOS, _MEAN_RATIOS = (0.2, 4.0), (0.6, 1.7)
# The same, in tesla, where the orbit is unknown.
_SAMPLE_STRENGTHS_T, _MEAN_STRENGTHS_T = (5e-6, 150e-6), (10e-6, 100e-6)
_MEAN_OF_SAMPLES = 30
_LONGEST_COMPARED_STEP_S = 5.0
_SUN_IS_USABLE_ABOVE = 0.05


class _Axes:
    """Saturation and sticking, which show in a three-axis sensor's raw values."""

    def __init__(self, full_scale: float) -> None:
        self._full_scale = full_scale
        self._repeats = [Repeats() for _ in range(3)]

    @property
    def frozen_samples(self) -> int:
        return min(each.run for each in self._repeats)

    def symptom(self, raw: Vector) -> str | None:
        found = None
        for value, repeats in zip(raw.tolist(), self._repeats, strict=True):
            stuck, share = repeats.is_stuck(value), abs(value) / self._full_scale
            # A lively value well past the stated range is from a sensor with a wider one.
            if share > 1 - _AT_THE_LIMIT and (share < 1 + _AT_THE_LIMIT or repeats.run):
                found = "saturated"
            elif stuck:
                found = found or "stuck"
        return found


class GyroScreen:
    def __init__(self, spacecraft: Spacecraft) -> None:
        self._axes = _Axes(spacecraft.faults.gyro_range_rad_s)
        self.spikes = Spikes(spacecraft.gyro.noise_rad_s + 1e-3)

    def symptom(
        self, raw_rad_s: Vector | None, rate_rad_s: Vector | None, dt_s: float
    ) -> str | None:
        if raw_rad_s is None or rate_rad_s is None:
            self.spikes.is_spike(None, dt_s)
            return "missing"
        found = self._axes.symptom(raw_rad_s) or (
            "scale" if norm(rate_rad_s) > _FASTEST_RAD_S else None
        )
        return "spike" if self.spikes.is_spike(None if found else rate_rad_s, dt_s) else found


class FieldScreen:
    def __init__(self, spacecraft: Spacecraft) -> None:
        self._axes = _Axes(spacecraft.faults.magnetometer_range_uT * MICRO)
        self.spikes = Spikes((spacecraft.magnetometer.noise_uT + 0.5) * MICRO)
        self._frozen_limit = _FROZEN_FIELD_SAMPLES_S / spacecraft.cycle.period_s
        self._mean_strength = 0.0
        self._samples = 0
        self._had_reference = False

    def symptom(
        self,
        raw_T: Vector | None,
        field_T: Vector | None,
        dt_s: float,
        turn: Quaternion | None,
        reference: Reference | None,
    ) -> str | None:
        if raw_T is None or field_T is None:
            self.spikes.is_spike(None, dt_s, turn)
            return "missing"
        found = self._axes.symptom(raw_T)
        if found is None and self._axes.frozen_samples >= max(self._frozen_limit, 10):
            found = "stuck"
        if found is None and self._is_wrongly_scaled(norm(field_T), reference):
            found = "scale"
        return "spike" if self.spikes.is_spike(None if found else field_T, dt_s, turn) else found

    def _is_wrongly_scaled(self, strength: float, reference: Reference | None) -> bool:
        each, mean = _SAMPLE_STRENGTHS_T, _MEAN_STRENGTHS_T
        if reference is not None:
            strength, each, mean = (
                strength / norm(reference.field_gcrf_T),
                _SAMPLE_RATIOS,
                _MEAN_RATIOS,
            )
        if self._had_reference != (reference is not None):
            self._had_reference, self._samples = reference is not None, 0
        if not each[0] < strength < each[1]:
            return True
        self._samples += 1
        self._mean_strength += (strength - self._mean_strength) / min(
            self._samples, _MEAN_OF_SAMPLES
        )
        return self._samples >= _MEAN_OF_SAMPLES / 2 and not mean[0] < self._mean_strength < mean[1]


class SunScreen:
    def __init__(self, spacecraft: Spacecraft) -> None:
        self._repeats = Repeats()
        self.spikes = Spikes(math.radians(spacecraft.sun_sensor.noise_deg + 1))

    def symptom(
        self, sun: Vector | None, dt_s: float, turn: Quaternion | None, reference: Reference | None
    ) -> str | None:
        """No Sun is no symptom: the sensors have a blind zone."""
        found = None
        if sun is not None:
            x, y, z = sun.tolist()
            if self._repeats.is_stuck(x + math.e * y + math.pi * z):
                found = "stuck"
            elif reference is not None and reference.sunlit_fraction < _SUN_IS_USABLE_ABOVE:
                found = "in_eclipse"
        return "spike" if self.spikes.is_spike(None if found else sun, dt_s, turn) else found


class GyroAgainstField:
    """Finds a gyro whose scale, sign or bias is grossly wrong: it cannot foresee the field."""

    def __init__(self, spacecraft: Spacecraft) -> None:
        gyro = spacecraft.gyro
        self._allowed_rad_s = 4 * max(gyro.bias_sigma_rad_s, 0.02) + 2 * gyro.noise_rad_s
        self._noise_T = 3 * spacecraft.magnetometer.noise_uT * MICRO
        self._last_field_T: Vector | None = None
        self._excess_rad_s = 0.0

    def disagree(self, field_T: Vector | None, dt_s: float, turn: Quaternion | None) -> bool:
        last_T, self._last_field_T = self._last_field_T, field_T
        if (
            field_T is None
            or last_T is None
            or turn is None
            or not 0 < dt_s <= _LONGEST_COMPARED_STEP_S
        ):
            self._excess_rad_s *= 1 - 1 / _MEAN_OF_SAMPLES
            return self._excess_rad_s > 0.01
        # Half of the field's change is allowed for, as an unknown field bias spoils that much.
        miss_T = norm(field_T - rotate_back(turn, last_T)) - 0.5 * norm(field_T - last_T)
        excess_rad_s = (miss_T - self._noise_T) / (norm(field_T) * dt_s) - self._allowed_rad_s
        self._excess_rad_s += (min(excess_rad_s, 0.2) - self._excess_rad_s) / _MEAN_OF_SAMPLES
        return self._excess_rad_s > 0.01


def turn_between(
    before_rad_s: Vector | None, now_rad_s: Vector | None, dt_s: float
) -> Quaternion | None:
    """The body's rough turn over a step. One missing sample is bridged by the other."""
    first = now_rad_s if before_rad_s is None else before_rad_s
    second = before_rad_s if now_rad_s is None else now_rad_s
    if first is None or second is None:
        return None
    return from_rotation_vector((first + second) * (min(dt_s, 1e6) / 2))
