"""Sun sensors on the faces of the simulated satellite, lit by the Sun and by the Earth."""

import math

import numpy as np

from ...core.rotations import from_rotation_vector, to_matrix
from ...core.spacecraft import Face, SunSensor
from ...core.vectors import Matrix, Vector, direction, norm, perpendiculars
from ...models.frames import EARTH_RADIUS_M
from ...models.sun_sensors import FACE_AXES_BODY, FaceReading, sun_direction_body
from .environment import Surroundings
from .settings import TrueSunSensor
from .triaxial import stated

# The Earth's disc as patches of equal solid angle, on a Fibonacci spiral about the nadir.
_PATCHES = 96
_PATCH_SHARES = (np.arange(_PATCHES) + 0.5) / _PATCHES
_PATCH_BEARINGS_RAD = np.arange(_PATCHES) * math.pi * (3 - math.sqrt(5))
_PATCH_BEARINGS = np.array((np.cos(_PATCH_BEARINGS_RAD), np.sin(_PATCH_BEARINGS_RAD)))


def earthshine(around: Surroundings, albedo: float) -> tuple[Matrix, Vector] | None:
    """The GCRF direction of each patch of a matt Earth, by columns, and its light in Suns."""
    radius = norm(around.position_gcrf_m) / EARTH_RADIUS_M
    up = around.position_gcrf_m / (radius * EARTH_RADIUS_M)
    sun_up = float(up @ around.sun_gcrf)
    limb_cosine = math.sqrt(1 - radius**-2)
    if albedo == 0 or sun_up < -limb_cosine:
        return None
    cosines = 1 - (1 - limb_cosine) * _PATCH_SHARES
    sines2 = 1 - cosines * cosines
    looks = perpendiculars(up).T @ (_PATCH_BEARINGS * np.sqrt(sines2)) - up[:, None] * cosines
    distances = radius * cosines - np.sqrt(1 - radius**2 * sines2)
    sun_heights = np.maximum(0.0, radius * sun_up + distances * (around.sun_gcrf @ looks))
    return looks, sun_heights * (albedo * 2 * (1 - limb_cosine) / _PATCHES)


class SunSensors:
    def __init__(
        self, truth: TrueSunSensor, belief: SunSensor, albedo: float, random: np.random.Generator
    ) -> None:
        self._kind = truth.kind
        self._faces = belief.faces
        self._albedo = albedo
        self._random = random
        self._noise_rad = math.radians(stated(truth.noise_deg, belief.noise_deg))
        self._resolution_rad = math.radians(truth.resolution_deg)
        self._half_view_rad = math.radians(belief.half_view_deg)
        tilts_rad = random.normal(0, math.radians(truth.mounting_error_deg), (len(self._faces), 3))
        self._axes_body = np.array(
            [
                FACE_AXES_BODY[face] @ to_matrix(from_rotation_vector(tilt_rad))
                for face, tilt_rad in zip(self._faces, tilts_rad, strict=True)
            ]
        ).reshape(-1, 3, 3)

    def direction_body(self, attitude: Matrix, around: Surroundings) -> Vector | None:
        """What the flight code's solver makes of the faces. An ideal sensor needs no solver."""
        if self._kind != "ideal":
            return sun_direction_body(self.faces(attitude, around))
        noise = self._random.normal(0, self._noise_rad, 3)
        return (
            direction(around.sun_gcrf @ attitude + noise) if around.sunlit_fraction > 0.5 else None
        )

    def faces(self, attitude: Matrix, around: Surroundings) -> dict[Face, FaceReading]:
        noise = self._random.normal(0, self._noise_rad, (len(self._faces), 3))
        axes_gcrf = self._axes_body @ attitude.T
        sun = axes_gcrf @ around.sun_gcrf
        light, moments = self._collect(sun[:, :, None], np.array([around.sunlit_fraction]), noise)
        if (earth := earthshine(around, self._albedo)) is not None:
            earth_light, earth_moments = self._collect(axes_gcrf @ earth[0], earth[1], 0 * noise)
            light, moments = light + earth_light, moments + earth_moments
        if self._kind == "cosine":
            levels = np.maximum(0.0, light + noise[:, 2])
            return dict(zip(self._faces, map(FaceReading, levels.tolist()), strict=True))

        # The S6560's output is linear in angle, so several lights read as their weighted mean.
        angles_rad = moments / (light[:, None] + 1e-12)
        if self._resolution_rad:
            angles_rad = np.rint(angles_rad / self._resolution_rad) * self._resolution_rad
        rows = zip(self._faces, light.tolist(), angles_rad.tolist(), strict=True)
        return {face: FaceReading(level, (u, v)) for face, level, (u, v) in rows}

    def _collect(self, sources: Matrix, strengths: Vector, noise: Matrix) -> tuple[Vector, Matrix]:
        """For each face, the light in its view, and the sum of the two angles weighted by it.

        `sources` holds directions, indexed by face, axis of that face and source.
        """
        light = np.maximum(0.0, sources[:, 2]) * strengths
        if self._kind != "cosine":
            edge = sources[:, 2] * math.tan(self._half_view_rad)
            light *= np.abs(sources[:, :2]).max(axis=1, initial=0.0) <= edge
        seen = sources + noise[:, :, None]
        angles_rad = np.arctan2(seen[:, :2], seen[:, 2:])
        return light.sum(axis=1), (angles_rad * light[:, None]).sum(axis=2)
