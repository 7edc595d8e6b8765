"""AX.25 UI frames, without the flags and the checksum that the TNC adds."""

from dataclasses import dataclass

import ax25

from .errors import Malformed

MAX_PAYLOAD_BYTES = 256
HEADER_BYTES = 16
_NO_LAYER_3 = 0xF0


@dataclass(frozen=True, slots=True)
class Frame:
    destination: str
    source: str
    payload: bytes

    def pack(self) -> bytes:
        destination = ax25.Address(self.destination)
        destination.command_response = True  # Both bits clear would mean the old version 1.
        control = ax25.Control(ax25.FrameType.UI)
        frame = ax25.Frame(destination, self.source, None, control, _NO_LAYER_3, self.payload)
        return bytes(frame.pack())

    @staticmethod
    def unpack(raw: bytes) -> "Frame":
        try:
            frame = ax25.Frame.unpack(raw)
        except (ValueError, IndexError, TypeError) as error:
            raise Malformed(f"not an AX.25 frame: {error}") from None
        if frame.control.frame_type is not ax25.FrameType.UI or frame.pid != _NO_LAYER_3:
            raise Malformed("not a plain UI frame")
        return Frame(str(frame.dst), str(frame.src), bytes(frame.data))
