"""The one cycle. It reads no clock, file or device: the same inputs give the same outputs."""

from collections.abc import Iterable

import numpy as np

from ..control import DEFAULT_CONTROLLER, make_controller
from ..control.guidance import STOP, nadir_goal
from ..control.limits import limited, max_mean_dipole_Am2
from ..core.flight_settings import Mode
from ..core.records import Estimate, Observation, Outputs, Readings
from ..core.spacecraft import Spacecraft
from ..core.vectors import Vector, finite
from ..estimators import DEFAULT_ESTIMATOR, make_estimator
from ..models.orbit import ElementSet
from ..models.references import References
from .guests import Guests
from .modes import ModeManager
from .sensing import Sensing
from .timeline import Timeline


class Adcs:
    """Attitude determination and control for one spacecraft.

    `mode`, `estimator` and `controller` take the place of the spacecraft file's choices.
    With `open_loop`, the dipole drives no coil, so only the readings say what the coils did.
    """

    def __init__(
        self,
        spacecraft: Spacecraft,
        element_sets: Iterable[ElementSet] = (),
        *,
        mode: Mode | None = None,
        estimator: str | None = None,
        controller: str | None = None,
        open_loop: bool = False,
    ) -> None:
        mode = mode or spacecraft.modes.mode
        estimator = estimator or spacecraft.algorithms.estimator or DEFAULT_ESTIMATOR
        controller = controller or spacecraft.algorithms.controller
        references = References(element_sets, spacecraft.orbit.max_elements_age_days)
        self._timeline = Timeline(references, spacecraft.cycle.period_s)
        self._sensing = Sensing(spacecraft)
        self._estimator = make_estimator(estimator, spacecraft)
        self._modes = ModeManager(spacecraft.modes, mode)
        self._mode: Mode = mode if mode in ("safe", "observe") else "detumble"
        self._pointer = make_controller(controller or DEFAULT_CONTROLLER, spacecraft)
        detumbler = controller if controller and mode == "detumble" else "bdot"
        self._detumbler = make_controller(detumbler, spacecraft)
        self._max_dipole_Am2 = max_mean_dipole_Am2(spacecraft.torquers)
        self._open_loop = open_loop
        self._held_dipole_Am2: Vector | None = None

    def step(self, readings: Readings, guests: Guests | None = None) -> Outputs:
        moment = self._timeline.advance(readings)
        observation, faults = self._sensing.observe(readings, moment, self._held_dipole_Am2)
        estimate = self._estimator.step(observation)
        if guests is not None:
            estimate = guests.estimate(observation, estimate)
        mode = self._mode = self._modes.step(observation, estimate)
        dipole_Am2 = self._control(mode, observation, estimate)
        if guests is not None and mode not in ("safe", "observe"):
            goal = STOP if mode == "detumble" else nadir_goal(observation)
            dipole_Am2 = guests.dipole(observation, estimate, goal, dipole_Am2)
        dipole_Am2 = limited(dipole_Am2, self._max_dipole_Am2)

        self._held_dipole_Am2 = finite(readings.dipole_Am2)
        if self._held_dipole_Am2 is None and not self._open_loop:
            self._held_dipole_Am2 = dipole_Am2
        if moment.stamp_is_false:
            faults.append("time")
        if moment.reference and moment.reference.field_is_extrapolated:
            faults.append("field_model")
        return Outputs(
            dipole_Am2=dipole_Am2,
            mode=mode,
            faults=tuple(faults),
            estimate=estimate,
            observation=observation,
        )

    def skip(self) -> Outputs:
        """A cycle whose readings could not be read: the coils rest, and nothing else changes."""
        if not self._open_loop:
            self._held_dipole_Am2 = None  # The step to come spans two different dipoles.
        return Outputs(
            dipole_Am2=np.zeros(3),
            mode=self._mode,
            faults=("input",),
            estimate=None,
            observation=Observation(0.0),
        )

    def _control(self, mode: Mode, observation: Observation, estimate: Estimate | None) -> Vector:
        if mode in ("safe", "observe"):
            return np.zeros(3)
        # Stepped while pointing too, so that it is ready whenever it is needed.
        damping_Am2 = self._detumbler.step(observation, estimate, STOP)
        if mode == "detumble":
            return damping_Am2
        return self._pointer.step(observation, estimate, nadir_goal(observation))
