"""The cross-product law: of a wanted torque T, give the part that coils can, by m = B × T / B².

Konda et al., "Development of Attitude Determination and Control System of Cute-1.7 + APD
series". The wanted torque is proportional and derivative. It must be slow, about the orbit's own
rate, as only the field's turning along the orbit gives control about every axis.
"""

import numpy as np

from ..core.records import Estimate, Goal, Observation
from ..core.rotations import inverse, multiply, rotate_back, to_rotation_vector
from ..core.spacecraft import Spacecraft
from ..core.vectors import Vector, cross, finite
from .plant import Plant

_NATURAL_RATE_RAD_S = 1.5e-3  # Slower yields to gravity; from about 2e-3 the loop is unstable.
_DAMPING_RATIO = 1.3
_RATE_SMOOTHING_S = 20.0


def dipole_for_torque(torque_body_Nm: Vector, field_body_T: Vector) -> Vector:
    """The least dipole whose torque is nearest to the wanted one.

    >>> dipole_for_torque(np.array([3e-6, 0.0, 1e-6]), np.array([0.0, 0.0, 30e-6])).round(9) + 0
    array([0. , 0.1, 0. ])
    """
    strength_T2 = float(field_body_T @ field_body_T)
    return cross(field_body_T, torque_body_Nm) / strength_T2 if strength_T2 else np.zeros(3)


class Controller:
    def __init__(self, spacecraft: Spacecraft) -> None:
        self._stated = Plant.stated(spacecraft)
        self._rate_rad_s = np.zeros(3)

    def step(self, observation: Observation, estimate: Estimate | None, goal: Goal) -> Vector:
        field_T = finite(observation.field_body_T)
        if field_T is None or estimate is None or estimate.rate_rad_s is None:
            return np.zeros(3)
        gain = observation.dt_s / (observation.dt_s + _RATE_SMOOTHING_S)
        self._rate_rad_s = self._rate_rad_s + gain * (estimate.rate_rad_s - self._rate_rad_s)

        rate_error_rad_s = self._rate_rad_s
        if goal.rate_gcrf_rad_s is not None:
            rate_error_rad_s = self._rate_rad_s - rotate_back(
                estimate.quaternion, goal.rate_gcrf_rad_s
            )
        acceleration_rad_s2 = -2 * _DAMPING_RATIO * _NATURAL_RATE_RAD_S * rate_error_rad_s
        if goal.quaternion is not None:
            error_rad = to_rotation_vector(multiply(inverse(goal.quaternion), estimate.quaternion))
            acceleration_rad_s2 -= _NATURAL_RATE_RAD_S**2 * error_rad
        plant = self._stated.updated(estimate, goal)
        if estimate.field_bias_T is not None:
            field_T = field_T - estimate.field_bias_T
        torque_Nm = plant.inertia_kg_m2 @ acceleration_rad_s2
        return plant.command_Am2(dipole_for_torque(torque_Nm, field_T))
