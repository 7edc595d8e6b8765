"""The DS2450 1-Wire converter, powered from VCC."""

import struct

from .device import Steps
from .errors import DeviceError
from .one_wire import OneWire, crc16_bytes

_READ_FROM_RESULTS = b"\xaa\x00\x00"
_CONVERT_ALL = b"\x3c\x0f\x00"
_WRITE, _CONTROL, _POWER_MODE, _FROM_VCC = 0x55, 0x08, 0x1C, 0x40
_ALARM_FLAGS, _POWER_ON_RESET = 0x30, 0x80
_PAGE = 8 + 2


class Ds2450:
    def __init__(self, bus: OneWire, rom: str, bits: int, range_V: float) -> None:
        self._bus, self.rom, self._range_V = bus, rom, range_V
        self._control = bytes((bits % 16, range_V > 2.56)) * 4
        self.conversion_s = 160e-6 + 4 * bits * 80e-6
        self.full_scale_V = range_V * (1 - 2.0**-bits)

    def set_up(self) -> Steps:
        """A byte to a write, which is all that the kernel's route can do."""
        # The power mode comes first, so that a brown-out at any later point sets a flag again.
        for address, value in [(_POWER_MODE, _FROM_VCC), *enumerate(self._control, _CONTROL)]:
            command = bytes((_WRITE, address, 0, value))
            reply = self._bus.exchange(self.rom, command, 3)
            self._check(command, reply[:2])
            if len(reply) != 3 or (reply[2] ^ value) & ~_ALARM_FLAGS:
                raise self._error("did not keep a setting", "check its supply")
            yield

    def convert(self, everyone: bool = False) -> None:
        """Start all four channels, of this chip or of every chip on the bus."""
        reply = self._bus.exchange(None if everyone else self.rom, _CONVERT_ALL, 2)
        self._check(_CONVERT_ALL, reply)

    def read_V(self) -> list[float]:
        """A brown-out silently halves the range, so the settings are read with the results."""
        reply = self._bus.exchange(self.rom, _READ_FROM_RESULTS, 2 * _PAGE)
        results, control = reply[:8], reply[_PAGE : _PAGE + 8]
        self._check(_READ_FROM_RESULTS + results, reply[8:_PAGE])
        self._check(control, reply[_PAGE + 8 :])
        if any(byte & _POWER_ON_RESET for byte in control[1::2]):
            raise self._error("has browned out", "check its supply")
        if bytes(byte & ~_ALARM_FLAGS for byte in control) != self._control:
            raise self._error("has lost its settings", "check its supply")
        return [word * self._range_V / 65_536 for word in struct.unpack("<4H", results)]

    def _check(self, covered: bytes, crc: bytes) -> None:
        if crc == crc16_bytes(covered):
            return
        if crc == b"\xff\xff":
            raise self._error("does not answer", "wrong address (rom), or it has no power")
        raise self._error("sent a bad CRC", "the bus is noisy: check its pull-up and its length")

    def _error(self, problem: str, cause: str) -> DeviceError:
        return DeviceError(f"the DS2450 {self.rom} {problem}", cause)
