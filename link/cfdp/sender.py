"""The sending end of one transaction."""

from pathlib import Path
from types import SimpleNamespace
from typing import Any, Literal

from cfdppy.handler.source import SourceHandler, TransactionStep
from cfdppy.request import PutRequest
from spacepackets.cfdp import ConditionCode
from spacepackets.cfdp.pdu import AckPdu, DirectiveType, FinishedPdu, NakPdu
from spacepackets.cfdp.pdu.ack import TransactionStatus

from ..errors import Malformed
from ._entity import RECEIVER_ID, SENDER_ID, MemoryFile, handler_arguments, parse, step


def is_for_sender(raw: bytes) -> bool:
    """By the direction bit of a PDU's header."""
    return bool(raw and raw[0] & 0x08)


class Sender:
    def __init__(self, transaction: int, name: str, content: bytes) -> None:
        self.transaction = transaction
        self.outcome: Literal["delivered", "rejected"] | None = None
        self.missing_bytes = self._size = len(content)
        """As the receiver last reported."""
        numbers: Any = SimpleNamespace(max_bit_width=32, get_and_increment=lambda: transaction)
        arguments = handler_arguments(SENDER_ID, RECEIVER_ID, MemoryFile(content))
        self._handler = SourceHandler(*arguments, numbers)
        self._handler.put_request(PutRequest(RECEIVER_ID, Path("part"), Path(name), None, None))
        pdus: list[bytes] = []
        while self._handler.step != TransactionStep.WAITING_FOR_EOF_ACK:
            pdus += step(self._handler)
        self._eof = pdus.pop()
        self._due = dict.fromkeys(pdus)  # A set in order, so that a doubled NAK costs nothing.

    def burst(self) -> list[bytes]:
        """All that is due. Until the transaction ends, the last of it is the EOF."""
        due, self._due = list(self._due), {}
        return due if self.outcome else [*due, self._eof]

    def receive(self, raw: bytes) -> None:
        pdu = parse(raw)
        if pdu.transaction_seq_num.value != self.transaction:
            return
        if isinstance(pdu, FinishedPdu):
            # The handler ignores this if the EOF's ACK was lost, and answers it only once.
            delivered = pdu.condition_code == ConditionCode.NO_ERROR
            self.outcome = "delivered" if delivered else "rejected"
            status = TransactionStatus.TERMINATED
            configuration = pdu.pdu_header.pdu_conf
            ack = AckPdu(configuration, DirectiveType.FINISHED_PDU, pdu.condition_code, status)
            self._due = {bytes(ack.pack()): None}
        elif isinstance(pdu, NakPdu) and not self.outcome:
            spans = pdu.segment_requests
            missing_bytes = sum(end - start for start, end in spans)
            if missing_bytes > self._size or any(not a <= b <= self._size for a, b in spans):
                raise Malformed("a NAK asks for more than the file holds")
            self.missing_bytes = missing_bytes or self.missing_bytes
            self._due |= dict.fromkeys(step(self._handler, pdu))
