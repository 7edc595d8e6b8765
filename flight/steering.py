"""From the mode and the estimate to a dipole: guidance, a control law, then the coils' limits."""

from collections.abc import Callable

import numpy as np

from ..control import DEFAULT_CONTROLLER, DEFAULT_DETUMBLER, make_controller
from ..control.coil_check import CoilCheck
from ..control.guidance import Guidance
from ..control.limits import limited
from ..control.shutter import Shutter
from ..core.algorithms import Controller
from ..core.flight_settings import Mode
from ..core.records import Estimate, Goal, Observation
from ..core.spacecraft import Spacecraft
from ..core.vectors import Vector, finite
from ..models.references import References
from .guests import Guests

ControllerChoice = str | Callable[[Spacecraft], Controller]


class Steering:
    def __init__(
        self, spacecraft: Spacecraft, references: References, choice: ControllerChoice | None
    ) -> None:
        self._spacecraft, self._references, self._choice = spacecraft, references, choice
        self.coils = CoilCheck(spacecraft)
        self.shutter = Shutter(spacecraft)
        self._failed = False
        self._start("safe")  # This makes the chosen controller, so a wrong name shows at once.

    @property
    def symptoms(self) -> frozenset[str]:
        """Those of the last cycle."""
        return self.coils.symptoms | {"controller"} if self._failed else self.coils.symptoms

    def succeed(self, predecessor: "Steering") -> None:
        """Keep what was found of the coils, unless an operator has restated what they are."""
        self.shutter.since_capture_s = predecessor.shutter.since_capture_s
        if self._spacecraft.torquers == predecessor._spacecraft.torquers:
            self.coils.inherit(predecessor.coils)

    def dipole_Am2(
        self,
        mode: Mode,
        time_unix_s: float | None,
        observation: Observation,
        estimate: Estimate | None,
        guests: Guests | None,
    ) -> Vector:
        self._failed = False
        if mode != self._mode:
            self._start(mode)
            self.coils.retry()
        if mode in ("safe", "observe"):
            return np.zeros(3)
        max_dipole_Am2 = self.coils.max_dipole_Am2
        goal = self._guidance.goal(time_unix_s, observation, estimate, max_dipole_Am2)
        dipole_Am2 = self._guarded(observation, estimate, goal)
        if guests is not None:
            dipole_Am2 = guests.dipole(observation, estimate, goal, dipole_Am2)
        return self.coils.command_Am2(limited(dipole_Am2, max_dipole_Am2), mode == "detumble")

    def _start(self, mode: Mode) -> None:
        """A choice of law is for the mode that was asked for, not for detumbling on the way."""
        spacecraft = self._spacecraft
        choice = self._choice or DEFAULT_CONTROLLER
        if mode == "detumble" and not (self._choice and spacecraft.modes.mode == "detumble"):
            choice = DEFAULT_DETUMBLER
        self._mode, self._guidance = mode, Guidance(mode, spacecraft.pointing, self._references)
        self._controller = (
            make_controller(choice, spacecraft) if isinstance(choice, str) else choice(spacecraft)
        )

    def _guarded(self, observation: Observation, estimate: Estimate | None, goal: Goal) -> Vector:
        try:
            dipole_Am2 = finite(self._controller.step(observation, estimate, goal))
        except Exception:  # Whatever it is, the satellite flies on.
            dipole_Am2 = None
        if dipole_Am2 is None:
            self._failed = True
            self._start(self._mode)
            return np.zeros(3)
        return dipole_Am2
