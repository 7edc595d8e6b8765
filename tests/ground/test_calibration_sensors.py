"""The fits of the sensors, on logs with planted errors."""

import dataclasses
import math

import numpy as np
import pytest
from calibration_support import (
    BIAS_UT,
    ELEMENTS,
    GYRO_BIAS_RAD_S,
    PRINCIPAL,
    SHAPE,
    calibrated,
    flight,
    log_of,
    surroundings,
)
from scipy.signal import lfilter
from scipy.spatial.transform import Rotation

from cubesat_adcs.core.errors import InputError
from cubesat_adcs.ground.calibration import body
from cubesat_adcs.ground.calibration.alignment import Alignment, Turn
from cubesat_adcs.ground.replay import replay
from cubesat_adcs.models.field_drift import lagged_sunlight
from cubesat_adcs.models.references import References
from support import CUTE17_EPOCH_UNIX_S

NONE, ASKEW = (0, 0, 0), (1.5, -2.0, 1.0)


@pytest.fixture(autouse=True)
def _sensors_only(monkeypatch):
    monkeypatch.setattr(body, "_LEAST_ROWS", math.inf)


def tumble():
    return flight(seconds=3000)


def turns_deg(written):
    """What the file does to the field, the Sun and the rate, beyond the planted shape."""
    field = Rotation.from_matrix(written.magnetometer.correction @ np.linalg.inv(SHAPE))
    gyro = Rotation.from_matrix(written.gyro.correction)
    return field.as_rotvec(True), written.sun_sensor.alignment_deg, gyro.as_rotvec(True)


def test_biases_scale_skew_and_noises_are_found_and_nothing_is_turned():
    calibration, written = calibrated(log_of(tumble()))
    np.testing.assert_allclose(written.magnetometer.bias_uT, BIAS_UT, atol=0.1)
    np.testing.assert_allclose(written.magnetometer.correction, SHAPE, atol=0.005)
    np.testing.assert_allclose(written.gyro.bias_rad_s, GYRO_BIAS_RAD_S, atol=0.003)
    noises = written.magnetometer.noise_uT, written.sun_sensor.noise_deg, written.gyro.noise_rad_s
    assert noises == pytest.approx((0.5, 2.0, 0.015), rel=0.08)
    assert [turn.magnitude() for turn in calibration.alignment.turns] == [0, 0, 0]
    assert written.magnetometer.drift.follows == "nothing"
    assert all(name.startswith(("dipole", "inertia")) for name in calibration.undetermined)


def test_outliers_are_left_out_and_counted():
    log, random = log_of(tumble()), np.random.default_rng(1)
    for values, size in ((log.field_body_T, 2e-4), (log.gyro_rad_s, 1.0), (log.sun_body, 1.0)):
        values[random.choice(3000, 150, replace=False)] += random.normal(0, size, (150, 3))
    log.field_body_T[7] = 1e300
    calibration, written = calibrated(log)
    np.testing.assert_allclose(written.magnetometer.bias_uT, BIAS_UT, atol=0.1)
    np.testing.assert_allclose(written.gyro.bias_rad_s, GYRO_BIAS_RAD_S, atol=0.003)
    np.testing.assert_allclose(turns_deg(written), 0, atol=0.2)
    assert 145 <= (~calibration.field.used).sum() <= 151
    assert any("outlier" in notice for notice in calibration.notices)


@pytest.mark.parametrize(
    "planted_deg",
    [
        (ASKEW, NONE, NONE),
        (NONE, ASKEW, NONE),
        (NONE, NONE, ASKEW),
        ((0, 0, 4), NONE, (3, 0, 0)),
    ],
)
def test_the_sensor_that_is_askew_is_the_one_turned(planted_deg):
    _, written = calibrated(log_of(tumble(), noise=(0.5, 2.0, 0.005), turns_deg=planted_deg))
    np.testing.assert_allclose(turns_deg(written), planted_deg, atol=0.4)
    np.testing.assert_allclose(written.gyro.bias_rad_s, GYRO_BIAS_RAD_S, atol=0.003)


