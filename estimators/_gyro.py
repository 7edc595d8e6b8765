"""From gyro samples to the turn between two observations, and how far to trust it."""

import math

import numpy as np

from ..core.records import Observation
from ..core.spacecraft import Gyro
from ..core.vectors import Vector, cross, finite, norm

_SCALE_ERROR = 0.003  # Of gain and alignment, in a calibrated MEMS gyro.
_ACCELERATION_RAD_S2 = 2e-4  # What coils and disturbances do to a CubeSat.
_UNKNOWN_RATE_RAD_S = 0.2
_LEAST_NOISE_RAD_S = 1e-7
_LONGEST_STEP_S = 1e6  # Everything is forgotten long before, and more could overflow.


def step_s(observation: Observation) -> float:
    """The observation's step, made safe: one that is negative or NaN counts as none."""
    return min(observation.dt_s, _LONGEST_STEP_S) if observation.dt_s > 0 else 0.0


class GyroIntegrator:
    """Samples are instantaneous rates. While they are missing, the last one is held."""

    def __init__(self, gyro: Gyro) -> None:
        self._noise_rad_s = max(gyro.noise_rad_s, _LEAST_NOISE_RAD_S)
        self._last_rad_s: Vector | None = None
        self._last_age_s = 0.0
        self._last_step: tuple[float, Vector] | None = None

    def turn(self, observation: Observation, bias_rad_s: Vector) -> tuple[Vector, float]:
        """The rotation vector over the step, in body axes, and its variance per axis in rad²."""
        dt_s, sample_rad_s = step_s(observation), finite(observation.gyro_rad_s)
        if sample_rad_s is None:
            return self._held_turn(dt_s, bias_rad_s)
        unbroken = self._last_rad_s is not None and self._last_age_s == 0.0
        before_rad_s = (
            self._last_rad_s if self._last_rad_s is not None and unbroken else sample_rad_s
        )
        change_rad_s = sample_rad_s - before_rad_s
        mean_rad_s = before_rad_s + 0.5 * change_rad_s - bias_rad_s

        # The trapezium rule, then coning, then the curve through the sample before.
        turn_rad = mean_rad_s * dt_s + cross(mean_rad_s, change_rad_s) * (dt_s**2 / 12)
        if self._last_step is not None and dt_s / 3 < self._last_step[0] < dt_s * 3:
            last_dt_s, last_change_rad_s = self._last_step
            bend_rad_s = change_rad_s - last_change_rad_s * (dt_s / last_dt_s)
            turn_rad -= bend_rad_s * (dt_s**2 / (6 * (dt_s + last_dt_s)))
        self._last_rad_s, self._last_age_s = sample_rad_s, 0.0
        self._last_step = (dt_s, change_rad_s) if unbroken else None

        # Nutation bends the rate's path between samples, the more the farther the body turns.
        angle_rad = norm(mean_rad_s) * dt_s
        nutation_rad = norm(change_rad_s) * dt_s * min(angle_rad / 16, 1.0)
        torque_rad = _ACCELERATION_RAD_S2 * dt_s**2 / 12
        noise_rad = self._noise_rad_s * dt_s
        return turn_rad, math.hypot(
            noise_rad, _SCALE_ERROR * angle_rad, nutation_rad, torque_rad
        ) ** 2

    def _held_turn(self, dt_s: float, bias_rad_s: Vector) -> tuple[Vector, float]:
        self._last_age_s += dt_s
        self._last_step = None
        if self._last_rad_s is None:
            return np.zeros(3), (_UNKNOWN_RATE_RAD_S * dt_s) ** 2
        rate_rad_s = self._last_rad_s - bias_rad_s
        speed_rad_s = norm(rate_rad_s)
        drift_rad_s = (speed_rad_s**2 / 4 + _ACCELERATION_RAD_S2) * self._last_age_s
        error_rad_s = self._noise_rad_s + min(drift_rad_s, speed_rad_s + _UNKNOWN_RATE_RAD_S)
        # The same error adds up step after step, so the variance grows as the square of the age.
        return rate_rad_s * dt_s, error_rad_s**2 * dt_s * (2 * self._last_age_s - dt_s)
