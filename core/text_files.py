"""Reading text as editors and spreadsheets save it, and writing it whole or not at all."""

import codecs
import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from .errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit_bytes: int) -> bytes:
    too_large = InputError(f"{path}: larger than the limit of {limit_bytes / 1e6:g} MB; split it")
    try:
        if path.stat().st_size > limit_bytes:
            raise too_large
        with path.open("rb") as file:
            content = file.read(limit_bytes + 1)  # A pipe has no size to check.
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path") from None
    if len(content) > limit_bytes:
        raise too_large
    return content


def as_text(content: bytes) -> TextIO:
    """A stream of the content's text, with plain line ends and no byte-order mark.

    All that we read is ASCII but for names and comments, so the bytes of a legacy code page are
    replaced rather than guessed at.
    """
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and content[:200].count(0) > len(content[:200]) // 3:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    return io.TextIOWrapper(io.BytesIO(content), encoding, errors="replace")


def read_text(path: Path, limit_bytes: int) -> str:
    # Pasting from a web page brings no-break spaces; joining files brings byte-order marks.
    text = as_text(read_bytes(path, limit_bytes)).read()
    return text.replace("\u00a0", " ").replace("\ufeff", "").rstrip("\x1a")


@contextmanager
def writing(path: Path) -> Iterator[TextIO]:
    """A file that takes the place of `path` only once all of it is written."""
    try:
        if path.is_char_device() or path.is_fifo():
            with path.open("w", encoding="utf-8", newline="") as stream:
                yield stream
            return
        target = path.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".{target.name}.{os.getpid()}.part")
        try:
            with draft.open("w", encoding="utf-8", newline="") as file:
                yield file
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        message = f"{path}: cannot be written ({error.strerror}); choose another place"
        raise InputError(message) from None
