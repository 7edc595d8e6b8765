import itertools
import json
import os

import numpy as np
import pytest
from driver_support import FIELD_T, Rig, hmr2300_on_a_terminal

from cubesat_adcs.drivers import DeviceError
from cubesat_adcs.drivers.hmr2300 import parse_frame
from cubesat_adcs.drivers.linux import LinuxHardware

COUNT_T = 1e-4 / 15_000
STATES = {
    "factory": {},
    "streaming text": {"streaming": True, "samples_per_s": 30},
    "streaming slowly": {"streaming": True, "samples_per_s": 10, "binary": True},
    "streaming fast": {"streaming": True, "samples_per_s": 154, "binary": True, "baud": 19200},
    "other speed and ID": {"baud": 19200, "unit_id": 98, "complains": False},
    "zeroed and averaging": {"zeroing": True, "averaging": True, "auto_set_reset": False},
}


def ask(board, text, baud=9600):
    board.serial_open("/dev/ttyUSB0", baud)
    board.serial_read("/dev/ttyUSB0", 999, 0.1)
    board.serial_write("/dev/ttyUSB0", text, 0.025)
    return board.serial_read("/dev/ttyUSB0", 999, 0.2)


@pytest.mark.parametrize(
    ("text", "counts"),
    [("7530 3a98 1d4c 0d", (30000, 15000, 7500)), ("e2b4 a81c 8ad0 0d", (-7500, -22500, -30000))],
)
def test_the_data_sheets_values_are_read_and_emulated(text, counts):
    assert parse_frame(bytes.fromhex(text)) == counts
    rig = Rig(strict=False)
    rig.world.field = np.array(counts) * COUNT_T
    assert ask(rig.board, b"*00B\r") == b"BINARY ON\r"
    assert ask(rig.board, b"*00p\r") == bytes.fromhex(text)


def test_the_emulator_says_what_the_data_sheet_does():
    rig = Rig()
    rig.world.field = np.array([3813, -7500, 1015]) * COUNT_T
    factory = b"ASCII, POLLED, S/R ON, ZERO OFF, AVG OFF, R ON, ID=00, 20 sps\r"
    for command, reply in [
        (b"*00P\r", b"  3,813  - 7,500    1,015  \r"),
        (b"*00B\r", b"WE OFF\r"),
        (b"*00Q\r", factory),
        (b"*00XX\r", b"Re-enter\r"),
        (b"*0000000000", b"Re-enter\r"),
        (b"*01P\r", b""),
        (b"*99ID\r", b"ID= 00\r"),
        (b"*99WE\r", b"OK\r"),
        (b"*99!BR=F\r", b"OK\rBAUD= 19,200\r"),
        (b"*00P\r", b""),
    ]:
        assert ask(rig.board, command) == reply
    assert [len(ask(rig.board, b"*00%c\r" % each, 19200)) for each in b"#FH"] == [22, 27, 19]


@pytest.mark.parametrize(
    ("state", "strict", "wiring"),
    list(itertools.product(STATES, (True, False), ({}, {"baud": 19200, "auto_set_reset": False}))),
)
def test_it_is_read_from_any_state_left_behind(state, strict, wiring):
    rig = Rig(strict=strict, magnetometer=wiring)
    chip = rig.board.magnetometer
    vars(chip.settings).update(STATES[state])
    chip.polarity, chip.zero = -1, [500, 500, 500]
    sensor = rig.ready("magnetometer")
    for _ in range(3):
        assert sensor.read().value == pytest.approx(FIELD_T, abs=COUNT_T)
    assert (chip.settings.samples_per_s, chip.settings.baud) == (50, wiring.get("baud", 9600))
    assert chip.eeprom == type(chip.eeprom)()


def test_the_byte_gap_is_what_satisfies_a_strict_unit():
    with pytest.raises(DeviceError, match="neither speed"):
        Rig(magnetometer={"byte_gap_s": 0}).ready("magnetometer")
    assert Rig(strict=False, magnetometer={"byte_gap_s": 0}).ready("magnetometer").read()


@pytest.mark.parametrize("command", [b"*00B\r", b"*00P\r"])
def test_a_command_whose_bytes_came_bunched_is_sent_again_slowly(command):
    rig = Rig()
    write = rig.board.serial_write

    def bunching(port, data, spacing_s):
        write(port, data, spacing_s - 0.004 * (data == command))

    rig.board.serial_write = bunching
    assert rig.ready("magnetometer").read().value == pytest.approx(FIELD_T, abs=COUNT_T)


def test_an_adapters_echo_is_left_out():
    rig = Rig(magnetometer={"echoes": True})
    rig.board.magnetometer.echoes = True
    assert rig.ready("magnetometer").read().value == pytest.approx(FIELD_T, abs=COUNT_T)


def test_noise_bytes_never_give_a_shifted_frame():
    rig = Rig()
    sensor = rig.ready("magnetometer")
    rig.board.magnetometer.begin("noise")
    read = 0
    for _ in range(150):
        sensor.ready = True
        if sample := sensor.read():
            read += 1
            assert sample.value == pytest.approx(FIELD_T, abs=COUNT_T)
    assert 30 < read < 150


def test_a_reply_as_long_as_a_frame_is_no_frame():
    with pytest.raises(DeviceError):
        parse_frame(b"WE OFF\r")


def test_a_restart_is_seen_even_if_it_wakes_up_in_binary():
    rig = Rig()
    sensor, chip = rig.ready("magnetometer"), rig.board.magnetometer
    chip.eeprom.binary = True
    chip.power_on()
    rig.board.now_s += 1
    assert sensor.read() is None
    assert "restarted" in str(sensor.error)


@pytest.mark.parametrize("why", ["saturation", "time"])
def test_a_set_pulse_follows(why):
    rig = Rig(magnetometer={"auto_set_reset": False, "set_pulse_every_s": 60})
    sensor = rig.ready("magnetometer")
    if why == "saturation":
        rig.world.field = FIELD_T * 10
        assert sensor.read().saturated
        rig.world.field = FIELD_T
    else:
        rig.board.now_s += 60
    rig.board.magnetometer.polarity = -1
    sensor.set_up_now()
    assert sensor.read().value == pytest.approx(FIELD_T, abs=COUNT_T)


@pytest.mark.parametrize("state", ["factory", "streaming fast"])
def test_probe_reads_it_with_pyserial_on_a_pseudo_terminal(adcs, tmp_path, state):
    with hmr2300_on_a_terminal(**STATES[state]) as (port, _):
        file = tmp_path / "ours.toml"
        file.write_text(f'base = "cute17"\n[magnetometer]\nport = "{port}"\nreply_timeout_s = 0.5')
        result = adcs("probe", "magnetometer", "--spacecraft", file, "--count", 3)
    lines = [json.loads(line) for line in result.out.splitlines()]
    assert result.status == 0
    assert [line["mag_uT"] for line in lines] == [pytest.approx([22.5, -30, 23])] * 3
    assert set(lines[0]) == {"time", "mag_uT"}


def test_every_byte_passes_a_real_port_unchanged_and_its_lock_is_named():
    master, slave = os.openpty()
    port, ours, other = os.ttyname(slave), LinuxHardware(), LinuxHardware()
    ours.serial_open(port, 9600)
    os.write(master, bytes(range(256)))
    assert ours.serial_read(port, 256, 10) == bytes(range(256))
    with pytest.raises(DeviceError, match="another program holds it"):
        other.serial_open(port, 9600)
    ours.close()
    os.close(master)
    os.close(slave)
