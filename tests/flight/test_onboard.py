"""Parameters, time and what is remembered across a restart."""

import dataclasses
import json
import subprocess
import sys

import numpy as np
import pytest

from cubesat_adcs import InputError
from cubesat_adcs.core.flight_settings import Clock
from cubesat_adcs.flight import Adcs, commands
from cubesat_adcs.flight import onboard as onboard_module
from cubesat_adcs.flight.commands import SetElements, SetMode, SetParameters, SetTime
from cubesat_adcs.flight.store import Store
from cubesat_adcs.flight.timekeeping import Fix, with_fix
from support import CUTE17_TLE

BY_COMMAND = {"clock": {"source": "command"}}


def test_parameters_apply_at_once_survive_a_restart_and_can_be_unset(flight):
    each = flight()
    each.fly(10)
    values = {"torquers.max_dipole_Am2": [0.01, 0.01, 0.01], "algorithms.estimator": "usque"}
    each.onboard.execute(SetParameters(values))
    after = each.fly(5)
    assert np.abs(after[-1].dipole_Am2).max() == pytest.approx(0.008)
    assert after[0].estimate is not None
    each.restart()
    assert each.onboard.spacecraft.algorithms.estimator == "usque"
    each.onboard.execute(SetParameters(dict.fromkeys(values)))
    assert each.onboard.spacecraft == each.scenario.spacecraft


