import json

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from cubesat_adcs.estimators.quest import quest
from support import shared


def svd_solution(body, gcrf, weights):
    body, gcrf = (each / np.linalg.norm(each, axis=1, keepdims=True) for each in (body, gcrf))
    u, _, vt = np.linalg.svd((gcrf.T * weights) @ body)
    return Rotation.from_matrix(u @ np.diag([1, 1, np.linalg.det(u @ vt)]) @ vt)


def difference_rad(body, gcrf, weights):
    ours = Rotation.from_quat(quest(body, gcrf, weights))
    return (ours * svd_solution(body, gcrf, weights).inv()).magnitude()


@pytest.mark.parametrize("number", range(12))
def test_markleys_cases_equal_the_svd_solution(number):
    cases = json.loads(shared("wahba/markley_cases.json").read_text())
    gcrf, sigmas = (np.array(cases["cases"][number][key], float) for key in ("r", "sigma_rad"))
    rng = np.random.default_rng(number)
    for _ in range(50):
        body = gcrf @ np.transpose(cases["A_true"]) + rng.normal(size=gcrf.shape) * sigmas[:, None]
        assert difference_rad(body, gcrf, sigmas**-2) < 5e-6


def test_two_noisy_vectors_5_degrees_apart_equal_the_svd_solution():
    rng = np.random.default_rng(0)
    gcrf = np.array([[1, 0, 0], [np.cos(np.radians(5)), np.sin(np.radians(5)), 0]])
    for truth in Rotation.random(1000, rng=rng):
        body = truth.inv().apply(gcrf) + rng.normal(0, np.radians(0.5), (2, 3))
        assert difference_rad(body, gcrf, np.ones(2)) < 1e-8


@pytest.mark.parametrize("count", [2, 3, 10, 200])
@pytest.mark.parametrize("noise", [0, 0.35, 5])
def test_any_number_of_vectors_at_and_near_half_turns(count, noise):
    rng = np.random.default_rng(count)
    for axis in [*np.eye(3), *Rotation.random(8, rng=rng).apply([1.0, 0, 0])]:
        for angle_rad in (0, np.pi, np.pi - 1e-9, np.pi - 1e-4):
            gcrf = rng.normal(size=(count, 3))
            body = Rotation.from_rotvec(axis * angle_rad).apply(gcrf) + noise * rng.normal(
                size=gcrf.shape
            )
            assert difference_rad(body, gcrf, rng.uniform(0.1, 1, count)) < 1e-8


def test_too_few_directions_give_no_attitude():
    assert quest([], []) is None
    assert quest([(1, 0, 0)], [(0, 1, 0)]) is None
    assert quest([(1, 2, 3), (-2, -4, -6)], [(0, 1, 0), (0, -1, 0)]) is None


@pytest.mark.parametrize(
    ("body", "weights"),
    [
        ([(1, 0, 0), (0, 0, 0)], None),
        ([(1, 0, 0), (0, np.nan, 0)], None),
        (np.eye(3), None),
        (np.eye(3)[:2], [1, -1]),
    ],
)
def test_bad_arguments_are_named(body, weights):
    with pytest.raises(ValueError, match="quest takes"):
        quest(body, np.eye(3)[:2], weights)
