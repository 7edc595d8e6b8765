"""Each effect of the simulated sensors, with all the others switched off."""

import dataclasses
import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from cubesat_adcs.core.toml_files import merged
from cubesat_adcs.core.vectors import angle_between_rad
from cubesat_adcs.hil.scenario import load_scenario
from cubesat_adcs.hil.truth.environment import Surroundings
from cubesat_adcs.hil.truth.sun_sensors import earthshine

PERFECT = {
    "environment": {"disturbances": [], "field_error_nT": 0, "albedo": 0},
    "magnetometer": {"noise_uT": 0, "resolution_uT": 0},
    "gyro": {"noise_rad_s": 0, "bias_walk_rad_s_sqrt_s": 0, "resolution_rad_s": 0},
    "sun_sensor": {"noise_deg": 0, "resolution_deg": 0},
}
RATE_RAD_S = np.array([0.0, 0.0, 0.2])
NOON = {"node_local_time_h": 12}


def satellite(sun_body=None, orbit=NOON, spacecraft=None, seed=0, **truth):
    changes = {"truth": merged(PERFECT, truth), "orbit": orbit, "seed": seed}
    changes["spacecraft"] = spacecraft or {}
    if sun_body is not None:
        sun_gcrf = load_scenario("bdot", changes).satellite().surroundings.sun_gcrf
        attitude, _ = Rotation.align_vectors(sun_gcrf, sun_body)
        changes["start"] = {"quaternion": attitude.as_quat().tolist()}
    return load_scenario("bdot", changes).satellite()


def in_body(of, vector_gcrf):
    return Rotation.from_quat(of.body.quaternion).inv().apply(vector_gcrf)


def field_error_uT(of):
    return (of.read_field_T() - in_body(of, of.surroundings.field_gcrf_T)) * 1e6


def sun_error_deg(of):
    return math.degrees(
        angle_between_rad(of.read().sun_body, in_body(of, of.surroundings.sun_gcrf))
    )


def test_perfect_sensors_read_the_truth():
    perfect = satellite(sun_body=(0.8, 0.3, -0.2))
    np.testing.assert_allclose(field_error_uT(perfect), 0, atol=1e-12)
    np.testing.assert_allclose(perfect.read().gyro_rad_s, RATE_RAD_S)
    assert sun_error_deg(perfect) < 1e-9


def test_noise_and_bias_are_as_stated():
    noisy = satellite(
        sun_body=(1, 0, 0),
        magnetometer={"noise_uT": 0.5, "bias_uT": (0.9, 3.0, -1.8)},
        gyro={"noise_rad_s": 0.015, "bias_rad_s": (0.02, -0.01, 0.05)},
        sun_sensor={"noise_deg": 2},
    )
    readings = [noisy.read() for _ in range(2000)]
    true_T = in_body(noisy, noisy.surroundings.field_gcrf_T)
    for errors, bias, noise in (
        ([(each.field_body_T - true_T) * 1e6 for each in readings], (0.9, 3.0, -1.8), 0.5),
        ([each.gyro_rad_s - RATE_RAD_S for each in readings], (0.02, -0.01, 0.05), 0.015),
        ([each.sun_body[1:] for each in readings], 0, math.radians(2)),
    ):
        np.testing.assert_allclose(np.mean(errors, axis=0), bias, atol=noise / 10)
        np.testing.assert_allclose(np.std(errors, axis=0), noise, rtol=0.07)


@pytest.mark.parametrize("step_s", [0.01, 4.0])
def test_drift_grows_with_the_root_of_time(step_s):
    drifting = satellite(
        gyro={"bias_walk_rad_s_sqrt_s": 1e-4}, magnetometer={"bias_walk_uT_sqrt_s": 0.01}
    )
    for sensor, walk in ((drifting.gyro, 1e-4), (drifting.magnetometer, 1e-8)):
        biases = [sensor.read(np.zeros(3), k * step_s) for k in range(1000)]
        steps = np.diff(biases, axis=0)
        assert steps.std() == pytest.approx(walk * math.sqrt(step_s), rel=0.06, abs=0)


