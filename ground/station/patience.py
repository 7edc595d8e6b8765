"""How long an operation goes on trying, and how another thread stops it."""

import threading
from dataclasses import dataclass, field


class NoAnswer(Exception):
    """The satellite was silent for too long. A transfer can be resumed."""


class Stopped(Exception):
    """The operation was told to stop. A transfer can be resumed."""


@dataclass(frozen=True)
class Patience:
    silence_s: float = 60.0
    """Give up after so long with no answer. Infinity waits for the next pass."""
    stop: threading.Event = field(default_factory=threading.Event)
    request: int = 0
    """If not 0, it names the one command that changes something, so that an operation which is
    begun again, even by another process, still runs once."""
