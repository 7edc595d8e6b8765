"""The errors that a user is meant to read."""

from collections.abc import Iterable


class InputError(ValueError):
    """A user's mistake. The message is one line: the file, the place, the cause and the cure."""


def quoted(text: object, limit: int = 60) -> str:
    """Users' text, made short and printable enough to stand inside a one-line message."""
    shown = str(text)
    return repr(shown if len(shown) <= limit else shown[:limit] + "...")


def suggestion(name: str, known: Iterable[str]) -> str:
    """The cure for a name that is not among the known ones."""
    choices = list(known)
    import difflib  # Only a mistake needs it, and the flight process is to stay small.

    close = difflib.get_close_matches(name[:100], choices, n=1, cutoff=0.75)
    return f"did you mean {quoted(close[0])}?" if close else f"use one of {', '.join(choices)}"
