"""The DS2450 1-Wire converter."""

import functools
from collections.abc import Callable, Generator, Sequence
from typing import TypeAlias

from .chip import Chip, EmulatedClock

Talk: TypeAlias = Generator[int, int, None]
"""For each byte slot, yields what the chip puts on the wire, and is sent what the wire carried."""

_LISTEN = 0xFF


@functools.lru_cache(maxsize=1024)
def _shifted(register: int, data: bytes, polynomial: int) -> int:
    """A CRC's shift register, a bit at a time."""
    for byte in data:
        register ^= byte
        for _ in range(8):
            register = (register >> 1) ^ polynomial if register & 1 else register >> 1
    return register


class Ds2450(Chip):
    def __init__(
        self, clock: EmulatedClock, name: str, inputs_V: Callable[[float], Sequence[float]]
    ) -> None:
        super().__init__(clock)
        self.name, self._inputs_V = name.lower(), inputs_V
        code = b"\x20" + int(name[3:], 16).to_bytes(6, "little")
        self.rom = code + bytes([_shifted(0, code, 0x8C)])
        self.power_on()

    def power_on(self) -> None:
        self.memory = bytearray(8) + b"\x08\x8c" * 4 + b"\x00\xff" * 4 + bytes(8)
        self._converting: list[tuple[float, int, int]] = []

    @property
    def is_busy(self) -> bool:
        return bool(self._converting) and self.clock.now_s < self._converting[-1][0]

    def talk(self) -> Talk:
        """One transaction, from the function's byte on."""
        function = yield _LISTEN
        header = bytes((function, (yield _LISTEN), (yield _LISTEN)))
        if function == 0xAA:
            yield from self._read(header)
        elif function == 0x55:
            yield from self._write(header)
        elif function == 0x3C:
            yield from self._say(self._crc(0, header))
            self._convert(header[1], header[2])
        while True:
            yield 0x00 if function == 0x3C and self.is_busy else _LISTEN

    def _read(self, header: bytes) -> Talk:
        self._finish_conversions()
        address, covered = header[1] & 0x1F, header
        while address < len(self.memory):
            page = bytes(self.memory[address : address // 8 * 8 + 8])
            yield from self._say(page + self._crc(0, covered + page))
            address, covered = address + len(page), b""

    def _write(self, header: bytes) -> Talk:
        register, covered = 0, header
        for address in range(header[1] & 0x1F, len(self.memory)):
            value = yield _LISTEN
            yield from self._say(self._crc(register, covered + bytes([value])))
            if 0x08 <= address < 0x10:
                value &= 0xBD if address % 2 else 0xCF
            if address >= 0x08:
                self.memory[address] = value
            yield self.memory[address]
            register, covered = address + 1, b""

    def _convert(self, mask: int, presets: int) -> None:
        """The channels take turns. Without the power mode set, it starves half way."""
        self._finish_conversions()
        volts = self.unless_stuck(self._inputs_V(self.clock.now_s))
        done_s = self.clock.now_s + 160e-6
        for channel in (each for each in range(4) if mask >> each & 1):
            if (preset := presets >> 2 * channel & 3) in (1, 2):
                self.memory[2 * channel : 2 * channel + 2] = b"\xff\xff" if preset == 2 else b"\0\0"
            bits = self.memory[8 + 2 * channel] & 0x0F or 16
            range_V = 5.12 if self.memory[9 + 2 * channel] & 1 else 2.56
            code = min(2**bits - 1, max(0, round(volts[channel] / range_V * 2**bits)))
            done_s += bits * 80e-6
            word = code << 16 - bits if self.memory[0x1C] == 0x40 else 0xFFFF
            self._converting.append((done_s, channel, word))

    def _finish_conversions(self) -> None:
        while self._converting and self._converting[0][0] <= self.clock.now_s:
            _, channel, word = self._converting.pop(0)
            self.memory[2 * channel + 1], self.memory[2 * channel] = divmod(word, 256)

    def _crc(self, register: int, data: bytes) -> bytes:
        high, low = divmod(~_shifted(register, data, 0xA001) & 0xFFFF, 256)
        return bytes((low ^ ("bad_crc" in self.faults), high))

    def _say(self, data: bytes) -> Talk:
        for byte in self.with_noise(data):  # noqa: UP028  Bytes cannot be sent to.
            yield byte