def test_a_gyro_that_is_only_vaguely_on_the_suns_side_does_not_second_the_magnetometer():
    sun = Turn(np.radians([-0.6, 0.7, -0.4]), np.radians([0.1] * 3))
    gyro = Turn(np.radians([-0.6, 0.7, -0.6]), np.radians([0.3] * 3))
    turned = [turn.magnitude() > 0 for turn in Alignment(sun, gyro).turns]
    assert turned == [True, False, False]


def test_with_no_sun_the_magnetometer_is_turned_to_the_gyro():
    calibration, written = calibrated(log_of(tumble(), turns_deg=(ASKEW, NONE, NONE), sun=False))
    np.testing.assert_allclose(turns_deg(written), (ASKEW, NONE, NONE), atol=0.7)
    assert "Sun to magnetometer x" in calibration.undetermined


def test_swapped_axes_are_not_taken_for_a_small_turn():
    calibration, written = calibrated(log_of(tumble(), turns_deg=(NONE, (0, 0, 90), (90, 0, 0))))
    np.testing.assert_allclose(turns_deg(written), 0, atol=0.2)
    assert sum("to magnetometer" in name for name in calibration.undetermined) == 6


def test_the_uncertainties_are_honest():
    planted = [*BIAS_UT, *np.diag(SHAPE), 0.03, -0.02, 0.01, *GYRO_BIAS_RAD_S, *ASKEW, *NONE]
    scores = []
    for seed in range(4):
        calibration, _ = calibrated(log_of(tumble(), seed=seed, turns_deg=(NONE, ASKEW, NONE)))
        pairs = zip(calibration.parameters, planted, strict=False)
        scores += [(each.value - true) / each.sigma for each, true in pairs]
    assert 0.5 < np.sqrt(np.mean(np.square(scores))) < 1.3
    assert np.abs(scores).max() < 4


def test_a_log_with_no_noise_gives_the_planted_values():
    calibration, written = calibrated(log_of(tumble(), noise=NONE, turns_deg=(NONE, ASKEW, NONE)))
    np.testing.assert_allclose(written.magnetometer.bias_uT, BIAS_UT, atol=1e-3)
    np.testing.assert_allclose(written.magnetometer.correction, SHAPE, atol=1e-4)
    np.testing.assert_allclose(turns_deg(written), (NONE, ASKEW, NONE), atol=0.01)
    assert calibration.field.used.all()


@pytest.mark.parametrize("noise", [(0.5, 2.0, 0.015), NONE])
def test_a_short_log_at_rest_leaves_a_good_calibration_as_it_was(tmp_path, noise):
    turn = Rotation.from_rotvec(ASKEW, degrees=True).as_matrix()
    (given := tmp_path / "mine.toml").write_text(
        f"[magnetometer]\nbias_uT = {BIAS_UT.tolist()}\ncorrection = {(turn @ SHAPE).tolist()}"
    )
    log = log_of(flight(NONE, 300), noise=noise, turns_deg=(ASKEW, NONE, NONE))
    calibration, written = calibrated(log, given)
    np.testing.assert_allclose(written.magnetometer.bias_uT, BIAS_UT, atol=0.01)
    np.testing.assert_allclose(written.magnetometer.correction, turn @ SHAPE, atol=1e-3)
    assert sum("to magnetometer" in name for name in calibration.undetermined) == 6
    assert noise == NONE or {"bias x", "bias y", "bias z"} <= set(calibration.undetermined)


def test_a_pure_spin_does_not_show_the_gyros_turn():
    log = log_of(flight((0.0, 0.0, 0.3), 3000, PRINCIPAL), turns_deg=(NONE, NONE, (0, 0, 3)))
    calibration, written = calibrated(log)
    assert {f"gyro to magnetometer {axis}" for axis in "xyz"} <= set(calibration.undetermined)
    np.testing.assert_array_equal(written.gyro.correction, np.eye(3))
    assert written.magnetometer.noise_uT == pytest.approx(0.5, rel=0.1)


