"""The satellite's end of the link. It runs on a thread of its own, so it never delays a cycle."""

from .attachment import attach_radio

__all__ = ["attach_radio"]
