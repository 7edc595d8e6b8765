"""What `dynamics` knows and learns, on a satellite that shares no code with it."""

import dataclasses

import numpy as np
import pytest
from numpy.testing import assert_allclose
from orbiting import DRIFTING, FIELD_BIAS_T, GYRO_BIAS_RAD_S, INERTIA_KG_M2, flight, honesty

from cubesat_adcs import Estimate, Observation, Spacecraft
from cubesat_adcs.estimators import DEFAULT_ESTIMATOR, make_estimator
from cubesat_adcs.estimators.dynamics.state import FIELD_BIAS
from cubesat_adcs.flight.recorder.snapshot import frozen, thawed
from support import errors_deg, spacecraft


def test_it_is_the_default():
    assert DEFAULT_ESTIMATOR == "dynamics"


def test_tumbling_it_learns_biases_dipole_and_inertia_and_holds_through_eclipse():
    errors, estimates = flight(duration_s=1500).changed(slice(1300, None), sun_body=None).through()
    last = estimates[-1]
    assert errors[750:].mean() < 0.3
    assert 0.4 < honesty(errors[200:], estimates[200:]) < 1.5
    assert_allclose(last.field_bias_T, FIELD_BIAS_T, atol=0.1e-6)
    assert_allclose(last.gyro_bias_rad_s, GYRO_BIAS_RAD_S, atol=0.003)
    assert (np.abs(last.residual_dipole_Am2 - 0.01) < 3 * last.residual_dipole_sigma_Am2).all()
    shares = last.inertia_kg_m2 / last.inertia_kg_m2.trace()
    assert_allclose(shares, INERTIA_KG_M2 / np.trace(INERTIA_KG_M2), atol=0.001)
    # Neither shows with the coils off and a steady temperature.
    assert_allclose(last.coil_gains, 1, atol=1e-12)
    assert_allclose(last.gyro_bias_rad_s_per_C, 0, atol=1e-12)


def test_drifting_it_is_within_half_a_degree():
    errors, estimates = flight(DRIFTING, 2400, step_s=2).through()
    assert errors[600:].mean() < 0.5
    assert 0.4 < honesty(errors[100:], estimates[100:]) < 1.5


def test_it_learns_the_magnetometers_scale_and_the_gyros_temperature_term():
    scale = np.array([[1.02, 0.01, 0], [0.01, 0.985, -0.008], [0, -0.008, 1.01]])
    per_C = np.array([8e-4, -6e-4, 0])
    seen = flight().changed(
        field_body_T=lambda _, field_T: scale @ (field_T - FIELD_BIAS_T) + FIELD_BIAS_T,
        temperature_C=lambda row, _: 5 + row / 25,
        gyro_rad_s=lambda row, rate: rate + per_C * (row / 25 - 15),
    )
    last = seen.through()[1][-1]
    assert_allclose(last.field_scale, scale, atol=0.005)
    assert_allclose(last.gyro_bias_rad_s_per_C, per_C, atol=2e-4)


def test_it_finds_a_reversed_coil_and_a_dead_one():
    errors, estimates = flight(duration_s=700, gains=(-1, 1.05, 0)).through()
    assert_allclose(estimates[-1].coil_gains, (-1, 1.05, 0), atol=0.1)
    assert estimates[-1].coil_gain_sigmas.max() < 0.15
    assert errors[500:].mean() < 1


def test_it_learns_a_dipole_that_outdoes_the_coils():
    dipole_Am2 = (0.18, -0.1, 0.05)
    last = flight(DRIFTING, 700, dipole_Am2=dipole_Am2).through()[1][-1]
    assert_allclose(last.residual_dipole_Am2, dipole_Am2, atol=0.01)


