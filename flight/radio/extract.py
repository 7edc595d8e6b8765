"""An extract of the recorder as it is sent down. docs/link.md gives the layout."""

import math
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Literal

import msgspec
import numpy as np
from msgspec import Meta

from ...core.events import Event
from ...core.vectors import Matrix, Vector
from ...link.errors import Malformed
from ...link.parts import inflated

MAX_ROWS = 20_000
MAX_EVENTS = 1000

COLUMNS = {
    "time": (1, 1e-3),
    "monotonic": (1, 1e-3),
    "gyro": (3, 1e-5),
    "mag": (3, 1e-8),
    "sun": (3, 1e-4),
    "dipole": (3, 1e-5),
    "equipment": (1, 1.0),
    "temperature": (1, 0.1),
    "attitude": (4, 1e-5),
    "rate": (3, 1e-5),
    "sigma": (1, 0.01),
    "state": (1, 1.0),
}
"""Each field's columns, and the step in SI units (but °C and degrees) to which they are rounded."""

_MAX_PLAIN_BYTES = 10_000_000
_MAX_COUNT = 2.0**52


@dataclass(frozen=True, eq=False)
class Extract:
    columns: dict[str, Matrix]
    """By field, a row for each cycle kept. What is missing is NaN."""
    texts: tuple[str, ...]
    """The fields `equipment` and `state` (the mode, then the faults) hold places in this."""
    events: tuple[Event, ...]

    def __len__(self) -> int:
        return len(self.columns["time"])


class _Header(msgspec.Struct, frozen=True):
    format_version: Literal[1]
    rows: Annotated[int, Meta(ge=0, le=MAX_ROWS)]
    fields: tuple[str, ...]
    texts: tuple[str, ...]
    events: tuple[Event, ...]


def packed(extract: Extract) -> Iterator[bytes]:
    """In pieces, so that the caller can rest between them."""
    deflater = zlib.compressobj(9)
    header = _Header(1, len(extract), tuple(extract.columns), extract.texts, extract.events)
    yield deflater.compress(msgspec.json.encode(header) + b"\n")
    for field, columns in extract.columns.items():
        for column in columns.T:
            for plane in _planes(column / COLUMNS[field][1]):
                # A block for each, as each has statistics of its own.
                flush = zlib.Z_BLOCK if len(plane) > 200 and any(plane) else zlib.Z_NO_FLUSH
                yield deflater.compress(plane) + deflater.flush(flush)
    yield deflater.flush()


def _planes(steps: Vector) -> list[bytes]:
    """Which rows are known; then each byte of the differences, low first, the sign in bit 0."""
    known = np.abs(steps) < _MAX_COUNT
    differences = np.diff(np.rint(steps[known]), prepend=0).astype(np.int64)
    folded = ((differences << 1) ^ (differences >> 63)).astype("<i8").view(np.uint8).reshape(-1, 8)
    return [np.packbits(known).tobytes(), *(plane.tobytes() for plane in folded.T)]


def unpacked(content: bytes) -> Extract:
    line, _, rest = inflated(content, _MAX_PLAIN_BYTES).partition(b"\n")
    try:
        header, stream = msgspec.json.decode(line, type=_Header), np.frombuffer(rest, np.uint8)
        columns = {}
        for field in header.fields:
            width, step = COLUMNS[field]
            columns[field] = np.full((header.rows, width), math.nan)
            for column in columns[field].T:
                known = np.unpackbits(stream[: -(-header.rows // 8)])[: header.rows] == 1
                start, count = -(-header.rows // 8), int(known.sum())
                planes, stream = stream[start : start + 8 * count], stream[start + 8 * count :]
                folded = planes.reshape(8, count).T.copy().view("<i8").ravel()
                column[known] = np.cumsum((folded >> 1) ^ -(folded & 1)) * step
        for field in {"equipment", "state"} & columns.keys():
            if not np.isin(columns[field], range(len(header.texts))).all():
                raise ValueError("no such text")
        if len(stream) or not {"time", "monotonic"} <= columns.keys():
            raise ValueError("other columns than announced")
    except (msgspec.MsgspecError, ValueError, KeyError, IndexError, RecursionError) as error:
        raise Malformed(f"not an extract that this release can read ({error})") from None
    return Extract(columns, header.texts, header.events)
