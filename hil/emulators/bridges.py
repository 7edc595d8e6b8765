"""Three H-bridges and their coils: from the levels on their pins to a dipole."""

from collections.abc import Callable

import numpy as np

from ...core.spacecraft import Torquers
from .chip import EmulatedClock, World


class Bridges:
    """The lines keep their levels when the host dies, which is the worst that they may do."""

    def __init__(self, clock: EmulatedClock, world: World, wiring: Torquers) -> None:
        self._clock, self._world, self._wiring = clock, world, wiring
        self.lines: dict[int, bool] = {}
        self.duty: Callable[[str, int], float] = lambda chip, channel: 0.0
        self.currents = [0.0, 0.0, 0.0]
        axes = np.array(wiring.mounting)
        sizes_Am2 = [
            (coil.full_dipole_Am2 or abs(axis) @ wiring.max_dipole_Am2) * (1 - 2 * coil.reversed)
            for coil, axis in zip(wiring.coils.all, axes.T, strict=True)
        ]
        self._dipoles_Am2 = axes * sizes_Am2

    def update(self) -> None:
        currents = [0.0, 0.0, 0.0]
        if self.lines.get(self._wiring.enable_line):
            for i, coil in enumerate(self._wiring.coils.all):
                first = self.duty(coil.pwm_chip, coil.pwm_channel)
                if coil.second_pwm_channel is None:
                    second = float(self.lines.get(coil.direction_line, False))
                else:
                    second = self.duty(coil.pwm_chip, coil.second_pwm_channel)
                currents[i] = self._mean_current(first, second)
        if currents != self.currents:
            self.currents = currents
            self._world.set_dipole(self._clock.now_s, self._dipoles_Am2.dot(currents))

    def _mean_current(self, first: float, second: float) -> float:
        """For a coil that is slow beside the PWM. While it coasts, the supply opposes it."""
        if self._wiring.bridge == "phase_enable":
            return first * (1 - 2 * second)
        driven, coasting = first - second, 1 - max(first, second)
        return max(0.0, driven - coasting) if driven > 0 else min(0.0, driven + coasting)
