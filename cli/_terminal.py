"""Printing. Results go to standard output; notices and progress to standard error."""

import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from ..ground.report import Figure, Table

Item = TypeVar("Item")


def printable(text: str) -> str:
    """One line, with nothing in it that a terminal would obey."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


def warn(message: str) -> None:
    print(f"adcs: {printable(message)}", file=sys.stderr)


def progress_bar(items: Sequence[Item], description: str, /) -> Iterable[Item]:
    if not sys.stderr.isatty():
        return items
    from rich.console import Console
    from rich.progress import track

    return track(items, description, console=Console(stderr=True), transient=True)


def print_figures(figures: Sequence["Figure"]) -> None:
    width = max((len(figure.label) for figure in figures), default=0)
    for figure in figures:
        note = f" ({figure.note})" if figure.note else ""
        print(printable(f"{figure.label:<{width}}  {figure.value}{note}"))


def print_table(table: "Table") -> None:
    rows = [[printable(cell) for cell in row] for row in (table.header, *table.rows)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())