@pytest.mark.parametrize("factor", [3, 1 / 3])
def test_noises_told_wrongly_cost_less_than_a_factor_of_two(factor):
    told = spacecraft(
        magnetometer={"noise_uT": 0.5 * factor},
        sun_sensor={"noise_deg": 2 * factor},
        gyro={"noise_rad_s": 0.015 * factor},
    )
    errors, estimates = flight().through(spacecraft=told)
    assert errors[500:].mean() < 2 * flight().through()[0][500:].mean()
    assert 0.4 < honesty(errors[500:], estimates[500:]) < 1.5


def test_it_works_with_the_gyro_dead():
    errors, _ = flight().first(600).changed(gyro_rad_s=None).through()
    assert errors[400:].mean() < 0.5


def test_it_works_with_the_magnetometer_alone():
    errors, estimates = flight(duration_s=1500).changed(gyro_rad_s=None, sun_body=None).through()
    assert errors[1200:].mean() < 3
    assert np.median(errors / [each.sigma_deg for each in estimates]) < 1.5


@pytest.mark.parametrize("name", ["ekf", "usque"])
def test_the_gyro_filters_can_learn_the_field_bias(name):
    seen = flight().first(400)
    errors, estimates = seen.through(name, spacecraft(algorithms={"learn_field_bias": True}))
    assert_allclose(estimates[-1].field_bias_T, FIELD_BIAS_T, atol=0.2e-6)
    assert 0.7 < honesty(errors[50:], estimates[50:]) < 1.5
    plain_errors, plain = seen.through(name)
    assert plain[-1].field_bias_T is None
    assert errors[200:].mean() < plain_errors[200:].mean() / 2


def test_what_was_learnt_outlives_a_restart_with_no_attitude():
    seen = flight(duration_s=700, gains=(-1, 1.05, 0))
    learnt = seen.through()[1][-1]
    unknown = {"covariance_rad2": np.eye(3) * np.pi**2 / 3, "rate_rad_s": None}
    estimator = make_estimator("dynamics", Spacecraft())
    estimator.resume(dataclasses.replace(learnt, **unknown))
    assert estimator.step(Observation(1.0)) is None
    assert_allclose(estimator.state.values[FIELD_BIAS], learnt.field_bias_T)
    first = estimator.step(seen.seen[0])
    assert_allclose(first.coil_gains, learnt.coil_gains, atol=0.01)
    assert_allclose(first.inertia_kg_m2, learnt.inertia_kg_m2, atol=1e-4)
    assert errors_deg(first.quaternion, seen.truth[0]) < 6


def test_it_takes_over_from_ekf_in_eclipse():
    seen = flight().first(300).changed(slice(200, None), sun_body=None)
    estimator = make_estimator("dynamics", Spacecraft())
    estimator.resume(seen.first(200).through("ekf")[1][-1])
    quaternions = [estimator.step(each).quaternion for each in seen.seen[200:]]
    assert errors_deg(quaternions, seen.truth[200:]).max() < 20


@pytest.mark.parametrize("nonsense", [np.nan, 1e300, 0.0])
def test_a_predecessors_nonsense_is_left_out(nonsense):
    vector, matrix = np.full(3, nonsense), np.full((3, 3), nonsense)
    estimator = make_estimator("dynamics", Spacecraft())
    estimator.resume(
        Estimate(
            np.full(4, nonsense), vector, matrix, vector, vector, vector, vector, matrix, matrix
        )
    )
    last = [estimator.step(each) for each in flight().seen[:40]][-1]
    assert errors_deg(last.quaternion, flight().truth[39]) < 5


def test_a_checkpoint_amid_rivals_goes_on_to_the_same_bits():
    seen, craft = flight().changed(sun_body=None).seen, Spacecraft()
    estimator = make_estimator("dynamics", craft)
    for each in seen[:110]:
        estimator.step(each)
    restored = thawed(frozen(estimator, [craft]), [craft])
    for each in seen[110:140]:
        ours, theirs = estimator.step(each), restored.step(each)
        assert (ours.quaternion == theirs.quaternion).all()
        assert ours.sigma_deg == theirs.sigma_deg
