import dataclasses

import numpy as np
import pytest

from cubesat_adcs import Readings, Spacecraft
from cubesat_adcs.core.faults import FAULTS
from cubesat_adcs.flight import Adcs
from cubesat_adcs.flight.faults import FaultManager
from cubesat_adcs.hil.fault_campaign import CASES, run_case
from cubesat_adcs.hil.simulation import closed_loop
from support import scenario

QUICK = {"spacecraft": {"algorithms": {"estimator": "ekf"}}}
SUNLIT = {"argument_of_latitude_deg": 150}


def flown(duration_s, *faults, **changes):
    run = closed_loop(scenario(duration_s=duration_s, faults=list(faults), **changes))
    return [(np.linalg.norm(satellite.state.rate_rad_s), outputs) for satellite, _, outputs in run]


def faults_in(cycles):
    return {name for _, outputs in cycles for name in outputs.faults}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.label)
def test_each_fault_is_detected_answered_and_cleared(case):
    outcome = run_case(case, changes=QUICK)
    assert outcome.passed, outcome


def test_the_sensor_and_algorithm_faults_are_all_in_the_campaign():
    owned = ("magnetometer", "gyro", "sun", "estimator", "controller", "spin_up", "time", "stale")
    assert {f.name for f in FAULTS if f.name.startswith(owned)} <= {case.fault for case in CASES}


@pytest.mark.parametrize("factor", [10, 0.1])
def test_dubsat1_a_tenfold_scale_error_never_drives_the_coils(factor):
    cycles = flown(30, {"target": "magnetometer", "kind": "scaled", "factor": factor})
    assert not any(outputs.dipole_Am2.any() for _, outputs in cycles)
    assert cycles[-1][1].mode == "safe"
    assert faults_in(cycles) <= {"magnetometer_scale", "magnetometer_saturated"}


def test_dubsat1_one_wild_sample_a_minute_is_rejected_and_changes_nothing():
    spikes = {"target": "magnetometer", "kind": "spikes", "from_s": 30, "every_s": 60}
    cycles = flown(600, spikes, start={"rate_rad_s": [0, 0, 0.003]})
    rejected = [
        k for k, (_, outputs) in enumerate(cycles) if outputs.observation.field_body_T is None
    ]
    assert rejected == list(range(30, 600, 60))
    assert faults_in(cycles) == set()
    assert {outputs.mode for _, outputs in cycles} == {"detumble"}
    assert max(np.abs(outputs.dipole_Am2).max() for _, outputs in cycles[30:]) < 0.09


@pytest.mark.parametrize("by_s", [-3600, 86_400, -2e9])
def test_proves_a_false_wall_clock_is_never_used_and_detumbling_goes_on(by_s):
    clean, stepped = (
        flown(80),
        flown(80, {"target": "clock", "kind": "step", "by_s": by_s, "from_s": 20}),
    )
    for (_, ours), (_, theirs) in zip(stepped[20:], clean[20:], strict=True):
        assert ours.faults == ("time",)
        assert ours.observation.dt_s == 1
        np.testing.assert_allclose(ours.observation.field_gcrf_T, theirs.observation.field_gcrf_T)
        np.testing.assert_allclose(ours.dipole_Am2, theirs.dipole_Am2, atol=1e-9)


def test_without_a_monotonic_clock_a_step_back_is_a_fault_and_a_step_forward_a_gap():
    run = scenario()
    adcs = Adcs(run.spacecraft, run.element_sets)

    def step(offset_s):
        outputs = adcs.step(Readings(time_unix_s=run.start_unix_s + offset_s))
        return "time" in outputs.faults, outputs.observation.dt_s

    assert [step(s) for s in (0, 1, 31, -500, 33, -1e9, 35)][1:] == [
        (False, 1),
        (False, 30),
        (True, 1),
        (False, 1),
        (True, 1),
        (False, 1),
    ]
    # One wild stamp in the future must not discredit all the true ones that follow.
    assert not step(86_400)[0]
    assert [step(36 + k)[0] for k in range(12)] == [True] * 10 + [False] * 2


@pytest.mark.parametrize(
    ("days", "expected"), [(13, set()), (15, {"stale_elements"}), (31, {"stale_elements", "time"})]
)
def test_elements_are_first_stale_and_then_of_no_use(days, expected):
    run = scenario()
    outputs = Adcs(run.spacecraft, run.element_sets).step(
        Readings(time_unix_s=run.start_unix_s + days * 86_400)
    )
    assert set(outputs.faults) == expected
    assert (outputs.observation.field_gcrf_T is None) == (days > 30)


@pytest.mark.parametrize("stamp_s", [0.0, 1797724800.0])
def test_a_clock_that_stops_is_a_fault_and_detumbling_goes_on(stamp_s):
    run = scenario()
    satellite, adcs = run.satellite(), Adcs(run.spacecraft, run.element_sets)
    for _ in range(12):
        outputs = adcs.step(
            dataclasses.replace(satellite.read(), time_unix_s=stamp_s, monotonic_s=None)
        )
        satellite.fly_cycle(outputs.dipole_Am2)
    assert "time" in outputs.faults
    assert outputs.dipole_Am2.any()


