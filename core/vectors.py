"""Three-vectors. The scalar forms here are several times faster than numpy's general ones."""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import floats

Vector: TypeAlias = NDArray[np.float64]
Matrix: TypeAlias = NDArray[np.float64]

MICRO = 1e-6


def norm(vector: Vector) -> float:
    return math.hypot(*vector.tolist())


def cross(a: Vector, b: Vector) -> Vector:
    return np.array(floats.cross(a.tolist(), b.tolist()))


def cross_matrix(vector: Vector) -> Matrix:
    """The matrix that multiplies as `cross(vector, ...)` does."""
    x, y, z = vector.tolist()
    return np.array(((0.0, -z, y), (z, 0.0, -x), (-y, x, 0.0)))


def finite(vector: Vector | None) -> Vector | None:
    """The vector as floats, or None if it is missing or holds a NaN or an infinity."""
    if vector is None:
        return None
    vector = np.asarray(vector, dtype=float)
    return vector if math.isfinite(norm(vector)) else None


def finite_floats(vector: Vector | None, limit: float = math.inf) -> floats.Floats | None:
    """As `finite`, in plain floats. It is None too if its length reaches the limit."""
    if vector is None:
        return None
    values: floats.Floats = np.asarray(vector, float).tolist()
    return values if math.hypot(*values) < limit else None


def direction(vector: Vector | None) -> Vector | None:
    """The unit vector, or None if there is none: missing, zero or not finite."""
    if vector is None:
        return None
    vector = np.asarray(vector, dtype=float)
    length = norm(vector)
    return vector / length if 0.0 < length < math.inf else None


def perpendiculars(unit: Vector) -> Matrix:
    """Two unit rows that complete a right-handed frame (row 0, row 1, unit)."""
    return np.array(floats.perpendiculars(unit.tolist())).reshape(2, 3)


def angle_between_rad(a: Vector, b: Vector) -> float:
    """Exact near 0 and π too, where the arccosine of a dot product is not."""
    return floats.angle_between_rad(a.tolist(), b.tolist())


def angles_between_rad(first: Matrix, second: Matrix) -> Vector:
    """`angle_between_rad`, row by row."""
    sines = np.linalg.norm(np.cross(first, second), axis=1)
    return np.asarray(np.arctan2(sines, (first * second).sum(axis=1)))


def arcsine_rad(sine: float) -> float:
    """`math.asin` for a value that rounding may have pushed just past ±1."""
    return math.asin(max(-1.0, min(1.0, sine)))


def arccosine_rad(cosine: float) -> float:
    """`math.acos` for a value that rounding may have pushed just past ±1."""
    return math.acos(max(-1.0, min(1.0, cosine)))
