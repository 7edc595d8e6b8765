"""The estimators that the gyro carries, against a satellite that SciPy integrates."""

import dataclasses

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from cubesat_adcs import Observation, Spacecraft
from cubesat_adcs.estimators import make_estimator
from support import errors_deg, observations, shared, spacecraft

KALMAN = ["ekf", "usque"]
RECURSIVE = ["request", *KALMAN]
BIAS_RAD_S = np.array([0.02, -0.01, 0.05])


def fly(name, seen, truth, craft=None):
    """The error in each step, and the estimates."""
    estimates = list(map(make_estimator(name, craft or Spacecraft()).step, seen))
    return errors_deg([each.quaternion for each in estimates], truth), estimates


def with_noise(field_uT, sun_deg, gyro_rad_s):
    return spacecraft(
        magnetometer={"noise_uT": field_uT},
        sun_sensor={"noise_deg": sun_deg},
        gyro={"noise_rad_s": gyro_rad_s},
    )


@pytest.mark.parametrize(("name", "limit_deg"), [("request", 5.5), ("ekf", 5), ("usque", 5)])
def test_the_papers_case_1(name, limit_deg):
    noise = (0.95, 20, 0.015)
    seen, truth = observations(
        np.arange(2000.0), (0.2, 0, 0), np.random.default_rng(0), noise=noise
    )
    assert fly(name, seen, truth, with_noise(*noise))[0][300:].mean() <= limit_deg


@pytest.mark.parametrize("name", ["triad", "quest", *RECURSIVE])
@pytest.mark.parametrize("told", [(0, 0, 0), (0.5, 2, 0.015)])
def test_the_papers_case_2(name, told):
    seen, truth = observations(
        np.arange(100.0), (0, 0.01, 0), np.random.default_rng(0), noise=(0, 0, 0)
    )
    assert fly(name, seen, truth, with_noise(*told))[0][20:].mean() <= 0.1


@pytest.mark.parametrize("name", KALMAN)
def test_at_60_degrees_a_second_the_bias_is_learnt_and_the_claim_is_honest(name):
    seen, truth = observations(
        np.arange(400.0), (0.6, 0.6, 0.6), np.random.default_rng(1), bias=BIAS_RAD_S
    )
    errors, estimates = fly(name, seen, truth)
    assert errors[100:].mean() < 1.6
    assert np.abs(estimates[-1].gyro_bias_rad_s - BIAS_RAD_S).max() < 0.004
    assert 0.5 < np.mean((errors / [each.sigma_deg for each in estimates])[100:] ** 2) < 1.5


@pytest.mark.parametrize("name", RECURSIVE)
def test_uneven_steps_repeats_and_gaps_at_a_fast_spin(name):
    rng = np.random.default_rng(2)
    times_s = np.cumsum(rng.choice([1e-6, 0.1, 1, 2, 28], 250, p=[0.05, 0.15, 0.6, 0.18, 0.02]))
    errors, _ = fly(name, *observations(times_s, (0.1, 1.0, 0.1), rng))
    assert errors[20:].mean() < 2
    assert errors.max() < 10


@pytest.mark.parametrize("name", RECURSIVE)
def test_it_goes_on_with_one_vector(name):
    noise = (0.5, 2, 1e-3)
    seen, truth = observations(
        np.arange(600.0), (0.1, 0.05, 0), np.random.default_rng(3), noise=noise, sun_until_s=300
    )
    assert fly(name, seen, truth, with_noise(*noise))[0][300:].mean() < 2.5


@pytest.mark.parametrize("twist_deg", [0, 90, 150, 180])
def test_from_the_field_alone_it_finds_any_twist(twist_deg):
    noise = (0.1, 2, 1e-4)
    times_s = np.arange(0, 3000.0, 4)
    seen, truth = observations(
        times_s, (0.02, 0.01, 0), np.random.default_rng(4), noise=noise, sun_until_s=0
    )
    estimator = make_estimator("ekf", with_noise(*noise))
    first = estimator.step(seen[0])
    axis = seen[0].field_gcrf_T / np.linalg.norm(seen[0].field_gcrf_T)
    wrong = Rotation.from_rotvec(axis * twist_deg, degrees=True) * truth[0]
    estimator.resume(dataclasses.replace(first, quaternion=wrong.as_quat(), covariance_rad2=None))
    last = [estimator.step(each) for each in seen[1:]][-1]
    assert errors_deg(last.quaternion, truth[-1]) < 2
    assert last.sigma_deg < 5


@pytest.mark.parametrize("name", KALMAN)
def test_a_wild_sample_is_shrugged_off_and_a_jump_is_recovered_from(name):
    first, truth = observations(np.arange(100.0), (0.1, 0, 0), np.random.default_rng(5))
    first[80] = dataclasses.replace(first[80], field_body_T=np.roll(first[80].field_body_T, 1))
    second, other = observations(np.arange(60.0), (0.1, 0, 0), np.random.default_rng(6))
    errors, _ = fly(name, first + second, Rotation.concatenate([truth, other]))
    assert errors[50:100].max() < 5
    assert errors[100] > 30
    assert errors[115:].max() < 5


@pytest.mark.parametrize("name", RECURSIVE)
def test_it_outlives_a_dead_gyro(name):
    seen, truth = observations(np.arange(200.0), (0.1, 0.05, 0.02), np.random.default_rng(7))
    seen[50:] = [dataclasses.replace(each, gyro_rad_s=None) for each in seen[50:]]
    assert fly(name, seen, truth)[0][50:].mean() < 3


@pytest.mark.parametrize("name", RECURSIVE)
def test_the_covariance_stays_positive_with_a_perfect_sensor_one_vector_and_a_nan(name):
    field_T = np.array([1e-5, 2e-5, 2e-5])
    estimator = make_estimator(name, spacecraft(magnetometer={"noise_uT": 30e-8}))  # 1e-16 rad².
    still = Observation(1.0, np.zeros(3), field_T, None, field_T)
    broken = Observation(np.nan, np.full(3, np.nan), np.full(3, np.nan), None, field_T)
    covariances = np.array(
        [estimator.step(broken if k == 5000 else still).covariance_rad2 for k in range(10_000)]
    )
    assert np.abs(covariances - covariances.transpose(0, 2, 1)).max() < 1e-12
    assert np.linalg.eigvalsh(covariances).min() > 0


@pytest.mark.parametrize("name", KALMAN)
def test_broad_is_as_good_as_madgwicks_published_figure(name):
    rows = np.genfromtxt(shared("broad/02_decimated10.csv"), delimiter=",", skip_header=1)
    dt_s, field_T, up = 0.035, np.array([0, 0.3550, -0.9349]) * 44e-6, np.array([0, 0, 1.0])
    # Round figures for a hand-held sensor, not tuned to this trial.
    estimator = make_estimator(name, with_noise(0.1 * 44, 2.865, 2e-3 / dt_s**0.5))
    seen = (Observation(dt_s, row[1:4], row[7:10] * 1e-6, row[4:7], field_T, up) for row in rows)
    quaternions = np.array([estimator.step(each).quaternion for each in seen])
    scored = (rows[:, 14] == 1) & np.isfinite(rows[:, 10])
    errors = errors_deg(quaternions[scored], Rotation.from_quat(rows[scored][:, [11, 12, 13, 10]]))
    assert np.sqrt(np.mean(errors**2)) <= 1.5
