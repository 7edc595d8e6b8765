"""Where a precession takes the axis: a rhumb line about the Sun, with no nutation or error."""

import math
from collections import deque

import numpy as np

from ...core.vectors import Vector, cross, direction
from ..craft import Craft
from ..spin_log import Firing
from .records import Prior

_THRUST_DOUBT = 0.1


def step_rad(craft: Craft, firing: Firing, period_s: float) -> float:
    """The turn by one pulse. The torque turns with the body, so a long pulse is partly wasted."""
    spin_rad_s = math.tau / period_s
    momentum_Nms = craft.body.inertia_kg_m2[2][2] * spin_rad_s
    impulse_Nms = 2 * firing.torque_Nm / spin_rad_s * math.sin(spin_rad_s * firing.width_s / 2)
    return impulse_Nms / momentum_Nms


def nutation_rad(craft: Craft, step: float) -> float:
    """The most that such steps, one to a spin, can build up."""
    inertia = np.array(craft.body.inertia_kg_m2)
    first, second = inertia[2, 2] / np.linalg.eigvalsh(inertia[:2, :2]) - 1
    cycles_per_spin = math.sqrt(abs(first * second))
    return abs(step) / max(abs(math.sin(math.pi * cycles_per_spin)), 0.01)


def precessed(prior: Prior, sun: Vector, phase_deg: float, step: float, pulses: int) -> Prior:
    axis, phase = prior.axis, math.radians(phase_deg)
    pieces = min(pulses, 2000)
    turn = step * pulses / max(pieces, 1)
    for _ in range(pieces):
        if (sideways := direction(cross(axis, sun))) is None:
            break
        way = math.cos(phase) * cross(sideways, axis) + math.sin(phase) * sideways
        axis = math.cos(turn) * axis + math.sin(turn) * way
    return Prior(axis, min(prior.sigma_rad + _THRUST_DOUBT * abs(step) * pulses, math.pi))


class PulseCounter:
    """The new pulses in the thrusters' running count, which may have gaps and bit errors."""

    def __init__(self) -> None:
        self._reports: deque[Firing] = deque(maxlen=3)
        self._count: int | None = None

    def fired(self, firing: Firing | None) -> Firing | None:
        """By the median of three rows, so a row late. None if there are no new pulses."""
        if firing is None and not self._reports:
            self._count = 0
            return None
        self._reports.append(firing or self._reports[-1])
        if self._count is None and len(self._reports) < 3:
            return None
        middle = sorted(self._reports)[(len(self._reports) - 1) // 2]
        before, self._count = self._count, middle.pulses
        if before is None or middle.pulses in (before, 0):
            return None
        # A count that falls to less than half has started again, for another manoeuvre.
        new = middle.pulses if middle.pulses < before / 2 else middle.pulses - before
        return middle._replace(pulses=new) if new > 0 else None
