"""What the simulated magnetometer and gyro share: gain, bias, drift, noise, counts and limits."""

import math
from dataclasses import dataclass

import numpy as np

from ...core.rotations import from_rotation_vector, to_matrix
from ...core.settings import Triple
from ...core.spacecraft import Gyro, Magnetometer
from ...core.vectors import MICRO, Matrix, Vector
from .settings import TrueGyro, TrueMagnetometer


@dataclass
class TriaxialSensor:
    """All in the SI unit of what it measures."""

    gains: Matrix
    bias: Vector
    bias_walk: float
    noise: float
    resolution: float
    full_scale: float
    random: np.random.Generator
    _read_at_s: float = 0.0

    def read(self, value: Vector, elapsed_s: float, offset: Vector | None = None) -> Vector:
        draws = self.random.standard_normal(6)
        if self.bias_walk:
            walk = self.bias_walk * math.sqrt(elapsed_s - self._read_at_s)
            self.bias = self.bias + draws[:3] * walk
        self._read_at_s = elapsed_s
        exact = self.gains.dot(value) + self.bias
        x, y, z = (exact if offset is None else exact + offset).tolist()
        _, _, _, a, b, c = draws.tolist()
        return np.array((self._counted(x, a), self._counted(y, b), self._counted(z, c)))

    def _counted(self, exact: float, draw: float) -> float:
        reading = exact + draw * self.noise
        if self.resolution:
            reading -= math.remainder(reading, self.resolution)
        limit = self.full_scale
        return reading if -limit <= reading <= limit else math.copysign(limit, reading)


def into_turned_axes(misalignment_deg: Triple) -> Matrix:
    """From body axes to those of a sensor that is turned by this rotation vector."""
    return to_matrix(from_rotation_vector(np.radians(misalignment_deg))).T


def true_magnetometer(
    truth: TrueMagnetometer, belief: Magnetometer, random: np.random.Generator
) -> TriaxialSensor:
    draws = random.standard_normal((3, 3))
    skew = np.triu(draws, 1) / 2
    errors = truth.scale_error * (np.diag(np.diag(draws)) + skew + skew.T)
    turn = into_turned_axes(truth.misalignment_deg)
    return TriaxialSensor(
        gains=np.linalg.inv(belief.correction) @ (np.eye(3) + errors) @ turn,
        bias=np.add(belief.bias_uT, truth.bias_uT) * MICRO,
        bias_walk=truth.bias_walk_uT_sqrt_s * MICRO,
        noise=stated(truth.noise_uT, belief.noise_uT) * MICRO,
        resolution=truth.resolution_uT * MICRO,
        full_scale=truth.range_uT * MICRO,
        random=random,
    )


def true_gyro(truth: TrueGyro, belief: Gyro, random: np.random.Generator) -> TriaxialSensor:
    scales = np.diag(1 + truth.scale_error * random.standard_normal(3))
    return TriaxialSensor(
        gains=np.linalg.inv(belief.correction) @ scales @ into_turned_axes(truth.misalignment_deg),
        bias=np.add(belief.bias_rad_s, truth.bias_rad_s),
        bias_walk=stated(truth.bias_walk_rad_s_sqrt_s, belief.bias_walk_rad_s_sqrt_s),
        noise=stated(truth.noise_rad_s, belief.noise_rad_s),
        resolution=truth.resolution_rad_s,
        full_scale=truth.range_rad_s,
        random=random,
    )


def stated(true_value: float | None, believed_value: float) -> float:
    return believed_value if true_value is None else true_value