@pytest.mark.parametrize(("target", "axes"), [("magnetometer", ["y"]), ("sun", ["x", "y", "z"])])
def test_a_sensor_that_is_stuck_from_the_start_is_found(target, axes):
    stuck = {"target": target, "kind": "stuck", "axes": axes}
    cycles = flown(90, stuck, orbit=SUNLIT, start={"rate_rad_s": [0.12, -0.1, 0.125]})
    assert f"{target}_stuck" in cycles[-1][1].faults


def test_a_gyro_that_reads_zero_from_the_start_is_found():
    cycles = flown(
        90,
        {"target": "gyro", "kind": "scaled", "factor": 0},
        start={"rate_rad_s": [0.08, -0.08, 0.08]},
    )
    assert "gyro_stuck" in cycles[-1][1].faults


def test_while_the_coil_driver_is_away_the_dipole_is_unknown():
    adcs = Adcs(Spacecraft())
    adcs.step(Readings())
    assert adcs.step(Readings()).observation.dipole_Am2 is not None
    assert adcs.step(Readings(host_faults=("torquers",))).observation.dipole_Am2 is None


def test_a_gyro_that_is_not_fitted_is_not_missing():
    cycles = flown(
        10, {"target": "gyro", "kind": "missing"}, spacecraft={"gyro": {"driver": "none"}}
    )
    assert faults_in(cycles) == set()


def test_an_expired_field_model_is_flagged():
    assert faults_in(flown(2, orbit={"start": "2031-01-01T00:00:00Z"})) == {"field_model"}


def test_a_kick_is_not_blamed_on_the_coils():
    kick = {"deployments": [{"at_s": 100, "kick_rad_s": [0.15, 0.1, 0]}]}
    cycles = flown(500, start={"rate_rad_s": [0, 0, 0.01]}, truth=kick)
    assert "spin_up" not in faults_in(cycles)
    assert cycles[-1][0] < cycles[110][0]


@pytest.mark.parametrize(
    "blind", [[], [{"target": "clock", "kind": "missing"}]], ids=["time", "no time"]
)
def test_a_spin_up_is_stopped_before_the_rate_doubles(blind):
    cycles = flown(
        1200,
        {"target": "controller", "kind": "reversed"},
        *blind,
        start={"rate_rad_s": [0.1, 0.1, 0.1]},
    )
    assert "spin_up" in faults_in(cycles)
    assert max(rate for rate, _ in cycles) < 2 * cycles[0][0]


@pytest.mark.parametrize(
    "truth",
    [
        {
            "gyro": {"noise_rad_s": 0, "bias_walk_rad_s_sqrt_s": 0},
            "magnetometer": {"noise_uT": 0},
            "sun_sensor": {"noise_deg": 0},
        },
        {
            "gyro": {"noise_rad_s": 1e-3, "resolution_rad_s": 4e-3},
            "magnetometer": {"noise_uT": 0.05, "resolution_uT": 0.15},
        },
        {
            "gyro": {"bias_rad_s": [0.1, -0.05, 0.1]},
            "magnetometer": {"bias_uT": [0.9, 3, -1.8], "noise_uT": 1.5},
        },
    ],
    ids=["perfect", "coarse", "worse than told"],
)
@pytest.mark.parametrize("rate_rad_s", [[0, 0.01, 0], [0.6, 0.6, 0.6]], ids=["slow", "fast"])
def test_healthy_sensors_of_any_quality_raise_no_fault(truth, rate_rad_s):
    assert (
        faults_in(flown(300, truth=truth, start={"rate_rad_s": rate_rad_s}, orbit=SUNLIT)) == set()
    )


def test_an_ignored_fault_is_neither_raised_nor_answered():
    scaled = {"target": "magnetometer", "kind": "scaled", "factor": 0.1}
    cycles = flown(20, scaled, spacecraft={"faults": {"ignore": ["magnetometer_scale"]}})
    assert faults_in(cycles) == set()
    assert cycles[-1][1].dipole_Am2.any()


def test_a_device_is_set_up_again_at_growing_intervals():
    faults = FaultManager(Spacecraft())
    resets_s = [k for k in range(2000) if faults.step({"gyro_missing"}, 1.0) == ("gyro",)]
    assert np.diff(resets_s).tolist() == [15, 30, 60, 120, 240, 480, 600]


def test_no_reading_however_wild_raises_or_passes_the_limits():
    run, random = scenario(spacecraft={"algorithms": {"estimator": None}}), np.random.default_rng(0)
    satellite, adcs = run.satellite(), Adcs(run.spacecraft, run.element_sets, mode="nadir")
    extremes = [0.0, 1e-310, 1e-9, -1.0, 1e8, 1e300, np.inf, np.nan]
    for _ in range(400):
        name = random.choice(
            [
                "gyro_rad_s",
                "field_body_T",
                "sun_body",
                "dipole_Am2",
                "time_unix_s",
                "monotonic_s",
                "temperature_C",
            ]
        )
        scalar = name in ("time_unix_s", "monotonic_s", "temperature_C")
        value = float(random.choice(extremes)) if scalar else random.choice(extremes, 3)
        outputs = adcs.step(dataclasses.replace(satellite.read(), **{name: value}))
        assert np.abs(outputs.dipole_Am2).max() <= 0.096 + 1e-12
        assert outputs.estimate is None or np.isfinite(outputs.estimate.quaternion).all()
        satellite.fly_cycle(outputs.dipole_Am2)
