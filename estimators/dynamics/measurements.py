"""The measurement models: what each sensor should read, and how that depends on the state.

Those of every cycle are written in floats. A test holds each to finite differences.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.floats import Floats, to_array, transform
from ...core.records import Observation
from ...core.rotations import rotate, shortest_turn, to_rotation_vector
from ...core.vectors import Matrix, Vector, cross, direction, norm
from .state import (
    ANGLE,
    EARTHSHINE,
    FIELD_BIAS,
    FIELD_ERROR,
    FIELD_SCALE,
    GYRO_BIAS,
    GYRO_SCALE,
    GYRO_THERMAL,
    RATE,
    SIZE,
    State,
)

_IDENTITY = np.eye(3)
_CURVATURE = 3.0  # That error lasts for many readings, so it counts as a larger white noise.
_SLOWEST_SCENE_RAD_S = 1e-3  # The orbit changes the Earth's lighting even if the body is still.
_EARTHSHINE_MISFIT = 0.4  # Of the bend that is modelled.
_LEAST_LEVER = 0.05


class Measurement(NamedTuple):
    """Three numbers, each with the same independent noise."""

    innovation: Floats
    """What was read, less what the state predicts."""
    sensitivity: Matrix
    model_variance: float = 0.0
    """What the model itself may be out by, on top of the sensor's noise."""


def _places(*parts: slice) -> NDArray[np.intp]:
    """Where, in a flattened sensitivity, the columns of some parts lie: row by row."""
    indices = np.arange(3 * SIZE).reshape(3, SIZE)
    return np.hstack([indices[:, part] for part in parts]).ravel()


def _sensitivity(places: NDArray[np.intp], rows: Floats) -> Matrix:
    sensitivity = np.zeros((3, SIZE))
    sensitivity.put(places, to_array(rows))
    return sensitivity


_GYRO_PLACES = _places(RATE, GYRO_BIAS, GYRO_THERMAL, GYRO_SCALE)
_FIELD_PLACES = _places(ANGLE, FIELD_ERROR, FIELD_BIAS, FIELD_SCALE)
_SUN_PLACES = _places(ANGLE, EARTHSHINE)


def gyro(state: State, reading_rad_s: Vector, warming_C: float) -> Measurement:
    """reading = (1 + scale) rate + bias + thermal term."""
    values, t = state.values.tolist(), warming_C
    (p, q, r), (xx, xy, xz, yx, yy, yz, zx, zy, zz) = values[RATE], values[GYRO_SCALE]
    (a, b, c), (d, e, f), (x, y, z) = (
        values[GYRO_BIAS],
        values[GYRO_THERMAL],
        reading_rad_s.tolist(),
    )
    xx, yy, zz = xx + 1.0, yy + 1.0, zz + 1.0
    # fmt: off
    innovation_rad_s = (
        x - (xx * p + xy * q + xz * r + a + d * t),
        y - (yx * p + yy * q + yz * r + b + e * t),
        z - (zx * p + zy * q + zz * r + c + f * t),
    )
    rows = (
        xx, xy, xz,   1., 0., 0.,   t, 0., 0.,   p, q, r, 0., 0., 0., 0., 0., 0.,
        yx, yy, yz,   0., 1., 0.,   0., t, 0.,   0., 0., 0., p, q, r, 0., 0., 0.,
        zx, zy, zz,   0., 0., 1.,   0., 0., t,   0., 0., 0., 0., 0., 0., p, q, r,
    )
    # fmt: on
    return Measurement(innovation_rad_s, _sensitivity(_GYRO_PLACES, rows))


def field(state: State, attitude: Floats, reading_T: Vector, model_gcrf_T: Vector) -> Measurement:
    """reading = (1 + scale) (the model's field + its error, in body axes) + bias."""
    values = state.values.tolist()
    (a, b, c), (d, e, f) = model_gcrf_T.tolist(), values[FIELD_ERROR]
    gcrf_T = a, b, c = a + d, b + e, c + f
    xx, yy, zz, xy, xz, yz = values[FIELD_SCALE]
    x, y, z = _into_body(attitude, gcrf_T)
    # Each axis of the sensor as a vector in GCRF, whose product with the field it reads.
    ux, uy, uz = transform(attitude, 1.0 + xx, xy, xz)
    vx, vy, vz = transform(attitude, xy, 1.0 + yy, yz)
    wx, wy, wz = transform(attitude, xz, yz, 1.0 + zz)
    (u, v, w), (d, e, f) = reading_T.tolist(), values[FIELD_BIAS]
    # fmt: off
    innovation_T = (
        u - (ux * a + uy * b + uz * c + d),
        v - (vx * a + vy * b + vz * c + e),
        w - (wx * a + wy * b + wz * c + f),
    )
    rows = (
        uy*c - uz*b, uz*a - ux*c, ux*b - uy*a,   ux, uy, uz,   1., 0., 0.,   x, 0., 0., y, z, 0.,
        vy*c - vz*b, vz*a - vx*c, vx*b - vy*a,   vx, vy, vz,   0., 1., 0.,   0., y, 0., x, 0., z,
        wy*c - wz*b, wz*a - wx*c, wx*b - wy*a,   wx, wy, wz,   0., 0., 1.,   0., 0., z, 0., x, y,
    )
    # fmt: on
    # A swing also shortens the field along its expected line, which a linear model leaves out.
    shortening_T = _CURVATURE * math.hypot(a, b, c) * state.swing_variance_rad2(gcrf_T)
    return Measurement(innovation_T, _sensitivity(_FIELD_PLACES, rows), shortening_T**2)


