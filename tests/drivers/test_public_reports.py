"""Faults that other teams have reported in public, one test each."""

import os
import termios

import numpy as np
import pytest
import serial
from driver_support import FIELD_T, Rig

from cubesat_adcs.drivers import DeviceError
from cubesat_adcs.drivers.errors import as_device_error
from cubesat_adcs.drivers.linux import LinuxHardware
from cubesat_adcs.drivers.one_wire import crc16_bytes
from cubesat_adcs.drivers.wiring_check import WiringCheck
from cubesat_adcs.flight import Adcs
from cubesat_adcs.flight.scheduler import Scheduler

# py-spidev's issues 35 and 61 need the library itself, and are in test_umockdev.py.


def fly(rig, cycles, before_each=lambda count: None):
    adcs, flown = Adcs(rig.spacecraft, mode="detumble", estimator="triad"), []

    def after_cycle(cycle):
        flown.append(cycle)
        before_each(len(flown))
        if len(flown) == cycles:
            scheduler.stop()

    scheduler = Scheduler(rig.spacecraft, rig.devices, rig.board, adcs.step, after_cycle)
    scheduler.run()
    return flown


def test_pan_701_the_coils_field_is_in_no_reading():
    rig = Rig(sun_sensor={"driver": "none"})

    def turn(count):
        rig.world.field = FIELD_T + np.array([count * 2e-6, 0, 0])

    flown = fly(rig, 8, turn)
    assert max(np.abs(dipole).max() for _, dipole in rig.world.dipoles) > 0.02
    for count, cycle in enumerate(flown):
        expected_T = FIELD_T + np.array([count * 2e-6, 0, 0])
        assert cycle.readings.field_body_T == pytest.approx(expected_T, abs=1e-8)


def test_dubsat1_159_a_spike_fires_no_coil():
    rig, random = Rig(sun_sensor={"driver": "none"}), np.random.default_rng(0)

    def disturb(count):
        rig.world.field = FIELD_T + random.normal(0, 5e-8, 3) + [40e-6 * (count % 60 == 30), 0, 0]
        rig.world.rate = random.normal(0, 2e-3, 3)

    disturb(0)
    flown = fly(rig, 100, disturb)
    assert flown[30].readings.field_body_T[0] > 60e-6
    assert max(np.abs(cycle.outputs.dipole_Am2).max() for cycle in flown) < 0.01


@pytest.mark.parametrize("factor", [0.1, 10])
def test_dubsat1_154_a_tenfold_scale_error_is_found_on_the_ground(factor):
    rig = Rig(magnetometer={"correction": (np.eye(3) * factor).tolist()})
    findings = WiringCheck(rig.board, rig.spacecraft, rig.devices).findings()
    failures = [(each.item, each.cause[:11]) for each in findings if not each.passed]
    assert failures == [("magnetometer", "wrong scale")]


def test_owfs_12982_the_crc_of_a_second_written_byte_starts_from_its_address():
    line = Rig(sun_sensor={"faces": ["+x"]}).board.i2c_buses["/dev/i2c-1"][0x18]._line

    def exchange(text):
        line.reset()
        return bytes(line.byte(byte) for byte in bytes.fromhex("cc" + text))[1:].hex()

    assert exchange("55080000 ffffff 8c ffffff") == "550800006ff1008c3e5c8c"
    for data, crc in [("aa0000" + "00" * 8, "dc25"), ("551c0040", "2e05"), ("3c0f00", "3a03")]:
        sent = data if data[:2] != "aa" else "aa0000" + "ff" * 8
        assert exchange(sent + "ffff") == data + crc
        assert crc16_bytes(bytes.fromhex(data)).hex() == crc


def test_pyserial_417_unplugging_is_the_device_error_whatever_pyserial_raises():
    master, slave = os.openpty()
    port, hardware = os.ttyname(slave), LinuxHardware()
    hardware.serial_open(port, 9600)
    with serial.Serial(port) as plain:
        os.close(master)
        os.close(slave)
        with pytest.raises(termios.error) as raised:
            plain.reset_input_buffer()
    assert as_device_error(port, raised.value).code == 5
    for call in (
        lambda: hardware.serial_read(port, 7, 0),
        lambda: hardware.serial_write(port, b"*"),
    ):
        with pytest.raises(DeviceError):
            call()


def test_python_periphery_35_pwm_files_refuse_writes_just_after_export():
    rig = Rig(torquers={"driver": "sysfs"})
    rig.board.chips["torquers"][0].udev_takes_s = 0.9
    assert rig.ready("torquers").ready
    rig = Rig(torquers={"driver": "sysfs"})
    rig.board.chips["torquers"][0].udev_takes_s = 1e9
    with pytest.raises(DeviceError, match="no permission"):
        rig.ready("torquers")


def test_sigksens_90_a_slow_ads1115_never_gives_the_last_channels_value():
    rig = Rig(sun_sensor={"driver": "cosine", "ads1115_samples_per_s": 128})
    sensor = rig.ready("sun")
    sensor.read()
    seen = [reading.brightness for reading in sensor.driver.faces.values()]
    assert seen == pytest.approx([0.8, 0, 0.36, 0, 0], abs=1e-3)


@pytest.mark.parametrize(("asked_hz", "given_hz"), [(1500, 1526), (200, 197), (24, 24)])
def test_adafruit_59_the_pca9685s_frequency_is_the_one_asked_for(asked_hz, given_hz):
    rig = Rig(torquers={"pwm_hz": asked_hz})
    rig.ready("torquers")
    assert round(rig.board.chips["torquers"][0].frequency_hz) == given_hz
