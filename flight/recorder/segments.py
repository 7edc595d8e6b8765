"""A segment's file: a signature, then frames that each stand alone, so that damage stays local."""

import struct
import zlib
from collections.abc import Iterator
from pathlib import Path

import msgspec

from .records import Record

SIGNATURE = b"ADCS recording 1\n"  # The number is the format's version.
SUFFIX = ".rec"
MAX_SEGMENT_BYTES = 1_000_000
MAX_RECORD_BYTES = 200_000

_SYNC = b"\xeb\x90"
_FRAME = struct.Struct(">2sII")  # Sync, then the record's length and CRC-32.
_DECODER = msgspec.msgpack.Decoder(Record)


def framed(record: Record) -> bytes:
    body = msgspec.msgpack.encode(record)
    return _FRAME.pack(_SYNC, len(body), zlib.crc32(body)) + body


def records_in(content: bytes) -> Iterator[Record | None]:
    """Each whole record, and None for each stretch that is damaged or cut short."""
    position, lost = len(SIGNATURE), False
    view = memoryview(content)
    while 0 <= position < len(content):
        start = position + _FRAME.size
        record = None
        if start <= len(content):
            sync, length, checksum = _FRAME.unpack_from(content, position)
            body = view[start : start + length]
            if sync == _SYNC and length <= MAX_RECORD_BYTES and zlib.crc32(body) == checksum:
                record, position = _decoded(body), start + length
        if record is None:
            position = content.find(_SYNC, position + 1)
        if record is not None or not lost:
            yield record
        lost = record is None


def _decoded(body: memoryview) -> Record | None:
    try:
        record: Record = _DECODER.decode(body)
    except (msgspec.MsgspecError, ValueError, RecursionError):
        return None
    return record


def read_segment(path: Path) -> Iterator[Record]:
    """The whole records of a segment. One that has just been deleted has none."""
    try:
        with path.open("rb") as file:
            content = file.read(MAX_SEGMENT_BYTES + MAX_RECORD_BYTES)
    except OSError:
        return iter(())
    return (record for record in records_in(content) if record is not None)


def segment_paths(folder: Path) -> list[Path]:
    """Oldest first. They are numbered, as the time may be unknown."""
    paths = (path for path in folder.glob(f"*{SUFFIX}") if path.stem.isdecimal())
    return sorted(paths, key=lambda path: int(path.stem))