def test_readings_come_in_the_nearest_whole_count():
    coarse = satellite(magnetometer={"resolution_uT": 2.0}, gyro={"resolution_rad_s": 0.03})
    counts = coarse.read_field_T() / 2e-6
    np.testing.assert_allclose(counts, np.rint(counts), atol=1e-9)
    assert np.abs(field_error_uT(coarse)).max() <= 1.0
    np.testing.assert_allclose(coarse.read_gyro_rad_s(), (0, 0, 0.21))
    faces = satellite(sun_body=(1, 0.2, 0), sun_sensor={"resolution_deg": 5}).read_sun_faces()
    np.testing.assert_allclose(np.degrees(faces["+x"].angles_rad), (10, 0), atol=1e-9)


def test_readings_saturate_both_ways():
    clipped = satellite(gyro={"range_rad_s": 0.1, "bias_rad_s": (-0.5, 0.05, 0)})
    np.testing.assert_allclose(clipped.read_gyro_rad_s(), (-0.1, 0.05, 0.1))
    assert np.abs(satellite(magnetometer={"range_uT": 5}).read_field_T()).max() == 5 * 1e-6


def test_the_spacecraft_files_calibration_undoes_the_sensor():
    correction, bias_uT = [[1.1, 0.02, 0], [-0.03, 0.9, 0.01], [0, 0.05, 1]], [5, -20, 3]
    known = satellite(spacecraft={"magnetometer": {"correction": correction, "bias_uT": bias_uT}})
    field_uT = correction @ (known.read_field_T() * 1e6 - bias_uT)
    np.testing.assert_allclose(field_uT, in_body(known, known.surroundings.field_gcrf_T) * 1e6)


def test_the_spacecraft_files_calibration_undoes_the_gyro_and_the_sun_sensors():
    correction, per_C = [[1.1, 0.02, 0], [-0.03, 0.9, 0.01], [0, 0.05, 1]], np.array([1e-3, 0, 0])
    gyro = {"correction": correction, "bias_rad_s_per_C": per_C.tolist()}
    file = {"gyro": gyro, "sun_sensor": {"alignment_deg": (2, 0, -3)}}
    readings = satellite(sun_body=(0.8, 0.6, 0), spacecraft=file, temperature_C=30).read()
    rate_rad_s = correction @ (readings.gyro_rad_s - per_C * 10)
    np.testing.assert_allclose(rate_rad_s, RATE_RAD_S, atol=1e-12)
    sun_body = Rotation.from_rotvec((2, 0, -3), degrees=True).apply(readings.sun_body)
    np.testing.assert_allclose(sun_body, (0.8, 0.6, 0), atol=1e-12)


def test_the_magnetometer_drifts_as_the_spacecraft_file_says():
    drift = {"follows": "temperature", "most_warmth": 50, "scale_per_warmth": 0.003}
    drift |= {"bias_uT_per_warmth": (0.1, 0, 0), "sunlit_bias_uT": (0, 1, 0)}
    warm = satellite(spacecraft={"magnetometer": {"drift": drift}})
    field_uT = (warm.read_field_T() * 1e6 - (2, 1, 0)) * 1.06
    np.testing.assert_allclose(field_uT, in_body(warm, warm.surroundings.field_gcrf_T) * 1e6)


def test_scale_errors_have_the_stated_spread():
    error = {"scale_error": 0.05}
    drawn = [satellite(seed=seed, gyro=error, magnetometer=error) for seed in range(30)]
    for gains in ([each.gyro.gains for each in drawn], [each.magnetometer.gains for each in drawn]):
        assert np.std(np.diagonal(gains, axis1=1, axis2=2)) == pytest.approx(0.05, rel=0.25)


