"""Screening: each sensor's calibrated sample is passed on, or rejected with a symptom."""

import math

from ...core.floats import Floats, angle_between_rad, from_rotation_vector, rotate
from ...core.spacecraft import Spacecraft
from ...core.vectors import MICRO, norm
from ...models.references import Reference
from .samples import Repeats, Spikes

_AT_THE_LIMIT = 0.015
_FASTEST_RAD_S = 100.0
_FROZEN_FIELD_S = 60.0  # In orbit the field changes by microteslas in this time.
# As ratios to the model's strength: for one sample, which a bias may spoil, and for the mean.
_SAMPLE_RATIOS, _MEAN_RATIOS = (0.2, 4.0), (0.6, 1.7)
# The same, in tesla, where the orbit is unknown.
_SAMPLE_STRENGTHS_T, _MEAN_STRENGTHS_T = (5e-6, 150e-6), (10e-6, 100e-6)
_MEAN_OF_SAMPLES = 30
_LONGEST_COMPARED_STEP_S = 5.0
_SUN_IS_USABLE_ABOVE = 0.05
_LEAST_RUN_FROM_THE_START = 10
_FAR_RAD = math.radians(60)


class _Axes:
    """Saturation and sticking, which show in a three-axis sensor's raw values."""

    def __init__(self, full_scale: float, frozen_samples: float = math.inf) -> None:
        self._near, self._past = full_scale * (1 - _AT_THE_LIMIT), full_scale * (1 + _AT_THE_LIMIT)
        self._frozen_samples = frozen_samples
        self.repeats = (Repeats(), Repeats(), Repeats())

    @property
    def run_from_the_start(self) -> int:
        return max(each.run_from_the_start for each in self.repeats)

    def symptom(self, raw: Floats) -> str | None:
        (x, y, z), (of_x, of_y, of_z) = raw, self.repeats
        stuck = of_x.is_stuck(x) | of_y.is_stuck(y) | of_z.is_stuck(z)
        if math.hypot(x, y, z) > self._near:
            for value, repeats in zip(raw, self.repeats, strict=True):
                # A lively value well past the stated range is from a sensor with a wider one.
                if abs(value) > self._near and (abs(value) < self._past or repeats.run):
                    return "saturated"
        if not stuck and (of_x.run or of_y.run or of_z.run):
            frozen = max(min(of_x.run, of_y.run, of_z.run), self.run_from_the_start)
            stuck = frozen >= self._frozen_samples
        return "stuck" if stuck else None


class GyroScreen:
    def __init__(self, spacecraft: Spacecraft) -> None:
        self.axes = _Axes(spacecraft.faults.gyro_range_rad_s)
        self.spikes = Spikes(spacecraft.gyro.noise_rad_s + 1e-3)

    def symptom(
        self, raw_rad_s: Floats | None, rate_rad_s: Floats | None, dt_s: float
    ) -> str | None:
        if raw_rad_s is None or rate_rad_s is None:
            self.spikes.is_spike(None, dt_s)
            return "missing"
        found = self.axes.symptom(raw_rad_s)
        if found is None and math.hypot(*rate_rad_s) > _FASTEST_RAD_S:
            found = "scale"
        return "spike" if self.spikes.is_spike(None if found else rate_rad_s, dt_s) else found


class FieldScreen:
    def __init__(self, spacecraft: Spacecraft) -> None:
        frozen_samples = max(_FROZEN_FIELD_S / spacecraft.cycle.period_s, 10)
        self.axes = _Axes(spacecraft.faults.magnetometer_range_uT * MICRO, frozen_samples)
        self.spikes = Spikes((spacecraft.magnetometer.noise_uT + 0.5) * MICRO)
        self._mean_strength = 0.0
        self._samples = 0
        self._had_reference = False

    def symptom(
        self,
        raw_T: Floats | None,
        field_T: Floats | None,
        dt_s: float,
        turn: Floats | None,
        reference: Reference | None,
    ) -> str | None:
        if raw_T is None or field_T is None:
            self.spikes.is_spike(None, dt_s, turn)
            return "missing"
        found = self.axes.symptom(raw_T)
        if found is None and self._is_wrongly_scaled(math.hypot(*field_T), reference):
            found = "scale"
        return "spike" if self.spikes.is_spike(None if found else field_T, dt_s, turn) else found

    def _is_wrongly_scaled(self, strength: float, reference: Reference | None) -> bool:
        each, mean = _SAMPLE_STRENGTHS_T, _MEAN_STRENGTHS_T
        if reference is not None:
            strength /= norm(reference.field_gcrf_T)
            each, mean = _SAMPLE_RATIOS, _MEAN_RATIOS
        if self._had_reference != (reference is not None):
            self._had_reference, self._samples = reference is not None, 0
        if not each[0] < strength < each[1]:
            return True
        self._samples += self._samples < _MEAN_OF_SAMPLES
        self._mean_strength += (strength - self._mean_strength) / self._samples
        return not mean[0] < self._mean_strength < mean[1] and self._samples >= _MEAN_OF_SAMPLES / 2


