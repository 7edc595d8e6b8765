"""The ADS1115 converter, in its single-shot mode."""

from collections.abc import Callable, Sequence

from .chip import EmulatedClock, I2cChip

_FULL_SCALE_V = (6.144, 4.096, 2.048, 1.024, 0.512, 0.256, 0.256, 0.256)
_SAMPLES_PER_S = (8, 16, 32, 64, 128, 250, 475, 860)
_PAIRS = ((0, 1), (0, 3), (1, 3), (2, 3))
_SLOWNESS = 1.1  # The slowest clock that the data sheet allows.


class Ads1115(I2cChip):
    def __init__(self, clock: EmulatedClock, inputs_V: Callable[[float], Sequence[float]]) -> None:
        super().__init__(clock)
        self._inputs_V = inputs_V
        self.power_on()

    def power_on(self) -> None:
        self._registers = [0x0000, 0x8583, 0x8000, 0x7FFF]
        self._pointer = 0
        self._converting: tuple[float, int] | None = None

    def write(self, data: bytes) -> None:
        self._finish()
        self._pointer = data[0] & 3
        if len(data) < 3 or self._pointer == 0:
            return
        word = data[1] * 256 + data[2]
        self._registers[self._pointer] = word
        if self._pointer == 1 and word & 0x8000 and self._converting is None:
            volts, choice = self._inputs_V(self.clock.now_s), word >> 12 & 7
            plus, minus = _PAIRS[choice] if choice < 4 else (choice - 4, None)
            input_V = volts[plus] - (0.0 if minus is None else volts[minus])
            code = round(self.unless_stuck(input_V, choice) / _FULL_SCALE_V[word >> 9 & 7] * 2**15)
            done_s = self.clock.now_s + _SLOWNESS / _SAMPLES_PER_S[word >> 5 & 7]
            self._converting = done_s, min(2**15 - 1, max(-(2**15), code)) % 2**16

    def read(self, count: int) -> bytes:
        self._finish()
        word = self._registers[self._pointer]
        if self._pointer == 1:
            word = word & 0x7FFF | (self._converting is None) << 15
        return (bytes(divmod(word, 256)) + b"\xff" * count)[:count]

    def _finish(self) -> None:
        if self._converting and self._converting[0] <= self.clock.now_s:
            self._registers[0], self._converting = self._converting[1], None
