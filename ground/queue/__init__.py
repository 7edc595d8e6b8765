"""Operations, which the commands and the console share, and the queue that waits for a pass."""

from .jobs import Job, Jobs, Lane
from .runner import Runner

__all__ = ["Job", "Jobs", "Lane", "Runner"]
