"""An example estimator: a multiplicative Kalman filter of the attitude and the gyro's bias.

Lefferts, Markley and Shuster, "Kalman Filtering for Spacecraft Attitude Estimation", Journal of
Guidance, Control, and Dynamics 5(5), 1982. The state's error is a small turn in body axes, then
the bias. It starts from its predecessor's estimate, or else once two directions are seen.
"""

import numpy as np

from cubesat_adcs import Estimate, Observation, Spacecraft
from cubesat_adcs.core import rotations
from cubesat_adcs.core.vectors import MICRO, cross_matrix, direction, norm

START_SIGMA_RAD = 0.3
HANDED_BIAS_SIGMA_RAD_S = 0.003
MODEL_ERROR_RAD = 0.01
LOST_BEYOND_RAD = 0.5


class Estimator:
    def __init__(self, spacecraft: Spacecraft) -> None:
        self.spacecraft = spacecraft
        self.quaternion = None
        self.bias_rad_s = np.zeros(3)
        self.covariance = np.diag(
            [START_SIGMA_RAD**2] * 3 + [spacecraft.gyro.bias_sigma_rad_s**2] * 3
        )

    def resume(self, estimate: Estimate) -> None:
        self.start_at(estimate.quaternion)
        if estimate.covariance_rad2 is not None:
            self.covariance[:3, :3] = estimate.covariance_rad2
        if estimate.gyro_bias_rad_s is not None:
            self.bias_rad_s = estimate.gyro_bias_rad_s
            self.covariance[3:, 3:] = HANDED_BIAS_SIGMA_RAD_S**2 * np.eye(3)

    def step(self, observation: Observation) -> Estimate | None:
        if observation.gyro_rad_s is None:
            self.quaternion = None
            return None
        if self.quaternion is not None:
            self.predict(observation.gyro_rad_s - self.bias_rad_s, observation.dt_s)

        sightings = self.sightings(observation)
        if len(sightings) == 2 and self.is_lost(sightings):
            self.start_at(best_fit(sightings))
        if self.quaternion is None:
            return None
        for sighting in sightings:
            self.correct(*sighting)
        return Estimate(
            self.quaternion,
            observation.gyro_rad_s - self.bias_rad_s,
            self.covariance[:3, :3],
            self.bias_rad_s,
        )

    def start_at(self, quaternion):
        self.quaternion = quaternion
        self.covariance[:3], self.covariance[:, :3] = 0.0, 0.0
        self.covariance[:3, :3] = START_SIGMA_RAD**2 * np.eye(3)

    def is_lost(self, sightings):
        return self.quaternion is None or any(
            norm(body - rotations.rotate_back(self.quaternion, gcrf)) > LOST_BEYOND_RAD + 4 * sigma
            for body, gcrf, sigma in sightings
        )

    def predict(self, rate_rad_s, dt_s):
        turn = rotations.from_rotation_vector(rate_rad_s * dt_s)
        self.quaternion = rotations.multiply(self.quaternion, turn)
        transition = np.eye(6)
        transition[:3, :3] = rotations.to_matrix(turn).T
        transition[:3, 3:] = -dt_s * rotations.mean_turn_matrix(-rate_rad_s * dt_s)
        gyro = self.spacecraft.gyro
        noise = [(gyro.noise_rad_s * dt_s) ** 2] * 3 + [gyro.bias_walk_rad_s_sqrt_s**2 * dt_s] * 3
        self.covariance = transition @ self.covariance @ transition.T + np.diag(noise)

    def correct(self, body, gcrf, sigma_rad):
        expected = rotations.rotate_back(self.quaternion, gcrf)
        sensitivity = np.hstack((cross_matrix(expected), np.zeros((3, 3))))
        spread = sensitivity @ self.covariance @ sensitivity.T + sigma_rad**2 * np.eye(3)
        gain = np.linalg.solve(spread, sensitivity @ self.covariance).T
        change = gain @ (body - expected)
        turn = rotations.from_rotation_vector(change[:3])
        self.quaternion = rotations.multiply(self.quaternion, turn)
        self.bias_rad_s = self.bias_rad_s + change[3:]
        kept = np.eye(6) - gain @ sensitivity  # Joseph's form stays symmetric and positive.
        covariance = kept @ self.covariance @ kept.T + sigma_rad**2 * gain @ gain.T
        # The doubt stays put in GCRF as the body axes are corrected. Otherwise, in eclipse, the
        # filter would come to believe that the field had told it its turn about the field.
        carried = np.eye(6)
        carried[:3, :3] = rotations.to_matrix(turn).T
        self.covariance = carried @ covariance @ carried.T

    def sightings(self, observation):
        """Each direction in body axes and in GCRF, and its noise in radians."""
        found = []
        if observation.field_body_T is not None and observation.field_gcrf_T is not None:
            sigma = self.spacecraft.magnetometer.noise_uT * MICRO / norm(observation.field_gcrf_T)
            found.append((observation.field_body_T, observation.field_gcrf_T, sigma))
        if observation.sun_body is not None and observation.sun_gcrf is not None:
            sigma = np.radians(self.spacecraft.sun_sensor.noise_deg)
            found.append((observation.sun_body, observation.sun_gcrf, sigma))
        return [
            (direction(body), direction(gcrf), np.hypot(sigma, MODEL_ERROR_RAD))
            for body, gcrf, sigma in found
        ]


def best_fit(sightings):
    """Wahba's problem, by the singular value decomposition."""
    left, _, right = np.linalg.svd(sum(np.outer(gcrf, body) / s**2 for body, gcrf, s in sightings))
    return rotations.from_matrix(left @ np.diag([1, 1, np.linalg.det(left @ right)]) @ right)
