"""What passes between the host and a module's process: MessagePack, each message after its length.

The records cross by their own type hints, so a new field needs nothing here. Arrays cross as
nested lists. Nothing that is decoded can name a class or run code.
"""

import struct
from typing import IO, Any, TypeAlias

import msgspec
import numpy as np

from ...core.records import Estimate, Goal, Observation
from ...core.spacecraft import Spacecraft
from ...core.vectors import Vector
from .reports import Kind, Reason

MAX_REQUEST_BYTES = 4_000_000
MAX_REPLY_BYTES = 16_384

_LENGTH = struct.Struct(">I")


class Load(msgspec.Struct, frozen=True, tag=True):
    kind: Kind
    source: str
    spacecraft: Spacecraft


class Resume(msgspec.Struct, frozen=True, tag=True):
    estimate: Estimate


class EstimatorStep(msgspec.Struct, frozen=True, tag=True):
    observation: Observation


class ControllerStep(msgspec.Struct, frozen=True, tag=True):
    observation: Observation
    estimate: Estimate | None
    goal: Goal


Request: TypeAlias = Load | Resume | EstimatorStep | ControllerStep


class Reply(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """One greets the host before any of a module's code is sent; then one answers each request."""

    estimate: Estimate | None = None
    dipole_Am2: Vector | None = None
    failure: Reason = "none"
    detail: str = ""
    printed: str = ""


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    raise TypeError(f"a {type(value).__name__} is not plain data")


def _array(_: type, value: object) -> Vector:
    # Objects first: left to choose, numpy would pad every cell to the longest string among them.
    cells = np.array(value, dtype=object)
    if cells.ndim > 4 or not {type(cell) for cell in cells.flat} <= {float, int}:
        raise TypeError("expected an array of real numbers")
    return cells.astype(float)


def _trusted_array(_: type, value: object) -> Any:
    return np.array(value)


_ENCODER = msgspec.msgpack.Encoder(enc_hook=_plain)
_REQUESTS = msgspec.msgpack.Decoder(Request, dec_hook=_trusted_array)
_REPLIES = msgspec.msgpack.Decoder(Reply, dec_hook=_array)


def framed(message: Request | Reply) -> bytes:
    body = _ENCODER.encode(message)
    return _LENGTH.pack(len(body)) + body


def read_request(stream: IO[bytes]) -> Request:
    request: Request = _REQUESTS.decode(_read_body(stream, MAX_REQUEST_BYTES))
    return request


def read_reply(stream: IO[bytes]) -> Reply:
    """Raises EOFError if the process has gone, and ValueError if this is not a reply."""
    try:
        return _REPLIES.decode(_read_body(stream, MAX_REPLY_BYTES))
    except (msgspec.DecodeError, RecursionError) as error:
        raise ValueError(str(error)) from None


def _read_body(stream: IO[bytes], limit_bytes: int) -> bytes:
    (length,) = _LENGTH.unpack(_read_exactly(stream, _LENGTH.size))
    if length > limit_bytes:
        raise ValueError(f"{length} bytes are over the limit of {limit_bytes}")
    return _read_exactly(stream, length)


def _read_exactly(stream: IO[bytes], count: int) -> bytes:
    content = stream.read(count)
    if len(content) < count:
        raise EOFError
    return content
