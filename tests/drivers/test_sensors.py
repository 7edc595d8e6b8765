"""The gyro, the sun sensors, and what all sensors share."""

import shutil

import numpy as np
import pytest
from driver_support import FIELD_T, RATE_RAD_S, SUN, Rig
from scipy.spatial.transform import Rotation

from cubesat_adcs.core.errors import InputError
from cubesat_adcs.core.wiring import SunUnit
from cubesat_adcs.drivers.device import LONGEST_STEP_S
from cubesat_adcs.drivers.devices import make_sensor
from cubesat_adcs.drivers.s6560 import face_reading
from cubesat_adcs.hil.emulators.chip import I2cChip
from support import ROOT, spacecraft

SUN_WIRINGS = {"ds2482": {}, "kernel": {"one_wire": "kernel"}, "cosine": {"driver": "cosine"}}
TRUTH = {"magnetometer": (FIELD_T, 1e-8), "gyro": (RATE_RAD_S, 1e-3), "sun": (SUN, 3e-3)}
ALL_FACES = {"faces": ["+x", "-x", "+y", "-y", "+z", "-z"]}
SENSORS = [("magnetometer", "ds2482"), ("gyro", "ds2482"), *(("sun", w) for w in SUN_WIRINGS)]


def assert_right(sample, name):
    assert sample.value == pytest.approx(TRUTH[name][0], abs=TRUTH[name][1])


@pytest.mark.parametrize(("name", "wiring"), SENSORS)
@pytest.mark.parametrize("fault", ["silence", "brown_out", "unplugged"])
def test_a_sensor_that_fails_gives_nothing_and_comes_back_by_itself(name, wiring, fault):
    rig = Rig(sun_sensor=SUN_WIRINGS[wiring] | ALL_FACES)
    sensor, board = rig.ready(name), rig.board
    assert_right(sensor.read(), name)

    def idle(for_s):
        until_s = board.now_s + for_s
        while (start_s := board.now_s) < until_s:
            is_busy = sensor.work()
            assert board.now_s - start_s < LONGEST_STEP_S
            board.now_s += 0.0 if is_busy else 0.5

    for chip in board.chips[name]:
        chip.begin(fault)
    assert sensor.read() is None
    idle(12)
    assert sensor.read() is None
    for chip in board.chips[name]:
        chip.end(fault)
    idle(12)
    assert_right(sensor.read(), name)


@pytest.mark.parametrize(("name", "wiring"), SENSORS)
def test_a_stuck_sensor_repeats_itself_until_it_is_freed(name, wiring):
    rig = Rig(sun_sensor=SUN_WIRINGS[wiring] | ALL_FACES)
    sensor, world = rig.ready(name), rig.world
    sensor.read()
    for chip in rig.board.chips[name]:
        chip.begin("stuck")
    world.field, world.rate, world.sun = -FIELD_T, -RATE_RAD_S, -SUN
    assert sensor.read().value.tolist() == sensor.read().value.tolist()
    assert sensor.read().value @ TRUTH[name][0] > 0
    for chip in rig.board.chips[name]:
        chip.end("stuck")
    assert sensor.read().value @ TRUTH[name][0] < 0


@pytest.mark.parametrize("name", ["magnetometer", "gyro"])
def test_the_mounting_turns_sensor_axes_into_body_axes(name):
    turn = Rotation.from_euler("zx", [90, 30], degrees=True)
    rig = Rig(built={}, **{name: {"mounting": turn.as_matrix().tolist()}})
    value, tolerance = TRUTH[name]
    assert rig.ready(name).read().value == pytest.approx(turn.apply(value), abs=2 * tolerance)


def gyro_reading(volts, supply_V=5.0, **wiring):
    rig = Rig(gyro=wiring)
    converter = rig.board.spi_devices["/dev/spidev0.0"]
    converter._inputs_V, converter.reference_V = lambda _: volts, supply_V
    return rig.ready("gyro").read()


def test_the_gyro_follows_its_stated_law_against_temperature():
    sample = gyro_reading(
        [2.625, 2.5, 2.5, *[2.5 + 20 * 0.0084] * 3, 0, 0],
        null_V_per_C=[0, 0.005, 0],
        sensitivity_change_per_C=[0.005, 0, 0],
    )
    assert np.degrees(sample.value) == pytest.approx([-10 / 1.1, 8, 0], abs=0.1)
    assert (sample.temperature_C, sample.saturated) == (pytest.approx(45, abs=0.2), False)


def test_the_reference_output_cancels_the_supplys_error():
    volts = [2.5] * 7 + [0]
    assert abs(gyro_reading(volts, 4.9).value[0]) > 0.05
    assert gyro_reading(volts, 4.9, reference_channel=6).value == pytest.approx([0] * 3, abs=2e-3)


@pytest.mark.parametrize(("volts", "null_V"), [(4.38, 2.5), (0.6, 2.5), (4.75, 2.95)])
def test_a_gyro_past_its_range_or_its_swing_is_flagged(volts, null_V):
    assert gyro_reading([volts] + [2.5] * 7, null_V=[null_V, 2.5, 2.5]).saturated


def test_a_face_is_read_through_its_own_table_and_turn():
    table = ((-0.5, 40.0), (0.0, 10.0), (0.5, -40.0))
    place = {"rom": "20-000000000001", "address": 0x48, "channel": 0}
    unit = SunUnit(**place, u_ratio_to_deg=table, dark_V=(0.1, 0.1, 0, 0), turn_deg=90)
    reading = face_reading([1.35, 0.85, 1.0, 1.0], unit)
    assert np.degrees(reading.angles_rad) == pytest.approx([0, -15])
    assert reading.brightness == pytest.approx(2 / 3)
    assert face_reading([2.1, 0.1, 1.0, 1.0], unit).brightness == 0


