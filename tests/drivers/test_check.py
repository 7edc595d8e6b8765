import pytest
from driver_support import FIELD_T, RATE_RAD_S, SUN, Rig

from cubesat_adcs.core.spacecraft_file import load_spacecraft
from cubesat_adcs.drivers import remote
from cubesat_adcs.drivers.coil_check import check_coils
from cubesat_adcs.drivers.wiring_check import WiringCheck
from cubesat_adcs.flight.json_lines import parse_readings
from cubesat_adcs.hil.emulators.board import Board
from support import ROOT

EXAMPLE = ROOT / "examples/raspberry-pi.toml"
SWAPPED = {
    "x": {"pwm_channel": 1, "direction_line": 23},
    "y": {"pwm_channel": 0, "direction_line": 22},
}


def failures(rig):
    findings = [
        *WiringCheck(rig.board, rig.spacecraft, rig.devices).findings(),
        *check_coils(rig.board, rig.spacecraft, rig.devices),
    ]
    assert not rig.world.dipole_Am2.any()
    return {each.item: each.cause for each in findings if not each.passed}


@pytest.mark.parametrize(
    ("built", "expected"),
    [
        ({}, {}),
        ({"gyro": {"device": "/dev/spidev0.1"}}, {"gyro": "missing node"}),
        ({"gyro": {"adc_reference_V": 3.3}}, {"gyro": "wrong scale"}),
        ({"gyro": {"rate_channels": [0, 1, 7]}}, {"gyro": "saturated"}),
        ({"sun_sensor": {"bridge_address": 0x1A}}, {"sun": "no power (found: 0x1a)"}),
        (
            {"sun_sensor": {"units": {"+y": {"rom": "20-00a1b2c3d4e5"}}}},
            {"sun +y": "20-000000000004, 20-000000000005, 20-00a1b2c3d4e5"},
        ),
        (
            {"torquers": {"address": 0x41}},
            {"torquers": "found: 0x41"} | {f"coil {name}": "pass first" for name in "xyz"},
        ),
        ({"torquers": {"coils": {"z": {"reversed": True}}}}, {"coil z": "reversed"}),
        ({"torquers": {"coils": SWAPPED}}, {"coil x": "is coil y", "coil y": "is coil x"}),
        ({"torquers": {"coils": {"y": {"pwm_channel": 9}}}}, {"coil y": "no field"}),
        ({"torquers": {"coils": {"y": {"direction_line": 9}}}}, {"coil y": "does not reverse"}),
    ],
)
def test_each_mistake_in_the_wiring_is_named(built, expected):
    found = failures(Rig(built=built))
    assert found.keys() == expected.keys()
    assert all(expected[item] in cause for item, cause in found.items()), found


def test_a_magnetometer_too_slow_for_the_window_fails():
    assert list(failures(Rig(magnetometer={"samples_per_s": 20}))) == ["coil-off window"]


def test_a_magnetometer_beside_a_coil_sees_its_field_reversed():
    built = {"torquers": {"coils": {"x": {"reversed": True}}}}
    assert not failures(Rig(built, torquers={"coils": {"x": {"field_direction": [-1, 0, 0]}}}))


@pytest.fixture
def board(monkeypatch):
    board = Board(load_spacecraft(EXAMPLE), Rig().world)
    board.time_unix_s = lambda: 1.8e9 + board.now_s
    monkeypatch.setattr(remote, "open_hardware", lambda *_: board)
    return board


def test_the_documented_wiring_passes_and_a_failure_sets_the_status(adcs, board):
    result = adcs("check", "--spacecraft", EXAMPLE, "--coils")
    assert (result.status, result.out.count(" pass ")) == (0, 13)
    board.chips["gyro"][0].begin("unplugged")
    result = adcs("check", "--spacecraft", EXAMPLE)
    assert (result.status, result.out.count(" FAIL ")) == (1, 1)
    assert "missing or unpowered" in result.out


@pytest.mark.parametrize(
    ("device", "field"),
    [("magnetometer", "field_body_T"), ("gyro", "gyro_rad_s"), ("sun", "sun_body")],
)
def test_probes_lines_are_cosims_input(adcs, board, device, field):
    lines = adcs("probe", device, "--spacecraft", EXAMPLE, "--count", 4).out.splitlines()
    truth = {"magnetometer": FIELD_T, "gyro": RATE_RAD_S, "sun": SUN}[device]
    values = [getattr(parse_readings(line.encode())[1], field) for line in lines]
    assert values == [pytest.approx(truth, rel=0.02)] * 4


def test_probe_refuses_in_one_line(adcs, tmp_path):
    file = tmp_path / "ours.toml"
    file.write_text(f'[magnetometer]\nport = "{tmp_path}/none"\n[gyro]\ndriver = "none"')
    for device, text in [("magnetometer", "missing node"), ("gyro", "none"), ("gyros", "'gyro'")]:
        result = adcs("probe", device, "--spacecraft", file)
        assert (result.status, result.out, result.err.count("\n")) == (2, "", 1)
        assert text in result.err


def test_fly_hands_its_arguments_to_the_service(adcs, tmp_path):
    assert adcs("fly", "--spacecraft", EXAMPLE, "--check-only").status == 0
    result = adcs("fly", "--bench", tmp_path / "none")
    assert (result.status, "no bench answers" in result.err) == (2, True)
