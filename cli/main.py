"""The entry point, and the one place where a user's mistake becomes a line and a status."""

import sys
from importlib.metadata import version
from typing import Annotated

import typer

from ..core.errors import InputError
from . import calibrate, cosim, demo, replay, sim
from .terminal import warn

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)
app.add_typer(demo.app, name="demo")
app.command()(sim.sim)
app.command()(replay.replay)
app.command()(calibrate.calibrate)
app.command()(cosim.cosim)


@app.callback(invoke_without_command=True)
def _root(
    context: typer.Context,
    show_version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Attitude determination and control for CubeSats. Start with: adcs demo"""
    if show_version:
        print(f"cubesat-adcs {version('cubesat-adcs')}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        print(context.get_help())


def main(arguments: list[str] | None = None) -> int:
    try:
        status = app(arguments, prog_name="adcs", standalone_mode=False)
    except InputError as error:
        warn(str(error))
        return 2
    except typer.TyperException as error:
        warn(f"{error.format_message()} See --help.")
        return 2
    return status if isinstance(status, int) else 0


if __name__ == "__main__":
    sys.exit(main())
