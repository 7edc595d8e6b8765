"""`adcs ground export`"""

import math
import time
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ...core.errors import InputError
from .._options import refuse_overwriting
from .._terminal import printable
from ._station import STATION, Folder, archived, duration_s, instant_unix_s

app = typer.Typer()


class Content(StrEnum):
    log = "log"
    beacons = "beacons"
    events = "events"
    commands = "commands"


@app.command()
def export(
    out: Annotated[Path, typer.Option(metavar="FILE.csv", help="The file to write.")],
    what: Annotated[
        Content, typer.Argument(help="The log is all that has been fetched of the recorder.")
    ] = Content.log,
    last: Annotated[str | None, typer.Option(metavar="DURATION", help="Such as 7d.")] = None,
    since: Annotated[str | None, typer.Option(metavar="TIME", help="In UTC.")] = None,
    until: Annotated[str | None, typer.Option(metavar="TIME", help="In UTC.")] = None,
    start: Annotated[
        int | None,
        typer.Option(
            metavar="N", min=1, max=2**32, help="The log's rows with no time, of one start."
        ),
    ] = None,
    station: Folder = STATION,
) -> None:
    """Write from the archive a log that replay and calibrate read, or a table."""
    from ...core.text_files import writing
    from ...ground.archive import tables
    from ...ground.queue.queries import counted
    from ...ground.station.extract_log import write_log

    if start is not None and (what is not Content.log or last or since or until):
        raise InputError("--start: picks the log's rows that have no time; give it alone")
    span = _span(last, since, until)
    with archived(station) as archive:
        refuse_overwriting(
            [out], [archive.database.path, *station.glob("*.key"), station / "station.toml"]
        )
        with writing(out) as file:
            if what is Content.log:
                write_log(extract := archive.recorded(*span, start or 0), file)
                count = len(extract)
            elif what is Content.beacons:
                count = tables.write_beacons(archive.beacons(*span), file)
            elif what is Content.events:
                count = tables.write_events(archive.events(*span), file)
            else:
                count = tables.write_commands(archive.commands(*span), file)
            if not count:
                cure = "widen the span" + ", or run adcs ground fetch" * (what is Content.log)
                raise InputError(f"{archive.database.path}: holds no {what} in that span; {cure}")
    print(printable(f"{counted(count, 'row')}: {out}"))


def _span(last: str | None, since: str | None, until: str | None) -> tuple[float, float]:
    if last is not None and (since or until):
        raise InputError("the span is not clear; give --last, or --since and --until")
    if last is not None:
        return time.time() - duration_s(last, "--last"), math.inf
    since_s, until_s = instant_unix_s(since, "--since"), instant_unix_s(until, "--until")
    return -math.inf if since_s is None else since_s, math.inf if until_s is None else until_s
