"""From gyro samples to the turn between two observations, and how far to trust it."""

import math

import numpy as np

from ..core.floats import Floats
from ..core.records import Observation
from ..core.spacecraft import Gyro
from ..core.vectors import Vector, finite_floats

_SCALE_ERROR = 0.003  # Of gain and alignment, in a calibrated MEMS gyro.
_ACCELERATION_RAD_S2 = 2e-4  # What coils and disturbances do to a CubeSat.
_UNKNOWN_RATE_RAD_S = 0.2
_LEAST_NOISE_RAD_S = 1e-7
_LONGEST_STEP_S = 1e6  # Everything is forgotten long before, and more could overflow.


def step_s(observation: Observation) -> float:
    """The observation's step, made safe: one that is negative or NaN counts as none."""
    dt_s = float(observation.dt_s)
    return dt_s if 0.0 < dt_s < _LONGEST_STEP_S else _LONGEST_STEP_S if dt_s > 0.0 else 0.0


class GyroIntegrator:
    """Samples are instantaneous rates. While they are missing, the last one is held."""

    def __init__(self, gyro: Gyro) -> None:
        self.sample_rad_s: Floats | None = None
        """That of the last observation, if it had one."""
        self._noise_rad_s = max(gyro.noise_rad_s, _LEAST_NOISE_RAD_S)
        self._held_rad_s: Floats | None = None
        self._held_for_s = 0.0
        self._last_step = (0.0, 0.0, 0.0, 0.0)

    def turn(self, observation: Observation, bias_rad_s: Vector) -> tuple[Vector, float]:
        """The rotation vector over the step, in body axes, and its variance per axis in rad²."""
        turn_rad, variance_rad2 = self.turn_floats(observation, bias_rad_s.tolist())
        return np.array(turn_rad), variance_rad2

    def turn_floats(self, observation: Observation, bias_rad_s: Floats) -> tuple[Floats, float]:
        dt_s, before = step_s(observation), self.sample_rad_s
        self.sample_rad_s = sample = finite_floats(observation.gyro_rad_s)
        if sample is None:
            return self._held_turn(dt_s, bias_rad_s)
        self._held_rad_s, self._held_for_s = sample, 0.0
        (x, y, z), (a, b, c), (p, q, r) = sample, before or sample, bias_rad_s
        dx, dy, dz = x - a, y - b, z - c
        x, y, z = (a + 0.5 * dx - p) * dt_s, (b + 0.5 * dy - q) * dt_s, (c + 0.5 * dz - r) * dt_s
        angle_rad = math.hypot(x, y, z)

        # That is the trapezium rule. Add coning, and the curve through the sample before.
        k = dt_s / 12
        x, y, z = x + k * (y * dz - z * dy), y + k * (z * dx - x * dz), z + k * (x * dy - y * dx)
        last_s, a, b, c = self._last_step
        if dt_s / 3 < last_s < dt_s * 3:
            k, ratio = dt_s * dt_s / (6 * (dt_s + last_s)), dt_s / last_s
            x, y, z = x - k * (dx - a * ratio), y - k * (dy - b * ratio), z - k * (dz - c * ratio)
        self._last_step = (dt_s if before else 0.0, dx, dy, dz)

        # Nutation bends the rate's path between samples, the more the farther the body turns.
        nutation_rad = math.hypot(dx, dy, dz) * dt_s * min(angle_rad / 16, 1.0)
        torque_rad = _ACCELERATION_RAD_S2 * dt_s * dt_s / 12
        error_rad = math.hypot(
            self._noise_rad_s * dt_s, _SCALE_ERROR * angle_rad, nutation_rad, torque_rad
        )
        return (x, y, z), error_rad * error_rad

    def _held_turn(self, dt_s: float, bias_rad_s: Floats) -> tuple[Floats, float]:
        self._held_for_s += dt_s
        self._last_step = (0.0, 0.0, 0.0, 0.0)
        if self._held_rad_s is None:
            return (0.0, 0.0, 0.0), (_UNKNOWN_RATE_RAD_S * dt_s) ** 2
        rate_rad_s = [held - bias for held, bias in zip(self._held_rad_s, bias_rad_s, strict=True)]
        speed_rad_s = math.hypot(*rate_rad_s)
        drift_rad_s = (speed_rad_s**2 / 4 + _ACCELERATION_RAD_S2) * self._held_for_s
        error_rad_s = self._noise_rad_s + min(drift_rad_s, speed_rad_s + _UNKNOWN_RATE_RAD_S)
        # The same error adds up step after step, so the variance grows as the square of the age.
        variance_rad2 = error_rad_s**2 * dt_s * (2 * self._held_for_s - dt_s)
        return [each * dt_s for each in rate_rad_s], variance_rad2
