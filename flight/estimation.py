"""The chosen estimator, watched: if it fails, a simpler one stands in while it starts again."""

import dataclasses
import math
from collections.abc import Callable

import numpy as np

from ..core import floats
from ..core.algorithms import Estimator
from ..core.floats import Floats
from ..core.records import Estimate, Observation
from ..core.spacecraft import Spacecraft
from ..core.vectors import MICRO, Vector, angle_between_rad, norm
from ..estimators import make_estimator

EstimatorChoice = str | Callable[[Spacecraft], Estimator]

_SIMPLER = {"ekf": "request", "request": "quest", "quest": "triad", "triad": "quest"}
_FAR_RAD = math.radians(30)
_DIVERGED_AFTER_SAMPLES = 30
_TRUSTED_AFTER_SAMPLES = 60


class _Watched:
    """One estimator, which is started afresh whenever it raises, breaks or diverges."""

    def __init__(
        self, choice: EstimatorChoice, spacecraft: Spacecraft, start: Estimate | None
    ) -> None:
        self._choice, self._spacecraft = choice, spacecraft
        self.well_for = 0
        self._start(start)

    def _start(self, start: Estimate | None) -> None:
        choice, spacecraft = self._choice, self._spacecraft
        self._estimator = (
            make_estimator(choice, spacecraft) if isinstance(choice, str) else choice(spacecraft)
        )
        self._predecessor = start
        self._misses = 0

    def step(self, observation: Observation) -> Estimate | None:
        """After a failure, the answer is None and `well_for` is zero."""
        try:
            predecessor, self._predecessor = self._predecessor, None
            if predecessor is not None and hasattr(self._estimator, "resume"):
                self._estimator.resume(predecessor)
            estimate = self._estimator.step(observation)
            well = estimate is None or (_is_sound(estimate) and self._fits(estimate, observation))
        except Exception:  # Whatever it is, the satellite flies on.
            well = False
        if not well:
            self.well_for = 0
            self._start(None)
            return None
        self.well_for = 1 if self._misses else self.well_for + 1
        return estimate

    def _fits(self, estimate: Estimate, seen: Observation) -> bool:
        """False once it has missed, for a long while, readings that agree with each other."""
        if seen.field_body_T is None or seen.field_gcrf_T is None:
            return True
        quaternion, field_T = estimate.quaternion.tolist(), seen.field_body_T
        if estimate.field_bias_T is not None:
            field_T = field_T - estimate.field_bias_T
        field_miss_rad = _miss_rad(quaternion, field_T, seen.field_gcrf_T)
        sun, sun_gcrf, sun_miss_rad = seen.sun_body, seen.sun_gcrf, 0.0
        if sun is not None and sun_gcrf is not None:
            sun_miss_rad = _miss_rad(quaternion, sun, sun_gcrf)
        missed = False
        if field_miss_rad > _FAR_RAD or sun_miss_rad > _FAR_RAD:
            noise_rad = self._spacecraft.magnetometer.noise_uT * MICRO / norm(seen.field_gcrf_T)
            missed = field_miss_rad > _FAR_RAD + 3 * noise_rad
            noise_rad += math.radians(self._spacecraft.sun_sensor.noise_deg)
            allowed_rad = _FAR_RAD + 3 * (noise_rad + math.radians(estimate.sigma_deg or 0.0))
            if sun is not None and sun_gcrf is not None and sun_miss_rad > allowed_rad:
                apart_rad = angle_between_rad(field_T, sun)
                missed |= (
                    abs(apart_rad - angle_between_rad(seen.field_gcrf_T, sun_gcrf)) < 3 * noise_rad
                )
        self._misses = self._misses + 1 if missed else max(0, self._misses - 1)
        return self._misses < _DIVERGED_AFTER_SAMPLES


class Estimation:
    def __init__(
        self, choice: EstimatorChoice, spacecraft: Spacecraft, start: Estimate | None = None
    ) -> None:
        self.choice = choice
        self.last = start
        self._spacecraft = spacecraft
        self._chosen = _Watched(choice, spacecraft, start)
        self._stand_in: _Watched | None = None

    @property
    def has_fallen_back(self) -> bool:
        return self._stand_in is not None

    def step(self, observation: Observation) -> Estimate | None:
        estimate = self._chosen.step(observation)
        if self._chosen.well_for >= _TRUSTED_AFTER_SAMPLES:
            self._stand_in = None
        elif self._chosen.well_for == 0 and self._stand_in is None:
            simpler = _SIMPLER.get(self.choice, "ekf") if isinstance(self.choice, str) else "ekf"
            self._stand_in = _Watched(simpler, self._spacecraft, None)
        if self._stand_in is not None:
            estimate = self._stand_in.step(observation)
        self.last = estimate
        return estimate


def attitude_alone(estimate: Estimate) -> Estimate:
    """For a successor under another calibration, to which what was learnt does not apply."""
    return Estimate(estimate.quaternion, estimate.rate_rad_s, estimate.covariance_rad2)


def without_attitude(estimate: Estimate) -> Estimate:
    """For a successor after a restart, when only what was learnt still holds."""
    unknown_rad2 = np.eye(3) * math.pi**2 / 3
    return dataclasses.replace(
        estimate,
        quaternion=np.array((0.0, 0.0, 0.0, 1.0)),
        rate_rad_s=None,
        rate_sigma_rad_s=None,
        covariance_rad2=unknown_rad2,
    )


def _miss_rad(quaternion: Floats, body: Vector, gcrf: Vector) -> float:
    return floats.angle_between_rad(floats.rotate(quaternion, body.tolist()), gcrf.tolist())


def _is_sound(estimate: Estimate) -> bool:
    rate_rad_s, covariance_rad2 = estimate.rate_rad_s, estimate.covariance_rad2
    return (
        abs(norm(estimate.quaternion) - 1) < 1e-3
        and (rate_rad_s is None or math.isfinite(norm(rate_rad_s)))
        and (covariance_rad2 is None or math.isfinite(norm(covariance_rad2.ravel())))
    )
