"""A command for the thrusters, and the state that it changes."""

import math
from dataclasses import dataclass, field
from typing import Annotated, Literal, TypeAlias

import numpy as np
from msgspec import Meta

from ...core.settings import Section
from ...core.vectors import Vector
from .settings import Names

RPM = math.tau / 60  # In rad/s.
MOST_TURNS = 20_000  # Of the spin, in one command.
LONGEST_S = 200_000.0

Purpose: TypeAlias = Literal["spin", "precession", "velocity"]


class Command(Section, frozen=True):
    purpose: Purpose
    thrusters: Names
    open_s: Annotated[float, Meta(gt=0, le=LONGEST_S)]
    """How long the valves are open: in each pulse, or in all if there are no pulses."""
    pulses: Annotated[int, Meta(ge=0, le=MOST_TURNS)] = 0
    """One in each spin."""
    delay_deg: Annotated[float, Meta(ge=0, le=360)] = 0.0
    """The spin's turn from the sun pulse to the opening of the valves."""

    def __post_init__(self) -> None:
        if len(set(self.thrusters)) < len(self.thrusters):
            raise ValueError("a thruster is named twice; name each once")

    def __str__(self) -> str:
        names = "+".join(self.thrusters)
        if not self.pulses:
            return f"{names} for {self.open_s:.2f} s"
        return f"{names}, {self.pulses} × {self.open_s:.3g} s, delay {self.delay_deg:.2f}°"


@dataclass(frozen=True, eq=False)
class State:
    axis: Vector
    """Of the angular momentum, where the spin axis settles."""
    spin_rad_s: float
    fuel_kg: float
    velocity_m_s: Vector = field(default_factory=lambda: np.zeros(3))
    """What the thrusters have added."""
    elapsed_s: float = 0.0

    @property
    def spin_rpm(self) -> float:
        return self.spin_rad_s / RPM
