"""All that a station has sent and heard, in SQLite. docs/archive.md gives the tables."""

from .archive import Archive, ArchivedCommand, ArchivedEvent, Heard

__all__ = ["Archive", "ArchivedCommand", "ArchivedEvent", "Heard"]
