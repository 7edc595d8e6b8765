"""The gyro's increments over the last seconds, which bridge the time that a star fix takes."""

from collections import deque
from typing import NamedTuple

from ..core.records import Observation
from ..core.spacecraft import Spacecraft
from ..core.vectors import Vector
from ._gyro import GyroIntegrator, step_s

SAME_INSTANT_S = 1e-3


class Increment(NamedTuple):
    dt_s: float
    turn_rad: Vector
    """With the bias still in it, as that may be better known by the time it is used."""
    variance_rad2: float


class RecentTurns:
    def __init__(self, spacecraft: Spacecraft) -> None:
        self._gyro = GyroIntegrator(spacecraft.gyro)
        steps = spacecraft.stars.steps_kept(spacecraft.cycle.period_s)
        self._increments: deque[Increment] = deque(maxlen=steps)

    def add(self, observation: Observation, bias_rad_s: Vector) -> Increment:
        dt_s = step_s(observation)
        turn_rad, variance_rad2 = self._gyro.turn(observation, bias_rad_s)
        self._increments.append(Increment(dt_s, turn_rad + bias_rad_s * dt_s, variance_rad2))
        return self._increments[-1]

    def back_to(self, age_s: float) -> list[Increment] | None:
        """The newest first, the last cut to fit. None if they do not reach so far."""
        found = []
        for step in reversed(self._increments):
            if age_s <= 0:
                break
            share = age_s / step.dt_s if age_s < step.dt_s else 1.0
            found.append(
                Increment(step.dt_s * share, step.turn_rad * share, step.variance_rad2 * share)
            )
            age_s -= step.dt_s
        return None if age_s > SAME_INSTANT_S else found
