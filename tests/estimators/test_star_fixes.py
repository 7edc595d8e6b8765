"""`stellar`, and `dynamics` with stars, on a free body that SciPy integrates."""

import copy
import dataclasses

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from cubesat_adcs.core.errors import InputError
from cubesat_adcs.core.records import Observation, StarFix
from cubesat_adcs.estimators import make_estimator
from cubesat_adcs.estimators.dynamics.late_fixes import LateFixes
from cubesat_adcs.estimators.dynamics.process import Process
from cubesat_adcs.estimators.dynamics.state import RATE, SIZE, State, prior_sigmas
from cubesat_adcs.ground.smoothing import Smoother
from support import free_rotation, spacecraft

SIGMAS_RAD = np.radians([5, 5, 35]) / 3600
GOOD, CHEAP = 4e-5, 0.015
BOTH = pytest.mark.parametrize("name", ["stellar", "dynamics"])


def craft(noise_rad_s=GOOD):
    return spacecraft(gyro={"noise_rad_s": noise_rad_s}, stars={"sensors": [{}]})


def flight(steps=120, age_s=2.3, noise_rad_s=GOOD, sigmas_rad=(SIGMAS_RAD,)):
    """Observations with a biased gyro and late fixes alone, and the true attitudes."""
    random = np.random.default_rng(1)
    now_s = np.arange(float(steps))
    times_s, places = np.unique(np.append(now_s, now_s - age_s), return_inverse=True)
    truth, rates = free_rotation(times_s, (0.015, -0.02, 0.01), Rotation.random(rng=random))
    seen = []
    for step, (now, then) in enumerate(places.reshape(2, -1).T):
        fixes = tuple(
            StarFix(
                age_s,
                (truth[then] * Rotation.from_rotvec(random.normal(0, sigmas))).as_quat(),
                np.diag(sigmas**2),
                20,
                0.0,
            )
            for sigmas in sigmas_rad
        )
        gyro = rates[now] + (0.02, -0.01, 0.05) + random.normal(0, noise_rad_s, 3)
        seen.append(Observation(1.0, gyro, star_fixes=fixes if step > age_s else ()))
    return seen, truth[places[:steps]]


def errors_arcmin(name, seen, truth, noise_rad_s=GOOD):
    """The errors, and the sigmas that were claimed."""
    estimator, rows = make_estimator(name, craft(noise_rad_s)), []
    for observation, attitude in zip(seen, truth, strict=True):
        if (estimate := estimator.step(observation)) is None:
            rows.append((np.nan, np.nan))
        else:
            error_rad = (Rotation.from_quat(estimate.quaternion) * attitude.inv()).magnitude()
            rows.append((np.degrees(error_rad), estimate.sigma_deg))
    return 60 * np.array(rows).T


def turned(observation, turn_rad):
    (fix,) = observation.star_fixes
    quaternion = (Rotation.from_rotvec(turn_rad) * Rotation.from_quat(fix.quaternion)).as_quat()
    return dataclasses.replace(
        observation, star_fixes=(dataclasses.replace(fix, quaternion=quaternion),)
    )


def rms(values):
    return np.sqrt(np.mean(values**2))


@BOTH
@pytest.mark.parametrize("age_s", [0.0, 2.3, 6.0])
def test_a_late_fix_is_carried_to_the_present(name, age_s):
    """The body turns by 1.5° a second, and the gyro's bias is twice that."""
    errors, sigmas = errors_arcmin(name, *flight(age_s=age_s))[:, 60:]
    assert errors.mean() < 1.0
    assert 0.3 < rms(errors) / rms(sigmas) < 1.5


def test_with_a_cheap_gyro_only_the_dynamics_can_bridge_the_delay():
    seen, truth = flight(200, noise_rad_s=CHEAP)
    assert errors_arcmin("dynamics", seen, truth, CHEAP)[0, 100:].mean() < 1.0
    errors, sigmas = errors_arcmin("stellar", seen, truth, CHEAP)[:, 100:]
    assert 60 < errors.mean() < 180
    assert 0.7 < rms(errors) / rms(sigmas) < 1.3


@BOTH
def test_one_false_fix_does_no_harm(name):
    seen, truth = flight(90)
    seen[70] = turned(seen[70], (1.0, 0.5, 0.0))
    assert errors_arcmin(name, seen, truth)[0, 60:].max() < 3.0


@BOTH
def test_fixes_that_keep_contradicting_the_estimate_win(name):
    seen, truth = flight(140)
    seen[3:40] = [turned(each, (1.0, 0.5, 0.0)) for each in seen[3:40]]
    assert errors_arcmin(name, seen, truth)[0, 100:].mean() < 1.0


