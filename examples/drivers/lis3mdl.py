"""A sensor of your own: an ST LIS3MDL magnetometer on I2C. In the spacecraft file:

    [magnetometer]
    driver = "lis3mdl.py:Lis3mdl"
    options = { bus = "/dev/i2c-1", address = 0x1C }

It has been tried against a mock only; check the registers against your data sheet.
"""

import struct

import numpy as np

from cubesat_adcs.drivers import DeviceError, Hardware, Sample, Sensor, Transfer

WHO_AM_I, CONTROL, OUTPUT, AUTO_INCREMENT = 0x0F, 0x20, 0x28, 0x80
SETTINGS = bytes((0x7C, 0x00, 0x00, 0x0C, 0x40))  # 80 samples/s, ±4 gauss, continuous.
COUNTS_PER_T = 6842e4


class Lis3mdl(Sensor):
    settle_s = 3 / 80

    def __init__(self, hardware: Hardware, bus: str = "/dev/i2c-1", address: int = 0x1C) -> None:
        self._hardware, self._bus, self._address = hardware, bus, address

    def set_up(self) -> None:
        if self._registers(WHO_AM_I, 1) != b"\x3d":
            raise DeviceError("this is no LIS3MDL", "wrong address")
        write = Transfer(bytes([CONTROL | AUTO_INCREMENT]) + SETTINGS, busy_s=self.settle_s)
        self._hardware.i2c(self._bus, self._address, [write])

    def read(self) -> Sample:
        if self._registers(CONTROL, len(SETTINGS)) != SETTINGS:
            raise DeviceError("the LIS3MDL has lost its settings", "check its supply")
        counts = np.array(struct.unpack("<3h", self._registers(OUTPUT, 6)))
        saturated = bool(np.abs(counts).max() > 4e-4 * COUNTS_PER_T)
        return Sample(counts / COUNTS_PER_T, self._hardware.monotonic_s(), saturated)

    def _registers(self, first: int, count: int) -> bytes:
        read = Transfer(bytes([first | AUTO_INCREMENT]), count)
        return self._hardware.i2c(self._bus, self._address, [read])[0]
