"""The one cycle. It reads no clock, file or device: the same inputs give the same outputs."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from ..core.flight_settings import Mode
from ..core.records import Estimate, Observation, Outputs, Readings
from ..core.spacecraft import Spacecraft
from ..core.spacecraft_file import changed
from ..estimators import DEFAULT_ESTIMATOR
from ..models.orbit import ElementSet
from ..models.references import References
from .determination import Determination
from .estimation import EstimatorChoice
from .guests import Guests
from .modes import ModeManager
from .monitors.spin import was_driven
from .sensing import sane
from .steering import ControllerChoice, Steering

if TYPE_CHECKING:
    from .star_tracker import StarTracker


class Adcs:
    """Attitude determination and control for one spacecraft.

    `mode`, `estimator` and `controller` take the place of the spacecraft file's choices; an
    algorithm is a name or a class. `start` is handed to the estimator's `resume`. With `open_loop`
    the dipole drives no coil, so only the readings say what the coils did. Star frames are
    identified by `star_tracker`, which `flight.stars.load_tracker` gives.
    """

    def __init__(
        self,
        spacecraft: Spacecraft,
        element_sets: Iterable[ElementSet] = (),
        *,
        mode: Mode | None = None,
        estimator: EstimatorChoice | None = None,
        controller: ControllerChoice | None = None,
        start: Estimate | None = None,
        open_loop: bool = False,
        star_tracker: "StarTracker | None" = None,
    ) -> None:
        if mode is not None:
            spacecraft = changed(spacecraft, {"modes": {"mode": mode}}, "mode")
        self.references = References(element_sets, spacecraft.orbit.max_elements_age_days)
        estimator = estimator or spacecraft.algorithms.estimator or DEFAULT_ESTIMATOR
        self.determination = Determination(spacecraft, self.references, estimator, start)
        self._modes = ModeManager(spacecraft.modes, spacecraft.pointing)
        self._steering = Steering(
            spacecraft, self.references, controller or spacecraft.algorithms.controller
        )
        self._open_loop = open_loop
        self._star_tracker = star_tracker

    def step(
        self, readings: Readings, guests: Guests | None = None, hold_off: bool = False
    ) -> Outputs:
        """One cycle. `hold_off` keeps the coils off, as after the first power-on."""
        determination, faults = self.determination, self.determination.faults
        observation, estimate, symptoms = determination.step(readings, self._star_tracker)
        reset_devices = faults.step(symptoms | self._steering.symptoms, observation.dt_s)
        if not self._open_loop or was_driven(observation):
            self._steering.coils.step(observation, estimate)
        if guests is not None:
            estimate = guests.estimate(observation, estimate)
        mode = self._modes.step(observation, estimate, hold_off or faults.go_safe)
        dipole_Am2 = self._steering.dipole_Am2(
            mode, determination.time_unix_s, observation, estimate, guests
        )

        if stated_Am2 := sane(readings.dipole_Am2):
            determination.held_dipole_Am2 = np.array(stated_Am2)
        else:
            determination.held_dipole_Am2 = None if self._open_loop else dipole_Am2
        return Outputs(
            dipole_Am2=dipole_Am2,
            mode=mode,
            faults=faults.active,
            estimate=estimate,
            observation=observation,
            reset_devices=reset_devices,
            capture=None
            if self._open_loop
            else self._steering.shutter.step(mode, observation, estimate),
        )

    def skip(self) -> Outputs:
        """A cycle whose readings could not be read: the coils rest, and nothing else changes."""
        self.determination.held_dipole_Am2 = None  # The step to come spans two different dipoles.
        return Outputs(
            dipole_Am2=np.zeros(3),
            mode=self._modes.mode,
            faults=(*self.determination.faults.active, "input"),
            estimate=None,
            observation=Observation(0.0),
        )

    def configure(self, spacecraft: Spacecraft, element_sets: Iterable[ElementSet]) -> None:
        """New parameters or elements, between two cycles. If it raises, nothing has changed."""
        trial = Adcs(spacecraft, element_sets)
        self.determination.configure(
            spacecraft, trial.references, trial.determination.estimation.choice
        )
        trial._steering.succeed(self._steering)
        self.references, self._steering = trial.references, trial._steering
        self._modes.configure(spacecraft.modes, spacecraft.pointing)
