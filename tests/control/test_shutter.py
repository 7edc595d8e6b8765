import dataclasses

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from cubesat_adcs import Estimate, InputError, Observation
from cubesat_adcs.control.shutter import Shutter
from cubesat_adcs.flight.json_lines import outputs_fields
from cubesat_adcs.hil.scenario import load_scenario
from cubesat_adcs.hil.simulation import simulate
from cubesat_adcs.hil.summary import summarise
from support import free_rotation, spacecraft

DOWN = np.array([0.0, 0.0, 1.0])
NOON = Observation(
    1.0, sun_gcrf=-DOWN, position_gcrf_m=-7e6 * DOWN, velocity_gcrf_m_s=np.array([7.5e3, 0, 0])
)
ON_TARGET = Estimate(np.array([0, 0, 0, 1.0]), np.zeros(3), np.eye(3) * 1e-5)


@pytest.mark.parametrize("delay_s", [0, 2, 5])
def test_a_tumbling_camera_is_on_target_when_the_shutter_opens(delay_s):
    attitudes, rates = free_rotation(np.arange(1500.0), [0.12, -0.1, 0.125], Rotation.identity())
    shutter = Shutter(spacecraft(pointing={"shutter_delay_s": delay_s, "capture_every_s": 10}))
    sure = dataclasses.replace(ON_TARGET, rate_sigma_rad_s=np.zeros(3))
    taken = 0
    for row, quaternion in enumerate(attitudes.as_quat()[:-10]):
        estimate = dataclasses.replace(sure, quaternion=quaternion, rate_rad_s=rates[row])
        if capture := shutter.step("observe", NOON, estimate):
            down = -NOON.position_gcrf_m - NOON.velocity_gcrf_m_s * delay_s
            cosine = attitudes[row + delay_s].apply(DOWN) @ down / np.linalg.norm(down)
            assert capture.off_nadir_deg == pytest.approx(np.degrees(np.arccos(cosine)), abs=0.05)
            assert capture.off_nadir_deg < 10
            taken += 1
    assert taken >= 3


def test_pictures_are_spaced():
    shutter = Shutter(spacecraft())
    assert [k for k in range(150) if shutter.step("camera", NOON, ON_TARGET)] == [0, 60, 120]


@pytest.mark.parametrize(
    ("mode", "seen", "estimate"),
    [
        ("safe", NOON, ON_TARGET),
        ("camera", dataclasses.replace(NOON, sun_gcrf=np.array([1.0, 0, 0])), ON_TARGET),
        ("camera", Observation(1.0), ON_TARGET),
        ("camera", NOON, None),
        ("camera", NOON, dataclasses.replace(ON_TARGET, covariance_rad2=np.eye(3) * 0.01)),
        ("camera", NOON, dataclasses.replace(ON_TARGET, covariance_rad2=None)),
    ],
)
def test_no_picture_at_dusk_or_in_doubt(mode, seen, estimate):
    assert Shutter(spacecraft()).step(mode, seen, estimate) is None


WIDE_LENS = {
    "spacecraft": {
        "modes": {"mode": "observe"},
        "algorithms": {"estimator": "ekf"},
        "pointing": {"capture_within_deg": 60, "capture_every_s": 10},
    },
    "orbit": {"node_local_time_h": 12, "argument_of_latitude_deg": 0},
}


def test_a_capture_becomes_an_event_and_a_key_of_cosim(flight):
    satellite = flight(**WIDE_LENS, start={"rate_rad_s": [0.12, -0.1, 0.125]})
    taken = [outputs for outputs in satellite.fly(300) if outputs.capture]
    heard = [event for event in satellite.events if event.kind == "capture"]
    assert len(heard) == len(taken) > 0
    assert heard[0].detail.startswith("in 0.5 s: ")
    assert outputs_fields(None, taken[0])["capture"]["in_s"] == 0.5


def test_a_run_judges_its_pictures_by_the_truth():
    def summary(**truth):
        changes = WIDE_LENS | {"duration_s": 300, "truth": truth}
        return summarise(simulate(load_scenario("nadir", changes)))

    assert summary().good_capture_share == 1
    turned = {"misalignment_deg": [90, 0, 0]}  # All alike, so that the estimate is sure but wrong.
    assert summary(magnetometer=turned, gyro=turned, sun_sensor=turned).bad_captures > 0


@pytest.mark.parametrize(
    "table",
    [{"camera_axis": [0, 0, 0]}, {"inertial_quaternion": [1, 1, 0, 0]}, {"sun_spin_rad_s": 1}],
)
def test_impossible_pointing_is_refused(table):
    with pytest.raises(InputError, match=next(iter(table))):
        spacecraft(pointing=table)