def sun(
    state: State, attitude: Floats, body: Vector, gcrf: Vector, position_gcrf_m: Vector | None
) -> Measurement:
    """The Sun's direction, bent by Earthshine. It is compared in GCRF, across the Sun's line."""
    values, (a, b, c) = state.values.tolist(), gcrf.tolist()
    x, y, z = transform(attitude, *body.tolist())
    cosine = x * a + y * b + z * c
    x, y, z = x - a * cosine, y - b * cosine, z - c * cosine
    sine = math.hypot(x, y, z) + 1e-300
    to_rad = math.atan2(sine, cosine) / sine
    (u, v, w), wide, narrow = _earthshine(attitude, (a, b, c), position_gcrf_m)
    wide_strength, narrow_strength = values[EARTHSHINE]
    bend = wide * wide_strength + narrow * narrow_strength
    innovation_rad = x * to_rad - u * bend, y * to_rad - v * bend, z * to_rad - w * bend
    # fmt: off
    rows = (
        0., -c, b,   u * wide, u * narrow,
        c, 0., -a,   v * wide, v * narrow,
        -b, a, 0.,   w * wide, w * narrow,
    )
    # fmt: on
    # The model's own error lasts while the body turns by a radian: it counts that many times.
    lasts_s = 1 / (math.hypot(*values[RATE]) + _SLOWEST_SCENE_RAD_S)
    variance_rad2 = (bend * math.hypot(u, v, w)) ** 2 * (1 + _EARTHSHINE_MISFIT**2 * lasts_s)
    return Measurement(innovation_rad, _sensitivity(_SUN_PLACES, rows), variance_rad2)


def _earthshine(
    attitude: Floats, sun_gcrf: Floats, position_gcrf_m: Vector | None
) -> tuple[Floats, float, float]:
    """The nadir's part across the Sun's line, and how much two kinds of sensor are drawn along it.

    Cosine cells feel the Earth's light on any face; those with a narrow view, on a sunlit one.
    """
    if position_gcrf_m is None:
        return (0.0, 0.0, 0.0), 0.0, 0.0
    (x, y, z), (a, b, c) = position_gcrf_m.tolist(), sun_gcrf
    radius_m = math.hypot(x, y, z)
    up = x, y, z = x / radius_m, y / radius_m, z / radius_m
    height = x * a + y * b + z * c
    brightness = max(0.0, height + 0.1)
    facing = total = 1e-12
    for lit, raised in zip(_into_body(attitude, sun_gcrf), _into_body(attitude, up), strict=True):
        if (weight := abs(lit) - 0.5) > 0:
            facing += weight * max(0.0, 0.5 - math.copysign(1.0, lit) * raised) ** 2
            total += weight
    down = a * height - x, b * height - y, c * height - z
    return down, 0.25 * brightness, brightness * facing / total


def _into_body(attitude: Floats, gcrf: Floats) -> Floats:
    (xx, xy, xz, yx, yy, yz, zx, zy, zz), (x, y, z) = attitude, gcrf
    return xx * x + yx * y + zx * z, xy * x + yy * y + zy * z, xz * x + yz * y + zz * z


def swing_onto(state: State, body: Vector, gcrf: Vector) -> Measurement:
    """The exact turn that brings one unit vector onto its reference, however far off it is."""
    sensitivity = np.zeros((3, SIZE))
    sensitivity[:, ANGLE] = _IDENTITY - np.outer(gcrf, gcrf)
    turn = shortest_turn(rotate(state.quaternion, body), gcrf)
    return Measurement(to_rotation_vector(turn).tolist(), sensitivity)


def twist_onto(
    state: State, axis_gcrf: Vector, body: Vector, gcrf: Vector, variance_rad2: float
) -> Measurement:
    """The exact turn about an axis that brings a unit vector nearest to its reference."""
    sensitivity = np.zeros((3, SIZE))
    sensitivity[:, ANGLE] = np.outer(axis_gcrf, axis_gcrf)
    seen, expected = cross(axis_gcrf, rotate(state.quaternion, body)), cross(axis_gcrf, gcrf)
    twist_rad = math.atan2(cross(seen, expected) @ axis_gcrf, seen @ expected)
    return Measurement((axis_gcrf * twist_rad).tolist(), sensitivity, variance_rad2)


def twist_lever(seen: Observation) -> float:
    """How far the Sun moves for each radian of twist about the field."""
    along = direction(seen.field_gcrf_T)
    if along is None or seen.sun_gcrf is None:
        return 1.0
    return max(norm(cross(along, seen.sun_gcrf)), _LEAST_LEVER)
