"""The half of the cycle that needs no coil: time, screening, estimation and faults.

It is all that a checkpoint holds, and all that a replay needs.
"""

import dataclasses
from typing import TYPE_CHECKING

from ..core.records import Estimate, Observation, Readings
from ..core.spacecraft import Spacecraft
from ..core.vectors import Vector
from ..models.references import References
from .estimation import Estimation, EstimatorChoice, attitude_alone
from .faults import FaultManager
from .monitors.spin import SpinWatch
from .sensing import Sensing
from .stars import usable_fixes
from .timeline import Timeline

if TYPE_CHECKING:
    from .star_tracker import StarTracker


class Determination:
    def __init__(
        self,
        spacecraft: Spacecraft,
        references: References,
        estimator: EstimatorChoice,
        start: Estimate | None = None,
    ) -> None:
        self._spacecraft = spacecraft
        self.timeline = Timeline(references, spacecraft)
        self._sensing = Sensing(spacecraft)
        self.estimation = Estimation(estimator, spacecraft, start)
        self._spin = SpinWatch(spacecraft)
        self.faults = FaultManager(spacecraft)
        self.time_unix_s: float | None = None
        """Of the last cycle, if it was believed."""
        self.held_dipole_Am2: Vector | None = None
        """What the coils give from the last cycle to the next."""

    def step(
        self, readings: Readings, tracker: "StarTracker | None" = None
    ) -> tuple[Observation, Estimate | None, set[str]]:
        """The observation, the estimate, and the symptoms, which `faults` is then to be told."""
        if "torquers" in readings.host_faults:
            self.held_dipole_Am2 = None  # The command may never have reached the coils.
        moment = self.timeline.advance(readings)
        self.time_unix_s = moment.time_unix_s
        observation, symptoms = self._sensing.observe(
            readings, moment, self.held_dipole_Am2, self.faults.without
        )
        if readings.star_frames or readings.star_fixes:
            observation = self._with_stars(observation, readings, tracker)
        estimate = self.estimation.step(observation)
        symptoms.update(moment.symptoms, readings.host_faults)
        if self.estimation.has_fallen_back:
            symptoms.add("estimator")
        if self._spin.step(observation, None if estimate is None else estimate.gyro_bias_rad_s):
            symptoms.add("spin_up")
        return observation, estimate, symptoms

    def _with_stars(
        self, seen: Observation, readings: Readings, tracker: "StarTracker | None"
    ) -> Observation:
        spacecraft, fixes = self._spacecraft, readings.star_fixes
        if tracker is not None and readings.star_frames:
            motion = self.time_unix_s, seen.velocity_gcrf_m_s, self.estimation.last, seen.dt_s
            fixes += tracker.fixes(readings.star_frames, spacecraft, *motion)
        return dataclasses.replace(seen, star_fixes=usable_fixes(fixes, spacecraft.stars.max_age_s))

    def configure(
        self, spacecraft: Spacecraft, references: References, estimator: EstimatorChoice
    ) -> None:
        """Change what must change, and keep the rest running."""
        before, last = self._spacecraft, self.estimation.last
        if last is not None and calibration_of(spacecraft) != calibration_of(before):
            last = attitude_alone(last)
        if _beliefs_of(spacecraft) != _beliefs_of(before) or estimator != self.estimation.choice:
            self.estimation = Estimation(estimator, spacecraft, last)
        if (_beliefs_of(spacecraft), spacecraft.faults) != (_beliefs_of(before), before.faults):
            predecessor, self._sensing = self._sensing, Sensing(spacecraft)
            self._sensing.succeed(predecessor)
        if (_beliefs_of(spacecraft), spacecraft.modes) != (_beliefs_of(before), before.modes):
            self._spin = SpinWatch(spacecraft)  # An operator has acted, so the coils get a new try.
        self.timeline.configure(references, spacecraft)
        self.faults.configure(spacecraft)
        self._spacecraft = spacecraft


def calibration_of(spacecraft: Spacecraft) -> tuple[object, ...]:
    """The values that an estimator's learnt ones refine, and are void without."""
    field, gyro, body = spacecraft.magnetometer, spacecraft.gyro, spacecraft.body
    return (
        *(
            field.bias_uT,
            field.correction,
            field.drift,
            gyro.bias_rad_s,
            gyro.bias_rad_s_per_C,
            gyro.correction,
        ),
        *(body.inertia_kg_m2, body.residual_dipole_Am2, spacecraft.torquers.gains),
    )


def _beliefs_of(spacecraft: Spacecraft) -> tuple[object, ...]:
    sensors = (spacecraft.magnetometer, spacecraft.gyro, spacecraft.sun_sensor, spacecraft.stars)
    return (*sensors, spacecraft.body, spacecraft.torquers, spacecraft.algorithms.learn_field_bias)
