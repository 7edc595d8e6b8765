"""`adcs spinner demo attitude`"""

from pathlib import Path
from typing import Annotated

import typer

from ..._browser import open_in_browser
from ..._options import OutFolder
from ...sim import print_outcome
from .._shared import OpenReport

app = typer.Typer()


@app.command()
def attitude(
    out: OutFolder = Path("out/spinner-attitude"),
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="For the errors and noise.")] = 0,
    show: OpenReport = False,
) -> None:
    """Find an unknown tilt, then follow the spin axis through a precession."""
    from ....spinner.attitude_demo import run_demo

    outcome = run_demo(out, seed)
    print_outcome(outcome.page, out)
    if show:
        open_in_browser(out / "report.html")
    raise typer.Exit(0 if outcome.meets_goal else 1)
