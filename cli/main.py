"""The entry point, and the one place where a user's mistake becomes a line and a status.

Each public module beside this one is a command. It defines a function of its own name or, if it
has subcommands, a Typer `app`.
"""

import importlib
import io
import pkgutil
import signal
import sys
from pathlib import Path
from typing import Annotated

import typer

from ..core.errors import InputError
from ._signals import handling
from ._terminal import warn

COMMANDS = [
    module.name
    for module in pkgutil.iter_modules([str(Path(__file__).parent)])
    if module.name != "main" and not module.name.startswith("_")
]


def main(arguments: list[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else arguments
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # A degree sign must not fail an ASCII terminal.
    # Only the help needs them all.
    app = _app([name for name in arguments[:1] if name in COMMANDS] or COMMANDS)
    try:
        # As Ctrl-C, so that it leaves no draft, scratch folder or process behind.
        with handling(signal.default_int_handler, signal.SIGTERM):
            status = app(arguments, prog_name="adcs", standalone_mode=False)
    except InputError as error:
        warn(str(error))
        return 2
    except typer.TyperException as error:
        warn(f"{error.format_message()} See --help.")
        return 2
    return status if isinstance(status, int) else 0


def _app(commands: list[str]) -> typer.Typer:
    app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)
    app.callback(invoke_without_command=True)(_root)
    for name in commands:
        module = importlib.import_module(f".{name}", __package__)
        if hasattr(module, "app"):
            app.add_typer(module.app, name=name)
        else:
            app.command()(getattr(module, name))
    return app


def _root(
    context: typer.Context,
    show_version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Attitude determination and control for CubeSats. Start with: adcs demo"""
    if show_version:
        from importlib.metadata import version

        print(f"cubesat-adcs {version('cubesat-adcs')}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        print(context.get_help())


if __name__ == "__main__":
    sys.exit(main())
