"""An example controller: damp the estimated rate, aiming at where the field will be.

B-dot sees the spin only through the field's change, one cycle late. With a rate, the field can be
turned forward to the middle of the coming cycle, so the torque opposes a fast spin squarely. It
damps towards the goal's rate and does not point.
"""

import numpy as np

from cubesat_adcs import Estimate, Goal, Observation, Spacecraft
from cubesat_adcs.core.rotations import from_rotation_vector, rotate_back
from cubesat_adcs.core.vectors import cross

DAMPING_S = 150.0


class Controller:
    def __init__(self, spacecraft: Spacecraft) -> None:
        self.gain_Nms = np.linalg.eigvalsh(spacecraft.body.inertia_kg_m2)[0] / DAMPING_S
        self.ahead_s = spacecraft.cycle.period_s / 2

    def step(self, observation: Observation, estimate: Estimate | None, goal: Goal) -> np.ndarray:
        rate_rad_s = observation.gyro_rad_s if estimate is None else estimate.rate_rad_s
        if rate_rad_s is None or observation.field_body_T is None:
            return np.zeros(3)
        turn = from_rotation_vector(rate_rad_s * self.ahead_s)
        field_T = rotate_back(turn, observation.field_body_T)
        if estimate is not None and goal.rate_gcrf_rad_s is not None:
            rate_rad_s = rate_rad_s - rotate_back(estimate.quaternion, goal.rate_gcrf_rad_s)
        return cross(field_T, -self.gain_Nms * rate_rad_s) / (field_T @ field_T)
