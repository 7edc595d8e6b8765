"""The page that an operator runs a pass from. It shows the archive, and adds jobs to the queue."""

from .server import Console

__all__ = ["Console"]
