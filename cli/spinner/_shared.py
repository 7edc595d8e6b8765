"""What the commands of `adcs spinner` share."""

import importlib
import pkgutil
from collections.abc import Iterable
from typing import Annotated

import typer

CraftFile = Annotated[str, typer.Option(metavar="FILE", help="A craft file or a preset's name.")]
OpenReport = Annotated[bool, typer.Option("--open", help="Open the report in a browser.")]


def add_commands(app: typer.Typer, package: str, folders: Iterable[str]) -> None:
    """A module's `app` gives its commands to this one or, if it has a name, becomes a group."""
    for module in pkgutil.iter_modules(folders):
        if not module.name.startswith("_"):
            found = importlib.import_module(f".{module.name}", package).app
            app.add_typer(found, name=found.info.name or None)
