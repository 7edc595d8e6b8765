"""An attitude estimator to start from: turn with the gyro, and lean towards what is seen.

Mahony, Hamel and Pflimlin, "Nonlinear Complementary Filters on the Special Orthogonal Group",
IEEE Transactions on Automatic Control 53(5), 2008.

Units are SI. A quaternion is (x, y, z, w) and turns body vectors into GCRF. Any reading may be
None. Try your changes with: adcs module check FILE
"""

import numpy as np

from cubesat_adcs import Estimate, Observation, Spacecraft
from cubesat_adcs.core.rotations import from_rotation_vector, multiply, rotate_back, shortest_turn
from cubesat_adcs.core.vectors import Vector, cross, direction

LEANING_S = 3.0
BIAS_LEARNING_S = 100.0
LONGEST_STEP_S = 10.0


class Estimator:
    def __init__(self, spacecraft: Spacecraft) -> None:
        self.quaternion: Vector | None = None
        self.bias_rad_s = np.zeros(3)

    def resume(self, estimate: Estimate) -> None:
        """Optional: carry on from the estimator that flew until now."""
        self.quaternion = estimate.quaternion
        if estimate.gyro_bias_rad_s is not None:
            self.bias_rad_s = estimate.gyro_bias_rad_s

    def step(self, observation: Observation) -> Estimate | None:
        """The attitude now, or None if it cannot be told."""
        seen = sightings(observation)
        if observation.gyro_rad_s is None:
            return None
        if self.quaternion is None:
            if not seen:
                return None
            self.quaternion = shortest_turn(*seen[0])

        dt_s = min(observation.dt_s, LONGEST_STEP_S)
        rate_rad_s = observation.gyro_rad_s - self.bias_rad_s
        quaternion = multiply(self.quaternion, from_rotation_vector(rate_rad_s * dt_s))

        error_rad = np.zeros(3)
        for body, gcrf in seen:
            error_rad += cross(body, rotate_back(quaternion, gcrf))
        lean_rad = error_rad * dt_s / (dt_s + LEANING_S)
        self.quaternion = multiply(quaternion, from_rotation_vector(lean_rad))
        self.bias_rad_s = self.bias_rad_s - lean_rad / BIAS_LEARNING_S
        return Estimate(self.quaternion, rate_rad_s, gyro_bias_rad_s=self.bias_rad_s)


def sightings(observation: Observation) -> list[tuple[Vector, Vector]]:
    """Each direction that is known both in body axes and in GCRF, as unit vectors."""
    pairs = (
        (direction(observation.field_body_T), direction(observation.field_gcrf_T)),
        (direction(observation.sun_body), direction(observation.sun_gcrf)),
    )
    return [(body, gcrf) for body, gcrf in pairs if body is not None and gcrf is not None]
