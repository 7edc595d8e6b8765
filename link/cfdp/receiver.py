"""The receiving end. It keeps the latest few transactions, so one that stops blocks no other."""

import copy
from collections.abc import Callable
from typing import Any

from cfdppy.handler.dest import DestHandler, LostSegmentTracker, TransactionStep
from spacepackets.cfdp import ConditionCode
from spacepackets.cfdp.pdu import (
    AckPdu,
    DirectiveType,
    EofPdu,
    FileDataPdu,
    FinishedPdu,
    MetadataPdu,
    NakPdu,
)
from spacepackets.cfdp.pdu.ack import TransactionStatus
from spacepackets.cfdp.pdu.finished import DeliveryCode, FileStatus, FinishedParams

from ..errors import Malformed
from ..parts import PART_BYTES
from ._entity import (
    RECEIVER_ID,
    SEGMENT_BYTES,
    SENDER_ID,
    MemoryFile,
    handler_arguments,
    parse,
    step,
)

_MAX_TRANSACTIONS = 4


class Receiver:
    """`admit(name, size)` is asked before a file is taken, and `keep(name, content)` before the
    sender is told that it arrived. What they raise ends the transaction, and is passed on.
    """

    def __init__(
        self, admit: Callable[[str, int], None], keep: Callable[[str, bytes], None]
    ) -> None:
        self._admit, self._keep = admit, keep
        self._transactions: dict[int, _Transaction] = {}

    def receive(self, raw: bytes) -> int | None:
        """Take a PDU. If the sender now waits for an `answer`, give the transaction's number."""
        pdu = parse(raw)
        if not isinstance(pdu, MetadataPdu | FileDataPdu | EofPdu):
            return None
        number: int = pdu.transaction_seq_num.value
        if number not in self._transactions:
            self._transactions[number] = _Transaction(pdu, self._admit, self._keep)
            if len(self._transactions) > _MAX_TRANSACTIONS:
                del self._transactions[next(iter(self._transactions))]
        transaction = self._transactions[number]
        try:
            transaction.take(pdu)
        except Exception:
            transaction.ending = ConditionCode.FILESTORE_REJECTION
            raise
        return number if transaction.eof or transaction.ending is not None else None

    def answer(self, number: int) -> list[bytes]:
        """The EOF's ACK, and a NAK or the Finished PDU. Nothing before the EOF."""
        return self._transactions[number].answer() if number in self._transactions else []

    def received_bytes(self, number: int) -> int:
        transaction = self._transactions.get(number)
        return sum(len(pdu.file_data) for pdu in transaction.data.values()) if transaction else 0


class _Transaction:
    """Hands PDUs to the library once each and metadata first: in other orders it can hang."""

    def __init__(
        self, first: Any, admit: Callable[[str, int], None], keep: Callable[[str, bytes], None]
    ) -> None:
        self._configuration = copy.copy(first.pdu_header.pdu_conf)
        self._admit, self._keep = admit, keep
        self._handler: Any = None
        self._name, self._file = "", MemoryFile(b"")
        self.data: dict[int, Any] = {}
        self.eof: Any = None
        self.ending: ConditionCode | None = None

    def take(self, pdu: Any) -> None:
        if self.ending is not None:
            return
        if isinstance(pdu, MetadataPdu):
            if self._handler is None:
                self._begin(pdu)
        elif isinstance(pdu, EofPdu):
            if pdu.condition_code != ConditionCode.NO_ERROR:
                # The library misreads a cancelling EOF's code, and then cannot pack its ACK.
                self.eof, self.ending = pdu, ConditionCode.CANCEL_REQUEST_RECEIVED
            elif self.eof is None:
                self.eof = pdu
                self._feed(pdu)
        elif pdu.offset not in self.data:
            if pdu.offset % SEGMENT_BYTES or pdu.offset >= PART_BYTES:
                raise Malformed(f"file data must come in segments of {SEGMENT_BYTES} bytes")
            self.data[pdu.offset] = pdu
            self._feed(pdu)

    def _begin(self, metadata: Any) -> None:
        try:
            self._name = metadata.dest_file_name or ""
        except UnicodeDecodeError:
            raise Malformed("the file's name is not text") from None
        if not 0 < metadata.file_size <= PART_BYTES:
            raise Malformed(f"a part must have 1 to {PART_BYTES} bytes")
        self._admit(self._name, metadata.file_size)
        self._file = MemoryFile(bytes(metadata.file_size))
        self._handler = DestHandler(*handler_arguments(RECEIVER_ID, SENDER_ID, self._file))
        step(self._handler, metadata)
        # The library's handlers all share one list of gaps.
        self._handler._params.acked_params.lost_seg_tracker = LostSegmentTracker()
        for early in [*self.data.values(), *filter(None, [self.eof])]:
            self._feed(early)

    def _feed(self, pdu: Any) -> None:
        if self._handler is None:
            return
        size = len(self._file.content)
        if isinstance(pdu, EofPdu):
            fits = pdu.file_size == size
        else:
            fits = len(pdu.file_data) == min(SEGMENT_BYTES, size - pdu.offset) > 0
        if not fits:
            raise Malformed("the file is not of the size that was announced")
        step(self._handler, pdu)  # Its immediate NAKs would be sent over the rest of the burst.
        if self._handler.step == TransactionStep.WAITING_FOR_FINISHED_ACK:
            # The library skips the checksum if nothing was missing at the EOF.
            if self._file.calculate_checksum() != self.eof.file_checksum:
                raise Malformed("the file does not fit its checksum")
            self._keep(self._name, bytes(self._file.content))
            self.ending = ConditionCode.NO_ERROR

    def answer(self) -> list[bytes]:
        answers: list[bytes] = []
        if self.eof:
            status = (
                TransactionStatus.ACTIVE if self.ending is None else TransactionStatus.TERMINATED
            )
            code = ConditionCode.NO_ERROR
            answers += [bytes(AckPdu(self._copy(), DirectiveType.EOF_PDU, code, status).pack())]
        if self.ending is not None:
            kept = self.ending == ConditionCode.NO_ERROR
            result = FinishedParams(
                condition_code=self.ending,
                delivery_code=DeliveryCode.DATA_COMPLETE if kept else DeliveryCode.DATA_INCOMPLETE,
                file_status=FileStatus.FILE_RETAINED if kept else FileStatus.DISCARDED_DELIBERATELY,
            )
            answers += [bytes(FinishedPdu(self._copy(), result).pack())]
        elif self.eof and self._handler is None:
            answers += [bytes(NakPdu(self._copy(), 0, 0, [(0, 0)]).pack())]
        elif self.eof:
            self._handler._params.acked_params.procedure_timer = None  # So it asks again now.
            answers += step(self._handler)
        return answers

    def _copy(self) -> Any:
        return copy.copy(self._configuration)  # A PDU writes its direction into the one given.
