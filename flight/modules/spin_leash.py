"""Finds a spin that grows under a module, sooner than the `spin_up` fault does.

That fault stops all control, so it waits until it is sure. A false alarm here costs only a
rollback. It follows the energy of rotation, as a rate: the rate itself swings in a free tumble.
"""

import math

import numpy as np

from ...core.spacecraft import Spacecraft
from ...core.vectors import Vector
from .reports import ModuleFailure

_SMOOTHING_S = 30.0
_INERTIA_DOUBT = 0.1


class SpinLeash:
    def __init__(self, spacecraft: Spacecraft) -> None:
        inertia_kg_m2 = np.array(spacecraft.body.inertia_kg_m2)
        self._weights = inertia_kg_m2 * 3 / inertia_kg_m2.trace()
        self._allowed_rad_s = max(
            spacecraft.modules.max_spin_up_rad_s, 2 * spacecraft.gyro.noise_rad_s
        )
        self.reset()

    def reset(self) -> None:
        self._watched_s = self._speed_rad_s = 0.0
        self._least_rad_s = math.inf

    def check(self, rate_rad_s: Vector | None, dt_s: float) -> None:
        if rate_rad_s is None or dt_s <= 0:
            return
        speed_rad_s = math.sqrt(float(rate_rad_s @ self._weights @ rate_rad_s))
        settled = self._watched_s >= _SMOOTHING_S / 2
        if settled:  # So that one wild sample counts for little.
            speed_rad_s = min(speed_rad_s, self._speed_rad_s + 3 * self._allowed_rad_s)
        gain = dt_s / (dt_s + min(self._watched_s, _SMOOTHING_S))
        self._speed_rad_s += gain * (speed_rad_s - self._speed_rad_s)
        self._watched_s += dt_s
        if settled:
            self._least_rad_s = min(self._least_rad_s, self._speed_rad_s)
        if self._speed_rad_s > self._least_rad_s * (1 + _INERTIA_DOUBT) + self._allowed_rad_s:
            growth = f"from {self._least_rad_s:.3f} to {self._speed_rad_s:.3f} rad/s"
            raise ModuleFailure("spin_up", f"the spin grew {growth} while it was active")
