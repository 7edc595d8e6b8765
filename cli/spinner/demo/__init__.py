"""`adcs spinner demo`, whose commands are found as those of `adcs spinner` are."""

import typer

from .._shared import add_commands

app = typer.Typer(name="demo", help="Watch the tools work on a simulated Sakigake.")
add_commands(app, __name__, __path__)
