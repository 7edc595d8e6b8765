"""Symmetric 3 by 3 matrices as six numbers: xx, yy, zz, xy, xz, yz."""

import numpy as np

from ...core.floats import Floats
from ...core.vectors import Matrix, Vector

HALVED_OFF_DIAGONAL = np.array((1.0, 1.0, 1.0, 0.5, 0.5, 0.5))
_PLACES = np.array(((0, 3, 4), (3, 1, 5), (4, 5, 2)))
# As shares of the trace. A flat body's largest moment is a half, and noise may take it a bit past.
_LEAST_MOMENT, _LARGEST_MOMENT = 1e-3, 0.55


def packed(matrix: Matrix) -> Vector:
    return np.asarray(matrix[(0, 1, 2, 0, 0, 1), (0, 1, 2, 1, 2, 2)])


def unpacked(six: Vector) -> Matrix:
    return six.take(_PLACES)


def rows(xx: float, yy: float, zz: float, xy: float, xz: float, yz: float) -> Floats:
    return xx, xy, xz, xy, yy, yz, xz, yz, zz


def inverse(matrix: Floats, on_diagonal: float = 0.0) -> tuple[Floats, float]:
    """Of nine numbers, once one is added along the diagonal: the inverse and the determinant."""
    xx, xy, xz, _, yy, yz, _, _, zz = matrix
    xx, yy, zz = xx + on_diagonal, yy + on_diagonal, zz + on_diagonal
    a, b, c = yy * zz - yz * yz, xz * yz - xy * zz, xy * yz - xz * yy
    d, e, f = xx * zz - xz * xz, xy * xz - xx * yz, xx * yy - xy * xy
    determinant = xx * a + xy * b + xz * c
    if not (xx > 0 and f > 0 and determinant > 0):
        raise ArithmeticError("the matrix is not positive")
    k = 1 / determinant
    b, c, e = b * k, c * k, e * k
    return (a * k, b, c, b, d * k, e, c, e, f * k), determinant


def form(matrix: Floats, x: float, y: float, z: float) -> float:
    """A vector, times the matrix of nine numbers, times the vector."""
    xx, xy, xz, _, yy, yz, _, _, zz = matrix
    return x * (xx * x + 2.0 * (xy * y + xz * z)) + y * (yy * y + 2.0 * yz * z) + z * zz * z


def fits_a_body(inertia: Vector) -> bool:
    """Whether the principal moments are within what a body can have."""
    xx, yy, zz, xy, xz, yz = inertia.tolist()
    least, most = _LEAST_MOMENT * (xx + yy + zz), _LARGEST_MOMENT * (xx + yy + zz)
    return _is_positive(xx - least, yy - least, zz - least, xy, xz, yz) and _is_positive(
        most - xx, most - yy, most - zz, -xy, -xz, -yz
    )


def nearest_body(inertia: Vector) -> Vector:
    """An inertia with the same axes and trace, whose moments are drawn together until they fit."""
    moments, axes = np.linalg.eigh(unpacked(inertia))
    mean, offsets = moments.mean(), moments / moments.sum() - 1 / 3
    excess = max(offsets[0] / (_LEAST_MOMENT - 1 / 3), offsets[2] / (_LARGEST_MOMENT - 1 / 3))
    return packed((axes * (mean + (moments - mean) * (0.999 / excess))) @ axes.T)


def _is_positive(xx: float, yy: float, zz: float, xy: float, xz: float, yz: float) -> bool:
    determinant = xx * (yy * zz - yz * yz) - xy * (xy * zz - 2 * xz * yz) - xz * xz * yy
    return xx > 0 and xx * yy > xy * xy and determinant > 0
