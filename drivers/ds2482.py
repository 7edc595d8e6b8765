"""A 1-Wire bus behind the DS2482-100 I2C bridge."""

from .device import Steps
from .errors import DeviceError
from .one_wire import crc8, rom_bytes, rom_name
from .seam import Hardware, Transfer

_BUSY, _PRESENCE, _SHORT, _LINE_LEVEL, _WAS_RESET, _FIRST_BIT, _SECOND_BIT, _BRANCH = (
    1 << bit for bit in range(8)
)
_ACTIVE_PULL_UP = 0x01
_MATCH_ROM, _SKIP_ROM, _SEARCH_ROM = b"\x55", b"\xcc", b"\xf0"
_MOST_DEVICES = 64

# A command leaves the read pointer on the status, which is read until the bridge is idle.
_RESET_BUS = Transfer(b"\xb4", 1, 1.25e-3, _BUSY)
_WRITE_BYTE = [Transfer(bytes((0xA5, byte)), 1, 0.5e-3, _BUSY) for byte in range(256)]
_READ_BYTE = [Transfer(b"\x96", 1, 0.5e-3, _BUSY), Transfer(b"\xe1\xe1", 1)]
_READ_CONFIGURATION = Transfer(b"\xe1\xc3", 1)
_TRIPLET = [Transfer(bytes((0x78, bit << 7)), 1, 0.2e-3, _BUSY) for bit in (0, 1)]


class Ds2482:
    can_broadcast = True

    def __init__(self, hardware: Hardware, bus: str, address: int) -> None:
        self._hardware, self._bus, self._address = hardware, bus, address
        self._name = f"{bus} address {address:#04x}"

    def set_up(self, roms: list[str]) -> Steps:
        configure = bytes((0xD2, (~_ACTIVE_PULL_UP & 0x0F) << 4 | _ACTIVE_PULL_UP))
        status, configuration = self._run([Transfer(b"\xf0", 1, 1e-4), Transfer(configure, 1)])
        if status[0] & ~_LINE_LEVEL != _WAS_RESET or configuration[0] != _ACTIVE_PULL_UP:
            raise DeviceError(f"{self._name}: this is no DS2482", "wrong address")
        yield

    def exchange(self, rom: str | None, write: bytes, read: int) -> bytes:
        sent = (_SKIP_ROM if rom is None else _MATCH_ROM + rom_bytes(rom)) + write
        writes = [_WRITE_BYTE[byte] for byte in sent]
        *replies, kept = self._run([_RESET_BUS, *writes, *_READ_BYTE * read, _READ_CONFIGURATION])
        if kept[0] != _ACTIVE_PULL_UP:
            raise DeviceError(f"{self._name}: the DS2482 has restarted", "check its supply")
        self._check_presence(replies[0][0])
        return b"".join(replies[len(sent) + 2 :: 2])

    def search(self) -> list[str]:
        """Walk the tree of ROM codes: wherever both branches exist, come back for the ones."""
        found: list[str] = []
        prefixes: list[list[int]] = [[]]
        while prefixes and len(found) < _MOST_DEVICES:
            wanted = prefixes.pop()
            triplets = [_TRIPLET[bit] for bit in wanted + [0] * (64 - len(wanted))]
            replies = self._run([_RESET_BUS, _WRITE_BYTE[_SEARCH_ROM[0]], *triplets])
            self._check_presence(replies[0][0])
            statuses = [reply[0] for reply in replies[2:]]
            bits = [int(bool(status & _BRANCH)) for status in statuses]
            rom = sum(bit << i for i, bit in enumerate(bits)).to_bytes(8, "little")
            if crc8(rom) or not any(rom):
                raise DeviceError(f"{self._name}: a ROM code has a bad CRC", "the bus is noisy")
            found.append(rom_name(rom))
            forks = [i for i in range(64) if not statuses[i] & (_FIRST_BIT | _SECOND_BIT)]
            prefixes += [[*bits[:i], 1] for i in forks if i >= len(wanted)]
        return sorted(found)

    def _check_presence(self, status: int) -> None:
        if status & _SHORT:
            raise DeviceError(f"{self._name}: the 1-Wire line is shorted", "check the harness")
        if not status & _PRESENCE:
            cause = "check the line and the converters' 5 V"
            raise DeviceError(f"{self._name}: nothing answers on the 1-Wire bus", cause)

    def _run(self, transfers: list[Transfer]) -> list[bytes]:
        return self._hardware.i2c(self._bus, self._address, transfers)
