"""Vector algebra on many rows at once."""

import numpy as np

from ..core.vectors import Matrix, cross_matrix

_CROSS = np.array([cross_matrix(axis).ravel() for axis in np.eye(3)])


def cross_matrices(vectors: Matrix) -> Matrix:
    """`cross_matrix`, row by row."""
    return np.asarray(vectors.dot(_CROSS).reshape(-1, 3, 3))
