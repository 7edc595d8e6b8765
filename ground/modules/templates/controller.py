"""A control law to start from: a spring and a damper, as far as coils can give their torque.

Units are SI. A quaternion is (x, y, z, w) and turns body vectors into GCRF. Any reading, and the
estimate, may be None. Try your changes with: adcs module check FILE
"""

import numpy as np

from cubesat_adcs import Estimate, Goal, Observation, Spacecraft
from cubesat_adcs.core.rotations import inverse, multiply, rotate_back, to_rotation_vector
from cubesat_adcs.core.vectors import Vector, cross

# Slow, as only the field's turning along the orbit gives control about every axis.
NATURAL_RATE_RAD_S = 2e-3
DAMPING_RATIO = 1.5


class Controller:
    def __init__(self, spacecraft: Spacecraft) -> None:
        self.inertia_kg_m2 = np.array(spacecraft.body.inertia_kg_m2)

    def step(self, observation: Observation, estimate: Estimate | None, goal: Goal) -> Vector:
        """The mean dipole until the next cycle, in A m². An empty goal means: stop turning."""
        field_T = observation.field_body_T
        rate_rad_s = observation.gyro_rad_s if estimate is None else estimate.rate_rad_s
        if field_T is None or rate_rad_s is None:
            return np.zeros(3)

        error_rad = np.zeros(3)
        if estimate is not None and goal.quaternion is not None:
            error_rad = to_rotation_vector(multiply(inverse(goal.quaternion), estimate.quaternion))
        if estimate is not None and goal.rate_gcrf_rad_s is not None:
            rate_rad_s = rate_rad_s - rotate_back(estimate.quaternion, goal.rate_gcrf_rad_s)

        spring, damper = NATURAL_RATE_RAD_S**2, 2 * DAMPING_RATIO * NATURAL_RATE_RAD_S
        torque_Nm = self.inertia_kg_m2 @ (-spring * error_rad - damper * rate_rad_s)
        return cross(field_T, torque_Nm) / float(field_T @ field_T)
