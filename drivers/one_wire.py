"""What the two routes to a 1-Wire bus share: their shape, the CRCs, and the names of devices."""

from typing import Protocol

from .device import Steps


class OneWire(Protocol):
    can_broadcast: bool

    def set_up(self, roms: list[str]) -> Steps: ...

    def exchange(self, rom: str | None, write: bytes, read: int) -> bytes:
        """Reset, select one device or with None all of them, write, and read."""

    def search(self) -> list[str]:
        """The devices on the bus."""


def _crc_table(polynomial: int) -> list[int]:
    table = list(range(256))
    for _ in range(8):
        table = [value >> 1 ^ polynomial * (value & 1) for value in table]
    return table


_CRC8, _CRC16 = _crc_table(0x8C), _crc_table(0xA001)


def crc8(data: bytes) -> int:
    crc = 0
    for byte in data:
        crc = _CRC8[crc ^ byte]
    return crc


def crc16_bytes(data: bytes) -> bytes:
    """As it is sent: inverted, low byte first.

    >>> crc16_bytes(bytes.fromhex("55 08 00 00")).hex(" ")
    '6f f1'
    """
    crc = 0
    for byte in data:
        crc = crc >> 8 ^ _CRC16[(crc ^ byte) & 0xFF]
    return (crc ^ 0xFFFF).to_bytes(2, "little")


def rom_bytes(name: str) -> bytes:
    """From Linux's name for a device to its eight bytes on the wire.

    >>> rom_bytes("02-00000001b81c").hex(" ")
    '02 1c b8 01 00 00 00 a2'
    """
    family, serial = name.split("-")
    body = bytes.fromhex(family) + bytes.fromhex(serial)[::-1]
    return body + bytes([crc8(body)])


def rom_name(rom: bytes) -> str:
    return f"{rom[0]:02x}-{rom[6:0:-1].hex()}"
