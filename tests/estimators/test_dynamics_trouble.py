"""`dynamics` when a sensor, the model or the log is wrong."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from orbiting import DRIFTING, FIELD_BIAS_T, SUN, Flight, flight, honesty
from scipy.spatial.transform import Rotation

from cubesat_adcs import Observation, Spacecraft
from cubesat_adcs.estimators import make_estimator
from cubesat_adcs.models.sun_sensors import FaceReading, sun_direction_body
from support import errors_deg, spacecraft

STEP_T = np.array([0.93, 1.57, -2.38]) * 1e-6  # 3 µT
THREE_U_KG_M2 = ((0.007, 0.0, 0.001), (0.0, 0.035, 0.0), (0.001, 0.0, 0.036))
WITH_BIAS = {"algorithms": {"learn_field_bias": True}}


def test_neither_attitude_nor_bias_follows_a_transmitter_that_is_on_for_10_s_of_every_60():
    on = np.arange(900) % 60 >= 50
    errors, estimates = flight().changed(on, field_body_T=lambda _, old: old + STEP_T).through()
    assert errors[500:].mean() < flight().through()[0][500:].mean() + 0.1
    assert errors[500:].max() < 1  # The step itself is worth 6°.
    biases_T = np.array([each.field_bias_T for each in estimates[500:]])
    assert np.abs(biases_T - FIELD_BIAS_T).max() < 0.15e-6


@pytest.mark.parametrize("share", [1, 0.3])
def test_a_step_in_bias_that_lasts_minutes_is_learnt(share):
    stepped = flight().changed(slice(600, None), field_body_T=lambda _, old: old + STEP_T * share)
    errors, estimates = stepped.through()
    assert_allclose(estimates[-1].field_bias_T, FIELD_BIAS_T + STEP_T * share, atol=0.15e-6)
    assert errors[600:].max() < 1.5


def test_earthshine_on_a_second_face_bends_the_attitude_far_less_than_16_degrees():
    dark = dict.fromkeys(("+x", "-x", "+y", "-y", "+z", "-z"), FaceReading(0.0))
    assert sun_direction_body(dark | {"+y": FaceReading(0.3)}) is None
    x, _, z = np.eye(3)
    solved = sun_direction_body(dark | {"+x": FaceReading(1.0), "+y": FaceReading(0.3)})
    estimator = make_estimator("dynamics", Spacecraft())
    seen = Observation(1.0, np.zeros(3), 30e-6 * z, solved, 30e-6 * z, x)
    last = [estimator.step(seen) for _ in range(30)][-1]
    assert errors_deg(last.quaternion, Rotation.identity()) < 2


def test_a_sun_that_the_earth_pulls_by_degrees_is_allowed_for():
    clean = flight()

    def pulled(row, sun_body):
        up = clean.seen[row].position_gcrf_m / np.linalg.norm(clean.seen[row].position_gcrf_m)
        return sun_body - clean.truth[row].inv().apply(up) * 0.1 * max(0, up @ SUN)

    assert clean.changed(sun_body=pulled).through()[0][500:].mean() < 0.4


def test_wild_samples_and_a_minute_of_false_sun_are_left_out():
    rng = np.random.default_rng(0)
    spoilt = flight().changed(
        slice(100, None, 17),
        gyro_rad_s=lambda _, old: old + rng.normal(0, 0.5, 3),
        field_body_T=lambda _, old: np.roll(old, 1),
    )
    turn = Rotation.from_rotvec([0, 0, 60], degrees=True)
    spoilt = spoilt.changed(slice(700, 760), sun_body=lambda _, old: turn.apply(old))
    assert spoilt.through()[0][500:].mean() < flight().through()[0][500:].mean() + 0.1


@pytest.mark.parametrize("seed", range(1, 5))
def test_a_wrong_inertia_is_not_locked_in_by_steps_of_80_degrees(seed):
    errors, estimates = flight(
        duration_s=1400, step_s=7, inertia=THREE_U_KG_M2, seed=seed
    ).through()
    shape = estimates[-1].inertia_kg_m2 / np.trace(estimates[-1].inertia_kg_m2)
    assert_allclose(shape, THREE_U_KG_M2 / np.trace(THREE_U_KG_M2), atol=0.005)
    assert errors[100:].mean() < 1.5


def test_a_dipole_that_changes_in_eclipse_is_learnt():
    change_Am2 = (0.003, -0.003, 0.003)
    eclipsed = flight(DRIFTING, 2000, eclipse=(1200, change_Am2))
    errors, estimates = eclipsed.through()
    assert_allclose(estimates[1190].residual_dipole_Am2, 0.01, atol=1e-3)
    assert_allclose(estimates[-1].residual_dipole_Am2, np.add(0.01, change_Am2), atol=1e-3)
    assert estimates[1210].residual_dipole_sigma_Am2.min() > 1e-3
    assert errors[1200:].mean() < 1.5
    assert honesty(errors[1200:], estimates[1200:]) < 1.5


def test_it_notices_that_it_is_lost_and_recovers():
    before, after = flight().first(300), flight(DRIFTING, 700, dipole_Am2=(0.18, -0.1, 0.05))
    both = Flight(before.seen + after.seen, Rotation.concatenate([before.truth, after.truth]))
    errors, estimates = both.through()
    assert errors[300] > 30
    assert errors[320:].max() < 8
    assert errors[600:].mean() < 1.5
    assert honesty(errors[320:], estimates[320:]) < 2


@pytest.mark.parametrize(
    "case",
    [
        {"inertia": THREE_U_KG_M2, "duration_s": 400},
        {"inertia": THREE_U_KG_M2, "duration_s": 1400, "step_s": 7},
        {"inertia": THREE_U_KG_M2, "duration_s": 200, "rate_rad_s": (0.2, 1.0, 0.2)},
        {"rate_rad_s": DRIFTING, "duration_s": 500, "leak": (300, 3e-6)},
    ],
    ids=["wrong inertia", "steps of 7 s", "60 degrees a second", "a leak"],
)
def test_with_a_wrong_model_it_is_not_much_worse_than_ekf(case):
    seen = flight(**case)
    settled = slice(len(seen.seen) // 2, None)
    errors, _ = seen.through()
    ekf_errors, _ = seen.through("ekf", spacecraft(**WITH_BIAS))
    assert errors[settled].mean() < 1.25 * ekf_errors[settled].mean()


def test_coils_that_the_log_does_not_mention_leave_it_no_worse_than_ekf():
    seen = flight(duration_s=700, gains=(-1, 1.05, 0)).changed(dipole_Am2=None)
    ekf_errors, _ = seen.through("ekf", spacecraft(**WITH_BIAS))
    assert seen.through()[0][200:].mean() < ekf_errors[200:].mean()


def test_it_coasts_through_a_short_gap_and_owns_up_to_a_long_one():
    whole = flight()
    rows = [*range(500), *range(528, 540)]
    seen = Flight([whole.seen[row] for row in rows], whole.truth[rows])
    blind = {"gyro_rad_s": None, "field_body_T": None, "sun_body": None}
    seen = seen.changed([500], dt_s=29.0, **blind).changed([510], dt_s=1e5, **blind)
    errors, estimates = seen.through()
    assert errors[500] < 1
    assert estimates[510].sigma_deg > 100
    assert errors[511] < 6


def test_no_input_makes_it_raise_or_answer_with_a_nan():
    rng = np.random.default_rng(0)
    scalars = [0.0, -1.0, 1e-300, 1e-6, 7.0, 1e9, 1e300, np.nan, np.inf]

    def spoilt(_, old):
        return old * rng.choice(scalars) if rng.random() < 0.15 else old

    with np.errstate(all="ignore"):
        seen = (
            flight()
            .first(400)
            .changed(slice(1, 300), **dict.fromkeys(Observation.__match_args__[:11], spoilt))
        )
    errors, estimates = seen.through()
    assert np.isfinite([[*each.rate_rad_s, each.sigma_deg] for each in estimates]).all()
    assert errors[-20:].max() < 10


def test_the_covariance_stays_positive_with_a_perfect_sensor_one_vector_and_a_nan():
    perfect = spacecraft(sun_sensor={"noise_deg": 5.7e-7})  # 1e-16 rad²
    estimator = make_estimator("dynamics", perfect)
    still = Observation(1.0, np.zeros(3), sun_body=SUN, sun_gcrf=SUN)
    broken = Observation(np.nan, np.full(3, np.nan), sun_body=np.full(3, np.nan), sun_gcrf=SUN)
    covariances = np.array(
        [estimator.step(broken if k == 5000 else still).covariance_rad2 for k in range(10_000)]
    )
    assert np.abs(covariances - covariances.transpose(0, 2, 1)).max() < 1e-12
    assert np.linalg.eigvalsh(covariances).min() > 0


def test_it_keeps_up_with_a_hand_that_rocks_it_on_the_bench():
    times_s, rng = np.arange(0, 40, 0.05), np.random.default_rng(0)
    axis, field_T = np.array([0.6, 0.0, 0.8]), np.array([0.0, 20e-6, -35e-6])
    truth = Rotation.from_rotvec(np.outer(0.7 * np.sin(3 * times_s), axis))
    seen = [
        Observation(
            0.05,
            2.1 * np.cos(3 * time_s) * axis + rng.normal(0, 0.015, 3),
            field_T @ attitude + rng.normal(0, 0.5e-6, 3),
            SUN @ attitude + rng.normal(0, 0.035, 3),
            field_T,
            SUN,
        )
        for time_s, attitude in zip(times_s, truth.as_matrix(), strict=True)
    ]
    assert Flight(seen, truth).through()[0][200:].mean() < 2
