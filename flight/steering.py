"""From the mode and the estimate to a dipole: guidance, a control law, then the coils' limits."""

from collections.abc import Callable

import numpy as np

from ..control import DEFAULT_CONTROLLER, make_controller
from ..control.guidance import STOP, nadir_goal
from ..control.limits import limited, max_mean_dipole_Am2
from ..core.algorithms import Controller
from ..core.flight_settings import Mode
from ..core.records import Estimate, Goal, Observation
from ..core.spacecraft import Spacecraft
from ..core.vectors import Vector, finite
from .guests import Guests

ControllerChoice = str | Callable[[Spacecraft], Controller]


class Steering:
    def __init__(self, spacecraft: Spacecraft, choice: ControllerChoice | None) -> None:
        self._spacecraft, self._choice = spacecraft, choice
        self._max_dipole_Am2 = max_mean_dipole_Am2(spacecraft.torquers)
        self.symptoms: set[str] = set()
        """Those of the last cycle."""
        self._start()

    def dipole_Am2(
        self, mode: Mode, observation: Observation, estimate: Estimate | None, guests: Guests | None
    ) -> Vector:
        self.symptoms = set()
        if mode in ("safe", "observe"):
            return np.zeros(3)
        # Stepped while pointing too, so that it is ready whenever it is needed.
        goal, dipole_Am2 = STOP, self._guarded(self._detumbler, observation, estimate, STOP)
        if mode != "detumble":
            goal = nadir_goal(observation)
            dipole_Am2 = self._guarded(self._pointer, observation, estimate, goal)
        if guests is not None:
            dipole_Am2 = guests.dipole(observation, estimate, goal, dipole_Am2)
        return limited(dipole_Am2, self._max_dipole_Am2)

    def _start(self) -> None:
        asked_to_detumble = self._spacecraft.modes.mode == "detumble"
        self._pointer = self._made(self._choice or DEFAULT_CONTROLLER)
        self._detumbler = self._made(self._choice if self._choice and asked_to_detumble else "bdot")

    def _made(self, choice: ControllerChoice) -> Controller:
        spacecraft = self._spacecraft
        return (
            make_controller(choice, spacecraft) if isinstance(choice, str) else choice(spacecraft)
        )

    def _guarded(
        self,
        controller: Controller,
        observation: Observation,
        estimate: Estimate | None,
        goal: Goal,
    ) -> Vector:
        try:
            dipole_Am2 = finite(controller.step(observation, estimate, goal))
        except Exception:  # Whatever it is, the satellite flies on.
            dipole_Am2 = None
        if dipole_Am2 is None:
            self.symptoms.add("controller")
            self._start()
            return np.zeros(3)
        return dipole_Am2
