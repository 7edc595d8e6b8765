"""Finds a spin that grows under control, from the sensors: the estimator may be the cause."""

import math

import numpy as np

from ...core.records import Observation
from ...core.spacecraft import Spacecraft
from ...core.vectors import MICRO, Vector, norm

_BLOCK_S = 20.0
_SMOOTHING = 0.4
_LEAST_GROWTH_RAD_S, _GROWTH_SHARE, _MOST_GROWTH_RAD_S = 0.03, 0.25, 0.15
_GYRO_BIAS_IS_SMALL_ABOVE_RAD_S = 0.5
_FIRST_REST_S, _LONGEST_REST_S = 600.0, 86_400.0
_TRUSTED_AGAIN_AFTER_S = 3600.0


def was_driven(observation: Observation) -> bool:
    return observation.dipole_Am2 is not None and any(observation.dipole_Am2.tolist())


class _Growth:
    """How much a speed has risen from its least, counting only what the coils could have done.

    So a kick from a deployment is not blamed on them.
    """

    def __init__(self) -> None:
        self.speed_rad_s: float | None = None
        self.grown_rad_s = 0.0

    def add(self, speed_rad_s: float | None, possible_rad_s: float) -> None:
        if speed_rad_s is None or self.speed_rad_s is None:
            self.grown_rad_s = 0.0
        else:
            speed_rad_s = self.speed_rad_s + _SMOOTHING * (speed_rad_s - self.speed_rad_s)
            change_rad_s = max(-possible_rad_s, min(speed_rad_s - self.speed_rad_s, possible_rad_s))
            self.grown_rad_s = max(0.0, self.grown_rad_s + change_rad_s)
        self.speed_rad_s = speed_rad_s

    def exceeds(self, share_of_limit: float) -> bool:
        least_rad_s = (self.speed_rad_s or 0.0) - self.grown_rad_s
        limit_rad_s = _LEAST_GROWTH_RAD_S + min(_GROWTH_SHARE * least_rad_s, _MOST_GROWTH_RAD_S)
        return self.grown_rad_s > share_of_limit * limit_rad_s


class SpinWatch:
    """After a spin-up the coils rest, then try again on a shorter leash; each rest is longer."""

    def __init__(self, spacecraft: Spacecraft) -> None:
        inertia_kg_m2 = np.array(spacecraft.body.inertia_kg_m2)
        self._inertia_shares = inertia_kg_m2 * (3 / inertia_kg_m2.trace())
        self._least_inertia_kg_m2 = float(np.linalg.eigvalsh(inertia_kg_m2)[0])
        self._gyro_noise_rad2_s2 = 3 * spacecraft.gyro.noise_rad_s**2
        self._field_noise_T2 = 6 * (spacecraft.magnetometer.noise_uT * MICRO) ** 2
        self._by_gyro, self._by_field = _Growth(), _Growth()
        self._block: list[Observation] = []
        self._block_s = self._rest_left_s = self._last_rest_s = self._well_s = 0.0

    def step(self, observation: Observation, gyro_bias_rad_s: Vector | None) -> bool:
        """Whether the coils must rest. The learnt bias, if there is one, sharpens the gyro."""
        dt_s = observation.dt_s
        if self._rest_left_s:
            self._rest_left_s = max(0.0, self._rest_left_s - dt_s)
        begun = self._block or was_driven(observation)
        if begun and 0 < dt_s < _BLOCK_S and len(self._block) < 4000:
            self._block.append(observation)
            self._block_s += dt_s
            if self._block_s >= _BLOCK_S:
                self._judge(gyro_bias_rad_s)
                self._block, self._block_s = [], 0.0
        return self._rest_left_s > 0

    def _judge(self, gyro_bias_rad_s: Vector | None) -> None:
        driven = [
            (each.dipole_Am2, each.field_body_T, each.dt_s)
            for each in self._block
            if each.dipole_Am2 is not None and each.field_body_T is not None
        ]
        impulse_Nms = sum(norm(dipole) * norm(field) * dt_s for dipole, field, dt_s in driven)
        possible_rad_s = 1.5 * impulse_Nms / self._least_inertia_kg_m2
        self._by_gyro.add(self._gyro_speed_rad_s(gyro_bias_rad_s), possible_rad_s)
        self._by_field.add(self._field_speed_rad_s(), possible_rad_s)

        leash = 0.5 if self._last_rest_s else 1.0
        if self._by_gyro.speed_rad_s is None:
            growing = self._by_field.exceeds(1.5 * leash)
        else:
            # A gyro's bias can make stopping look like starting, so the field must bear it out.
            fast = self._by_gyro.speed_rad_s > _GYRO_BIAS_IS_SMALL_ABOVE_RAD_S
            growing = self._by_gyro.exceeds(leash) and (fast or self._by_field.exceeds(leash / 3))
        self._well_s = 0.0 if growing or self._rest_left_s else self._well_s + self._block_s
        if growing:
            self._last_rest_s = min(max(4 * self._last_rest_s, _FIRST_REST_S), _LONGEST_REST_S)
            self._rest_left_s = self._last_rest_s
            self._by_gyro, self._by_field = _Growth(), _Growth()
        elif self._well_s > _TRUSTED_AGAIN_AFTER_S:
            self._last_rest_s = 0.0

    def _gyro_speed_rad_s(self, bias_rad_s: Vector | None) -> float | None:
        """From the energy, which nutation does not change."""
        rates = np.array([each.gyro_rad_s for each in self._block if each.gyro_rad_s is not None])
        if len(rates) < len(self._block) / 2:
            return None
        if bias_rad_s is not None:
            rates = rates - bias_rad_s
        mean_square = float(((rates @ self._inertia_shares) * rates).sum()) / len(rates)
        return math.sqrt(max(0.0, mean_square - self._gyro_noise_rad2_s2))

    def _field_speed_rad_s(self) -> float | None:
        """How fast the field swings, or how fast its changes turn, if that is more."""
        fields: list[Vector] = [e.field_body_T for e in self._block if e.field_body_T is not None]
        if len(fields) < max(3, 0.8 * len(self._block)):
            return None
        changes_T = np.diff(fields, axis=0)
        square_T2 = float(np.median((changes_T**2).sum(axis=1)))
        signal_T2 = max(0.0, square_T2 - self._field_noise_T2)
        turn_rad = math.sqrt(signal_T2) / norm(fields[-1])
        if signal_T2 > 4 * self._field_noise_T2:
            sine = norm(np.mean(np.cross(changes_T[:-1], changes_T[1:]), axis=0))
            cosine = float((changes_T[:-1] * changes_T[1:]).sum(axis=1).mean())
            turn_rad = max(turn_rad, math.atan2(sine, cosine))
        return turn_rad * len(self._block) / self._block_s
