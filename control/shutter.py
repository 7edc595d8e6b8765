"""When to take the picture: as the camera is about to look down on the lit Earth."""

import math

import numpy as np

from ..core.flight_settings import Mode
from ..core.records import Capture, Estimate, Observation
from ..core.rotations import rotate
from ..core.spacecraft import Spacecraft
from ..core.vectors import Vector, angle_between_rad, norm
from ..models.rigid_body import Forcing, advanced

_SIGMAS = 2.0  # Of the whole error's RMS, kept as a margin inside the angle.
_WELL_INSIDE = 0.5  # Of the angle: there is no waiting for a closer pass.
_LEG_RAD, _MOST_LEGS = 0.4, 20
_COASTING = Forcing([(0.0, 0.0, 0.0)] * 3, [(0.0, 0.0, 0.0)] * 3, (0.0, 0.0, 0.0))


class Shutter:
    def __init__(self, spacecraft: Spacecraft) -> None:
        self._spacecraft, self._settings = spacecraft, spacecraft.pointing
        self._axis_body = np.divide(
            self._settings.camera_axis, math.hypot(*self._settings.camera_axis)
        )
        self.since_capture_s = math.inf

    def step(self, mode: Mode, seen: Observation, estimate: Estimate | None) -> Capture | None:
        self.since_capture_s += seen.dt_s
        settings = self._settings
        if mode not in settings.capture_in or self.since_capture_s < settings.capture_every_s:
            return None
        capture = None if estimate is None else self._chance(seen, estimate)
        if capture is not None:
            self.since_capture_s = 0.0
        return capture

    def _chance(self, seen: Observation, estimate: Estimate) -> Capture | None:
        position_m, velocity_m_s, sun = seen.position_gcrf_m, seen.velocity_gcrf_m_s, seen.sun_gcrf
        rate_rad_s, settings = estimate.rate_rad_s, self._settings
        if position_m is None or velocity_m_s is None or sun is None or rate_rad_s is None:
            return None
        delay_s, within_rad = settings.shutter_delay_s, math.radians(settings.capture_within_deg)
        next_s, speed_rad_s = delay_s + self._spacecraft.cycle.period_s, norm(rate_rad_s)
        now_rad = angle_between_rad(rotate(estimate.quaternion, self._axis_body), -position_m)
        if now_rad > within_rad + (1.5 * speed_rad_s + 2e-3) * delay_s:
            return None  # As in most cycles: it cannot get there in time.
        elevation_deg = 90 - math.degrees(angle_between_rad(position_m, sun))
        legs = 1 + math.floor(speed_rad_s * next_s / _LEG_RAD)
        if elevation_deg < settings.least_sun_elevation_deg or legs > _MOST_LEGS:
            return None

        off_rad, later_rad = (
            angle_between_rad(
                self._axis_gcrf(estimate, rate_rad_s, in_s, legs), -position_m - velocity_m_s * in_s
            )
            for in_s in (delay_s, next_s)
        )
        doubted_rad = off_rad + _SIGMAS * self._sigma_rad(estimate)
        if not doubted_rad <= within_rad or (later_rad < off_rad > _WELL_INSIDE * within_rad):
            return None
        return Capture(delay_s, math.degrees(off_rad), elevation_deg)

    def _axis_gcrf(self, estimate: Estimate, rate_rad_s: Vector, in_s: float, legs: int) -> Vector:
        inertia = estimate.inertia_kg_m2
        inertia = np.array(self._spacecraft.body.inertia_kg_m2) if inertia is None else inertia
        quaternion, inverse_inertia = estimate.quaternion, np.linalg.inv(inertia).astype(float)
        for _ in range(legs):
            quaternion, rate_rad_s = advanced(
                quaternion, rate_rad_s, inertia, inverse_inertia, _COASTING, in_s / legs
            )
        return rotate(quaternion, self._axis_body)

    def _sigma_rad(self, estimate: Estimate) -> float:
        """When the shutter opens. An estimate that states no error is never good enough."""
        if estimate.sigma_deg is None:
            return math.inf
        sigmas_rad_s, noise_rad_s = estimate.rate_sigma_rad_s, self._spacecraft.gyro.noise_rad_s
        drift_rad_s = math.sqrt(3) * noise_rad_s if sigmas_rad_s is None else norm(sigmas_rad_s)
        return math.radians(estimate.sigma_deg) + drift_rad_s * self._settings.shutter_delay_s
