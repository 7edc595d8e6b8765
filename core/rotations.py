"""Quaternions: (x, y, z, w), Hamilton's product, turning body vectors into GCRF.

>>> quarter_turn = from_rotation_vector(np.array([0.0, 0.0, np.pi / 2]))
>>> rotate(quarter_turn, np.array([1.0, 0.0, 0.0])).round(12)
array([0., 1., 0.])
"""

import math
from typing import TypeAlias

import numpy as np

from . import floats
from .vectors import Matrix, Vector, cross, norm, perpendiculars

Quaternion: TypeAlias = Vector


def multiply(first: Quaternion, second: Quaternion) -> Quaternion:
    """The rotation that applies `second`, then `first`. It is normalised, so it never drifts."""
    return np.array(floats.multiply(first.tolist(), second.tolist()))


def inverse(quaternion: Quaternion) -> Quaternion:
    x, y, z, w = quaternion.tolist()
    return np.array((-x, -y, -z, w))


def to_matrix(quaternion: Quaternion) -> Matrix:
    """The matrix that turns body vectors into GCRF."""
    return np.array(floats.to_matrix(quaternion.tolist())).reshape(3, 3)


def from_matrix(matrix: Matrix) -> Quaternion:
    """Shepperd's method: build on the largest component, so that half turns are exact."""
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = matrix.tolist()
    candidates = (
        (1 + xx - yy - zz, xy + yx, xz + zx, zy - yz),
        (xy + yx, 1 - xx + yy - zz, yz + zy, xz - zx),
        (xz + zx, yz + zy, 1 - xx - yy + zz, yx - xy),
        (zy - yz, xz - zx, yx - xy, 1 + xx + yy + zz),
    )
    best = candidates[max(range(4), key=lambda i: candidates[i][i])]
    return np.divide(best, math.hypot(*best))


def rotate(quaternion: Quaternion, vector: Vector) -> Vector:
    """A body vector, in GCRF."""
    return np.array(floats.rotate(quaternion.tolist(), vector.tolist()))


def rotate_back(quaternion: Quaternion, vector: Vector) -> Vector:
    """A GCRF vector, in body axes."""
    x, y, z, w = quaternion.tolist()
    return np.array(floats.rotate((x, y, z, -w), vector.tolist()))


def from_rotation_vector(rotation_rad: Vector) -> Quaternion:
    """The turn about a vector by its length, of any size."""
    return np.array(floats.from_rotation_vector(*rotation_rad.tolist()))


def to_rotation_vector(quaternion: Quaternion) -> Vector:
    """Axis times angle, the short way round: q and -q give the same."""
    x, y, z, w = quaternion.tolist()
    sine = math.hypot(x, y, z)
    if sine == 0.0:
        return np.zeros(3)
    # At an exact half turn both ways are as short, so take the one that q and -q agree on.
    scale = math.copysign(2 * math.atan2(sine, abs(w)) / sine, w or x or y or z)
    return np.array((x * scale, y * scale, z * scale))


def error_angle_rad(first: Quaternion, second: Quaternion) -> float:
    """The whole angle between two attitudes."""
    return norm(to_rotation_vector(multiply(inverse(first), second)))


def shortest_turn(start: Vector, end: Vector) -> Quaternion:
    """The least rotation that takes one unit vector to another."""
    axis = cross(start, end)
    sine, cosine = norm(axis), float(start @ end)
    unit_axis = axis / sine if sine > 1e-12 else perpendiculars(start)[0]
    return from_rotation_vector(unit_axis * math.atan2(sine, cosine))


def mean_turn_matrix(rotation_rad: Vector) -> Matrix:
    """The mean rotation matrix along a steady turn, from its start to its end."""
    x, y, z = rotation_rad.tolist()
    angle = math.hypot(x, y, z)
    if angle < 1e-4:
        a, b = 1 / 2, 1 / 6
    else:
        a, b = (1 - math.cos(angle)) / angle**2, (angle - math.sin(angle)) / angle**3
    return np.array(
        (
            (1 - b * (y * y + z * z), b * x * y - a * z, b * x * z + a * y),
            (b * x * y + a * z, 1 - b * (x * x + z * z), b * y * z - a * x),
            (b * x * z - a * y, b * y * z + a * x, 1 - b * (x * x + y * y)),
        )
    )
