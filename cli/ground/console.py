"""`adcs ground console`"""

from contextlib import closing
from typing import TYPE_CHECKING, Annotated

import typer

from ._station import STATION, Folder, connected

if TYPE_CHECKING:
    from ...ground.queue import Runner

app = typer.Typer()

PORT = 8642
Port = Annotated[
    int, typer.Option(metavar="N", min=0, max=65_535, help="On loopback; 0 takes a free one.")
]
OpenConsole = Annotated[bool, typer.Option("--open", help="Open the page in a browser.")]


@app.command()
def console(port: Port = PORT, show: OpenConsole = False, station: Folder = STATION) -> None:
    """Serve the page to run a pass from. Meanwhile, archive all and work off the queue."""
    from ...ground.queue import Runner

    with connected(station) as ends, closing(Runner(*ends)) as runner:
        serve(runner, port, show)


def serve(runner: "Runner", port: int, show: bool, notice: str = "") -> None:
    """Until Ctrl-C or SIGTERM."""
    from ...ground.console import Console
    from .._browser import open_privately

    try:
        with Console(runner, port, notice) as served, open_privately(served.address, show):
            print(f"The console is at {served.address}")
            print("Whoever has this address can command the satellite. Ctrl-C stops.", flush=True)
            served.wait()
    except KeyboardInterrupt:
        print("Stopped. All is archived, and the queue is kept.")
