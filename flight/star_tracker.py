"""From star frames to fixes of the body's attitude.

It keeps nothing from one call to the next, so it is no part of a checkpoint. Only a satellite
with a star sensor imports it.
"""

import functools
import math
from collections.abc import Sequence

import numpy as np

from ..core.records import Estimate, StarFix, StarFrame
from ..core.rotations import from_rotation_vector, multiply
from ..core.settings import Rows
from ..core.spacecraft import Spacecraft
from ..core.star_settings import StarTracking
from ..core.vectors import Matrix, Vector, norm
from ..models.stars.catalogue import PAIRS_EPOCH_UNIX_S, Catalogue, build_catalogue
from ..models.stars.catalogue_file import load_catalogue
from ..models.stars.identification import identify
from ..models.stars.sky import ARCSEC_RAD, earth_velocity_m_s
from ..models.stars.view import Prior, Sky, View, are_directions
from .stars import MOST_FRAMES_A_CYCLE

_SAME_INSTANT_S = 1e-3
_PRIOR_SIGMAS = 4.0
_LEAST_PRIOR_RAD = math.radians(0.5)
_UNSTATED_PRIOR_RAD = math.radians(10)
_ABERRATION_RAD = 20 * ARCSEC_RAD
_WIDEST_VIEW = 2.0  # Times the stated cone, which may be the side of a square.

_built_catalogue = functools.lru_cache(maxsize=1)(build_catalogue)


class StarTracker:
    def __init__(self, catalogue: Catalogue) -> None:
        self._catalogue = catalogue

    @classmethod
    def load(cls, settings: StarTracking) -> "StarTracker":
        """For a host to call before the first cycle. Raises InputError."""
        if settings.catalogue is not None:
            return cls(load_catalogue(settings.catalogue))
        return cls(_built_catalogue(min(sensor.fov_deg for sensor in settings.sensors)))

    def fixes(
        self,
        frames: Sequence[StarFrame],
        spacecraft: Spacecraft,
        time_unix_s: float | None,
        velocity_gcrf_m_s: Vector | None,
        last: Estimate | None,
        last_age_s: float,
    ) -> tuple[StarFix, ...]:
        """`last` predicts where the sensors looked. Its age is counted as the frames' are."""
        settings = spacecraft.stars
        usable = [
            frame
            for frame in frames
            if 0 <= frame.sensor < len(settings.sensors) and abs(frame.age_s) <= settings.max_age_s
        ]
        newest = sorted(usable, key=lambda frame: frame.age_s)[:MOST_FRAMES_A_CYCLE]
        sky = self._sky(time_unix_s, velocity_gcrf_m_s)

        def solved(*together: StarFrame) -> StarFix | None:
            since_last_s = last_age_s - together[0].age_s
            return _fix(together, settings, sky, _prior(last, since_last_s, spacecraft))

        fixes: list[StarFix | None] = []
        unsolved: list[StarFrame] = []
        for frame in reversed(newest):
            if (fix := solved(frame)) is not None:
                fixes.append(fix)
            elif unsolved and _are_one_exposure(unsolved[-1], frame):
                # Neither sensor saw enough alone, but three stars between them may do.
                fixes.append(solved(unsolved.pop(), frame))
            else:
                unsolved.append(frame)
        return tuple(fix for fix in fixes if fix is not None)

    def _sky(self, time_unix_s: float | None, velocity_gcrf_m_s: Vector | None) -> Sky:
        if time_unix_s is None:
            return Sky(self._catalogue, PAIRS_EPOCH_UNIX_S)
        velocity_m_s = earth_velocity_m_s(time_unix_s)
        if velocity_gcrf_m_s is not None:
            velocity_m_s = velocity_m_s + velocity_gcrf_m_s
        return Sky(self._catalogue, time_unix_s, velocity_m_s)


def _fix(
    frames: Sequence[StarFrame], settings: StarTracking, sky: Sky, prior: Prior | None
) -> StarFix | None:
    found = identify(
        _view_in_body(frames, settings),
        sky,
        prior,
        triangles=settings.triangles,
        max_false_match_probability=settings.max_false_match_probability,
    )
    if found is None:
        return None
    shift_rad = ARCSEC_RAD * max(settings.sensors[f.sensor].mounting_sigma_arcsec for f in frames)
    if sky.velocity_m_s is None:
        shift_rad = math.hypot(shift_rad, _ABERRATION_RAD)
    return StarFix(
        frames[0].age_s,
        found.quaternion,
        found.covariance_rad2 + shift_rad**2 * np.eye(3),
        len(found.hip_by_row),
        found.false_match_probability,
    )


def _view_in_body(frames: Sequence[StarFrame], settings: StarTracking) -> View:
    directions, magnitudes, boresights, noise_arcsec = [], [], [], 0.0
    for frame in frames:
        sensor = settings.sensors[frame.sensor]
        mounting = mounting_matrix(sensor.mounting)
        seen = np.flatnonzero(are_directions(frame.directions))
        x, y, z = frame.directions[seen].T
        reach_rad = _WIDEST_VIEW * math.radians(sensor.fov_deg) / 2
        seen = seen[np.arctan2(np.hypot(x, y), z) < reach_rad]
        directions.append(frame.directions[seen] @ mounting.T)
        magnitudes.append(frame.magnitudes[seen])
        boresights.append(mounting[:, 2])
        # Between two sensors, a mounting's error looks like a centroid's.
        between_arcsec = sensor.mounting_sigma_arcsec if len(frames) > 1 else 0.0
        noise_arcsec = max(noise_arcsec, math.hypot(sensor.noise_arcsec, between_arcsec))
    return View(
        np.vstack(directions),
        np.concatenate(magnitudes),
        noise_arcsec * ARCSEC_RAD,
        np.array(boresights),
    )


def _prior(last: Estimate | None, ahead_s: float, spacecraft: Spacecraft) -> Prior | None:
    if last is None:
        return None
    rate_rad_s = np.zeros(3) if last.rate_rad_s is None else last.rate_rad_s
    quaternion = multiply(last.quaternion, from_rotation_vector(rate_rad_s * ahead_s))
    if (sigma_deg := last.sigma_deg) is None:
        return Prior(quaternion, _UNSTATED_PRIOR_RAD)
    sigmas_rad_s = last.rate_sigma_rad_s
    sigma_rad_s = spacecraft.gyro.noise_rad_s if sigmas_rad_s is None else norm(sigmas_rad_s)
    sigma_rad = math.hypot(math.radians(sigma_deg), sigma_rad_s * ahead_s)
    return Prior(quaternion, _LEAST_PRIOR_RAD + _PRIOR_SIGMAS * sigma_rad)


def _are_one_exposure(first: StarFrame, second: StarFrame) -> bool:
    return first.sensor != second.sensor and abs(first.age_s - second.age_s) < _SAME_INSTANT_S


@functools.lru_cache(maxsize=4)
def mounting_matrix(mounting: Rows) -> Matrix:
    """The nearest true rotation, as a file's figures are rounded."""
    left, _, right = np.linalg.svd(mounting)
    return np.asarray(left @ right)
