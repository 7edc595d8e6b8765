"""`adcs ground upload`, `modules`, `shadow`, `activate`, `confirm`, `rollback` and `remove`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...core.errors import InputError
from .._terminal import printable
from ._station import (
    STATION,
    WAIT_S,
    At,
    Folder,
    Queue,
    Wait,
    instant_unix_s,
    opened,
    perform,
)

if TYPE_CHECKING:
    from ...flight.radio.definition.commands import ModuleAction

app = typer.Typer()

Label = Annotated[str, typer.Argument(metavar="MODULE", help="Its name, or name@version.")]


@app.command()
def upload(
    file: Annotated[Path, typer.Argument(metavar="BUNDLE", help="From adcs module pack.")],
    queue: Queue = False,
    station: Folder = STATION,
    wait: Wait = WAIT_S,
) -> None:
    """Send a module up. If it is cut short, the same command resumes it."""
    from ...core.text_files import read_bytes
    from ...ground.queue.changes import Upload

    operation = Upload(read_bytes(file, 1_000_000))
    try:
        operation.check()
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    perform(operation, station, wait, queue)


@app.command()
def modules(station: Folder = STATION, wait: Wait = WAIT_S) -> None:
    """List the modules aboard, each beside the algorithm that it would replace."""
    from ...ground.station.wording import module_lines

    with opened(station, wait) as ground:
        reports = ground.modules()
    for report in reports:
        print("\n  ".join(map(printable, module_lines(report))))
    if not reports:
        print("No module is aboard.")


@app.command()
def shadow(
    label: Label,
    at: At = None,
    queue: Queue = False,
    station: Folder = STATION,
    wait: Wait = WAIT_S,
) -> None:
    """Give a module live inputs. It steers nothing."""
    _manage("shadow", label, at, station, wait, queue)


@app.command()
def activate(
    label: Label,
    at: At = None,
    queue: Queue = False,
    station: Folder = STATION,
    wait: Wait = WAIT_S,
) -> None:
    """Swap a module in from the shadow, on probation."""
    _manage("activate", label, at, station, wait, queue)


@app.command()
def confirm(
    label: Label, queue: Queue = False, station: Folder = STATION, wait: Wait = WAIT_S
) -> None:
    """End a module's probation, which would otherwise end in a rollback."""
    _manage("confirm", label, None, station, wait, queue)


@app.command()
def rollback(
    label: Label = "",
    at: At = None,
    queue: Queue = False,
    station: Folder = STATION,
    wait: Wait = WAIT_S,
) -> None:
    """Go back to the built-in algorithm; with no name, for every active module."""
    _manage("roll_back", label, at, station, wait, queue)


@app.command()
def remove(
    label: Label, queue: Queue = False, station: Folder = STATION, wait: Wait = WAIT_S
) -> None:
    """Delete a module that is not active."""
    _manage("remove", label, None, station, wait, queue)


def _manage(
    action: "ModuleAction", label: str, at: str | None, station: Path, wait_s: float, queue: bool
) -> None:
    from ...ground.queue.changes import ManageModule

    perform(ManageModule(action, label, at_unix_s=instant_unix_s(at)), station, wait_s, queue)
