"""Files on their way: uploaded parts on the disk, and offered downloads in memory."""

import contextlib
import shutil
import zlib
from pathlib import Path

from ...core.errors import InputError
from ...link.catalogue import Message
from ...link.cfdp import Receiver, Sender, is_for_sender
from ...link.errors import Malformed
from ...link.parts import DIGEST_BYTES, MAX_UPLOAD_BYTES, FileId, parse_part_name, part_of
from ..store import sync_folder, write_atomically
from .definition.commands import MAX_INLINE_BYTES, Carrying, FileUplink, SendPart
from .definition.telemetry import FileDownlink, Offer, UploadStatus

MAX_UNFINISHED_UPLOADS = 4
_MAX_OFFERS = 3


class Files:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._receiver = Receiver(_admit, self._keep)
        self._offers: dict[FileId, bytes] = {}
        self._sender: Sender | None = None
        self._owed_receipt: tuple[int, int] | None = None
        """The request and the transaction."""
        self._owed_burst: int | None = None

    def receive(self, command: FileUplink | SendPart, request: int) -> None:
        if isinstance(command, SendPart):
            self._begin_part(command)
            self._owed_burst = request
        elif not is_for_sender(command.pdu):
            if (transaction := self._receiver.receive(command.pdu)) is not None:
                self._owed_receipt = request, transaction
        elif self._sender is not None:
            self._sender.receive(command.pdu)
            self._owed_burst = request

    def due(self) -> list[tuple[int, list[Message]]]:
        """By request, what to send now that the ground's burst has ended."""
        owed: list[tuple[int, list[bytes]]] = []
        if self._owed_receipt is not None:
            owed.append((self._owed_receipt[0], self._receiver.answer(self._owed_receipt[1])))
        if self._owed_burst is not None and self._sender is not None:
            owed.append((self._owed_burst, self._sender.burst()))
        self._owed_receipt = self._owed_burst = None
        return [(request, [*map(FileDownlink, pdus)]) for request, pdus in owed]

    def upload_status(self, file: FileId) -> UploadStatus:
        _check(file)
        return UploadStatus(sum(1 << index for index in file.parts if self._part(file, index)))

    def content(self, command: Carrying) -> bytes:
        if not command.digest:
            return command.inline
        _check(file := FileId(command.digest, command.size))
        content = b"".join(self._part(file, index) for index in file.parts)
        if FileId.of(content) != file:
            raise InputError("the upload is not whole, or does not fit its digest; upload it again")
        return content

    def discard(self, command: Carrying) -> None:
        shutil.rmtree(self._folder / str(FileId(command.digest, command.size)), ignore_errors=True)

    def offer(self, content: bytes) -> Offer:
        file = FileId.of(content)
        if file.size <= MAX_INLINE_BYTES:
            return Offer(file.digest, file.size, content)
        others = [each for each in self._offers.items() if each[0] != file]
        self._offers = dict([*others[1 - _MAX_OFFERS :], (file, content)])
        return Offer(file.digest, file.size, b"")

    def _begin_part(self, command: SendPart) -> None:
        file, index = FileId(command.digest, command.size), command.index
        if file not in self._offers or index not in file.parts:
            raise InputError("that file is no longer on offer; ask for it again")
        if self._sender is None or self._sender.transaction != command.transaction:
            part = part_of(self._offers[file], index)
            self._sender = Sender(command.transaction, file.part_name(index), part)

    def _part(self, file: FileId, index: int) -> bytes:
        """Empty if it is missing or damaged."""
        with contextlib.suppress(OSError):
            stored = (self._folder / str(file) / str(index)).read_bytes()
            if zlib.crc32(stored[:-4]).to_bytes(4) == stored[-4:]:
                return stored[:-4]
        return b""

    def _keep(self, name: str, content: bytes) -> None:
        file, index = parse_part_name(name)
        stored = content + zlib.crc32(content).to_bytes(4)
        try:
            write_atomically(self._folder / str(file) / str(index), stored)
            sync_folder(self._folder)
            others = [path for path in self._folder.iterdir() if path.name != str(file)]
            others.sort(key=lambda path: path.stat().st_mtime)
            for oldest in others[: 1 - MAX_UNFINISHED_UPLOADS]:
                shutil.rmtree(oldest)
        except OSError as error:
            raise InputError(f"a part cannot be stored ({error.strerror}); make room") from None


def _admit(name: str, size: int) -> None:
    file, index = parse_part_name(name)
    _check(file)
    if size != file.part_bytes(index):
        raise Malformed("the part is not of the size that its name implies")


def _check(file: FileId) -> None:
    if file.size > MAX_UPLOAD_BYTES:
        raise InputError(f"the upload is over the limit of {MAX_UPLOAD_BYTES} bytes; shorten it")
    if len(file.digest) != DIGEST_BYTES:
        raise Malformed(f"a digest has {DIGEST_BYTES} bytes")
