"""The PCA9685 PWM driver."""

from collections.abc import Callable

from .chip import EmulatedClock, I2cChip


class Pca9685(I2cChip):
    def __init__(self, clock: EmulatedClock, changed: Callable[[], None] = lambda: None) -> None:
        super().__init__(clock)
        self._changed: Callable[[], None] = lambda: None
        self.power_on()
        self._changed = changed

    def power_on(self) -> None:
        self.registers = bytearray(256)
        self.registers[0:2] = b"\x11\x04"
        self.registers[0x09:0x46:4] = b"\x10" * 16
        self.registers[0xFE] = 0x1E
        self._pointer = 0
        self._changed()

    @property
    def frequency_hz(self) -> float:
        return 25e6 / 4096 / (self.registers[0xFE] + 1)

    def duty(self, channel: int) -> float:
        on_low, on_high, off_low, off_high = self.registers[6 + 4 * channel : 10 + 4 * channel]
        if self.registers[0] & 0x10 or off_high & 0x10:
            share = 0.0
        elif on_high & 0x10:
            share = 1.0
        else:
            share = ((off_high - on_high) * 256 + off_low - on_low) % 4096 / 4096
        return self.unless_stuck(1 - share if self.registers[1] & 0x10 else share, channel)

    def write(self, data: bytes) -> None:
        self._pointer = data[0]
        for value in data[1:]:
            if 0xFA <= self._pointer <= 0xFD:
                self.registers[self._pointer - 0xFA + 6 : 0x46 : 4] = bytes([value]) * 16
            elif self._pointer == 0xFE:
                if self.registers[0] & 0x10:
                    self.registers[0xFE] = max(3, value)
            else:
                self.registers[self._pointer] = value & 0x7F if self._pointer == 0 else value
            self._move_on()
        self._changed()

    def read(self, count: int) -> bytes:
        data = bytearray()
        for _ in range(count):
            data.append(self.registers[self._pointer])
            self._move_on()
        return bytes(data)

    def _move_on(self) -> None:
        if self.registers[0] & 0x20:
            self._pointer = 0 if self._pointer in (0x45, 0xFE, 0xFF) else self._pointer + 1
