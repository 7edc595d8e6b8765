"""The star scanner's pulses: stars crossing its slits, halos, cosmic rays and dead time."""

import math
from typing import NamedTuple

import numpy as np

from ...core.vectors import Vector
from ..catalogue import Catalogue
from ..mounting import mount_from_body, slit_normals
from .motion import Motion
from .scenario import Scenario

_MAGNITUDE_NOISE = 0.05
_HALO_LEAD = 0.4  # Of the dead time.


class Flash(NamedTuple):
    elapsed_s: float
    magnitude: float
    star: str
    """Empty for a halo or a cosmic ray."""


class Scanner:
    def __init__(self, scenario: Scenario, motion: Motion, rng: np.random.Generator) -> None:
        self._scenario, self._motion, self._rng = scenario, motion, rng
        self._settings = settings = scenario.craft.star_scanner
        period_s = 60 / scenario.craft.body.spin_rpm
        mount = mount_from_body(settings, np.radians(settings.misalignment_deg))
        self._normals_body, self._pole_body = slit_normals(settings, period_s) @ mount, mount[2]
        self._second_per_deg = period_s / 360
        self._dead_s = settings.dead_time_deg * self._second_per_deg
        self._last_s = -math.inf
        self._magnitude_errors: dict[str, float] = {}

    def pulses(self, first_step: int, last_step: int, stars: Catalogue) -> list[Flash]:
        """Those that it gives between two steps of the motion. Call it for each span in turn."""
        start_s, end_s = first_step * self._motion.step_s, last_step * self._motion.step_s
        rays = self._rng.poisson(self._scenario.spurious_per_hour * (end_s - start_s) / 3600)
        limit = self._settings.limiting_magnitude
        flashes = self._starlight(first_step, last_step, stars) + [
            Flash(self._rng.uniform(start_s, end_s), limit - self._rng.exponential(1.0), "")
            for _ in range(rays)
        ]
        given = []
        for flash in sorted(flashes):
            if flash.magnitude <= limit and abs(flash.elapsed_s - self._last_s) >= self._dead_s:
                given.append(flash)
                self._last_s = flash.elapsed_s
        return given

    def _starlight(self, first_step: int, last_step: int, stars: Catalogue) -> list[Flash]:
        settings, attitudes = self._settings, self._motion.attitudes[first_step : last_step + 1]
        flashes = []
        for normal in self._normals_body:
            sides = (attitudes @ normal) @ stars.directions.T
            steps, rows = np.nonzero((sides[:-1] > 0) & (sides[1:] <= 0))
            is_near = self._off_deg(
                (attitudes[steps] @ self._pole_body * stars.directions[rows]).sum(axis=1)
            ) < (settings.half_field_deg + 3)
            steps, rows = steps[is_near] + first_step, rows[is_near]
            times_s, body = self._motion.crossings(steps, stars.directions[rows], normal)
            for time_s, up, row in zip(times_s, body @ self._pole_body, rows.tolist(), strict=True):
                if self._off_deg(up) <= settings.half_field_deg:
                    late_deg = self._rng.normal(0, settings.noise_deg) / math.sqrt(1 - up**2)
                    flashes += self._with_halo(time_s + late_deg * self._second_per_deg, stars, row)
        return flashes

    def _off_deg(self, cosines: Vector) -> Vector:
        """From the middle of the field."""
        cones_deg = np.degrees(np.arccos(np.clip(cosines, -1, 1)))
        return np.asarray(np.abs(cones_deg - self._settings.cone_deg))

    def _with_halo(self, time_s: float, stars: Catalogue, row: int) -> list[Flash]:
        name, rng = str(stars.names[row]), self._rng
        if name not in self._magnitude_errors:
            faded = rng.uniform(0, stars.fading[row])
            self._magnitude_errors[name] = rng.normal(faded, self._settings.magnitude_sigma)
        magnitude = rng.normal(
            stars.magnitudes[row] + self._magnitude_errors[name], _MAGNITUDE_NOISE
        )
        halo_s = time_s - _HALO_LEAD * self._dead_s
        halo = Flash(halo_s, magnitude + self._settings.halo_dimming, "")
        return [halo, Flash(time_s, magnitude, name)]
