import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from cubesat_adcs.core import rotations, vectors

HALF_TURNS = Rotation.from_rotvec(math.pi * np.array([*np.eye(3), [0.6, 0.8, 0]]))
ROTATIONS = [*Rotation.random(12, rng=1), *HALF_TURNS, Rotation.identity()]


@pytest.mark.parametrize("rotation", ROTATIONS)
def test_every_operation_agrees_with_scipy(rotation):
    quaternion, vector, other = rotation.as_quat(), np.array([1.0, -2, 3]), ROTATIONS[0]
    assert_allclose(rotations.to_matrix(quaternion), rotation.as_matrix(), atol=1e-14)
    assert_allclose(rotations.rotate(quaternion, vector), rotation.apply(vector), atol=1e-14)
    assert_allclose(
        rotations.rotate_back(quaternion, vector), rotation.inv().apply(vector), atol=1e-14
    )
    for ours, theirs in (
        (rotations.from_matrix(rotation.as_matrix()), rotation),
        (rotations.from_rotation_vector(rotation.as_rotvec()), rotation),
        (rotations.multiply(quaternion, other.as_quat()), rotation * other),
        (Rotation.from_rotvec(rotations.to_rotation_vector(-quaternion)).as_quat(), rotation),
    ):
        assert Rotation.from_quat(ours).approx_equal(theirs, atol=1e-12)


def test_the_mean_turn_matrix_is_the_mean_along_the_turn():
    turn_rad = np.array([0.9, -1.1, 0.4])
    along = Rotation.from_rotvec(np.outer((np.arange(2000) + 0.5) / 2000, turn_rad))
    assert_allclose(rotations.mean_turn_matrix(turn_rad), along.as_matrix().mean(axis=0), atol=1e-7)


@pytest.mark.parametrize("unit", [*np.eye(3), *-np.eye(3), np.array([0.6, 0, -0.8])])
def test_opposite_directions_have_a_turn_and_a_frame(unit):
    assert_allclose(rotations.rotate(rotations.shortest_turn(unit, -unit), unit), -unit, atol=1e-12)
    frame = np.vstack((vectors.perpendiculars(unit), unit))
    assert_allclose(frame @ frame.T, np.eye(3), atol=1e-12)
    assert np.linalg.det(frame) == pytest.approx(1)


def test_terra_a_sine_just_past_minus_one_gives_a_finite_angle():
    past = -1.0000000000000002
    assert vectors.arcsine_rad(past) == -math.pi / 2
    assert vectors.arccosine_rad(past) == math.pi
    assert vectors.angle_between_rad(np.array([1.0, 0, 0]), np.array([past, 0, 0])) == math.pi
    assert rotations.error_angle_rad(np.array([0, 0, 0, 1.0]), np.array([0, 0, 0, past])) == 0
    assert not rotations.to_rotation_vector(np.array([0, 0, 0, past])).any()
