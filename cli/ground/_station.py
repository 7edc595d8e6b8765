"""What the `adcs ground` commands share: options, the station, and how an operation ends."""

import math
import re
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...core.errors import InputError, quoted
from .._terminal import printable, warn

if TYPE_CHECKING:
    from ...ground.archive import Archive
    from ...ground.queue.operation import Operation
    from ...ground.station import Station
    from ...ground.station.traffic import OnProgress, Progress

STATION = Path("station")
WAIT_S = 60.0
RESUMES = "The same command resumes it"

Folder = Annotated[
    Path, typer.Option("--station", metavar="DIR", envvar="ADCS_STATION", help="The station.")
]
Wait = Annotated[
    float,
    typer.Option(
        "--wait", metavar="SECONDS", min=0, help="Give up after so much silence; inf never does."
    ),
]
At = Annotated[
    str | None,
    typer.Option(metavar="TIME", help="Run it on board at this UTC time, or after so long: +90m."),
]
Queue = Annotated[
    bool, typer.Option("--queue", help="Keep it for the next pass; see adcs ground queue.")
]

_UNITS_S = {"": 1, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86_400}
_SILENCE = (
    "Check the pass and the TNC. A satellite is also silent under a transmit ban "
    "(adcs ground transmit on) and with no working key (adcs ground keys renew)"
)


@contextmanager
def archived(folder: Path) -> Iterator["Archive"]:
    from ...ground.archive import Archive
    from ...ground.station import StationFolder

    StationFolder(folder).settings()  # No archive is begun where there is no station.
    with closing(Archive(folder)) as archive:
        yield archive


@contextmanager
def connected(folder: Path) -> Iterator[tuple["Station", "Archive"]]:
    """The one way to the radio, so that nothing passes unarchived."""
    from ...ground.station import Station, StationFolder

    with (
        archived(folder) as archive,
        closing(Station(StationFolder(folder), archive.record)) as station,
    ):
        yield station, archive


@contextmanager
def opened(folder: Path, wait_s: float, if_cut: str = "") -> Iterator["Station"]:
    """Silence ends with status 1. `if_cut` says what the operator should then know."""
    from ...ground.station import NoAnswer, Patience

    if math.isnan(wait_s):
        raise InputError("--wait: is not a number; give seconds, or inf")
    with connected(folder) as (station, _):
        try:
            yield station.with_patience(Patience(wait_s))
        except NoAnswer as error:
            warn(f"{error}. {f'{if_cut}. ' if if_cut else ''}{_SILENCE}.")
            raise typer.Exit(1) from None
        except KeyboardInterrupt:
            warn(f"stopped. {if_cut}".strip())
            raise typer.Exit(130) from None


def perform(operation: "Operation", folder: Path, wait_s: float, queue: bool = False) -> None:
    """Run it and print what came of it, or queue it."""
    operation.check()
    if queue:
        from ...ground.queue import Jobs

        with archived(folder) as archive:
            job = Jobs(archive, time.time).add(operation, for_pass=True)
        print(printable(f"Queued as job {job.number}: {job.words}"))
        print("It goes up in a pass, while adcs ground console or adcs ground queue --run runs.")
        return
    if_cut = "The command may have run, so look before you repeat it"
    with ExitStack() as stack:
        station = stack.enter_context(
            opened(folder, wait_s, RESUMES if operation.transfer else if_cut)
        )
        outcome = operation.run(station, stack.enter_context(progress(operation.transfer)))
    for line in outcome.split("\n"):
        print(printable(line))


def duration_s(text: str, option: str) -> float:
    found = re.fullmatch(r"([0-9]{1,9}(?:\.[0-9]*)?|\.[0-9]+) *([a-z]*)", text.strip().lower())
    if found is None or found[2] not in _UNITS_S:
        raise InputError(
            f"{option}: {quoted(text)} is not a duration; give one like 90s, 10m or 2h"
        )
    return float(found[1]) * _UNITS_S[found[2]]


def instant_unix_s(text: str | None, option: str = "--at") -> float | None:
    from ...models.time import parse_utc

    if text is None:
        return None
    if text.startswith("+"):
        return time.time() + duration_s(text[1:], option)
    try:
        return parse_utc(text.strip())
    except (ValueError, OverflowError):
        cure = "give one like 2027-03-21T12:00:00Z"
        raise InputError(f"{option}: {quoted(text)} is not a time; {cure}") from None


@contextmanager
def progress(description: str) -> Iterator["OnProgress"]:
    """A bar on a terminal; elsewhere, a line for each step."""
    if not (description and sys.stderr.isatty()):
        shown: set[Progress] = set()

        def line(now: "Progress") -> None:
            if now not in shown:
                shown.add(now)
                print(
                    f"{description}: {now.done_bytes} of {now.total_bytes} bytes", file=sys.stderr
                )

        yield line
        return
    from rich import progress as bars
    from rich.console import Console

    columns = (*bars.Progress.get_default_columns(), bars.DownloadColumn())
    with bars.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(description, total=None)
        yield lambda now: bar.update(task, completed=now.done_bytes, total=now.total_bytes)
