"""`adcs ground upload`, `modules`, `shadow`, `activate`, `confirm`, `rollback` and `remove`"""

from pathlib import Path
from typing import Annotated

import typer

from ...core.errors import InputError
from .._terminal import printable
from ._station import (
    STATION,
    WAIT_S,
    At,
    Folder,
    Wait,
    commanding,
    done,
    instant_unix_s,
    opened,
    progress,
)

app = typer.Typer()

Label = Annotated[str, typer.Argument(metavar="MODULE", help="Its name, or name@version.")]


@app.command()
def upload(
    file: Annotated[Path, typer.Argument(metavar="BUNDLE", help="From adcs module pack.")],
    station: Folder = STATION,
    wait: Wait = WAIT_S,
) -> None:
    """Send a module up. If it is cut short, the same command resumes it."""
    from ...core.text_files import read_bytes
    from ...flight.modules.bundle import signer, unpack

    bundle = read_bytes(file, 1_000_000)
    try:
        unpack(bundle, [signer(bundle)])  # What can be told here must not cost a pass.
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    with opened(station, wait, "The same command resumes it") as ground:
        with progress("Uploading") as show:
            detail = ground.upload(bundle, show)
        done(detail, "")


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
def shadow(label: Label, at: At = None, station: Folder = STATION, wait: Wait = WAIT_S) -> None:
    """Give a module live inputs. It steers nothing."""
    _manage("shadow", label, at, station, wait)


@app.command()
def activate(label: Label, at: At = None, station: Folder = STATION, wait: Wait = WAIT_S) -> None:
    """Swap a module in from the shadow, on probation."""
    _manage("activate", label, at, station, wait)


@app.command()
def confirm(label: Label, station: Folder = STATION, wait: Wait = WAIT_S) -> None:
    """End a module's probation, which would otherwise end in a rollback."""
    _manage("confirm", label, None, station, wait)


@app.command()
def rollback(
    label: Label = "", at: At = None, station: Folder = STATION, wait: Wait = WAIT_S
) -> None:
    """Go back to the built-in algorithm; with no name, for every active module."""
    _manage("roll_back", label, at, station, wait)


@app.command()
def remove(label: Label, station: Folder = STATION, wait: Wait = WAIT_S) -> None:
    """Delete a module that is not running."""
    _manage("remove", label, None, station, wait)


def _manage(action: str, label: str, at: str | None, station: Path, wait_s: float) -> None:
    from ...flight.radio.definition.commands import ManageModule

    with commanding(station, wait_s) as ground:
        done(ground.command(ManageModule(action, label), instant_unix_s(at)), "")
