"""How a record's fields lie in a packet: in order, big-endian, with no padding.

A record is a dataclass whose every field is `Annotated[type, encoding, "what it means"]`. The
packing here, the XTCE file and the tables in the docs all read those annotations.
"""

import dataclasses
import functools
import math
import struct
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar, get_type_hints

from .errors import Malformed

Record = TypeVar("Record")


class Reader:
    def __init__(self, content: bytes) -> None:
        self.rest = content

    def take(self, count: int) -> bytes:
        if count > len(self.rest):
            raise Malformed("the packet ends too soon")
        taken, self.rest = self.rest[:count], self.rest[count:]
        return taken


class Encoding(Protocol):
    @property
    def size(self) -> int:
        """In bytes, at the least."""

    def pack(self, value: Any) -> bytes:
        """Raises ValueError for a value that does not fit."""

    def unpack(self, reader: Reader) -> Any: ...


@dataclass(frozen=True)
class Unsigned:
    size: int

    def pack(self, value: int) -> bytes:
        if not 0 <= value < 256**self.size:
            raise ValueError(f"{value} does not fit; give 0 to {256**self.size - 1}")
        return value.to_bytes(self.size)

    def unpack(self, reader: Reader) -> int:
        return int.from_bytes(reader.take(self.size))


@dataclass(frozen=True)
class Switch:
    size = 1

    def pack(self, value: bool) -> bytes:
        return bytes([bool(value)])

    def unpack(self, reader: Reader) -> bool:
        return reader.take(1) != b"\0"


@dataclass(frozen=True)
class Real:
    """IEEE 754. Where it is optional, NaN stands for None."""

    size: int = 4
    optional: bool = False

    def pack(self, value: float | None) -> bytes:
        if value is None or not abs(value) < 1e38:
            if not self.optional:
                raise ValueError(f"{value} does not fit; give a finite number")
            value = math.nan
        return struct.pack(">f" if self.size == 4 else ">d", value)

    def unpack(self, reader: Reader) -> float | None:
        value: float = struct.unpack(">f" if self.size == 4 else ">d", reader.take(self.size))[0]
        if not (math.isfinite(value) or self.optional):
            raise Malformed("a number is not finite")
        return value if math.isfinite(value) else None


@dataclass(frozen=True)
class Scaled:
    """A signed count of steps, which stops at its ends. The lowest count stands for None."""

    step: float
    size: int = 2

    @property
    def most(self) -> int:
        return (1 << (8 * self.size - 1)) - 1

    def pack(self, value: float | None) -> bytes:
        if value is None or math.isnan(value):
            return (-self.most - 1).to_bytes(self.size, signed=True)
        count = round(min(max(value / self.step, -self.most), self.most))
        return count.to_bytes(self.size, signed=True)

    def unpack(self, reader: Reader) -> float | None:
        count = int.from_bytes(reader.take(self.size), signed=True)
        return None if count < -self.most else count * self.step


@dataclass(frozen=True)
class Axes:
    """One value for each axis. The whole is None if any is."""

    each: Real | Scaled
    names: str = "xyz"

    @property
    def size(self) -> int:
        return self.each.size * len(self.names)

    def pack(self, value: Any) -> bytes:
        values = [None] * len(self.names) if value is None else value
        return b"".join(self.each.pack(each) for each, _ in zip(values, self.names, strict=True))

    def unpack(self, reader: Reader) -> tuple[float | None, ...] | None:
        values = tuple(self.each.unpack(reader) for _ in self.names)
        return None if None in values else values


@dataclass(frozen=True)
class Choice:
    """A name, sent as its place in a list. One from a later release is read as `#place`."""

    names: tuple[str, ...]
    size = 1

    def pack(self, value: str) -> bytes:
        if value not in self.names:
            raise ValueError(f"{value!r} is not a choice; use one of {', '.join(self.names)}")
        return bytes([self.names.index(value)])

    def unpack(self, reader: Reader) -> str:
        place = reader.take(1)[0]
        return self.names[place] if place < len(self.names) else f"#{place}"


@dataclass(frozen=True)
class Flags:
    """Some names of a list, a bit for each, the first in the highest bit."""

    names: tuple[str, ...]
    size: int

    def __post_init__(self) -> None:
        if len(self.names) > 8 * self.size:
            raise ValueError("more names than bits")

    def pack(self, value: tuple[str, ...]) -> bytes:
        places = {Choice(self.names).pack(name)[0] for name in value}
        return sum(1 << (8 * self.size - 1 - place) for place in places).to_bytes(self.size)

    def unpack(self, reader: Reader) -> tuple[str, ...]:
        bits = f"{int.from_bytes(reader.take(self.size)):0{8 * self.size}b}"
        places = (place for place, bit in enumerate(bits) if bit == "1")
        return tuple(self.names[at] if at < len(self.names) else f"#{at}" for at in places)


@dataclass(frozen=True)
class Blob:
    """A byte of length, then up to `most` bytes."""

    most: int
    size = 1

    def pack(self, value: bytes) -> bytes:
        if len(value) > self.most:
            raise ValueError(f"is over the limit of {self.most} bytes; shorten it")
        return bytes([len(value)]) + value

    def unpack(self, reader: Reader) -> bytes:
        length = reader.take(1)[0]
        if length > self.most:
            raise Malformed(f"a field is over its limit of {self.most} bytes")
        return reader.take(length)


@dataclass(frozen=True)
class Text:
    """As a blob, of printable ASCII. Prose is cut to fit; a name that does not fit is refused."""

    most: int
    prose: bool = False
    size = 1

    def pack(self, value: str) -> bytes:
        if self.prose and len(value) > self.most:
            value = value[: self.most - 3] + "..."
        if not self.prose and _printable(value) != value:
            raise ValueError("holds more than plain ASCII; check the spelling")
        return Blob(self.most).pack(_printable(value).encode())

    def unpack(self, reader: Reader) -> str:
        return _printable(Blob(self.most).unpack(reader).decode("latin-1"))


def _printable(text: str) -> str:
    return "".join(each if " " <= each <= "~" else "?" for each in text)


@dataclass(frozen=True)
class Field:
    name: str
    encoding: Encoding
    meaning: str


@functools.cache
def layout(kind: type) -> tuple[Field, ...]:
    hints = get_type_hints(kind, include_extras=True)
    return tuple(
        Field(each.name, *hints[each.name].__metadata__) for each in dataclasses.fields(kind)
    )


def least_bytes(kind: type) -> int:
    return sum(field.encoding.size for field in layout(kind))


def pack(record: object) -> bytes:
    kind: type = type(record)
    packed = b""
    for field in layout(kind):
        try:
            packed += field.encoding.pack(getattr(record, field.name))
        except ValueError as error:
            raise ValueError(f"{field.name}: {error}") from None
    return packed


def unpack_start(kind: type[Record], content: bytes) -> tuple[Record, bytes]:
    """The record that the content starts with, and what follows it."""
    reader = Reader(content)
    values = {field.name: field.encoding.unpack(reader) for field in layout(kind)}  # type: ignore[arg-type]
    return kind(**values), reader.rest
