"""Compensated damping: oppose the estimated rate, and cancel the satellite's own dipole.

B-dot can only follow the field round, twice an orbit, and the residual dipole keeps stirring it.
This law has neither limit, but needs an estimate, so B-dot flies until that is trusted.

The gain, 2 n (1 + sin i) J, is from Avanzini and Giulietti, "Magnetic Detumbling of a Rigid
Spacecraft", Journal of Guidance, Control, and Dynamics 35(4), 2012. Much more would only line the
spin up with the field, where no coil can reach it. They take the least moment for J; the mean,
taken here, stops a long body about three times sooner.
"""

import math

import numpy as np

from ..core.records import Estimate, Goal, Observation
from ..core.rotations import rotate_back
from ..core.spacecraft import Spacecraft
from ..core.vectors import Vector, angle_between_rad, cross, finite, norm
from ..models.frames import orbit_rate_gcrf_rad_s
from . import bdot
from .cross_product import dipole_for_torque
from .plant import Plant, rate_is_trusted

_LARGEST_TURN_RAD = 0.1  # In a cycle. Beyond it B-dot is as good, and needs no trust.
_FIELD_AGREES_RAD = math.radians(15)
_TRUSTED_AFTER_S = 30.0


class Controller:
    def __init__(self, spacecraft: Spacecraft) -> None:
        self._spacecraft = spacecraft
        self._stated = Plant.stated(spacecraft)
        moments_kg_m2 = np.linalg.eigvalsh(spacecraft.body.inertia_kg_m2)
        self._mean_moment_kg_m2 = float(moments_kg_m2.mean())
        # No axis may overshoot within a cycle.
        self._largest_gain_Nms = float(moments_kg_m2[0]) / (2 * spacecraft.cycle.period_s)
        self._bdot = bdot.Controller(spacecraft)
        self._credible_s = 0.0

    def step(self, observation: Observation, estimate: Estimate | None, goal: Goal) -> Vector:
        bdot_Am2 = self._bdot.step(observation, estimate, goal)
        dipole_Am2 = None if estimate is None else self._damped(observation, estimate, goal)
        self._credible_s = 0.0 if dipole_Am2 is None else self._credible_s + observation.dt_s
        return bdot_Am2 if dipole_Am2 is None or self._credible_s < _TRUSTED_AFTER_S else dipole_Am2

    def _damped(self, seen: Observation, estimate: Estimate, goal: Goal) -> Vector | None:
        """None unless the estimate is sure of itself, and fits the measured field."""
        rate_rad_s, period_s = estimate.rate_rad_s, self._spacecraft.cycle.period_s
        position_m, velocity_m_s = seen.position_gcrf_m, seen.velocity_gcrf_m_s
        if position_m is None or velocity_m_s is None or seen.field_gcrf_T is None:
            return None
        if rate_rad_s is None or not rate_is_trusted(estimate, self._spacecraft):
            return None
        if not norm(rate_rad_s) * period_s < _LARGEST_TURN_RAD:
            return None
        field_T = rotate_back(estimate.quaternion, seen.field_gcrf_T)
        if (measured_T := finite(seen.field_body_T)) is not None:
            bias_T = 0.0 if estimate.field_bias_T is None else estimate.field_bias_T
            if not angle_between_rad(measured_T - bias_T, field_T) < _FIELD_AGREES_RAD:
                return None

        orbit_rad_s = orbit_rate_gcrf_rad_s(position_m, velocity_m_s)
        turning_rad_s = norm(orbit_rad_s) + math.hypot(*orbit_rad_s[:2])  # n (1 + sin i)
        gain_Nms = min(2 * turning_rad_s * self._mean_moment_kg_m2, self._largest_gain_Nms)
        field_T = field_T + cross(field_T, rate_rad_s) * (period_s / 2)
        plant = self._stated.updated(estimate, goal)
        return plant.command_Am2(dipole_for_torque(-gain_Nms * rate_rad_s, field_T))
