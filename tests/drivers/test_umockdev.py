"""The unmodified smbus2 and spidev, down to their ioctls, with the emulators behind those."""

import importlib.util
import json
import os
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from driver_support import RATE_RAD_S, SUN, Rig

from cubesat_adcs.drivers import DeviceError, Transfer

DEBIAN_PYTHON = "/usr/bin/python3"
COSINE = {"driver": "cosine", "faces": ["+x", "-x", "+y", "-y", "+z", "-z"]}
CHILD = f"""
import json, spidev
from cubesat_adcs.core.spacecraft_file import spacecraft_from_table
from cubesat_adcs.drivers import DeviceError, Transfer
from cubesat_adcs.drivers.devices import make_sensor
from cubesat_adcs.drivers.linux import LinuxHardware
from cubesat_adcs.drivers.pca9685 import Pca9685
from cubesat_adcs.drivers.pwm import Output

hardware, seen = LinuxHardware(), {{}}
for label, name, table in [
    ("gyro", "gyro", {{}}),
    ("s6560", "sun", {{"sun_sensor": {{"faces": ["+x"]}}}}),
    ("cosine", "sun", {{"sun_sensor": {COSINE}}}),
]:
    sensor = make_sensor(name, hardware, spacecraft_from_table(table, "test"))
    sensor.set_up_now()
    seen[label] = sensor.read().value.tolist()
try:
    hardware.i2c("/dev/i2c-1", 0x41, [Transfer(read=1)])
except DeviceError as error:
    seen["absent"] = str(error)
pwm = Pca9685(hardware, spacecraft_from_table({{}}, "test").torquers)
list(pwm.set_up())
pwm.set({{Output("", 1): 0.25}})

frame = [6, 0, 0]
seen["twice"] = [each.hex() for each in hardware.spi("/dev/spidev0.0", 20_000, [frame, frame])]
seen["frame"] = list(frame)
plain = spidev.SpiDev(0, 0)
plain.xfer2(frame, 30_000)
seen["overwritten"] = frame
print(json.dumps(seen))
"""


def require_umockdev():
    probe = [DEBIAN_PYTHON, "-c", "import gi; gi.require_version('UMockdev', '1.0')"]
    if not (
        shutil.which("umockdev-wrapper")
        and importlib.util.find_spec("spidev")
        and Path(DEBIAN_PYTHON).exists()
        and subprocess.run(probe, capture_output=True).returncode == 0
    ):
        reason = "umockdev or spidev is not installed: run .ci/system-packages"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def answer(host, board, frames):
    for line in host.stdout:
        asked = json.loads(line)
        board.now_s += 0.002
        if "frame" in asked:
            frames.append((asked["frame"], asked["clock_hz"]))
            reply = board.spi("/dev/spidev0.0", 10**6, [bytes.fromhex(asked["frame"])])[0].hex()
        else:
            transfer = Transfer(bytes.fromhex(asked["write"]), asked["read"])
            try:
                reply = board.i2c("/dev/i2c-1", asked["address"], [transfer])[0].hex()
            except DeviceError:
                reply = None
            board.now_s += 0.005  # Each chip is done by the time that it is asked.
        print(json.dumps(reply), file=host.stdin, flush=True)


@pytest.fixture(scope="module")
def session():
    """What the drivers saw, the frames that reached the SPI device, and the board."""
    require_umockdev()
    board, frames = Rig().board, []
    cells = Rig(sun_sensor=COSINE).board.chips["sun"]
    for address, chip in enumerate(cells, 0x48):
        chip.clock, board.i2c_buses["/dev/i2c-1"][address] = board, chip
    command = ["umockdev-wrapper", DEBIAN_PYTHON, Path(__file__).with_name("umockdev_host.py")]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True) as host:
        folder = host.stdout.readline().strip()
        thread = threading.Thread(target=answer, args=(host, board, frames))
        thread.start()
        try:
            assert Path(folder).name.startswith("umockdev.")  # So the nodes are surely not real.
            mocked = os.environ | {"LD_PRELOAD": "libumockdev-preload.so.0", "UMOCKDEV_DIR": folder}
            child = [sys.executable, "-P", "-c", CHILD]
            printed = subprocess.check_output(child, env=mocked, timeout=120)
        finally:
            host.terminate()
            thread.join()
    shutil.rmtree(folder, ignore_errors=True)
    return json.loads(printed), frames, board


def test_spidev_reads_the_gyro(session):
    assert session[0]["gyro"] == pytest.approx(RATE_RAD_S, abs=1e-3)


def test_smbus2_reads_both_kinds_of_sun_sensor_and_sets_a_duty(session):
    seen, _, board = session
    assert [seen["s6560"], seen["cosine"]] == [pytest.approx(SUN, abs=3e-3)] * 2
    assert board.chips["torquers"][0].duty(1) == 0.25
    assert "/dev/i2c-1 address 0x41: Remote I/O error; wrong address" in seen["absent"]


def test_py_spidev_61_the_callers_frame_is_not_overwritten(session):
    seen, frames, _ = session
    assert seen["frame"] == [6, 0, 0] != seen["overwritten"]
    assert [frame for frame, clock_hz in frames if clock_hz == 20_000] == ["060000"] * 2


def test_py_spidev_35_each_conversion_has_a_chip_select_of_its_own(session):
    of_the_gyro = [frame for frame, clock_hz in session[1] if clock_hz == 1_000_000]
    assert of_the_gyro[:48] == ["060000", "064000", "068000"] * 16
