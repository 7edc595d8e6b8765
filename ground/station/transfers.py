"""Uploads and downloads, a part at a time. Either resumes when it is begun again."""

import contextlib
import shutil
from collections.abc import Callable
from pathlib import Path

from ...core.errors import InputError
from ...flight.radio.definition.commands import FileUplink, QueryUpload, SendPart
from ...flight.radio.definition.telemetry import FileDownlink, Offer, UploadStatus
from ...link.catalogue import Message
from ...link.cfdp import Receiver, Sender
from ...link.errors import Malformed
from ...link.parts import MAX_DOWNLOAD_BYTES, PART_BYTES, FileId, part_of
from .dialogue import Dialogue, new_number
from .patience import NoAnswer, Stopped
from .traffic import CommandFailed, OnProgress, Progress, Received

_MAX_SWEEPS = 3
_MAX_UNFINISHED_DOWNLOADS = 20


def upload(content: bytes, begin: Callable[[], Dialogue], show: OnProgress) -> FileId:
    """Send the parts that the satellite says it lacks, until it lacks none."""
    file, receipt = FileId.of(content), list[Message]()
    for _ in range(_MAX_SWEEPS + 1):
        (status,) = begin().ask(lambda: QueryUpload(file.digest, file.size), before=receipt)
        assert isinstance(status, UploadStatus)
        missing = [index for index in file.parts if not status.parts >> index & 1]
        done_bytes = file.size - sum(map(file.part_bytes, missing))
        show(Progress(done_bytes, file.size))
        if not missing:
            return file
        dialogue = begin()
        for index in missing:
            sender = Sender(new_number(), file.part_name(index), part_of(content, index))
            done_bytes += file.part_bytes(index)
            while sender.outcome is None:
                _offer_part(dialogue, sender, receipt)
                receipt = []
                lacking_bytes = 0 if sender.outcome else sender.missing_bytes
                show(Progress(done_bytes - lacking_bytes, file.size))
            receipt = [*map(FileUplink, sender.burst())]  # It rides along, to save a turnaround.
    raise CommandFailed("the satellite does not keep the parts of this upload; check its storage")


def _offer_part(dialogue: Dialogue, sender: Sender, receipt: list[Message]) -> None:
    for pdu in _pdus(dialogue.round(lambda: [*receipt, *map(FileUplink, sender.burst())])):
        with contextlib.suppress(Malformed):
            sender.receive(pdu)


def download(offer: Offer, dialogue: Dialogue, folder: Path, show: OnProgress) -> bytes:
    """The offered file. Until it is whole, its parts wait in a folder named after its content."""
    file = FileId(offer.digest, offer.size)
    if len(offer.inline) == file.size:
        return offer.inline
    if file.size > MAX_DOWNLOAD_BYTES:
        raise CommandFailed(f"the file is over the limit of {MAX_DOWNLOAD_BYTES} bytes")
    place, content, receipt = folder / str(file), b"", list[Message]()
    try:
        place.mkdir(parents=True, exist_ok=True)
        place.touch()
        unfinished = sorted(folder.glob("*-*/"), key=lambda path: path.stat().st_mtime)
        for abandoned in unfinished[:-_MAX_UNFINISHED_DOWNLOADS]:
            shutil.rmtree(abandoned)
        for index in file.parts:
            path = place / str(index)
            if not path.exists() or path.stat().st_size != file.part_bytes(index):
                part, receipt = _download_part(file, index, dialogue, receipt, show)
                path.write_bytes(part)
            content += path.read_bytes()
            show(Progress(len(content), file.size))
        shutil.rmtree(place)
    except OSError as error:
        raise InputError(f"{place}: cannot be written ({error.strerror}); make room") from None
    if FileId.of(content) != file:
        raise CommandFailed("the file does not fit its digest, and was dropped; fetch it again")
    if receipt:
        with contextlib.suppress(NoAnswer, Stopped, InputError):  # The file is safe already.
            dialogue.round(lambda: receipt)
    return content


def _download_part(
    file: FileId, index: int, dialogue: Dialogue, receipt: list[Message], show: OnProgress
) -> tuple[bytes, list[Message]]:
    """The part, and the receipt that is now owed for it."""
    arrived: dict[str, bytes] = {}
    receiver = Receiver(lambda _name, _size: None, arrived.__setitem__)
    request = SendPart(file.digest, file.size, index, new_number())

    def answer() -> list[Message]:
        return [*map(FileUplink, receiver.answer(request.transaction))] or receipt

    while file.part_name(index) not in arrived:
        for pdu in _pdus(dialogue.round(lambda: [*answer(), request])):
            try:
                receiver.receive(pdu)
            except Malformed as error:
                raise CommandFailed(f"the download broke: {error}; fetch it again") from None
        done_bytes = index * PART_BYTES + receiver.received_bytes(request.transaction)
        show(Progress(done_bytes, file.size))
    return arrived[file.part_name(index)], answer()


def _pdus(answer: list[Received]) -> list[bytes]:
    return [each.message.pdu for each in answer if isinstance(each.message, FileDownlink)]
