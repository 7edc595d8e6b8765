"""`adcs ground`. Each public module here has a Typer `app`, whose commands it takes as its own."""

import importlib
import pkgutil

import typer

app = typer.Typer(help="Talk to the satellite over the radio.", no_args_is_help=False)

for _module in pkgutil.iter_modules(__path__):
    if not _module.name.startswith("_"):
        app.add_typer(importlib.import_module(f".{_module.name}", __name__).app)