class SunScreen:
    def __init__(self, spacecraft: Spacecraft) -> None:
        self.repeats = Repeats()
        self._first_field_T: Floats | None = None
        self._body_has_turned = False
        self.spikes = Spikes(math.radians(spacecraft.sun_sensor.noise_deg + 1))

    def symptom(
        self,
        sun: Floats | None,
        field_T: Floats | None,
        dt_s: float,
        turn: Floats | None,
        reference: Reference | None,
    ) -> str | None:
        """No Sun is no symptom: the sensors have a blind zone."""
        found = None
        if sun is not None:
            x, y, z = sun
            repeats = self.repeats.is_stuck(x + math.e * y + math.pi * z)
            if repeats or (self.repeats.run and self._never_followed(field_T)):
                found = "stuck"
            elif reference is not None and reference.sunlit_fraction < _SUN_IS_USABLE_ABOVE:
                found = "in_eclipse"
        return "spike" if self.spikes.is_spike(None if found else sun, dt_s, turn) else found

    def _never_followed(self, field_T: Floats | None) -> bool:
        """Whether the Sun has read the same from the start, while the field swung far round."""
        if self.repeats.run_from_the_start < _LEAST_RUN_FROM_THE_START:
            return False
        self._first_field_T = self._first_field_T or field_T
        if field_T and self._first_field_T:
            self._body_has_turned |= angle_between_rad(field_T, self._first_field_T) > _FAR_RAD
        return self._body_has_turned


class GyroAgainstField:
    """Finds a gyro whose scale, sign or bias is grossly wrong: it cannot foresee the field."""

    def __init__(self, spacecraft: Spacecraft) -> None:
        gyro = spacecraft.gyro
        self._allowed_rad_s = 4 * max(gyro.bias_sigma_rad_s, 0.02) + 2 * gyro.noise_rad_s
        self._noise_T = 3 * spacecraft.magnetometer.noise_uT * MICRO
        self._last_field_T: Floats | None = None
        self._excess_rad_s = self._miss_rad_s = 0.0
        self._bias_rad_s = max(1.5 * gyro.bias_sigma_rad_s, 0.03)

    def is_stuck(self, gyro: GyroScreen) -> bool:
        """Whether an axis has read the same from the start, and a bias would not explain it."""
        far = self._miss_rad_s > self._bias_rad_s
        return far and gyro.axes.run_from_the_start >= _LEAST_RUN_FROM_THE_START

    def disagree(self, field_T: Floats | None, dt_s: float, turn: Floats | None) -> bool:
        last_T, self._last_field_T = self._last_field_T, field_T
        excess_rad_s = 0.0
        if field_T and last_T and turn and 0 < dt_s <= _LONGEST_COMPARED_STEP_S:
            # Half of the field's change is allowed for, as an unknown field bias spoils that much.
            miss_T, swing_T = math.dist(field_T, rotate(turn, last_T)), math.dist(field_T, last_T)
            per_T_s = 1 / (math.hypot(*field_T) * dt_s + 1e-30)
            beyond_rad_s = (miss_T - 0.5 * swing_T - self._noise_T) * per_T_s
            excess_rad_s = max(-1.0, min(beyond_rad_s - self._allowed_rad_s, 0.2))
            self._miss_rad_s += (min(miss_T * per_T_s, 1.0) - self._miss_rad_s) / _MEAN_OF_SAMPLES
        self._excess_rad_s += (excess_rad_s - self._excess_rad_s) / _MEAN_OF_SAMPLES
        return self._excess_rad_s > 0.01


def turn_between(
    before_rad_s: Floats | None, now_rad_s: Floats | None, dt_s: float
) -> Floats | None:
    """Roughly how directions in space turn in the body over a step. One sample may be missing."""
    first, second = before_rad_s or now_rad_s, now_rad_s or before_rad_s
    if first is None or second is None or dt_s > 1e6:
        return None
    (a, b, c), (x, y, z), back_s = first, second, -0.5 * dt_s
    return from_rotation_vector((a + x) * back_s, (b + y) * back_s, (c + z) * back_s)
