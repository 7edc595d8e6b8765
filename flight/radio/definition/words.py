"""A message as one line of text."""

import contextlib
import dataclasses

from ....link.catalogue import Message
from ....link.errors import Malformed
from ....link.parts import inflated
from .commands import SetParameters

_MAX_SHOWN_BYTES = 2000


def in_words(message: Message) -> str:
    """
    >>> from cubesat_adcs.flight.radio.definition.commands import SetMode
    >>> in_words(SetMode("safe"))
    'SetMode mode=safe'
    """
    name = type(message).__name__
    if isinstance(message, SetParameters):
        with contextlib.suppress(Malformed):
            return f"{name} {inflated(message.inline, _MAX_SHOWN_BYTES).decode(errors='replace')}"
    values = ((field.name, getattr(message, field.name)) for field in dataclasses.fields(message))
    return " ".join([name, *(f"{key}={_shown(value)}" for key, value in values if value != b"")])


def _shown(value: object) -> str:
    if isinstance(value, bytes):
        return f"({len(value)} bytes)"
    if isinstance(value, tuple):
        return ",".join(map(_shown, value))
    return f"{value:.6g}" if isinstance(value, float) and abs(value) < 1e6 else str(value)
