"""KISS: frames in the byte stream between a computer and its TNC.

Chepponis and Karn, "The KISS TNC: A simple Host-to-TNC communications protocol".
"""

_END, _ESCAPE = b"\xc0", b"\xdb"
_ESCAPED_END, _ESCAPED_ESCAPE = b"\xdb\xdc", b"\xdb\xdd"
_DATA = 0x00

MAX_FRAME_BYTES = 400
"""More than the longest AX.25 frame, with all eight repeaters."""
_MAX_ESCAPED_BYTES = 2 * (MAX_FRAME_BYTES + 1)


def encode(frame: bytes) -> bytes:
    """
    >>> encode(bytes.fromhex("01c0db")).hex()
    'c00001dbdcdbddc0'
    """
    escaped = frame.replace(_ESCAPE, _ESCAPED_ESCAPE).replace(_END, _ESCAPED_END)
    return _END + bytes([_DATA]) + escaped + _END


class Decoder:
    """Gives the data frames of any TNC port, however the stream is cut into reads."""

    def __init__(self) -> None:
        self._partial: bytes | None = None  # None until a frame is seen to start.

    def feed(self, received: bytes) -> list[bytes]:
        first, *rest = received.split(_END)
        pieces = [None if self._partial is None else self._partial + first, *rest]
        last = pieces.pop()
        self._partial = None if last is None or len(last) > _MAX_ESCAPED_BYTES else last
        return [frame for piece in pieces if piece and (frame := _data(piece))]


def _data(escaped: bytes) -> bytes | None:
    if escaped.count(_ESCAPE) != escaped.count(_ESCAPED_END) + escaped.count(_ESCAPED_ESCAPE):
        return None
    plain = escaped.replace(_ESCAPED_END, _END).replace(_ESCAPED_ESCAPE, _ESCAPE)
    is_data = plain[0] & 0x0F == _DATA
    return plain[1:] if is_data and len(plain) <= MAX_FRAME_BYTES + 1 else None
