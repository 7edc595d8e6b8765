"""What cfdp-py wants around a handler, and reading a PDU safely."""

import zlib
from pathlib import Path
from typing import Any

from cfdppy import CfdpUserBase, VirtualFilestore
from cfdppy.mib import (
    DefaultFaultHandlerBase,
    IndicationConfig,
    LocalEntityConfig,
    RemoteEntityConfig,
    RemoteEntityConfigTable,
)
from spacepackets.cfdp import ChecksumType, TransmissionMode
from spacepackets.cfdp.pdu.helper import PduFactory
from spacepackets.util import ByteFieldU8

from ..errors import Malformed

SEGMENT_BYTES = 200
MAX_PDU_BYTES = SEGMENT_BYTES + 14

# Each direction has its own packets, so the two roles are all that needs telling apart.
SENDER_ID, RECEIVER_ID = ByteFieldU8(1), ByteFieldU8(2)
_NEVER_S = 1e12


def _silent(base: type) -> Any:
    """A subclass in which every abstract method does nothing."""
    methods = dict.fromkeys(getattr(base, "__abstractmethods__"), lambda *_, **__: None)  # noqa: B009
    return type(f"Silent{base.__name__}", (base,), methods)


class MemoryFile(_silent(VirtualFilestore)):  # type: ignore[misc]
    """One file of a fixed size, whatever path is asked for: the library's own stores obey `../`."""

    def __init__(self, content: bytes) -> None:
        self.content = bytearray(content)

    def file_exists(self, path: Path) -> bool:
        return True

    def file_size(self, file: Path) -> int:
        return len(self.content)

    def read_data(self, file: Path, offset: int, read_len: int) -> bytes:
        return bytes(self.content[offset : offset + read_len])

    def write_data(self, file: Path, data: bytes, offset: int) -> None:
        self.content[offset : offset + len(data)] = data

    def calculate_checksum(self, *_: object, **__: object) -> bytes:
        return zlib.crc32(self.content).to_bytes(4)


_User, _FaultHandlers = _silent(CfdpUserBase), _silent(DefaultFaultHandlerBase)


def handler_arguments(local_id: Any, remote_id: Any, file: MemoryFile) -> tuple[Any, Any, Any, Any]:
    remote = RemoteEntityConfig(
        entity_id=remote_id,
        max_file_segment_len=SEGMENT_BYTES,
        max_packet_len=MAX_PDU_BYTES,
        closure_requested=False,
        crc_on_transmission=False,  # The packet's tag covers every PDU.
        default_transmission_mode=TransmissionMode.ACKNOWLEDGED,
        crc_type=ChecksumType.CRC_32,
        positive_ack_timer_interval_seconds=_NEVER_S,
        nak_timer_interval_seconds=_NEVER_S,
    )
    local = LocalEntityConfig(local_id, IndicationConfig(), _FaultHandlers())
    return local, _User(file), RemoteEntityConfigTable([remote]), None


def step(handler: Any, pdu: Any = None) -> list[bytes]:
    """The PDUs that a handler answers with. It raises unless each step's are all taken."""
    try:
        handler.state_machine(pdu)
        return [bytes(holder.pdu.pack()) for holder in iter(handler.get_next_packet, None)]
    except Exception as error:  # The library's errors share no base.
        for _ in iter(handler.get_next_packet, None):
            pass
        raise Malformed(f"a PDU out of place ({type(error).__name__})") from None


def parse(raw: bytes) -> Any:
    try:
        pdu = PduFactory.from_raw(raw)
    except Exception as error:
        raise Malformed(f"not a CFDP PDU ({type(error).__name__})") from None
    if pdu is None or pdu.transmission_mode != TransmissionMode.ACKNOWLEDGED:
        raise Malformed("not a PDU of CFDP class 2")
    return pdu
