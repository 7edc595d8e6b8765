"""The MCP3208 converter."""

from collections.abc import Callable, Sequence

from .chip import Chip, EmulatedClock


class Mcp3208(Chip):
    def __init__(
        self, clock: EmulatedClock, inputs_V: Callable[[float], Sequence[float]], reference_V: float
    ) -> None:
        super().__init__(clock)
        self._inputs_V, self.reference_V = inputs_V, reference_V

    def transfer(self, frames: Sequence[bytes]) -> list[bytes]:
        """A burst, with one chip select for each frame. With no chip, the line rests low."""
        if self.is_deaf:
            return [bytes(len(frame)) for frame in frames]
        volts = self.unless_stuck(self._inputs_V(self.clock.now_s))
        levels = [each / self.reference_V * 4096 for each in volts]
        return [self.with_noise(self._reply(frame, levels)) for frame in frames]

    def _reply(self, frame: bytes, levels: list[float]) -> bytes:
        """After the first 1 come four bits of choice, one of sampling, a null, and the result."""
        heard = int.from_bytes(frame)
        left = heard.bit_length() - 6
        if left <= 0:
            return b"\xff" * len(frame)
        choice = heard >> left + 1 & 0x0F
        level = levels[choice & 7] - (0.0 if choice & 8 else levels[choice & 7 ^ 1])
        dither = 0.5 if "stuck" in self.faults else self.random.random()
        said, length = min(4095, max(0, int(level + dither))), 13
        if left > length:  # Further clocks give the result again, lowest bit first.
            said, length = said << 11 | int(f"{said >> 1:011b}"[::-1], 2), 24
        floating = (1 << 8 * len(frame)) - (1 << left)
        return (floating | said << left >> length).to_bytes(len(frame))
