"""CCSDS space packets with PUS-C headers, around an envelope of our own and a tag.

CCSDS 133.0-B, "Space Packet Protocol"; ECSS-E-ST-70-41C, "Telemetry and telecommand packet
utilization".
"""

import hmac
from dataclasses import dataclass
from typing import Annotated

from spacepackets.ecss.tc import PusTc
from spacepackets.ecss.tm import PusTm

from . import fields, keys
from .errors import Malformed
from .fields import Unsigned
from .frames import MAX_PAYLOAD_BYTES

FORMAT_VERSION = 1
APID = 0x0AD

_CRC_BYTES = 2
_TRAILER_BYTES = keys.TAG_BYTES + _CRC_BYTES
_TIME_BYTES = 6
_TICKS_PER_S = 2**16
_SEQUENCE_COUNTS = 2**14

Version = Annotated[int, Unsigned(1), f"Of this format: {FORMAT_VERSION}."]
ToFollow = Annotated[int, Unsigned(1), "What is left of this burst, in units of 64 bytes."]


@dataclass(frozen=True, slots=True, kw_only=True)
class UplinkEnvelope:
    format_version: Version = FORMAT_VERSION
    to_follow: ToFollow = 0
    counter: Annotated[int, Unsigned(6), "Rises with every packet, a repeated command included."]
    request: Annotated[int, Unsigned(4), "Names the command. A repeat has the same number."]


@dataclass(frozen=True, slots=True, kw_only=True)
class DownlinkEnvelope:
    format_version: Version = FORMAT_VERSION
    to_follow: ToFollow = 0
    request: Annotated[int, Unsigned(4), "The command that this answers, or 0."] = 0
    index: Annotated[int, Unsigned(1), "This packet's place in the answer, from 0."] = 0
    count: Annotated[int, Unsigned(1), "The packets in the answer."] = 1


UPLINK_OVERHEAD_BYTES = 11 + fields.least_bytes(UplinkEnvelope) + _TRAILER_BYTES
DOWNLINK_OVERHEAD_BYTES = 13 + _TIME_BYTES + fields.least_bytes(DownlinkEnvelope) + _TRAILER_BYTES
MAX_BODY_BYTES = MAX_PAYLOAD_BYTES - max(UPLINK_OVERHEAD_BYTES, DOWNLINK_OVERHEAD_BYTES)


@dataclass(frozen=True, slots=True)
class Uplink:
    kind: tuple[int, int]
    """The service and its subtype."""
    envelope: UplinkEnvelope
    body: bytes

    def pack(self, key: bytes) -> bytes:
        def packed(tag: bytes) -> bytes:
            data = fields.pack(self.envelope) + self.body + tag
            count = self.envelope.counter % _SEQUENCE_COUNTS
            # Only completion is acknowledged: a second packet for each command costs too much.
            return bytes(
                PusTc(*self.kind, apid=APID, app_data=data, seq_count=count, ack_flags=8).pack()
            )

        return packed(keys.tag(key, packed(bytes(keys.TAG_BYTES))[:-_TRAILER_BYTES]))

    @staticmethod
    def unpack(raw: bytes) -> "Uplink":
        """Says nothing of who made it: ask `is_signed`."""
        try:
            packet = PusTc.unpack(raw)
        except Exception as error:  # The library's errors share no base.
            raise Malformed(f"not a telecommand ({type(error).__name__})") from None
        envelope, body = fields.unpack_start(UplinkEnvelope, _content(raw, packet, packet.app_data))
        return Uplink((packet.service, packet.message_subtype), envelope, body)


@dataclass(frozen=True, slots=True)
class Downlink:
    kind: tuple[int, int]
    envelope: DownlinkEnvelope
    body: bytes
    time_unix_s: float | None = None
    sequence: int = 0

    def pack(self, key: bytes) -> bytes:
        ticks = round((self.time_unix_s or 0) * _TICKS_PER_S)
        stamp = (ticks if 0 <= ticks < 256**_TIME_BYTES else 0).to_bytes(_TIME_BYTES)

        def packed(tag: bytes) -> bytes:
            data = fields.pack(self.envelope) + self.body + tag
            count = self.sequence % _SEQUENCE_COUNTS
            return bytes(
                PusTm(
                    *self.kind, timestamp=stamp, source_data=data, apid=APID, seq_count=count
                ).pack()
            )

        return packed(keys.tag(key, packed(bytes(keys.TAG_BYTES))[:-_TRAILER_BYTES]))

    @staticmethod
    def unpack(raw: bytes) -> "Downlink":
        try:
            packet = PusTm.unpack(raw, _TIME_BYTES)
        except Exception as error:
            raise Malformed(f"not telemetry ({type(error).__name__})") from None
        content = _content(raw, packet, packet.source_data)
        envelope, body = fields.unpack_start(DownlinkEnvelope, content)
        time_unix_s = int.from_bytes(packet.timestamp) / _TICKS_PER_S or None
        kind = packet.service, packet.message_subtype
        return Downlink(kind, envelope, body, time_unix_s, packet.seq_count)


def is_signed(raw: bytes, key: bytes) -> bool:
    """The tag covers all before it, and so the bit that tells a command from telemetry."""
    expected = keys.tag(key, raw[:-_TRAILER_BYTES])
    return hmac.compare_digest(expected, raw[-_TRAILER_BYTES:-_CRC_BYTES])


def _content(raw: bytes, packet: PusTc | PusTm, data: bytes) -> bytes:
    is_command = bool(raw[0] & 0x10)
    if packet.apid != APID or is_command != isinstance(packet, PusTc):
        raise Malformed("a packet for someone else")
    if packet.packet_len != len(raw) or len(data) <= keys.TAG_BYTES:
        raise Malformed("a packet of the wrong length")
    if data[0] != FORMAT_VERSION:
        raise Malformed(f"link format {data[0]} is not {FORMAT_VERSION}")
    return data[: -keys.TAG_BYTES]
