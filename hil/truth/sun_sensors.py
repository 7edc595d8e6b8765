"""Sun sensors on the faces of the simulated satellite, lit by the Sun and by the Earth."""

import math
from collections.abc import Sequence

import numpy as np

from ...core.rotations import from_rotation_vector, to_matrix
from ...core.spacecraft import Face, SunSensor
from ...core.vectors import Matrix, Vector, direction, norm, perpendiculars
from ...models.frames import EARTH_RADIUS_M
from ...models.sun_sensors import FACE_AXES_BODY, FaceReading, sun_direction_body
from .environment import Surroundings
from .rigid_body import Floats
from .settings import TrueSunSensor
from .triaxial import into_turned_axes, stated

# The Earth's disc as patches of equal solid angle, on a Fibonacci spiral about the nadir.
_PATCHES = 96
_PATCH_SHARES = (np.arange(_PATCHES) + 0.5) / _PATCHES
_PATCH_BEARINGS_RAD = np.arange(_PATCHES) * math.pi * (3 - math.sqrt(5))
_PATCH_BEARINGS = np.array((np.cos(_PATCH_BEARINGS_RAD), np.sin(_PATCH_BEARINGS_RAD)))
_EARTH_KEPT_M = 60e3  # The Earth's picture is redrawn after each half a degree of orbit.
_NO_EARTHSHINE = ((0.0, 0.0, 0.0),) * 6
_DARK = FaceReading(0.0, (0.0, 0.0))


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
        self._view_tangent = math.tan(math.radians(belief.half_view_deg))
        self._turn = into_turned_axes(belief.alignment_deg) @ into_turned_axes(
            truth.misalignment_deg
        )
        self._earth: tuple[Matrix, Vector] | None = None
        self._earth_drawn_at_m = [math.inf] * 3
        tilts_rad = random.normal(0, math.radians(truth.mounting_error_deg), (len(self._faces), 3))
        axes_body = np.array(
            [
                FACE_AXES_BODY[face] @ to_matrix(from_rotation_vector(tilt_rad)) @ self._turn
                for face, tilt_rad in zip(self._faces, tilts_rad, strict=True)
            ]
        )
        # By rows: every face's u axis, then every v axis, then every normal.
        self._axes_body = axes_body.reshape(-1, 3, 3).transpose(1, 0, 2).reshape(-1, 3)

    def direction_body(self, attitude: Matrix, around: Surroundings) -> Vector | None:
        """What the flight code's solver makes of the faces. An ideal sensor needs no solver."""
        if self._kind != "ideal":
            return sun_direction_body(self.faces(attitude, around))
        noise = self._random.normal(0, self._noise_rad, 3)
        if around.sunlit_fraction <= 0.5:
            return None
        return direction(self._turn.dot(around.sun_gcrf.dot(attitude)) + noise)

    def faces(self, attitude: Matrix, around: Surroundings) -> dict[Face, FaceReading]:
        count = len(self._faces)
        noises = self._random.normal(0, self._noise_rad, (count, 3)).tolist()
        axes_gcrf = self._axes_body.dot(attitude.T)
        suns = axes_gcrf.dot(around.sun_gcrf).reshape(3, count).T.tolist()
        earths = self._earthshine_by_face(axes_gcrf, around)
        return {
            face: self._face(sun, around.sunlit_fraction, earth, noise)
            for face, sun, earth, noise in zip(self._faces, suns, earths, noises, strict=False)
        }

    def _face(self, sun: Floats, sunlit: float, earth: Floats, noise: Floats) -> FaceReading:
        u, v, normal = sun
        light, u_moment, v_moment = earth
        if self._kind == "cosine":
            return FaceReading(max(0.0, light + max(0.0, normal) * sunlit + noise[2]))
        edge = normal * self._view_tangent
        if sunlit and abs(u) <= edge and abs(v) <= edge:
            light += normal * sunlit
            u_moment += normal * sunlit * math.atan2(u + noise[0], normal + noise[2])
            v_moment += normal * sunlit * math.atan2(v + noise[1], normal + noise[2])
        if not light:
            return _DARK
        # The S6560's output is linear in angle, so several lights read as their weighted mean.
        u, v = u_moment / light, v_moment / light
        if step := self._resolution_rad:
            u, v = u - math.remainder(u, step), v - math.remainder(v, step)
        return FaceReading(light, (u, v))

    def _earthshine_by_face(self, axes_gcrf: Matrix, around: Surroundings) -> Sequence[Floats]:
        """For each face, the light in its view, and the sum of each angle weighted by it."""
        position_m = around.position_gcrf_m.tolist()
        if math.dist(position_m, self._earth_drawn_at_m) > _EARTH_KEPT_M:
            self._earth, self._earth_drawn_at_m = earthshine(around, self._albedo), position_m
        if self._earth is None:
            return _NO_EARTHSHINE
        looks, strengths = self._earth
        seen = axes_gcrf.dot(looks).reshape(3, -1, _PATCHES)
        u, v, normal = seen[0], seen[1], seen[2]
        if self._kind == "cosine":
            return [(each, 0.0, 0.0) for each in np.maximum(normal, 0.0).dot(strengths).tolist()]
        in_view = np.maximum(np.abs(u), np.abs(v)) < normal * self._view_tangent
        faces, patches = in_view.nonzero()
        normal = normal[in_view]
        light = normal * strengths[patches]
        u, v = np.arctan(u[in_view] / normal), np.arctan(v[in_view] / normal)
        sums = (np.bincount(faces, each, 6).tolist() for each in (light, light * u, light * v))
        return list(zip(*sums, strict=True))
