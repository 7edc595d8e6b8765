"""How algorithms that are not built in take part in a cycle. Their answers are its inputs."""

from typing import Protocol

from ..core.records import Estimate, Goal, Observation
from ..core.vectors import Vector


class Guests(Protocol):
    """The built-in algorithms always run; a guest may put its own answer in their place."""

    def estimate(self, observation: Observation, built_in: Estimate | None) -> Estimate | None:
        """The estimate to fly by. Called once in every cycle."""

    def dipole(
        self, observation: Observation, estimate: Estimate | None, goal: Goal, built_in_Am2: Vector
    ) -> Vector:
        """The dipole to ask for, which the limits then bound. Called only while coils may run."""
