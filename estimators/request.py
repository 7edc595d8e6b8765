"""REQUEST: QUEST with a fading memory of past directions, carried along by the gyro.

Bar-Itzhack, "REQUEST: A Recursive QUEST Algorithm for Sequential Attitude Determination",
Journal of Guidance, Control, and Dynamics 19(5), 1996.

The paper propagates Davenport's matrix, K ← ρ Φ K Φᵀ + δK. K is linear in the attitude profile B,
so B is propagated here instead. The paper leaves the fading ρ to trial and error. Here each sensor
has its own, the one that adds the gyro's variance to that of the memory, as a Kalman filter would.
"""

from dataclasses import dataclass, field

import numpy as np

from ..core.records import Estimate, Observation
from ..core.rotations import from_rotation_vector, to_matrix
from ..core.spacecraft import Spacecraft
from ..core.vectors import Matrix, finite
from ._gyro import GyroIntegrator, step_s
from ._sightings import Sighting, covariance_from, sightings_in
from .quest import davenport_matrix

_NO_BIAS_RAD_S = np.zeros(3)


@dataclass
class _Memory:
    """All that one sensor has seen, in the present body axes."""

    profile: Matrix = field(default_factory=lambda: np.zeros((3, 3)))
    weight: float = 0.0
    mean_age_s: float = 0.0

    def propagate(self, turn: Matrix, variance_rad2: float, dt_s: float) -> None:
        fading = 1 / (1 + self.weight * variance_rad2)
        self.profile = fading * turn.T @ self.profile
        self.weight *= fading
        self.mean_age_s += dt_s

    def add(self, sighting: Sighting) -> None:
        weight = 1 / sighting.variance_rad2
        self.profile += weight * np.outer(sighting.body, sighting.gcrf)
        self.mean_age_s *= self.weight / (self.weight + weight)
        self.weight += weight

    def information(self, attitude: Matrix) -> Matrix:
        product = self.profile @ attitude
        return np.asarray(product.trace() * np.eye(3) - (product + product.T) / 2)


class Estimator:
    def __init__(self, spacecraft: Spacecraft) -> None:
        self._spacecraft = spacecraft
        self._gyro = GyroIntegrator(spacecraft.gyro)
        self._memories: dict[str, _Memory] = {}

    def step(self, observation: Observation) -> Estimate | None:
        turn_rad, variance_rad2 = self._gyro.turn(observation, _NO_BIAS_RAD_S)
        turn = to_matrix(from_rotation_vector(turn_rad))
        for memory in self._memories.values():
            memory.propagate(turn, variance_rad2, step_s(observation))
        for sighting in sightings_in(observation, self._spacecraft):
            self._memories.setdefault(sighting.sensor, _Memory()).add(sighting)
        if not self._memories:
            return None

        # An eigensolver, as flown on Cute-1.7: it gives an answer from one direction too.
        profile = np.sum([memory.profile for memory in self._memories.values()], axis=0)
        quaternion = np.linalg.eigh(davenport_matrix(profile))[1][:, 3].copy()
        covariance_rad2 = self._covariance_rad2(to_matrix(quaternion))
        return Estimate(quaternion, finite(observation.gyro_rad_s), covariance_rad2)

    def _covariance_rad2(self, attitude: Matrix) -> Matrix:
        """The noise, plus the lag that a gyro bias would cause: REQUEST does not learn one."""
        total, aged = np.zeros((3, 3)), np.zeros((3, 3))
        for memory in self._memories.values():
            information = memory.information(attitude)
            total += information
            aged += information * memory.mean_age_s
        covariance_rad2 = covariance_from(total)
        lag_rad = covariance_rad2 @ aged * self._spacecraft.gyro.bias_sigma_rad_s
        return covariance_rad2 + lag_rad @ lag_rad.T
