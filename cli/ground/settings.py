"""`adcs ground time`, `tle`, `set`, `get`, `mode`, `dipole`, `forget` and `schedule`"""

from pathlib import Path
from typing import Annotated, get_args

import typer

from ...core.errors import InputError, quoted, suggestion
from .._options import Norad
from .._terminal import printable
from ._station import (
    STATION,
    WAIT_S,
    At,
    Folder,
    Wait,
    commanding,
    done,
    duration_s,
    instant_unix_s,
    opened,
    progress,
)

app = typer.Typer()


@app.command()
def time(station: Folder = STATION, wait: Wait = WAIT_S) -> None:
    """Set the satellite's clock to this computer's."""
    with commanding(station, wait) as ground:
        done(ground.set_time(), "The time is set.")


@app.command()
def tle(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Element sets: TLE or OMM.")],
    norad: Norad = None,
    at: At = None,
    station: Folder = STATION,
    wait: Wait = WAIT_S,
) -> None:
    """Send the element set whose epoch is nearest to now."""
    from ...models.elements import load_elements

    sets = load_elements(file, norad)
    with commanding(station, wait) as ground:
        done(ground.set_elements(sets, instant_unix_s(at)), "The elements are set.")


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
    station: Folder = STATION,
    wait: Wait = WAIT_S,
) -> None:
    """Change parameters: all of them, or none."""
    from ...ground.station.parameters import assigned, stated_in

    values, fixed = ({}, []) if file is None else stated_in(file)
    values |= assigned(assignments or [])
    if not values:
        raise InputError("there is nothing to set; give KEY=VALUE, or --file")
    with commanding(station, wait) as ground:
        detail = ground.set_parameters(values, instant_unix_s(at))
    done(detail, f"Set {', '.join(values)}.")
    if fixed:
        print(printable(f"Left out, as only an install changes them: {', '.join(fixed)}."))


@app.command()
def get(
    key: Annotated[str, typer.Argument(help="A table or one key, such as gyro; or all.")] = "",
    station: Folder = STATION,
    wait: Wait = WAIT_S,
) -> None:
    """Print the parameters in force, as TOML that `set --file` reads."""
    from ...ground.station.parameters import as_lines

    with opened(station, wait) as ground, progress("Fetching") as show:
        values = ground.get_parameters(key, show)
    for line in as_lines(values):
        print(printable(line))


@app.command()
def mode(
    name: Annotated[str, typer.Argument(metavar="MODE", help="Such as auto, safe or observe.")],
    at: At = None,
    station: Folder = STATION,
    wait: Wait = WAIT_S,
) -> None:
    """Choose the mode."""
    from ...core.flight_settings import Mode
    from ...flight.radio.definition.commands import SetMode

    if name not in get_args(Mode):
        raise InputError(f"there is no mode {quoted(name)}; {suggestion(name, get_args(Mode))}")
    with commanding(station, wait) as ground:
        done(ground.command(SetMode(name), instant_unix_s(at)), f"The mode is set to {name}.")


@app.command(context_settings={"ignore_unknown_options": True})  # So that -0.05 is a number.
def dipole(
    dipole_am2: Annotated[
        tuple[float, float, float], typer.Argument(metavar="X Y Z", help="In A m², in body axes.")
    ],
    duration: Annotated[str, typer.Option("--for", metavar="DURATION", help="Up to 2m.")] = "10s",
    at: At = None,
    station: Folder = STATION,
    wait: Wait = WAIT_S,
) -> None:
    """Hold a test dipole for a limited time."""
    from ...flight.radio.definition.commands import HoldDipole

    command = HoldDipole(dipole_am2, duration_s(duration, "--for"))
    with commanding(station, wait) as ground:
        detail = ground.command(command, instant_unix_s(at))
    done(detail, f"The dipole is held for {command.duration_s:g} s.")


@app.command()
def forget(station: Folder = STATION, wait: Wait = WAIT_S) -> None:
    """Drop the calibration that the estimator has learnt."""
    from ...flight.radio.definition.commands import ForgetCalibration

    with commanding(station, wait) as ground:
        done(ground.command(ForgetCalibration()), "The estimator starts afresh.")


@app.command()
def schedule(
    cancel: Annotated[
        int | None, typer.Option(metavar="NUMBER", min=1, help="Cancel this one.")
    ] = None,
    clear: Annotated[bool, typer.Option("--clear", help="Cancel all.")] = False,
    station: Folder = STATION,
    wait: Wait = WAIT_S,
) -> None:
    """List or cancel the commands that were sent with --at."""
    from ...flight.radio.definition.commands import Unschedule
    from ...ground.station.wording import when

    with opened(station, wait) as ground:
        if clear or cancel:
            done(ground.command(Unschedule(cancel or 0)), "")
            return
        waiting = ground.schedule()
    for each in waiting:
        print(printable(f"{each.number:>4}  {when(each.at_unix_s)}  {each.command}"))
    if not waiting:
        print("No command waits.")
