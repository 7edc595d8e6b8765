"""Finds an estimate that is well formed but wrong.

It judges by the readings and the built-in estimator, never by what a module says of itself.
"""

import math

from ...core.records import Estimate, Observation
from ...core.rotations import rotate_back
from ...core.spacecraft import Spacecraft
from ...core.vectors import MICRO, Vector, angle_between_rad, norm
from .reports import ModuleFailure

_FORGIVING = 0.25  # Four good cycles make up for a bad one.


def residuals_deg(observation: Observation, estimate: Estimate | None) -> dict[str, float]:
    """For each direction seen, its angle from where the estimate would have it."""
    sightings = (
        ("the field", observation.field_body_T, observation.field_gcrf_T),
        ("the Sun", observation.sun_body, observation.sun_gcrf),
    )
    return {
        name: math.degrees(angle_between_rad(body, rotate_back(estimate.quaternion, gcrf)))
        for name, body, gcrf in sightings
        if estimate is not None and body is not None and gcrf is not None
    }


def known_rate_rad_s(observation: Observation, built_in: Estimate | None) -> Vector | None:
    if built_in is not None and built_in.rate_rad_s is not None:
        return built_in.rate_rad_s
    return observation.gyro_rad_s


class DisagreementWatch:
    """Only what the built-in estimator fits better counts, so a bad sensor blames nobody."""

    def __init__(self, spacecraft: Spacecraft) -> None:
        self._spacecraft = spacecraft
        self._disagreed_s = 0.0

    def check(
        self, observation: Observation, estimate: Estimate, built_in: Estimate | None
    ) -> None:
        complaint = self._of_directions(observation, estimate, built_in) or self._of_rate(
            observation, estimate, built_in
        )
        # One sample after a gap is still one sample.
        dt_s = min(observation.dt_s, 2 * self._spacecraft.cycle.period_s)
        self._disagreed_s = max(0.0, self._disagreed_s + dt_s * (1 if complaint else -_FORGIVING))
        if complaint and self._disagreed_s >= self._spacecraft.modules.disagreement_s:
            raise ModuleFailure("disagreement", complaint)

    def _of_directions(
        self, observation: Observation, estimate: Estimate, built_in: Estimate | None
    ) -> str:
        craft, fitted_deg = self._spacecraft, residuals_deg(observation, built_in)
        field_T = 1.0 if observation.field_body_T is None else norm(observation.field_body_T)
        noises_deg = {
            "the field": math.degrees(math.atan2(craft.magnetometer.noise_uT * MICRO, field_T)),
            "the Sun": craft.sun_sensor.noise_deg,
        }
        for name, residual_deg in residuals_deg(observation, estimate).items():
            excuse_deg = max(fitted_deg.get(name, 0.0), 2 * noises_deg[name])
            if residual_deg > excuse_deg + craft.modules.max_residual_deg:
                return f"its attitude puts {name} {residual_deg:.0f} deg from where it is measured"
        return ""

    def _of_rate(
        self, observation: Observation, estimate: Estimate, built_in: Estimate | None
    ) -> str:
        known_rad_s = known_rate_rad_s(observation, built_in)
        if estimate.rate_rad_s is None or known_rad_s is None:
            return ""
        # Against either, since the gyro has a bias and the built-in estimator may have it wrong.
        error_rad_s = min(
            norm(estimate.rate_rad_s - rate_rad_s)
            for rate_rad_s in (known_rad_s, observation.gyro_rad_s)
            if rate_rad_s is not None
        )
        craft = self._spacecraft
        if error_rad_s > craft.modules.max_rate_residual_rad_s + 3 * craft.gyro.noise_rad_s:
            return f"its rate is {error_rad_s:.3f} rad/s from the measured one"
        return ""