@pytest.mark.parametrize("wiring", ["ds2482", "kernel"])
@pytest.mark.parametrize(("fault", "text"), [("bad_crc", "bad CRC"), ("brown_out", "browned out")])
def test_one_bad_face_is_left_out_and_set_up_again(wiring, fault, text):
    rig = Rig(sun_sensor=SUN_WIRINGS[wiring])
    sensor, chip = rig.ready("sun"), rig.board.sun_chips["-y"]
    chip.begin(fault)
    if fault == "brown_out":
        chip.end(fault)
    for _ in range(2):
        sample = sensor.read()
        assert_right(sample, "sun")
        assert [text in str(error) for error in sample.failures] == [True]
    if fault == "bad_crc":
        chip.end(fault)
    sensor.set_up_now()
    assert sensor.read().failures == ()


def test_a_noisy_face_that_spoils_the_broadcast_costs_only_itself():
    rig = Rig()
    sensor = rig.ready("sun")
    rig.board.sun_chips["-y"].begin("noise")
    for _ in range(10):
        assert_right(sensor.read(), "sun")


def test_faces_convert_together_where_the_bus_can_broadcast():
    for wiring, moments in (("ds2482", 1), ("kernel", 5)):
        rig, times_s = Rig(sun_sensor=SUN_WIRINGS[wiring]), []
        sensor, faces = rig.ready("sun"), rig.world.faces
        rig.world.faces = lambda at_s, seen=times_s, faces=faces: seen.append(at_s) or faces(at_s)
        assert sensor.read().monotonic_s == pytest.approx(times_s[0], abs=0.005)
        assert len(set(times_s)) == moments


def test_the_kernels_search_is_stopped_and_its_devices_registered():
    rig = Rig(sun_sensor={"one_wire": "kernel"})
    rig.board.folders["/sys/bus/w1/devices"].registered.clear()
    sensor = rig.ready("sun")
    rig.board.now_s += 11
    assert sensor.read().failures == ()


class Lis3mdl(I2cChip):
    registers = bytearray(15) + b"\x3d" + bytes(24) + bytes.fromhex("ba1a 46e5 0000")

    def write(self, data):
        self.pointer = data[0] & 0x7F
        self.registers[self.pointer : self.pointer + len(data) - 1] = data[1:]

    def read(self, count):
        return bytes(self.registers[self.pointer : self.pointer + count])


def test_the_example_of_a_teams_own_sensor_works(tmp_path):
    shutil.copy(ROOT / "examples/drivers/lis3mdl.py", tmp_path)
    board = Rig().board
    board.i2c_buses["/dev/i2c-1"][0x1E] = Lis3mdl(board)
    ours = spacecraft(magnetometer={"driver": "lis3mdl.py:Lis3mdl", "options": {"address": 0x1E}})
    sensor = make_sensor("magnetometer", board, ours, tmp_path)
    sensor.set_up_now()
    assert sensor.read().value == pytest.approx([1e-4, -1e-4, 0])


@pytest.mark.parametrize("answer", ["1 / 0", "None", "Sample([1, 2], 0)", "Sample([1e999] * 3, 0)"])
def test_a_teams_faulty_driver_is_only_a_failed_sensor(tmp_path, answer):
    (tmp_path / "own.py").write_text(
        "from cubesat_adcs.drivers import *\n"
        f"class Own(Sensor):\n def __init__(self, _): pass\n def read(self): return {answer}"
    )
    sensor = make_sensor("gyro", Rig().board, spacecraft(gyro={"driver": "own.py:Own"}), tmp_path)
    sensor.set_up_now()
    assert sensor.read() is None
    assert "Own raised" in str(sensor.error)


@pytest.mark.parametrize("driver", ["absent.py:Own", "math:pi", "no_such_package:Own"])
def test_a_driver_that_cannot_be_loaded_is_the_users_mistake(driver):
    with pytest.raises(InputError, match=r"gyro\.driver"):
        make_sensor("gyro", Rig().board, spacecraft(gyro={"driver": driver}))


@pytest.mark.parametrize(
    ("table", "text"),
    [
        ({"magnetometer": {"driver": "hmr230"}}, "did you mean 'hmr2300'"),
        ({"magnetometer": {"samples_per_s": 154}}, "19200"),
        ({"magnetometer": {"mounting": [[0, 1, 0], [1, 0, 0], [0, 0, 1]]}}, "mirror"),
        ({"gyro": {"mounting": [[2, 0, 0], [0, 1, 0], [0, 0, 1]]}}, "not a rotation"),
        ({"gyro": {"rate_channels": [0, 1, 3]}}, "channel 3 is used twice"),
        ({"sun_sensor": {"units": {"+x": {"rom": "20-000000000002"}}}}, "used twice"),
        ({"sun_sensor": {"units": {"+x": {"u_ratio_to_deg": [[1, 0], [0, 1]]}}}}, "doubles back"),
        ({"torquers": {"enable_line": 22}}, "GPIO line 22 is used twice"),
        ({"torquers": {"coils": {"x": {"pwm_channel": 2}}}}, "PWM channel 2 is used twice"),
        ({"torquers": {"pwm_hz": 20_000}}, "at most 1526"),
    ],
)
def test_an_impossible_wiring_is_refused(table, text):
    with pytest.raises(InputError, match=text):
        spacecraft(**table)
