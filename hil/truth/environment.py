"""The space around the simulated satellite: orbit, field, sunlight and air."""

import math
from dataclasses import dataclass

import numpy as np

from ...core.errors import InputError
from ...core.vectors import Vector, norm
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
)
_FIELD_ERROR_WAVES = 8
_FIELD_ERROR_PERIODS_S = (600.0, 6000.0)


@dataclass(frozen=True, slots=True, eq=False)
class Surroundings:
    position_gcrf_m: Vector
    velocity_gcrf_m_s: Vector
    field_gcrf_T: Vector
    sun_gcrf: Vector
    sunlit_fraction: float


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
            reference.field_gcrf_T + self._wave_amplitudes_T @ waves,
            reference.sun_gcrf,
            reference.sunlit_fraction,
        )

    def wind_pressure_gcrf_Pa(self, around: Surroundings) -> Vector:
        """½ ρ v², along the way that the air comes past. The air turns with the Earth."""
        x, y, _ = around.position_gcrf_m.tolist()
        wind_m_s = (-EARTH_RATE_RAD_S * y, EARTH_RATE_RAD_S * x, 0.0) - around.velocity_gcrf_m_s
        altitude_km = (norm(around.position_gcrf_m) - EARTH_RADIUS_M) / 1e3
        density_kg_m3 = math.exp(np.interp(altitude_km, _ALTITUDES_KM, _LOG_DENSITIES))
        return np.asarray(wind_m_s * (0.5 * self._density_factor * density_kg_m3 * norm(wind_m_s)))