@pytest.mark.parametrize("kind", ["s6560", "ideal"])
def test_a_misaligned_sensor_reads_in_its_own_axes(kind):
    turn = {"misalignment_deg": (1.0, -2.0, 0.5)}
    askew = satellite(
        sun_body=(1, 0.2, 0.1), magnetometer=turn, gyro=turn, sun_sensor=turn | {"kind": kind}
    )
    to_body = Rotation.from_rotvec(turn["misalignment_deg"], degrees=True).apply
    readings, around = askew.read(), askew.surroundings
    np.testing.assert_allclose(to_body(readings.gyro_rad_s), RATE_RAD_S, atol=1e-12)
    np.testing.assert_allclose(to_body(readings.field_body_T), in_body(askew, around.field_gcrf_T))
    np.testing.assert_allclose(to_body(readings.sun_body), in_body(askew, around.sun_gcrf))


def test_temperature_follows_the_sunlight_and_moves_the_biases():
    warm = satellite(
        temperature_swing_C=15,
        thermal_lag_s=100,
        gyro={"bias_rad_s_per_C": (1e-3, 0, 0)},
        magnetometer={"bias_uT_per_C": (0, 0.1, 0)},
    )
    cold = satellite(orbit={"node_local_time_h": 0}, temperature_swing_C=15, thermal_lag_s=100)
    warm.advance(100.0)
    cold.advance(100.0)
    rise_C = 15 * (1 - 1 / math.e)
    assert warm.read().temperature_C == pytest.approx(20 + rise_C)
    assert cold.read().temperature_C == pytest.approx(20 - rise_C)
    np.testing.assert_allclose(warm.read_gyro_rad_s(), (1e-3 * rise_C, 0, 0.2), atol=1e-12)
    np.testing.assert_allclose(warm.state.gyro_bias_rad_s, (1e-3 * rise_C, 0, 0))
    np.testing.assert_allclose(field_error_uT(warm), (0, 0.1 * rise_C, 0), atol=1e-9)


def test_a_step_of_bias_lasts():
    stepping = satellite(magnetometer={"bias_steps": [{"at_s": 5, "by_uT": (1, 0, -2)}]})
    for wait_s, expected_uT in ((4.0, 0), (1.0, (1, 0, -2)), (50.0, (1, 0, -2))):
        stepping.advance(wait_s)
        np.testing.assert_allclose(field_error_uT(stepping), expected_uT, atol=1e-9)


def test_equipment_offsets_the_field_while_it_is_on_whether_reported_or_not():
    busy = satellite(
        equipment=[
            {"name": "transmitter", "from_s": 2, "for_s": 1, "every_s": 10},
            {"name": "heater", "offset_uT": (0, 0, 4), "from_s": 5, "for_s": 2, "reported": False},
        ]
    )
    radio = (0.93, 1.57, -2.55), ("transmitter",)
    for wait_s, (offset_uT, on) in ((1, (0, ())), (1, radio), (3, ((0, 0, 4), ())), (7, radio)):
        busy.advance(wait_s)
        np.testing.assert_allclose(field_error_uT(busy), offset_uT, atol=1e-9)
        assert busy.read().equipment_on == on


def test_the_coils_field_shows_while_they_are_on_and_dies_away():
    driven, dipole_Am2 = satellite(), np.array([0.1, 0, -0.05])
    driven.advance(0.5, dipole_Am2)
    np.testing.assert_allclose(field_error_uT(driven), (20, 0, -10), atol=1e-9)
    driven.advance(0.005)
    np.testing.assert_allclose(field_error_uT(driven), np.array([20, 0, -10]) / math.e, atol=1e-9)
    driven.fly_cycle(dipole_Am2)
    np.testing.assert_allclose(field_error_uT(driven), 0, atol=1e-9)


def test_the_field_differs_from_the_model_by_the_stated_error():
    exact, off = (satellite(environment={"field_error_nT": nT})._environment for nT in (0, 100))
    times_s = satellite().time_unix_s + np.arange(0, 40_000, 401)
    errors_T = [off.at(time).field_gcrf_T - exact.at(time).field_gcrf_T for time in times_s]
    assert np.std(errors_T) * 1e9 == pytest.approx(100, rel=0.25)


