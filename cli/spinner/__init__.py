"""`adcs spinner`. Each public module here has a Typer `app`, whose commands it takes as its own."""

import typer

from ._shared import add_commands

app = typer.Typer(help="Ground tools for spin-stabilised craft.", no_args_is_help=False)
add_commands(app, __name__, __path__)
