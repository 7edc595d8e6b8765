"""A 1-Wire line with DS2450s on it, and its two masters: the DS2482 and the kernel."""

import errno
from collections.abc import Generator, Sequence

from .chip import EmulatedClock, I2cChip, failure
from .ds2450 import Ds2450, Talk

_RESET_S, _BYTE_S, _TRIPLET_S, _BIT_S = 1.25e-3, 0.585e-3, 0.22e-3, 0.073e-3


class Line:
    """Whoever pulls the line low wins."""

    def __init__(self, chips: Sequence[Ds2450]) -> None:
        self.chips = chips
        self._search_level: int = 1
        self.reset()

    def reset(self) -> bool:
        """Whether any chip answers with a presence pulse."""
        self._selected = [chip for chip in self.chips if not chip.is_deaf]
        self._search: Generator[int, int, None] | None = None
        self._talks = [self._rom_layer()]
        self._levels = [next(self._talks[0])]
        return bool(self._selected)

    def byte(self, written: int = 0xFF) -> int:
        for level in self._levels:
            written &= level
        talks = self._talks
        levels = [talk.send(written) for talk in talks]
        if talks is self._talks:
            self._levels = levels
        return written

    def bit(self, written: int = 1) -> int:
        if self._search is None:
            return written & (not any(chip.is_busy for chip in self._selected))
        written &= self._search_level
        self._search_level = self._search.send(written)
        return written

    def _rom_layer(self) -> Talk:
        command = yield 0xFF
        if command == 0x55:
            rom = bytearray()
            while len(rom) < 8:
                rom.append((yield 0xFF))
            self._selected = [chip for chip in self._selected if chip.rom == rom]
        elif command == 0x33:
            for i in range(8):
                level = 0xFF
                for chip in self._selected:
                    level &= chip.rom[i]
                yield level
        elif command == 0xF0:
            self._search = self._search_bits()
            self._search_level = next(self._search)
        elif command != 0xCC:
            self._selected = []
        self._talks = [chip.talk() for chip in self._selected]
        self._levels = [next(talk) for talk in self._talks]
        yield 0xFF

    def _search_bits(self) -> Generator[int, int, None]:
        for i in range(64):
            bits = {chip: chip.rom[i // 8] >> i % 8 & 1 for chip in self._selected}
            yield int(all(bits.values()))
            yield int(not any(bits.values()))
            chosen = yield 1
            self._selected = [chip for chip, bit in bits.items() if bit == chosen]
        while True:
            yield 1


class Ds2482(I2cChip):
    def __init__(self, clock: EmulatedClock, line: Line) -> None:
        super().__init__(clock)
        self._line = line
        self.power_on()

    def power_on(self) -> None:
        self._status, self._data, self._configuration = 0x18, 0, 0
        self._pointer, self._idle_at_s = 0xF0, 0.0

    def read(self, count: int) -> bytes:
        if self._pointer == 0xF0:
            return bytes([self._status | (self.clock.now_s < self._idle_at_s)]) * count
        return bytes([self._data if self._pointer == 0xE1 else self._configuration]) * count

    def write(self, data: bytes) -> None:
        command, value = data[0], data[-1]
        if len(data) != 1 + (command in (0xE1, 0xD2, 0xA5, 0x87, 0x78)):
            raise failure()
        if command == 0xE1 and value in (0xF0, 0xE1, 0xC3):
            self._pointer = value
        elif command == 0xF0:
            self.power_on()
        elif self.clock.now_s < self._idle_at_s:
            raise failure()
        elif command == 0xD2 and value >> 4 == ~value & 0x0F:
            self._configuration, self._pointer = value & 0x0F, 0xC3
            self._status &= ~0x10
        else:
            self._idle_at_s, self._pointer = self.clock.now_s + self._signal(command, value), 0xF0

    def _signal(self, command: int, value: int) -> float:
        """Do something on the line, and say how long it takes."""
        line = self._line
        if command == 0xA5:
            line.byte(value)
            return _BYTE_S
        if command == 0x96:
            self._data = line.byte()
            return _BYTE_S
        if command == 0xB4:
            self._status = self._status & ~0x06 | line.reset() << 1
            return _RESET_S
        if command == 0x87:
            self._status = self._status & ~0x20 | line.bit(value >> 7) << 5
            return _BIT_S
        if command == 0x78:
            first, second = line.bit(), line.bit()
            branch = first if first or second else value >> 7
            line.bit(branch)
            self._status = self._status & 0x1F | first << 5 | second << 6 | branch << 7
            return _TRIPLET_S
        raise failure()


class KernelW1:
    """/sys/bus/w1/devices. Until it is stopped, the kernel's search spoils a read every 10 s."""

    def __init__(self, clock: EmulatedClock, line: Line, master: str) -> None:
        self._clock, self._line, self._master = clock, line, master
        self.registered = [chip.name for chip in line.chips]
        self.searches = True
        self._searched_s = 0.0

    def names(self, path: str) -> list[str]:
        return [self._master, *self.registered]

    def write(self, path: str, data: bytes) -> int:
        if path == f"{self._master}/w1_master_search":
            self.searches = data.strip() != b"0"
        elif path == f"{self._master}/w1_master_add":
            if data.decode().strip() in self.registered:
                raise failure(errno.EINVAL)
            self.registered.append(data.decode().strip())
        else:
            name = self._device(path)
            self._clock.now_s += _RESET_S
            if not self._line.reset():
                return 0
            rom = next((chip.rom for chip in self._line.chips if chip.name == name), bytes(8))
            self._clock_out((b"\xcc" if len(self.registered) == 1 else b"\x55" + rom) + data)
        return len(data)

    def read(self, path: str, count: int) -> bytes:
        self._device(path)
        if self.searches and self._clock.now_s > self._searched_s + 10:
            self._searched_s = self._clock.now_s
            self._line.reset()
        return self._clock_out(b"\xff" * count)

    def _clock_out(self, data: bytes) -> bytes:
        heard = bytearray()
        for byte in data:
            self._clock.now_s += _BYTE_S
            heard.append(self._line.byte(byte))
        return bytes(heard)

    def _device(self, path: str) -> str:
        name, _, file = path.partition("/")
        if name not in self.registered or file != "rw":
            raise failure(errno.ENOENT)
        return name
