"""No sequence of bytes hangs a driver, or makes it raise anything but the device error."""

import itertools
from contextlib import suppress

import numpy as np
import pytest
from driver_support import Rig
from hypothesis import given, settings
from hypothesis import strategies as st

from cubesat_adcs.drivers import DeviceError
from cubesat_adcs.drivers.hmr2300 import parse_frame

REPLIES = [b"OK\r", b"ID= 99\r", b"BINARY ON\r", b"SET\r", b"WE OFF\r", b"\r", b"\0", b"\xff"]
PIECES = st.one_of(st.binary(min_size=1, max_size=9), st.sampled_from(REPLIES))
BYTES = st.lists(PIECES, min_size=1, max_size=8).map(b"".join)


def babble(board, data, after_calls):
    """After so many calls, every bus answers with these bytes, over and over."""
    source, calls = itertools.cycle(data), itertools.count()

    def replaced(reply):
        if isinstance(reply, list):
            return [replaced(each) for each in reply]
        return bytes(itertools.islice(source, len(reply)))

    def wrapped(call):
        return lambda *each: replaced(call(*each)) if next(calls) >= after_calls else call(*each)

    def serial_read(port, count, timeout_s):
        if next(calls) < after_calls:
            return honest_read(port, count, timeout_s)
        count = min(count, 1 + int(timeout_s * 960))
        board.now_s += count / 960
        return replaced(bytes(count))

    honest_read, board.serial_read = board.serial_read, serial_read
    for name in ("i2c", "spi", "read_file"):
        setattr(board, name, wrapped(getattr(board, name)))


@pytest.mark.parametrize(
    ("name", "table"),
    [
        ("magnetometer", {}),
        ("gyro", {"gyro": {"reference_channel": 6}}),
        ("sun", {"sun_sensor": {"faces": ["+x"]}}),
        ("sun", {"sun_sensor": {"faces": ["+x"], "one_wire": "kernel"}}),
        ("sun", {"sun_sensor": {"driver": "cosine"}}),
    ],
)
@settings(max_examples=20)
@given(data=BYTES, after_calls=st.integers(0, 3), is_set_up=st.booleans())
def test_a_sensor_survives_any_bytes(name, table, data, after_calls, is_set_up):
    rig = Rig(**table)
    driver = (rig.ready(name) if is_set_up else getattr(rig.devices, name)).driver
    babble(rig.board, data, after_calls)
    for act in (driver.read, lambda: list(driver.set_up() or ()), driver.read):
        with suppress(DeviceError):
            value = getattr(act(), "value", None)
            assert value is None or np.isfinite(value).all()
    assert rig.board.now_s < 60


@settings(max_examples=20)
@given(BYTES)
def test_the_rom_search_ends_on_any_bytes(data):
    rig = Rig()
    babble(rig.board, data, 0)
    with suppress(DeviceError):
        assert len(rig.devices.sun.driver.bus.search()) <= 64


@given(st.binary(max_size=8) | st.binary(min_size=6, max_size=6).map(lambda body: body + b"\r"))
def test_a_frame_is_refused_or_says_what_its_bytes_do(frame):
    with suppress(DeviceError):
        assert b"".join(n.to_bytes(2, signed=True) for n in parse_frame(frame)) + b"\r" == frame


@settings(max_examples=40)
@given(st.lists(st.binary(max_size=12) | st.text("*09WEPRBID=]!SZ\r", max_size=12).map(str.encode)))
def test_the_emulated_magnetometer_takes_any_bytes(pieces):
    rig = Rig(strict=False)
    rig.board.serial_open("/dev/ttyUSB0", 9600)
    rig.board.now_s = 1.0
    for piece in pieces:
        rig.board.serial_write("/dev/ttyUSB0", b"*00WE\r*00" + piece + b"\r")
    assert rig.ready("magnetometer").read() is not None
