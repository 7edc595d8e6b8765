"""Symmetric 3 by 3 matrices as six numbers: xx, yy, zz, xy, xz, yz."""

import numpy as np

from ...core.vectors import Matrix, Vector

HALVED_OFF_DIAGONAL = np.array((1.0, 1.0, 1.0, 0.5, 0.5, 0.5))
_PLACES = np.array(((0, 3, 4), (3, 1, 5), (4, 5, 2)))
BASIS = np.eye(6)[_PLACES]
"""`vector @ BASIS` is the derivative of `unpacked(six) @ vector` by the six."""
_THINNEST = 1e-4  # Of the trace: the least second moment of mass that a body is allowed.


def packed(matrix: Matrix) -> Vector:
    return matrix[(0, 1, 2, 0, 0, 1), (0, 1, 2, 1, 2, 2)]


def unpacked(six: Vector) -> Matrix:
    return six[_PLACES]


def inverse(matrix: Matrix) -> tuple[Matrix, float]:
    """The inverse, and the determinant. A third of the time of numpy's general one."""
    (xx, xy, xz), (_, yy, yz), (_, _, zz) = matrix.tolist()
    a, b, c = yy * zz - yz * yz, xz * yz - xy * zz, xy * yz - xz * yy
    d, e, f = xx * zz - xz * xz, xy * xz - xx * yz, xx * yy - xy * xy
    determinant = xx * a + xy * b + xz * c
    if not (xx > 0 and f > 0 and determinant > 0):
        raise ArithmeticError("the matrix is not positive")
    return np.array((a, b, c, b, d, e, c, e, f)).reshape(3, 3) / determinant, determinant


def fits_a_body(inertia: Vector) -> bool:
    """Whether each principal moment is less than the sum of the other two."""
    xx, yy, zz, xy, xz, yz = inertia.tolist()
    half = (xx + yy + zz) * (0.5 - _THINNEST / 2)
    a, b, c = half - xx, half - yy, half - zz
    determinant = a * (b * c - yz * yz) - xy * (xy * c + 2 * xz * yz) - xz * xz * b
    return bool(a > 0 and a * b > xy * xy and determinant > 0)


def nearest_body(inertia: Vector) -> Vector:
    """An inertia with the same trace and axes that a body can have."""
    moments, axes = np.linalg.eigh(unpacked(inertia))
    trace = moments.sum()
    spreads = np.maximum(trace / 2 - moments, _THINNEST * trace)
    moments = trace / 2 * (1 - spreads / spreads.sum())
    return packed((axes * moments) @ axes.T)
