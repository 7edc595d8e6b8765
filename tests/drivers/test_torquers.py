import itertools
from types import SimpleNamespace

import numpy as np
import pytest
from driver_support import Rig

from cubesat_adcs.drivers import DeviceError
from cubesat_adcs.drivers.coils_off import main, switch_off
from cubesat_adcs.drivers.errors import bus_error
from cubesat_adcs.drivers.linux import LinuxHardware
from cubesat_adcs.drivers.torquers import TorquerDriver

DIPOLE_AM2 = np.array([0.03, -0.09, 0.12])
TWO_PWMS = {name: {"second_pwm_channel": 4 + i} for i, name in enumerate("xyz")}
WIRINGS = [
    {"driver": driver, "bridge": bridge, "coils": coils}
    for driver, bridge, coils in itertools.product(
        ("pca9685", "sysfs"), ("phase_enable", "in_in"), ({}, TWO_PWMS)
    )
]


def driving(**wiring):
    rig = Rig(torquers=wiring)
    driver = rig.ready("torquers").driver
    driver.drive(DIPOLE_AM2)
    return rig, driver


@pytest.mark.parametrize("wiring", WIRINGS)
def test_the_coils_give_the_dipole_and_nothing_else_on_the_way(wiring):
    rig, driver = driving(**wiring)
    driver.drive(-DIPOLE_AM2)
    driver.off()
    seen = np.array([dipole for _, dipole in rig.world.dipoles])
    assert seen == pytest.approx(np.outer([1, 0, -1, 0], DIPOLE_AM2), abs=1e-4)


@pytest.mark.parametrize("wiring", WIRINGS)
@pytest.mark.parametrize("broken", ["lines", "pwm"])
def test_either_way_to_off_is_enough(wiring, broken):
    rig, driver = driving(**wiring)
    if broken == "pwm":
        rig.board.chips["torquers"][0].begin("silence")
    else:
        rig.board._gpio_chip = "gone"
    for _ in range(2):
        with pytest.raises(DeviceError):
            driver.off()
        assert not rig.world.dipole_Am2.any()
        assert not driver.may_be_on


@pytest.mark.parametrize("wiring", WIRINGS)
def test_another_process_switches_off_what_a_dead_one_left(wiring):
    rig, _ = driving(**wiring)
    switch_off(rig.board, rig.spacecraft.torquers)
    assert not any(rig.board.bridges.lines.values())
    rig.board.set_lines("/dev/gpiochip0", {25: True})
    assert not rig.world.dipole_Am2.any()


def test_a_process_that_cannot_have_the_lines_does_not_turn_reverse_into_full_reverse():
    rig, _ = driving(bridge="in_in")
    rig.board._gpio_chip = "held by another"
    with pytest.raises(DeviceError):
        switch_off(rig.board, rig.spacecraft.torquers)
    assert rig.world.dipole_Am2 == pytest.approx(DIPOLE_AM2, abs=1e-4)


def test_the_coils_off_command_says_when_it_could_not(tmp_path, capsys):
    file = tmp_path / "ours.toml"
    file.write_text(f'[torquers]\ngpio_chip = "{tmp_path}/none"\nbus = "{tmp_path}/none"')
    assert main(["--spacecraft", str(file)]) == 1
    assert "the coils may not be off" in capsys.readouterr().err


def test_the_limits_keep_the_direction():
    rig, driver = driving(max_power_W=0.05)
    currents = np.array(rig.board.bridges.currents)
    assert 0.1 * currents @ currents == pytest.approx(0.05, rel=2e-3)
    assert np.cross(rig.world.dipole_Am2, DIPOLE_AM2) == pytest.approx([0] * 3, abs=1e-5)
    rig, driver = driving()
    driver.drive(DIPOLE_AM2 * 7)
    assert rig.world.dipole_Am2 == pytest.approx(DIPOLE_AM2, abs=1e-4)
    driver.drive(np.array([0.1, np.nan, 0]))
    assert not rig.world.dipole_Am2.any()


def test_mounting_and_reversal_choose_the_coil_and_its_sign():
    mounting = [[0, -1, 0], [1, 0, 0], [0, 0, 1]]
    rig, _ = driving(mounting=mounting, coils={"z": {"reversed": True, "full_dipole_Am2": 0.24}})
    assert rig.board.bridges.currents == pytest.approx([-0.75, -0.25, -0.5], abs=1e-3)


def test_a_pca9685_that_browned_out_is_noticed_before_the_bridges_wake():
    rig, driver = driving()
    driver.off()
    rig.board.chips["torquers"][0].power_on()
    with pytest.raises(DeviceError, match="lost its settings"):
        driver.drive(DIPOLE_AM2)
    assert not rig.board.bridges.lines[25]


def test_sysfs_is_taken_over_from_a_long_inverted_period():
    rig = Rig(torquers={"driver": "sysfs", "pwm_hz": 20_000})
    left = {"period": "9000000", "duty_cycle": "8000000", "polarity": "inversed", "enable": "1"}
    rig.board.chips["torquers"][0].channels["pwm0"] = left
    rig.ready("torquers")
    assert left == {"period": "50000", "duty_cycle": "0", "polarity": "normal", "enable": "1"}


def test_real_files_and_gpiods_own_types_are_used(tmp_path, monkeypatch):
    gpiod = pytest.importorskip("gpiod")
    for name in ("pwm0", "pwm-4:1", "pwm2"):
        (tmp_path / name).mkdir()
        for file in ("period", "duty_cycle", "enable"):
            (tmp_path / name / file).write_text("0\n")
    levels, Value = {}, gpiod.line.Value

    def request_lines(path, config, consumer):
        assert [each.output_value for each in config.values()] == [Value.INACTIVE]
        return SimpleNamespace(set_values=levels.update)

    monkeypatch.setattr(gpiod, "request_lines", request_lines)
    coils = {name: {"pwm_chip": str(tmp_path)} for name in "xyz"}
    wiring = Rig(torquers={"driver": "sysfs", "pwm_hz": 1000, "coils": coils}).spacecraft.torquers
    driver = TorquerDriver(LinuxHardware(), wiring)
    list(driver.set_up())
    driver.drive(DIPOLE_AM2)
    assert (tmp_path / "pwm-4:1/duty_cycle").read_text() == "750000"
    assert {line for line, level in levels.items() if level == Value.ACTIVE} == {23, 25}


@pytest.mark.parametrize("is_there", [False, True])
def test_each_librarys_failure_is_the_device_error(tmp_path, is_there):
    hardware, node = LinuxHardware(), tmp_path / "node"
    if is_there:
        node.touch()
    for call in (
        lambda: hardware.serial_open(str(node), 9600),
        lambda: hardware.serial_read(str(node), 1, 0),
        lambda: hardware.i2c(str(node), 0x40, []),
        lambda: hardware.spi(str(node), 10_000, [b"\0"]),
        lambda: hardware.set_lines(str(node), {1: False}),
        lambda: hardware.list_folder(str(node)),
        lambda: hardware.write_file(str(node / "enable"), b"1"),
    ):
        with pytest.raises(DeviceError, match=str(node)):
            call()
    assert "wrong address" in bus_error("bus", 121).cause
