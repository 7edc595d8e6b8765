"""Options that are numbers. Typer's own bounds let NaN through."""

from typing import Any

import typer


def bounded(least: float, most: float, metavar: str, text: str) -> Any:
    """An option of one number or several, each within the bounds."""

    def check(given: float | tuple[float, ...] | None) -> float | tuple[float, ...] | None:
        for each in given if isinstance(given, tuple) else [given]:
            if each is not None and not least <= each <= most:
                raise typer.BadParameter(f"{each:g} is not from {least:g} to {most:g}.")
        return given

    return typer.Option(metavar=metavar, help=text, callback=check)
