"""What a station shows its observer, and how a command can end badly."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeAlias

from ...core.errors import InputError
from ...link.catalogue import Message


class CommandFailed(InputError):
    """The satellite refused a command, and said why."""


class TncError(InputError):
    """The TNC cannot be reached. The next use of the station tries again."""


@dataclass(frozen=True, slots=True)
class Sent:
    time_unix_s: float
    frame: bytes
    """AX.25, as given to the TNC. It holds no secret."""
    message: Message
    request: int


@dataclass(frozen=True, slots=True)
class Received:
    time_unix_s: float
    frame: bytes
    message: Message | None = None
    """None for a frame that is not our satellite's telemetry, or cannot be read."""
    authentic: bool = False
    """Whether its tag fits our key. Anyone can transmit the others."""
    satellite_time_unix_s: float | None = None
    """When it was sent; for a beacon, when its values held."""
    request: int = 0
    """The command that it answers, or 0."""
    index: int = 0
    count: int = 1


@dataclass(frozen=True, slots=True)
class Concluded:
    """The end of a command, however often it was sent. One unanswered or stopped may have run."""

    time_unix_s: float
    message: Message
    request: int
    outcome: Literal["completed", "failed", "unanswered", "stopped"]
    detail: str


@dataclass(frozen=True, slots=True)
class Carried:
    """The whole content that a query brought down, or that a command took up and applied."""

    time_unix_s: float
    command: Message
    content: bytes


Traffic: TypeAlias = Sent | Received | Concluded | Carried
Observer: TypeAlias = Callable[[Traffic], None]
"""Called on the thread that uses the station, before the station acts on what it shows."""


@dataclass(frozen=True, slots=True)
class Progress:
    done_bytes: int
    total_bytes: int


OnProgress: TypeAlias = Callable[[Progress], None]
