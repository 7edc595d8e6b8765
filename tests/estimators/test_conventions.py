"""What every estimator must agree on."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from cubesat_adcs import Observation, Spacecraft
from cubesat_adcs.estimators import ESTIMATORS, make_estimator
from support import errors_deg, observations

X, Y, Z = np.eye(3)


def settled(name, field_body, sun_body, field_gcrf=X, sun_gcrf=Y):
    estimator = make_estimator(name, Spacecraft())
    seen = Observation(1.0, np.zeros(3), field_body * 30e-6, sun_body, field_gcrf * 30e-6, sun_gcrf)
    return [estimator.step(seen) for _ in range(20)][-1]


@pytest.mark.parametrize("name", ESTIMATORS)
def test_a_body_turned_90_degrees_about_z_sees_inertial_x_along_minus_y(name):
    attitude = Rotation.from_quat(settled(name, -Y, X).quaternion)
    assert_allclose(attitude.inv().apply(X), -Y, atol=1e-3)
    assert_allclose(attitude.as_rotvec(degrees=True), [0, 0, 90], atol=0.05)


@pytest.mark.parametrize("name", ESTIMATORS)
def test_a_half_turn_is_found(name):
    assert_allclose(np.abs(settled(name, -X, -Y).quaternion), [0, 0, 1, 0], atol=1e-3)


@pytest.mark.parametrize("name", ["triad", "quest"])
def test_one_direction_gives_no_snapshot(name):
    assert settled(name, X, X, Y, Y) is None
    assert settled(name, X, None) is None


@pytest.mark.parametrize("name", ESTIMATORS)
def test_no_direction_gives_no_estimate(name):
    assert make_estimator(name, Spacecraft()).step(Observation(1.0, gyro_rad_s=X)) is None


@pytest.mark.parametrize("name", ["triad", "quest"])
def test_a_snapshots_claim_is_honest(name):
    seen, truth = observations(np.arange(600.0), (0.2, 0, 0), np.random.default_rng(0))
    estimates = list(map(make_estimator(name, Spacecraft()).step, seen))
    errors = errors_deg([each.quaternion for each in estimates], truth)
    assert np.mean((errors / [each.sigma_deg for each in estimates]) ** 2) == pytest.approx(
        1, abs=0.15
    )
