"""The messages of one direction, by PUS service and subtype."""

import dataclasses
from collections.abc import Callable, Iterator
from typing import TypeVar, dataclass_transform

from . import fields
from .errors import Malformed

Kind = TypeVar("Kind", bound=type)


@dataclasses.dataclass(frozen=True)
class Message:
    """A command or a piece of telemetry."""


class Catalogue:
    def __init__(self, *, tolerant: bool) -> None:
        """A tolerant catalogue skips what a later release has added to the end of a message."""
        self._tolerant = tolerant
        self._types: dict[tuple[int, int], type[Message]] = {}
        self._kinds: dict[type, tuple[int, int]] = {}

    def __iter__(self) -> Iterator[tuple[tuple[int, int], type[Message]]]:
        return iter(sorted(self._types.items()))

    def add(self, kind: tuple[int, int], message_type: type) -> None:
        if kind in self._types:
            raise ValueError(f"{kind} is taken")
        self._types[kind], self._kinds[message_type] = message_type, kind

    def kind(self, message_type: type[Message]) -> tuple[int, int]:
        return self._kinds[message_type]

    def pack(self, message: Message) -> tuple[tuple[int, int], bytes]:
        """Raises ValueError for a value that does not fit."""
        return self._kinds[type(message)], fields.pack(message)

    def unpack(self, kind: tuple[int, int], body: bytes) -> Message:
        if kind not in self._types:
            raise Malformed(f"service {kind[0]} has no subtype {kind[1]} in this release")
        message, rest = fields.unpack_start(self._types[kind], body)
        if rest and not self._tolerant:
            raise Malformed("the command is longer than this release knows it")
        return message


@dataclass_transform(frozen_default=True)
def message(catalogue: Catalogue, service: int, subtype: int) -> Callable[[Kind], Kind]:
    """Makes a class a frozen record, and enters it in a catalogue."""

    def enter(message_type: Kind) -> Kind:
        dataclasses.dataclass(frozen=True)(message_type)
        catalogue.add((service, subtype), message_type)
        return message_type

    return enter
