"""How long jobs say how far they are, without knowing who shows it."""

from collections.abc import Iterable, Sequence
from typing import Protocol, TypeVar

Item = TypeVar("Item")


class Progress(Protocol):
    def __call__(self, items: Sequence[Item], description: str, /) -> Iterable[Item]:
        """Yield the items, showing how many have been taken."""


def silently(items: Sequence[Item], description: str, /) -> Iterable[Item]:
    return items
