"""The space around the simulated satellite: orbit, field, sunlight and air."""

import bisect
import math
from dataclasses import dataclass

import numpy as np

from ...core.errors import InputError
from ...core.vectors import Vector
from ...models.frames import EARTH_RADIUS_M, EARTH_RATE_RAD_S
from ...models.orbit import ElementSet
from ...models.references import References
from ...models.time import format_utc
from .settings import TrueEnvironment

# Vallado, "Fundamentals of Astrodynamics and Applications", the exponential atmosphere.
_ALTITUDES_KM = (100, 150, 200, 300, 400, 500, 600, 700, 800, 1000, 3000)
_LOG_DENSITIES = np.log(
    (
        5.297e-7,
        2.070e-9,
        2.789e-10,
        2.418e-11,
        3.725e-12,
        6.967e-13,
        1.454e-13,
        3.614e-14,
        1.170e-14,
        3.019e-15,
        1e-20,
    )
).tolist()
_DRAG_COEFFICIENT = 2.2
_FIELD_ERROR_WAVES = 8
_FIELD_ERROR_PERIODS_S = (600.0, 6000.0)


@dataclass(frozen=True, slots=True, eq=False)
class Surroundings:
    position_gcrf_m: Vector
    velocity_gcrf_m_s: Vector
    field_gcrf_T: Vector
    sun_gcrf: Vector
    sunlit_fraction: float

    def towards(self, other: "Surroundings", share: float) -> "Surroundings":
        """Part of the way along a straight line to the other."""
        rest = 1 - share
        return Surroundings(
            rest * self.position_gcrf_m + share * other.position_gcrf_m,
            rest * self.velocity_gcrf_m_s + share * other.velocity_gcrf_m_s,
            rest * self.field_gcrf_T + share * other.field_gcrf_T,
            self.sun_gcrf,
            rest * self.sunlit_fraction + share * other.sunlit_fraction,
        )


class Environment:
    def __init__(
        self, settings: TrueEnvironment, element_sets: list[ElementSet], random: np.random.Generator
    ) -> None:
        self._density_factor = settings.density_factor
        self._references = References(element_sets, max_age_days=math.inf)
        # What IGRF leaves out, as a few slow waves of the stated RMS on each axis.
        self._wave_rates_rad_s = math.tau / random.uniform(
            *_FIELD_ERROR_PERIODS_S, _FIELD_ERROR_WAVES
        )
        self._wave_phases_rad = random.uniform(0, math.tau, _FIELD_ERROR_WAVES)
        shapes = random.standard_normal((3, _FIELD_ERROR_WAVES))
        shapes *= math.sqrt(2) / np.linalg.norm(shapes, axis=1, keepdims=True)
        self._wave_amplitudes_T = shapes * settings.field_error_nT * 1e-9

    def at(self, time_unix_s: float) -> Surroundings:
        reference = self._references.at(time_unix_s)
        if reference is None:
            raise InputError(
                f"orbit: the satellite has decayed by {format_utc(time_unix_s // 1)}; "
                "start nearer to the epoch of its elements, or run for less long"
            )
        waves = np.sin(self._wave_rates_rad_s * time_unix_s + self._wave_phases_rad)
        return Surroundings(
            reference.position_gcrf_m,
            reference.velocity_gcrf_m_s,
            reference.field_gcrf_T + self._wave_amplitudes_T.dot(waves),
            reference.sun_gcrf,
            reference.sunlit_fraction,
        )

    def drag_gcrf_Pa(self, around: Surroundings) -> list[float]:
        """½ Cd ρ v², along the way that the air comes past. The air turns with the Earth."""
        x, y, z = around.position_gcrf_m.tolist()
        vx, vy, vz = around.velocity_gcrf_m_s.tolist()
        a, b, c = -EARTH_RATE_RAD_S * y - vx, EARTH_RATE_RAD_S * x - vy, -vz
        density_kg_m3 = air_density_kg_m3((math.hypot(x, y, z) - EARTH_RADIUS_M) / 1e3)
        scale = 0.5 * _DRAG_COEFFICIENT * self._density_factor * density_kg_m3 * math.hypot(a, b, c)
        return [a * scale, b * scale, c * scale]


def air_density_kg_m3(altitude_km: float) -> float:
    above = bisect.bisect(_ALTITUDES_KM, altitude_km, 1, len(_ALTITUDES_KM) - 1)
    low_km, high_km = _ALTITUDES_KM[above - 1 : above + 1]
    low, high = _LOG_DENSITIES[above - 1 : above + 1]
    return math.exp(low + (high - low) * (altitude_km - low_km) / (high_km - low_km))
