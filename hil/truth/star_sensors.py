"""Star cameras that give centroids: late, noisy, incomplete, with false ones, or not at all."""

import math
from collections import deque

import erfa
import numpy as np

from ...core.records import StarFrame
from ...core.rotations import from_rotation_vector, to_matrix
from ...core.star_settings import StarSensor
from ...core.vectors import Matrix, Vector, angle_between_rad, arcsine_rad, norm
from ...flight.star_tracker import mounting_matrix
from ...models.frames import EARTH_RADIUS_M
from ...models.stars.sky import ARCSEC_RAD, earth_velocity_m_s, hipparcos_stars, unit_rows
from ...models.sun import ASTRONOMICAL_UNIT_M
from ...models.time import julian_date_tt
from .environment import Surroundings
from .settings import TrueStarSensors

_AIRGLOW_M = 100e3
_BRIGHTEST_FALSE_MAGNITUDE = 1.0
_MOST_CENTROIDS = 200
_MOST_UNREAD = 4000  # A host that never asks for them must not fill the memory.
_ROUNDING_S = 1e-6


class StarSensors:
    def __init__(
        self, truth: TrueStarSensors, beliefs: tuple[StarSensor, ...], random: np.random.Generator
    ) -> None:
        self._truth, self._beliefs, self._random = truth, beliefs, random
        self._stars = hipparcos_stars(truth.faintest_magnitude)
        errors_deg = (*truth.misalignments_deg, *((0.0, 0.0, 0.0) for _ in beliefs))
        self._mountings = [
            to_matrix(from_rotation_vector(np.radians(error_deg))) @ mounting_matrix(each.mounting)
            for each, error_deg in zip(beliefs, errors_deg, strict=False)
        ]
        self._exposures = 0
        self._on_their_way: deque[tuple[float, int, Matrix, Vector]] = deque(maxlen=_MOST_UNREAD)

    @property
    def next_exposure_s(self) -> float:
        return round(self._truth.first_at_s + self._exposures * self._truth.every_s, 9)

    def expose(
        self, time_unix_s: float, attitude: Matrix, speed_rad_s: float, around: Surroundings
    ) -> None:
        """Take the frames that are due now. A sensor that cannot see gives an empty one."""
        now_s, self._exposures = self.next_exposure_s, self._exposures + 1
        velocity_m_s = earth_velocity_m_s(time_unix_s) + around.velocity_gcrf_m_s
        is_smeared = math.degrees(speed_rad_s) > self._truth.max_rate_deg_s
        for index, mounting in enumerate(self._mountings):
            into_gcrf = attitude @ mounting
            directions, magnitudes = np.empty((0, 3)), np.empty(0)
            if not is_smeared and not self._is_blinded(into_gcrf[:, 2], time_unix_s, around):
                directions, magnitudes = self._centroids(
                    self._beliefs[index], into_gcrf, time_unix_s, velocity_m_s
                )
            self._on_their_way.append((now_s, index, directions, magnitudes))

    def deliver(self, elapsed_s: float) -> tuple[StarFrame, ...]:
        """The frames whose latency has passed."""
        frames, waiting = [], self._on_their_way
        while waiting and elapsed_s - waiting[0][0] > self._truth.latency_s - _ROUNDING_S:
            exposed_s, index, directions, magnitudes = waiting.popleft()
            age_s = round(elapsed_s - exposed_s - self._truth.stamp_error_s, 9)
            frames.append(StarFrame(index, age_s, directions, magnitudes))
        return tuple(frames)

    def _is_blinded(self, boresight: Vector, time_unix_s: float, around: Surroundings) -> bool:
        truth, position_m = self._truth, around.position_gcrf_m
        limb_rad = arcsine_rad((EARTH_RADIUS_M + _AIRGLOW_M) / norm(position_m))
        moon_m = erfa.ufunc.moon98(*julian_date_tt(time_unix_s))["p"] * ASTRONOMICAL_UNIT_M
        moon_m = moon_m - position_m
        glares = [(-position_m, limb_rad + math.radians(truth.earth_limb_keep_out_deg))]
        if around.sunlit_fraction > 0:
            glares.append((around.sun_gcrf, math.radians(truth.sun_keep_out_deg)))
        if angle_between_rad(moon_m, -position_m) > limb_rad:
            glares.append((moon_m, math.radians(truth.moon_keep_out_deg)))
        return any(angle_between_rad(boresight, source) < reach for source, reach in glares)

    def _centroids(
        self, belief: StarSensor, into_gcrf: Matrix, time_unix_s: float, velocity_m_s: Vector
    ) -> tuple[Matrix, Vector]:
        truth, random = self._truth, self._random
        edge = math.cos(math.radians(belief.fov_deg) / 2)
        in_view = np.flatnonzero(self._stars.direction_icrs @ into_gcrf[:, 2] > edge)
        stars = self._stars[in_view[:_MOST_CENTROIDS]]
        directions, magnitudes = _blended(
            stars.directions_gcrf(time_unix_s, velocity_m_s) @ into_gcrf,
            stars.magnitude,
            truth.resolution_arcsec * ARCSEC_RAD,
        )
        seen = random.random(len(magnitudes)) >= truth.missed_share

        false = truth.false_stars
        heights, azimuths = random.uniform(edge, 1, false), random.uniform(0, math.tau, false)
        across = np.sqrt(1 - heights**2)
        ghosts = np.column_stack((across * np.cos(azimuths), across * np.sin(azimuths), heights))
        glints = random.uniform(_BRIGHTEST_FALSE_MAGNITUDE, truth.faintest_magnitude, false)

        directions, magnitudes = (
            np.vstack((directions[seen], ghosts)),
            np.append(magnitudes[seen], glints),
        )
        noise_arcsec = belief.noise_arcsec if truth.noise_arcsec is None else truth.noise_arcsec
        directions += random.normal(0, noise_arcsec * ARCSEC_RAD, directions.shape)
        magnitudes += random.normal(0, truth.magnitude_error, len(magnitudes))
        order = random.permutation(len(magnitudes))
        return unit_rows(directions[order]), magnitudes[order]


def _blended(
    directions: Matrix, magnitudes: Vector, resolution_rad: float
) -> tuple[Matrix, Vector]:
    """Stars too close to be told apart make one centroid, at their centre of light."""
    if not len(magnitudes):
        return directions, magnitudes
    close = (directions @ directions.T > math.cos(resolution_rad)) | np.eye(
        len(magnitudes), dtype=bool
    )
    brightest_neighbour = close.argmax(axis=1)
    members = np.unique(brightest_neighbour)[:, None] == brightest_neighbour
    fluxes = members * 10 ** (-0.4 * magnitudes)
    return unit_rows(fluxes @ directions), -2.5 * np.log10(fluxes.sum(axis=1))
