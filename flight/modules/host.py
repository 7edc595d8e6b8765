"""The uploaded modules as the cycle's guests."""

from pathlib import Path

from ...core.records import Estimate, Goal, Observation
from ...core.spacecraft import Spacecraft
from ...core.vectors import Vector
from .disagreement import known_rate_rad_s
from .entries import ACTIVE
from .life_cycle import LifeCycle
from .runner import Simulated
from .wire import ControllerStep


class ModuleHost(LifeCycle):
    """Nothing here raises: in the very cycle in which a module fails, the built-in one answers."""

    def __init__(self, spacecraft: Spacecraft, folder: Path, simulated: Simulated = None) -> None:
        super().__init__(spacecraft, folder, simulated)
        self._flown: Estimate | None = None
        self._rate_rad_s: Vector | None = None
        self._coils_ran = False

    def estimate(self, observation: Observation, built_in: Estimate | None) -> Estimate | None:
        self._tend(observation.dt_s)
        if not self._coils_ran:  # What the spin did meanwhile is no module's doing.
            for _, runner in self._runners(ACTIVE):
                runner.leash.reset()
        self._coils_ran = False
        self._rate_rad_s = known_rate_rad_s(observation, built_in)

        flown = built_in
        for entry, runner in self._runners(ACTIVE, "estimator"):
            with self._guarding(entry):
                runner.hand_over(self._flown)
                flown = runner.estimate(observation, built_in)
        for entry, runner in self._runners(("shadow",), "estimator"):
            with self._guarding(entry):
                runner.hand_over(self._flown)
                runner.shadow_estimate(observation, flown)
        self._flown = flown
        return flown

    def dipole(
        self, observation: Observation, estimate: Estimate | None, goal: Goal, built_in_Am2: Vector
    ) -> Vector:
        step, rate_rad_s = ControllerStep(observation, estimate, goal), self._rate_rad_s
        self._coils_ran = True
        for entry, runner in self._runners(ACTIVE):  # An estimator can spin it up as well as a law.
            with self._guarding(entry):
                runner.leash.check(rate_rad_s, observation.dt_s)

        flown_Am2 = built_in_Am2
        for entry, runner in self._runners(ACTIVE, "controller"):
            with self._guarding(entry):
                flown_Am2 = runner.dipole(step, rate_rad_s, built_in_Am2)
        for entry, runner in self._runners(("shadow",), "controller"):
            with self._guarding(entry):
                runner.shadow_dipole(step, rate_rad_s, flown_Am2)
        return flown_Am2

    def blame_spin_up(self) -> None:
        """Call when the `spin_up` fault is raised. Unlike the leash, it needs no gyro."""
        for entry, _ in self._runners(ACTIVE):
            self._stop(entry, "rolled_back", "spin_up", "the spin grew while it was active")
