"""`adcs demo`"""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from ._options import OutFolder
from .sim import sim

app = typer.Typer()
OpenInBrowser = Annotated[bool, typer.Option("--open", help="Open the report in a browser.")]


@app.callback(invoke_without_command=True)
def demo(
    context: typer.Context, out: OutFolder = Path("out/demo"), show: OpenInBrowser = False
) -> None:
    """Watch a tumbling satellite find its attitude and stop."""
    if context.invoked_subcommand is None:
        status = sim("demo", out)
        if show:
            open_in_browser(out / "report.html")
        raise typer.Exit(status)


def open_in_browser(page: Path) -> None:
    import webbrowser

    # With no desktop, the module would start a text browser and wait for it.
    if sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY"} & set(os.environ):
        webbrowser.open(page.resolve().as_uri())
