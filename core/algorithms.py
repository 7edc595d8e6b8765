"""The shape that built-in and uploaded algorithms share."""

from typing import Protocol

from .records import Estimate, Goal, Observation
from .vectors import Vector


class Estimator(Protocol):
    def step(self, observation: Observation) -> Estimate | None:
        """The attitude at this observation, or None if it cannot be told."""


class Controller(Protocol):
    def step(self, observation: Observation, estimate: Estimate | None, goal: Goal) -> Vector:
        """The mean dipole wanted until the next cycle, in A m²."""