@pytest.mark.parametrize(
    ("bad", "reason"),
    [
        ({"gyro.noise_rad_s": -1}, ">= 0"),
        ({"gyro.noise_rad_s": float("nan")}, "finite"),
        ({"gyro.noise_rads": 1}, "did you mean 'gyro.noise_rad_s'"),
        ({"modes.calm_rate_rad_s": 1}, "not below"),
        ({"algorithms.estimator": "magic"}, "no estimator"),
        ({"algorithms.controller": "/tmp/x.py"}, "no controller"),
        ({"magnetometer.port": "/dev/null"}, "cannot change in flight"),
        ({"modules.trusted_keys": []}, "cannot change in flight"),
        ({"torquers.max_dipole_Am2": [1, 1, 1]}, "only be lowered"),
        ({"magnetometer.equipment_offsets_uT": {"x" * 20_000: [0, 0, 0]}}, "limit"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_set_with_one_bad_value_changes_and_stores_nothing(flight, bad, reason):
    each = flight()
    with pytest.raises(InputError, match=reason):
        each.onboard.execute(SetParameters({"modes.mode": "safe", "sun_sensor.noise_deg": 7} | bad))
    assert each.fly(1)[0].mode == "detumble"
    each.restart()
    assert each.onboard.spacecraft == each.scenario.spacecraft


def test_it_does_more_as_it_learns_the_time_and_then_the_orbit(flight):
    each = flight(elements=False, spacecraft=BY_COMMAND)
    assert each.fly(3)[-1].faults == ("time", "stale_elements")
    each.onboard.execute(SetTime(each.satellite.time_unix_s, 0.1, each.satellite.elapsed_s))
    assert each.fly(1)[0].faults == ("stale_elements",)
    with pytest.raises(InputError, match="do not cover the onboard time"):
        each.onboard.execute(SetElements(CUTE17_TLE))
    with pytest.raises(InputError, match="checksum"):
        each.onboard.execute(SetElements(each.scenario.elements_text.replace("98.0", "97.0")))
    each.onboard.execute(SetElements(each.scenario.elements_text))
    outputs = each.fly(1)[0]
    assert (outputs.faults, outputs.estimate is None) == ((), False)
    assert [event.name for event in each.events if event.kind == "fault_cleared"] == [
        "time",
        "stale_elements",
    ]


def test_time_outlives_a_restart_of_the_program_but_not_of_the_computer(flight):
    each = flight("boot 1", spacecraft=BY_COMMAND)
    each.onboard.execute(SetTime(each.satellite.time_unix_s, 0.1, 0.0))
    each.fly(5)
    each.restart("boot 1")
    assert each.onboard.time_unix_s == pytest.approx(each.satellite.time_unix_s)
    each.restart("boot 2")
    assert each.onboard.time_unix_s is None
    assert "time" in each.fly(1)[0].faults


def test_a_commanded_time_replaces_a_wrong_one_without_a_fault(flight):
    each = flight(spacecraft=BY_COMMAND)
    for error_s in (3600, 0):
        each.onboard.execute(
            SetTime(each.satellite.time_unix_s + error_s, 0.1, each.satellite.elapsed_s)
        )
        outputs = each.fly(3)[-1]
        assert outputs.faults == ()
    assert (
        np.linalg.norm(
            outputs.observation.position_gcrf_m - each.satellite.surroundings.position_gcrf_m
        )
        < 8e3
    )


def test_a_time_that_is_no_longer_known_well_enough_is_unknown(flight):
    each = flight(spacecraft={"clock": {"source": "command", "drift_ppm": 1e4, "max_error_s": 1.1}})
    each.onboard.execute(SetTime(each.satellite.time_unix_s, 1.0, 0.0))
    flown = each.fly(20)
    assert ["time" in outputs.faults for outputs in flown].index(True) in (10, 11)
    assert flown[-1].observation.field_gcrf_T is None


def test_the_drift_is_learnt_from_two_fixes_and_its_bound_holds():
    def true_s(monotonic_s):
        return 1.8e9 + monotonic_s * (1 + 40e-6)

    first = with_fix(None, Fix(0.0, true_s(0) + 0.9, 1.0), Clock())
    second = with_fix(first, Fix(3e5, true_s(3e5) - 0.9, 1.0), Clock())
    assert second.drift == pytest.approx(40e-6, abs=7e-6)
    assert second.valid_for_s(3e5, Clock()) > 4 * first.valid_for_s(0, Clock())
    for state in (first, second):
        assert abs(state.time_unix_s(2e6) - true_s(2e6)) <= state.error_s(2e6)
    assert with_fix(second, Fix(4e5, true_s(4e5) + 3600, 1.0), Clock()).drift == 0


def test_a_system_clock_that_steps_or_was_reset_is_not_believed(flight):
    def shifted(by_s):
        return lambda readings: dataclasses.replace(
            readings, time_unix_s=readings.time_unix_s + by_s
        )

    each = flight("boot 1")
    each.fly(5)
    assert each.fly(5, shifted(86_400))[-1].faults == ("time",)
    assert each.onboard.time_unix_s == pytest.approx(each.satellite.time_unix_s - 1)
    assert each.fly(2)[-1].faults == ()
    each.restart("boot 2")
    each.fly(2, shifted(-86_400))
    assert each.onboard.time_unix_s is None


@pytest.mark.parametrize(
    ("reads", "known"), [("1797724800\n", True), ("86400\n", False), (None, False)]
)
def test_a_real_time_clock_is_believed_only_if_it_can_be_right(flight, tmp_path, reads, known):
    if reads:
        (tmp_path / "since_epoch").write_text(reads)
    each = flight(spacecraft={"clock": {"source": "rtc", "rtc": str(tmp_path)}})
    each.fly(1)
    assert each.onboard.clock.rtc.has_been_read.wait(60)
    assert ("time" not in each.fly(1)[0].faults) == known


def test_learnt_calibration_is_kept_rarely_and_taken_up_again(flight, monkeypatch):
    monkeypatch.setattr(onboard_module, "_FIRST_CALIBRATION_AFTER_S", 200)
    each = flight(
        orbit={"argument_of_latitude_deg": 150}, truth={"gyro": {"bias_rad_s": [0.02, -0.01, 0.05]}}
    )
    each.fly(2)
    writes, submit = [], each.onboard.saver.submit
    monkeypatch.setattr(
        each.onboard.saver, "submit", lambda *args: (writes.append(args), submit(*args))
    )
    each.fly(500)
    assert len(writes) == 1
    each.restart()
    np.testing.assert_allclose(
        each.fly(1)[0].estimate.gyro_bias_rad_s, [0.02, -0.01, 0.05], atol=0.005
    )
    each.onboard.execute(SetParameters({"gyro.bias_rad_s": [0.02, -0.01, 0.05]}))
    each.restart()
    assert np.abs(each.fly(1)[0].estimate.gyro_bias_rad_s).max() < 0.005


@pytest.mark.parametrize(
    ("stored", "told"),
    [
        (None, "installed defaults are used"),
        (b'{"format_version": 2}', "another release"),
        (b'{"parameters": {"gyro.gone": 1}, "learnt": {"quaternion": ["x"]}}', "no longer fit"),
    ],
)
def test_state_that_is_lost_or_does_not_fit_gives_way_to_the_defaults(flight, stored, told):
    each = flight()
    each.onboard.execute(SetMode("safe"))
    each.onboard.close()
    for path in each.onboard.folder.glob("state.*"):
        path.write_bytes(path.read_bytes()[:-1])
    if stored:
        Store(each.onboard.folder, "state").save(stored)
    each.restart()
    assert each.fly(4)[-1].dipole_Am2.any()
    assert any(told in event.detail for event in each.events)


def test_a_stored_parameter_that_no_longer_fits_takes_no_other_with_it(flight):
    each = flight()
    each.onboard.close()
    values = {
        "modes.calm_rate_rad_s": 0.05,
        "gone.key": 1,
        "modes.tumbling_rate_rad_s": 0.1,
        "modes.mode": "safe",
    }
    Store(each.onboard.folder, "state").save(json.dumps({"parameters": values}).encode())
    each.restart()
    assert each.fly(1)[0].mode == "safe"
    assert set(values) - set(each.onboard.memory.state.parameters) == {"gone.key"}
    assert each.onboard.saver.flush(60)
    assert b"gone.key" in Store(each.onboard.folder, "state-unread").load()


def test_sent_elements_hold_until_others_are_installed(flight):
    each = flight(spacecraft=BY_COMMAND)
    each.onboard.execute(SetElements(CUTE17_TLE))
    each.restart()
    assert each.onboard.memory.elements == CUTE17_TLE
    each.onboard.close()
    assert flight(orbit={"altitude_km": 500}).onboard.memory.element_sets[0].norad == 99999


def test_the_time_sent_every_second_wears_neither_the_state_nor_the_recorder(flight):
    each = flight(spacecraft=BY_COMMAND)
    stored = []
    for _ in range(30):
        each.onboard.execute(SetTime(each.satellite.time_unix_s, 0.1, each.satellite.elapsed_s))
        stored.append(each.onboard.memory.state)
        assert each.fly(1)[0].faults == ()
    each.onboard.close()
    assert all(state is stored[1] for state in stored[1:])  # After the hold-off has ended.
    assert len(list(each.onboard.recorder.folder.iterdir())) == 1


def test_a_stuck_sensor_stays_stuck_through_a_change_of_parameters(flight):
    def stuck(readings):
        return dataclasses.replace(
            readings, field_body_T=np.array([1e-5, *readings.field_body_T[1:]])
        )

    each = flight()
    each.fly(100)
    assert "magnetometer_stuck" in each.fly(20, stuck)[-1].faults
    each.onboard.execute(SetParameters({"gyro.noise_rad_s": 0.02}))
    assert {outputs.mode for outputs in each.fly(20, stuck)} == {"safe"}


def test_a_test_dipole_is_limited_in_size_and_time_and_refused_in_safe(flight):
    each = flight(spacecraft={"modes": {"mode": "observe"}})
    each.fly(1)
    for dipole_Am2, duration_s in (((0.2, 0, 0), 1), ((0.01, 0, 0), 1e6)):
        with pytest.raises(InputError):
            each.onboard.execute(commands.DriveCoils(dipole_Am2, duration_s))
    each.onboard.execute(commands.DriveCoils((0.05, 0, 0), 3))
    flown = each.fly(5)
    assert [outputs.dipole_Am2[0] for outputs in flown] == [0.05, 0.05, 0.05, 0, 0]
    assert flown[3].observation.dipole_Am2[0] == 0.05
    each.onboard.execute(SetMode("safe"))
    with pytest.raises(InputError, match="safe mode"):
        each.onboard.execute(commands.DriveCoils((0.05, 0, 0), 3))


def test_a_cycle_or_an_attachment_that_raises_rests_the_coils_and_flies_on(flight, monkeypatch):
    class Broken:
        def poll(self, onboard, events):
            raise RuntimeError

        def close(self):
            pass

    each = flight()
    each.onboard.attachments.insert(0, Broken())
    each.fly(5)
    with monkeypatch.context() as patch:
        patch.setattr(Adcs, "step", lambda *args, **kwargs: 1 / 0)
        assert not each.fly(1)[0].dipole_Am2.any()
    assert each.fly(5)[-1].dipole_Am2.any()
    assert {"cycle restarted", "Broken failed"} <= {event.name for event in each.events}


def test_the_flight_process_imports_nothing_that_only_the_ground_needs():
    code = "import sys, cubesat_adcs.flight.service; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout
    heavy = {
        "scipy",
        "typer",
        "rich",
        "plotly",
        "jinja2",
        "numba",
        "cubesat_adcs.ground",
        "cubesat_adcs.hil",
    }
    assert heavy.isdisjoint(loaded.split())