def test_stellar_follows_a_jump_in_the_gyros_bias():
    seen, truth = flight(100)
    seen[50:] = [dataclasses.replace(each, gyro_rad_s=each.gyro_rad_s + 0.01) for each in seen[50:]]
    assert errors_arcmin("stellar", seen, truth)[0, 80:].mean() < 1.0


@BOTH
def test_the_sigma_grows_while_the_sensor_is_blind(name):
    seen, truth = flight(200)
    seen[80:180] = [dataclasses.replace(each, star_fixes=()) for each in seen[80:180]]
    errors, sigmas = errors_arcmin(name, seen, truth)
    assert sigmas[179] > 2 * sigmas[79]
    assert errors[179] < 3 * sigmas[179]
    assert errors[190:].mean() < 1.0


def test_a_second_sensor_mends_the_weak_roll_of_the_first():
    one = errors_arcmin("stellar", *flight(age_s=0.0))[0, 20:]
    two = errors_arcmin("stellar", *flight(age_s=0.0, sigmas_rad=(SIGMAS_RAD, SIGMAS_RAD[::-1])))
    assert two[0, 20:].mean() < one.mean() / 3


def test_a_fix_from_before_the_gyros_record_is_not_used():
    seen, _ = flight(5)
    assert make_estimator("stellar", craft()).step(seen[-1]) is None


def test_stellar_needs_a_star_sensor():
    with pytest.raises(InputError, match="needs a star sensor"):
        make_estimator("stellar", spacecraft())


def test_smoothing_takes_each_fix_at_its_exposure_on_the_way_back():
    seen, truth = flight(100)
    smoother = Smoother("dynamics", craft())
    for observation in seen:
        smoother.add(observation)
    errors_rad = (Rotation.from_quat(smoother.finish().quaternion) * truth.inv()).magnitude()
    assert np.degrees(errors_rad[:90]).max() * 60 < 1.0


def test_while_the_model_is_in_doubt_the_gyro_bridges_the_delay():
    """A wheel that nobody told it of swings the body to and fro."""
    now_s, random = np.arange(200.0), np.random.default_rng(0)

    def attitude(time_s):
        return Rotation.from_rotvec(np.multiply.outer(0.2 * np.sin(0.1 * time_s), (0.6, 0, 0.8)))

    seen = []
    for time_s in now_s:
        gyro = 0.02 * np.cos(0.1 * time_s) * np.array((0.6, 0, 0.8)) + random.normal(0, GOOD, 3)
        fixed = attitude(time_s - 3) * Rotation.from_rotvec(random.normal(0, SIGMAS_RAD))
        fix = StarFix(3.0, fixed.as_quat(), np.diag(SIGMAS_RAD**2), 20, 0.0)
        seen.append(Observation(1.0, gyro, star_fixes=(fix,)))
    assert errors_arcmin("dynamics", seen, attitude(now_s))[0, 100:].mean() < 3.0


@pytest.mark.parametrize("noise_rad2_s3", [0.0, 1.0], ids=["by dynamics", "by gyro"])
def test_a_late_fix_depends_on_each_state_as_its_slopes_say(noise_rad2_s3):
    state, process, late = State(craft()), Process(craft()), LateFixes(craft())
    state.values[RATE] = (0.03, -0.04, 0.02)
    field_T, dipole_Am2 = np.array((2e-5, -1e-5, 3e-5)), np.array((0.05, 0.02, -0.04))
    seen = Observation(1.0, state.values[RATE].copy(), field_gcrf_T=field_T, dipole_Am2=dipole_Am2)
    for _ in range(4):
        process.advance(state, seen, noise_rad2_s3, np.zeros(SIZE))
        late.note(state, seen, warming_C=5.0)
    fix = StarFix(2.4, state.quaternion, np.eye(3), 20, 0.0)  # Its noise scales nothing.
    miss_rad = late.measured(state, process, fix).miss_rad
    expected = Rotation.from_rotvec(-miss_rad) * Rotation.from_quat(fix.quaternion)
    fix = dataclasses.replace(fix, quaternion=expected.as_quat())
    slopes = late.measured(state, process, fix).reading.sensitivity
    for index, step in enumerate(1e-4 * prior_sigmas(craft())):
        moved = copy.deepcopy(state)
        moved.correct(step * np.eye(SIZE)[index], None)
        change_rad = -late.measured(moved, process, fix).miss_rad
        linear_rad = step * slopes[:, index]
        assert np.linalg.norm(change_rad - linear_rad) < 0.1 * np.linalg.norm(linear_rad) + 1e-11