@pytest.mark.parametrize(
    ("below_deg", "seen"), [(0, True), (49, True), (51, False), (90, False), (-90, True)]
)
def test_the_face_with_no_sensor_leaves_a_blind_zone(below_deg, seen):
    sun_body = Rotation.from_euler("y", below_deg, degrees=True).apply((1, 0, 0))
    assert (satellite(sun_body=sun_body).read().sun_body is not None) == seen


@pytest.mark.parametrize("kind", ["s6560", "cosine", "ideal"])
def test_no_sun_is_seen_in_eclipse(kind):
    assert (
        satellite(orbit={"node_local_time_h": 0}, sun_sensor={"kind": kind}).read().sun_body is None
    )


def test_cosine_cells_read_the_cosine():
    faces = satellite(sun_body=(0.6, -0.8, 0), sun_sensor={"kind": "cosine"}).read_sun_faces()
    levels = {face: reading.brightness for face, reading in faces.items()}
    assert levels == pytest.approx({"+x": 0.6, "-x": 0, "+y": 0, "-y": 0.8, "+z": 0}, abs=1e-9)


@pytest.mark.parametrize("sun_height_deg", [90, 40, 5])
def test_earthshine_is_the_sum_over_a_matt_globe(sun_height_deg):
    radius = 1.1
    sun = Rotation.from_euler("y", -sun_height_deg, degrees=True).apply((1, 0, 0))
    heights, bearings = np.meshgrid(
        1 - (1 - 1 / radius) * (np.arange(400) + 0.5) / 400, np.arange(90) * math.tau / 90
    )
    rings = np.sqrt(1 - heights**2)
    ground = (
        np.stack((rings * np.cos(bearings), rings * np.sin(bearings), heights)).reshape(3, -1).T
    )
    looks = ground - (0, 0, radius)
    distances = np.linalg.norm(looks, axis=1)
    looks /= distances[:, None]
    area = math.tau * (1 - 1 / radius) / len(ground)
    radiance = 0.3 / math.pi * np.maximum(0, ground @ sun)
    expected = (radiance * area * -(looks * ground).sum(axis=1) / distances**2) @ looks

    around = Surroundings(np.array([0, 0, radius * 6378137]), np.zeros(3), np.zeros(3), sun, 1.0)
    directions, strengths = earthshine(around, 0.3)
    assert np.linalg.norm(directions @ strengths - expected) < 0.04 * np.linalg.norm(expected)


def test_earthshine_pulls_the_reading_towards_the_earth():
    """With the Sun low over the limb, one face sees both."""
    low_sun = satellite(
        sun_body=(1, 0, 0), orbit={"node_local_time_h": 17.5}, environment={"albedo": 0.3}
    )
    nadir = -in_body(low_sun, low_sun.surroundings.position_gcrf_m)
    assert 0.1 < sun_error_deg(low_sun) < 3
    assert angle_between_rad(low_sun.read().sun_body, nadir) < angle_between_rad(
        np.eye(3)[0], nadir
    )


def test_a_face_that_sees_only_the_earth_is_lit_but_not_taken_for_the_sun():
    overhead = satellite(sun_body=(0, 0, -1), environment={"albedo": 0.3})
    assert 0.1 < overhead.read_sun_faces()["+z"].brightness < 0.3
    assert overhead.read().sun_body is None


def test_a_satellite_may_have_no_sun_sensors():
    blind = satellite(spacecraft={"sun_sensor": {"faces": []}}, environment={"albedo": 0.3})
    assert blind.read_sun_faces() == {}


def test_a_seed_repeats_and_another_differs():
    def flown(seed, changes=None):
        one = load_scenario("demo", changes).with_seed(seed).satellite()
        for _ in range(20):
            one.fly_cycle(np.array([0.05, 0, 0]))
            readings = one.read()
        return readings

    np.testing.assert_equal(dataclasses.asdict(flown(1)), dataclasses.asdict(flown(1)))
    assert (flown(1).field_body_T != flown(2).field_body_T).all()
    other_gyro = flown(1, {"truth": {"gyro": {"scale_error": 0.1}}})
    np.testing.assert_equal(other_gyro.field_body_T, flown(1).field_body_T)
