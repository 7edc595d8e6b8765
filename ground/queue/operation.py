"""What every operation has. An operation is plain data, so that it can wait in the archive."""

from typing import ClassVar

import msgspec

from ...link.catalogue import Message
from ..station import Station
from ..station.dialogue import packed
from ..station.traffic import OnProgress


class Operation(
    msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, tag_field="do"
):
    transfer: ClassVar[str] = ""
    """What its progress is called, if it may outlast a pass and resume in the next."""

    def words(self) -> str:
        raise NotImplementedError

    def danger(self) -> str:
        """What the operator should agree to first, if anything."""
        return ""

    def check(self) -> None:
        """Raises InputError for what can be told without the satellite, so that no pass is lost."""

    def run(self, station: Station, show: OnProgress) -> str:
        """Says what came of it. Raises as a Station's methods do."""
        raise NotImplementedError


class Timed(Operation, frozen=True, kw_only=True):
    at_unix_s: float | None = None
    """Store it aboard, to run then."""


class OneCommand(Timed, frozen=True, kw_only=True):
    def command(self) -> Message:
        raise NotImplementedError

    def outcome(self) -> str:
        """For when the satellite acknowledges with no words of its own."""
        return ""

    def check(self) -> None:
        packed(self.command())

    def run(self, station: Station, show: OnProgress) -> str:
        return told(station.command(self.command(), self.at_unix_s), self.outcome())


def told(detail: str, otherwise: str) -> str:
    """A detail in brackets only qualifies what would be said anyway."""
    return f"{otherwise} {detail}".strip() if detail.startswith("(") else detail or otherwise
