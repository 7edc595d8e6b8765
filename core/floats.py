"""Vectors and quaternions as plain floats, for the code that runs in every cycle.

On three numbers, a numpy call costs as much as thirty multiplications. `rotations.py` offers the
same on arrays.
"""

import math
import struct
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = Sequence[float]


def to_array(values: Floats) -> NDArray[np.float64]:
    """Read-only, and for dozens of numbers quicker than `np.array`."""
    return np.frombuffer(struct.pack(f"{len(values)}d", *values))


def cross(a: Floats, b: Floats) -> Floats:
    ax, ay, az = a
    bx, by, bz = b
    return ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx


def angle_between_rad(a: Floats, b: Floats) -> float:
    """Exact near 0 and π too, where the arccosine of a dot product is not."""
    ax, ay, az = a
    bx, by, bz = b
    sine = math.hypot(ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx)
    return math.atan2(sine, ax * bx + ay * by + az * bz)


def transform(rows: Floats, x: float, y: float, z: float) -> Floats:
    """A matrix, given as its nine numbers row by row, times a vector."""
    xx, xy, xz, yx, yy, yz, zx, zy, zz = rows
    return xx * x + xy * y + xz * z, yx * x + yy * y + yz * z, zx * x + zy * y + zz * z


def multiply(first: Floats, second: Floats) -> Floats:
    """The rotation that applies `second`, then `first`. It is normalised, so it never drifts."""
    ax, ay, az, aw = first
    bx, by, bz, bw = second
    x = aw * bx + ax * bw + ay * bz - az * by
    y = aw * by - ax * bz + ay * bw + az * bx
    z = aw * bz + ax * by - ay * bx + az * bw
    w = aw * bw - ax * bx - ay * by - az * bz
    length = math.hypot(x, y, z, w)
    return x / length, y / length, z / length, w / length


def rotate(quaternion: Floats, vector: Floats) -> Floats:
    x, y, z, w = quaternion
    a, b, c = vector
    tx, ty, tz = 2.0 * (y * c - z * b), 2.0 * (z * a - x * c), 2.0 * (x * b - y * a)
    return a + w * tx + y * tz - z * ty, b + w * ty + z * tx - x * tz, c + w * tz + x * ty - y * tx


def from_rotation_vector(x: float, y: float, z: float) -> Floats:
    angle = math.hypot(x, y, z)
    scale = math.sin(0.5 * angle) / angle if angle > 1e-12 else 0.5
    return x * scale, y * scale, z * scale, math.cos(0.5 * angle)


def to_matrix(quaternion: Floats) -> Floats:
    """The matrix that turns body vectors into GCRF, row by row."""
    x, y, z, w = quaternion
    x2, y2, z2 = x + x, y + y, z + z
    xx, yy, zz, xy, xz, yz = x * x2, y * y2, z * z2, x * y2, x * z2, y * z2
    wx, wy, wz = w * x2, w * y2, w * z2
    # fmt: off
    return (
        1.0 - yy - zz, xy - wz, xz + wy,
        xy + wz, 1.0 - xx - zz, yz - wx,
        xz - wy, yz + wx, 1.0 - xx - yy,
    )
    # fmt: on


def perpendiculars(unit: Floats) -> Floats:
    """Two unit vectors, end to end, that complete a right-handed frame (first, second, unit).

    From Duff et al., "Building an Orthonormal Basis, Revisited" (2017): it has no bad direction.
    """
    x, y, z = unit
    sign = math.copysign(1.0, z)
    a = -1.0 / (sign + z)
    b = x * y * a
    return 1.0 + sign * x * x * a, sign * b, -sign * x, b, sign + y * y * a, -y
