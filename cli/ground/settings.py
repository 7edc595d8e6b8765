"""`adcs ground time`, `tle`, `set`, `get`, `mode`, `dipole`, `forget` and `schedule`"""

from pathlib import Path
from typing import Annotated, cast, get_args

import typer

from ...core.errors import InputError, quoted, suggestion
from .._options import Norad
from .._terminal import printable
from ._station import (
    STATION,
    WAIT_S,
    At,
    Folder,
    Queue,
    Wait,
    duration_s,
    instant_unix_s,
    opened,
    perform,
    progress,
)

app = typer.Typer()


@app.command()
def time(queue: Queue = False, station: Folder = STATION, wait: Wait = WAIT_S) -> None:
    """Set the satellite's clock to this computer's."""
    from ...ground.queue.changes import SetTime

    perform(SetTime(), station, wait, queue)


@app.command()
def tle(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Element sets: TLE or OMM.")],
    norad: Norad = None,
    at: At = None,
    queue: Queue = False,
    station: Folder = STATION,
    wait: Wait = WAIT_S,
) -> None:
    """Send the element set whose epoch is nearest to now."""
    from ...ground.queue.changes import SetElements
    from ...models.elements import load_elements

    perform(
        SetElements.nearest(load_elements(file, norad), instant_unix_s(at)), station, wait, queue
    )


@app.command("set")
def set_parameters(
    assignments: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="KEY=VALUE...", help="As in TOML. KEY= restores the installed value."
        ),
    ] = None,
    file: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="A spacecraft file, such as calibrate writes, or a part."
        ),
    ] = None,
    at: At = None,
    queue: Queue = False,
    station: Folder = STATION,
    wait: Wait = WAIT_S,
) -> None:
    """Change parameters: all of them, or none."""
    from ...ground.queue.changes import SetParameters
    from ...ground.station.parameters import assigned, stated_in

    values, fixed = ({}, []) if file is None else stated_in(file)
    values |= assigned(assignments or [])
    if not values and file is not None:
        raise InputError(f"{file}: states nothing that can change in flight; choose another")
    if not values:
        raise InputError("there is nothing to set; give KEY=VALUE, or --file")
    perform(SetParameters(values, at_unix_s=instant_unix_s(at)), station, wait, queue)
    if fixed:
        print(printable(f"Left out, as only an install changes them: {', '.join(fixed)}."))


@app.command()
def get(
    key: Annotated[str, typer.Argument(help="A table or one key, such as gyro; or all.")] = "",
    queue: Queue = False,
    station: Folder = STATION,
    wait: Wait = WAIT_S,
) -> None:
    """Print the parameters in force, as TOML that `set --file` reads."""
    from ...ground.queue.queries import GetParameters
    from ...ground.station.parameters import as_lines

    if queue:
        perform(GetParameters(), station, wait, queue)
        return
    with opened(station, wait) as ground, progress("Fetching") as show:
        values = ground.get_parameters(key, show)
    for line in as_lines(values):
        print(printable(line))


@app.command()
def mode(
    name: Annotated[str, typer.Argument(metavar="MODE", help="Such as auto, safe or observe.")],
    at: At = None,
    queue: Queue = False,
    station: Folder = STATION,
    wait: Wait = WAIT_S,
) -> None:
    """Choose the mode."""
    from ...core.flight_settings import Mode
    from ...ground.queue.changes import SetMode

    if name not in get_args(Mode):
        raise InputError(f"there is no mode {quoted(name)}; {suggestion(name, get_args(Mode))}")
    perform(SetMode(cast(Mode, name), at_unix_s=instant_unix_s(at)), station, wait, queue)


@app.command(context_settings={"ignore_unknown_options": True})  # So that -0.05 is a number.
def dipole(
    dipole_am2: Annotated[
        tuple[float, float, float], typer.Argument(metavar="X Y Z", help="In A m², in body axes.")
    ],
    duration: Annotated[str, typer.Option("--for", metavar="DURATION", help="Up to 2m.")] = "10s",
    at: At = None,
    queue: Queue = False,
    station: Folder = STATION,
    wait: Wait = WAIT_S,
) -> None:
    """Hold a test dipole for a limited time."""
    from ...ground.queue.changes import HoldDipole

    held = HoldDipole(dipole_am2, duration_s(duration, "--for"), at_unix_s=instant_unix_s(at))
    perform(held, station, wait, queue)


@app.command()
def forget(queue: Queue = False, station: Folder = STATION, wait: Wait = WAIT_S) -> None:
    """Drop the calibration that the estimator has learnt."""
    from ...ground.queue.changes import ForgetCalibration

    perform(ForgetCalibration(), station, wait, queue)


@app.command()
def schedule(
    cancel: Annotated[
        int | None, typer.Option(metavar="NUMBER", min=1, help="Cancel this one.")
    ] = None,
    clear: Annotated[bool, typer.Option("--clear", help="Cancel all.")] = False,
    queue: Queue = False,
    station: Folder = STATION,
    wait: Wait = WAIT_S,
) -> None:
    """List or cancel the commands that were sent with --at."""
    from ...ground.queue.changes import Unschedule
    from ...ground.queue.queries import ListSchedule

    perform(Unschedule(cancel or 0) if clear or cancel else ListSchedule(), station, wait, queue)
