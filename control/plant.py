"""The body and coils as a control law should take them: as learnt, or else as the file states."""

from typing import NamedTuple

import numpy as np

from ..core.records import Estimate, Goal
from ..core.spacecraft import Spacecraft
from ..core.vectors import Matrix, Vector, norm
from .limits import max_mean_dipole_Am2

_WEAKEST_GAIN = 0.25
_TRUSTED_RATE_RAD_S = 2e-3  # About the rate at which B-dot ends, so there is something to gain.


class Plant(NamedTuple):
    inertia_kg_m2: Matrix
    residual_Am2: Vector
    strengths: Vector
    """The size of each coil's gain. Its sign is put right after the control law."""
    max_command_Am2: Vector

    @classmethod
    def stated(cls, spacecraft: Spacecraft) -> "Plant":
        body, coils = spacecraft.body, spacecraft.torquers
        inertia_kg_m2, residual_Am2 = (
            np.array(body.inertia_kg_m2),
            np.array(body.residual_dipole_Am2),
        )
        strengths = _strengths(np.array(coils.gains))
        return cls(inertia_kg_m2, residual_Am2, strengths, max_mean_dipole_Am2(coils))

    def updated(self, estimate: Estimate, goal: Goal) -> "Plant":
        inertia_kg_m2, residual_Am2 = estimate.inertia_kg_m2, estimate.residual_dipole_Am2
        return Plant(
            self.inertia_kg_m2 if inertia_kg_m2 is None else inertia_kg_m2,
            self.residual_Am2 if residual_Am2 is None else residual_Am2,
            self.strengths if estimate.coil_gains is None else _strengths(estimate.coil_gains),
            self.max_command_Am2 if goal.max_dipole_Am2 is None else goal.max_dipole_Am2,
        )

    def command_Am2(self, net_Am2: Vector) -> Vector:
        """What makes the dipole of the whole satellite, its own included, equal to `net_Am2`."""
        return (net_Am2 - self.residual_Am2) / self.strengths

    def net_limits_Am2(self) -> tuple[Vector, Vector]:
        reach_Am2 = self.strengths * self.max_command_Am2
        return self.residual_Am2 - reach_Am2, self.residual_Am2 + reach_Am2


def rate_is_trusted(estimate: Estimate, spacecraft: Spacecraft) -> bool:
    """A rate that comes with no sigma is taken to be as noisy as the gyro."""
    if estimate.rate_rad_s is None:
        return False
    if estimate.rate_sigma_rad_s is None:
        return spacecraft.gyro.noise_rad_s < _TRUSTED_RATE_RAD_S / 10
    return norm(estimate.rate_sigma_rad_s) < _TRUSTED_RATE_RAD_S


def _strengths(gains: Vector) -> Vector:
    return np.maximum(np.abs(gains), _WEAKEST_GAIN)
