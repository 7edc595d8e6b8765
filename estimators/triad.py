"""TRIAD: match the better direction exactly, and turn about it until the other fits.

Black, "A Passive System for Determining the Attitude of a Satellite", AIAA Journal 2(7), 1964.
The covariance is from Shuster and Oh, "Three-Axis Attitude Determination from Vector
Observations", Journal of Guidance and Control 4(1), 1981.
"""

import numpy as np

from ..core.floats import Floats, cross
from ..core.records import Estimate, Observation
from ..core.rotations import from_matrix
from ..core.spacecraft import Spacecraft
from ..core.vectors import Matrix, finite, norm
from ._sightings import covariance_from, sightings_in

_PARALLEL_SINE = 1e-7


class Estimator:
    def __init__(self, spacecraft: Spacecraft) -> None:
        self._spacecraft = spacecraft

    def step(self, observation: Observation) -> Estimate | None:
        sightings = sightings_in(observation, self._spacecraft)
        if len(sightings) < 2:
            return None
        anchor, other = sightings
        body, gcrf = _triad(anchor.body, other.body), _triad(anchor.gcrf, other.gcrf)
        if body is None or gcrf is None:
            return None

        in_plane = cross(other.body, body[1].tolist())
        information = (np.eye(3) - np.outer(anchor.body, anchor.body)) / anchor.variance_rad2
        information += np.outer(in_plane, in_plane) / other.variance_rad2
        quaternion = from_matrix(gcrf.T @ body)
        return Estimate(quaternion, finite(observation.gyro_rad_s), covariance_from(information))


def _triad(anchor: Floats, other: Floats) -> Matrix | None:
    """An orthonormal frame, by rows, from two unit vectors that are not parallel."""
    normal = np.array(cross(anchor, other))
    sine = norm(normal)
    if sine < _PARALLEL_SINE:
        return None
    normal /= sine
    return np.array((anchor, normal, cross(anchor, normal.tolist())))
