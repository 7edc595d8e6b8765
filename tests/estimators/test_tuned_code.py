"""The scalar code of `ekf` and `usque` against the plain formulas."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from cubesat_adcs import Spacecraft
from cubesat_adcs.core import floats
from cubesat_adcs.estimators import ekf, usque
from cubesat_adcs.estimators._covariance import Covariance, SixStates, in_body_axes

START, TURN_RAD, DT_S = Rotation.from_rotvec([0.3, -1, 2]), np.array([0.9, -1.1, 0.4]), 2.0


@pytest.fixture
def matrix():
    root = np.random.default_rng(0).normal(0, 0.08, (6, 6))
    return root @ root.T


def started(module, matrix):
    each = module._Filter(Spacecraft())
    each._quaternion, each._covariance = START.as_quat().tolist(), SixStates(matrix)
    return each


def from_rodrigues(points):
    sizes = np.linalg.norm(points, axis=1, keepdims=True) + 1e-300
    return Rotation.from_rotvec(points * 4 * np.arctan(sizes / 4) / sizes)


def sigma_points(matrix, order):
    root = np.linalg.cholesky(matrix[np.ix_(order, order)])[np.argsort(order)]
    return np.vstack((root.T, -root.T)) * np.sqrt(7)


def test_six_states_in_scalars_are_the_plain_formulas(matrix):
    coupling, across = np.split(np.random.default_rng(1).normal(size=15), [9])
    results = []
    for covariance in (Covariance(matrix.copy()), SixStates(matrix)):
        covariance.propagate(coupling, (3, 0.1, 0.2, 4, 0.3, 5), 0.01, 0.0)
        error = covariance.update(
            across, None, lambda a, b, c: (0.1 / a, 0.01 * b, 0.2 / c), 0.3, -0.2
        )
        results.append(np.vstack((covariance.matrix, error)))
    assert_allclose(*results, atol=1e-13)
    turned = START.as_matrix().T @ matrix[:3, :3] @ START.as_matrix()
    assert_allclose(in_body_axes(SixStates(matrix).angles, START.as_matrix().ravel()), turned)


def test_the_ekfs_coupling_is_the_mean_attitude_along_the_turn(matrix):
    along = START * Rotation.from_rotvec(np.outer((np.arange(2000) + 0.5) / 2000, TURN_RAD))
    coupling, _ = started(ekf, matrix)._turn(TURN_RAD, DT_S, 0.0)
    assert_allclose(coupling, -DT_S * along.as_matrix().mean(axis=0).ravel(), atol=1e-6)


def test_usque_propagates_as_all_twelve_sigma_points_do(matrix):
    points = sigma_points(matrix, [3, 4, 5, 0, 1, 2])
    central = START * Rotation.from_rotvec(TURN_RAD)
    moved = (
        from_rodrigues(points[:, :3])
        * START
        * Rotation.from_rotvec(TURN_RAD - points[:, 3:] * DT_S)
    )
    points[:, :3] = 4 * (moved * central.inv()).as_mrp()

    each = started(usque, matrix)
    each._covariance.propagate(*each._turn(TURN_RAD, DT_S, 0.0), 0.0, 0.0)
    assert_allclose(each._covariance.matrix, points.T @ points / 14, atol=1e-12)
    mean = from_rodrigues(points[:, :3].sum(axis=0, keepdims=True) / 14)[0] * central
    assert Rotation.from_quat(each._quaternion).approx_equal(mean, atol=1e-12)


def test_usque_predicts_a_sighting_as_all_twelve_sigma_points_do(matrix):
    reference, points = np.array([0.6, 0, -0.8]), sigma_points(matrix, range(6))
    across = floats.perpendiculars(reference)
    axes = np.cross(from_rodrigues(points[:, :3]).inv().apply(reference), reference)
    sines = np.linalg.norm(axes, axis=1, keepdims=True) + 1e-300
    angles_rad = axes * np.arcsin(sines) / sines @ np.reshape(across, (2, 3)).T

    slopes, mean, (uu, uv, vv) = started(usque, matrix)._response(reference, across)
    slopes = np.reshape(slopes, (2, 3))
    assert_allclose(mean, angles_rad.sum(axis=0) / 14, atol=1e-12)
    assert_allclose(matrix[:, :3] @ slopes.T, points.T @ angles_rad / 14, atol=1e-12)
    spread = slopes @ matrix[:3, :3] @ slopes.T + [[uu, uv], [uv, vv]]
    assert_allclose(spread, angles_rad.T @ angles_rad / 14, atol=1e-12)