def test_calibrating_again_turns_nothing_further(tmp_path):
    (given := tmp_path / "mine.toml").write_text(f"sun_sensor.alignment_deg = {list(ASKEW)}")
    _, written = calibrated(log_of(tumble(), turns_deg=(NONE, ASKEW, NONE)), given)
    assert written.sun_sensor.alignment_deg == ASKEW


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda field_T: field_T * 10, "check its unit"),
        (lambda field_T: np.random.default_rng(0).permutation(field_T) * [1, 1, 0], "check its"),
        (lambda field_T: np.where(np.arange(3000)[:, None] < 9, field_T, np.nan), "only 9 rows"),
    ],
)
def test_a_log_that_no_calibration_fits_is_refused(spoil, words):
    log = log_of(tumble())
    with pytest.raises(InputError, match=words):
        calibrated(dataclasses.replace(log, field_body_T=spoil(log.field_body_T)))


def warmth_by_steps(lag_s):
    """Sunlight through a lag, second by second, over one orbit that follows three like it."""
    sunlit, kept = surroundings(0, 5800)[3][: round(ELEMENTS[0].period_s) + 3], math.exp(-1 / lag_s)
    return lfilter([1 - kept], [1, -kept], np.tile(sunlit, 4))[-len(sunlit) :][:5700]


def test_the_closed_form_of_lagged_sunlight_is_the_lag_itself():
    references = References(ELEMENTS)
    for time_s, expected in list(enumerate(warmth_by_steps(1500)))[::300]:
        at = references.at(CUTE17_EPOCH_UNIX_S + time_s)
        orbit = at.position_gcrf_m, at.velocity_gcrf_m_s, at.sun_gcrf
        assert lagged_sunlight(*orbit, 1500) == pytest.approx(expected, abs=0.01)
    assert lagged_sunlight(np.array([7e6, 0, 0]), np.array([0, 7.5e3, 0]), np.eye(3)[2], 900) == 1


@pytest.mark.parametrize("follows", ["temperature", "sunlight"])
def test_thermal_drift_is_found_and_the_flight_code_removes_it(follows, tmp_path):
    truth, temperature_C = flight(), 40 * warmth_by_steps(1500)
    warmer_C = (temperature_C - temperature_C.mean())[:, None]
    planted = {
        "bias_uT": BIAS_UT + warmer_C * (0.3, -0.1, 0.05) + truth.sunlit[:, None] * (0, 1, 0),
        "gains": 1 - 0.003 * warmer_C,
    } | ({"temperature_C": temperature_C} if follows == "temperature" else {})
    forms = [
        "magnetometer.noise_uT = 1\ncycle.period_s = 2",
        "[magnetometer]\n[cycle]\nperiod_s = 2",
    ]
    (given := tmp_path / "mine.toml").write_text(forms[follows == "sunlight"])
    calibration, written = calibrated(log_of(truth, **planted), given)
    assert written.cycle.period_s == 2
    drift = written.magnetometer.drift
    assert drift.follows == follows
    assert calibration.field.rms_after_uT == pytest.approx(0.5, rel=0.08)
    if follows == "temperature":
        np.testing.assert_allclose(drift.bias_uT_per_warmth, (0.3, -0.1, 0.05), atol=0.01)
        np.testing.assert_allclose(drift.sunlit_bias_uT, (0, 1, 0), atol=0.1)
        assert drift.scale_per_warmth == pytest.approx(0.003, rel=0.1)

    exact = log_of(truth, noise=NONE, **planted)
    sparse = dataclasses.replace(exact, rejected={"thinned": np.flatnonzero(truth.times_s % 100)})
    flown_uT = replay(sparse, ELEMENTS, written, "triad").history.field_body_T * 1e6
    assert np.sqrt(np.nanmean((flown_uT - truth.field_uT[::100]) ** 2)) < 0.15
    assert np.isfinite(flown_uT).mean() > 0.9
