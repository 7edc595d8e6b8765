"""The arguments that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..core.errors import InputError

LogFile = Annotated[
    Path,
    Argument(
        metavar="LOG", help="A flight log: CSV, TSV, xlsx, or the flight recorder's file or folder."
    ),
]
ElementsFile = Annotated[Path, Option("--tle", metavar="FILE", help="Element sets: TLE or OMM.")]
Norad = Annotated[
    int | None, Option(metavar="NUMBER", help="Which satellite, if --tle has several.")
]
SpacecraftFile = Annotated[
    str, Option(metavar="FILE", help="A spacecraft file or a preset's name.")
]
RecordedElementsFile = Annotated[
    Path | None,
    Option("--tle", metavar="FILE", help="Element sets: TLE or OMM. A recording has its own."),
]
RecordedSpacecraftFile = Annotated[
    str | None,
    Option(
        metavar="FILE", help="A spacecraft file or preset, in place of cute17 or a recording's."
    ),
]
ColumnsFile = Annotated[
    Path | None, Option(metavar="FILE", help="A column map, for a log with other column names.")
]
ReportFile = Annotated[Path | None, Option(metavar="FILE.html", help="Also write a report page.")]
OutFolder = Annotated[Path, Option(metavar="DIR", help="The folder for the results.")]
EstimatorName = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="dynamics, ekf, usque, request, quest, triad, stellar, or a module FILE.py.",
    ),
]
ControllerName = Annotated[
    str | None,
    Option(metavar="NAME", help="predictive, cross-product, damping, bdot, or a module FILE.py."),
]
ModeName = Annotated[
    str | None,
    Option(
        "--mode",
        metavar="MODE",
        help="auto, safe, observe, detumble, nadir, sun, inertial or camera.",
    ),
]
Seed = Annotated[int | None, Option(metavar="N", min=0, help="In place of the scenario's seed.")]


def refuse_overwriting(outputs: list[Path | None], inputs: list[Path | str | None]) -> None:
    taken = [Path(each).resolve() for each in inputs if each is not None]
    for output in filter(None, outputs):
        if output.resolve() in taken:
            raise InputError(f"{output}: this command already uses that file; choose another name")
        if output.is_dir():
            raise InputError(f"{output}: is a folder; give the name of a file")
        taken.append(output.resolve())


def choices(
    mode: str | None, estimator: str | None, controller: str | None
) -> dict[str, dict[str, str]]:
    """The flags that override the spacecraft file, as a table to lay over it."""
    algorithms = {"estimator": estimator, "controller": controller}
    return {
        "modes": {} if mode is None else {"mode": mode},
        "algorithms": {key: name for key, name in algorithms.items() if name is not None},
    }
