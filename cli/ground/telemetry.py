"""`adcs ground ping`, `watch`, `events` and `fetch`"""

import math
import time
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, get_args

import typer

from ...core.errors import InputError, quoted, suggestion
from .._options import refuse_overwriting
from .._terminal import printable, warn
from ._station import (
    RESUMES,
    STATION,
    WAIT_S,
    Folder,
    Queue,
    Wait,
    duration_s,
    instant_unix_s,
    opened,
    perform,
    progress,
)

if TYPE_CHECKING:
    from ...flight.radio.definition.commands import RecordField

app = typer.Typer()

_FOR_CALIBRATION = "gyro,mag,sun,dipole,equipment,temperature"


@app.command()
def ping(station: Folder = STATION, wait: Wait = WAIT_S) -> None:
    """Ask how the satellite is."""
    from ...ground.station.wording import beacon_rows

    with opened(station, wait) as ground:
        for label, text in beacon_rows(ground.ping()):
            print(printable(f"{label:<12}{text}"))


@app.command()
def watch(
    duration: Annotated[
        str | None, typer.Option("--for", metavar="DURATION", help="Such as 10m; or until Ctrl-C.")
    ] = None,
    count: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Stop after so many lines.")
    ] = None,
    station: Folder = STATION,
) -> None:
    """Print beacons, events and module reports as they come. It only listens."""
    from ...ground.station.wording import received_line

    end_s = time.monotonic() + (math.inf if duration is None else duration_s(duration, "--for"))
    printed = 0
    with opened(station, WAIT_S) as ground:
        while printed != count and (left_s := end_s - time.monotonic()) > 0:
            for line in filter(None, map(received_line, ground.listen(left_s))):
                if printed != count:
                    print(printable(line), flush=True)
                    printed += 1


@app.command()
def events(
    after: Annotated[int, typer.Option(metavar="N", min=0, help="Only those after this one.")] = 0,
    station: Folder = STATION,
    wait: Wait = WAIT_S,
) -> None:
    """List what has happened since the last start. Earlier: fetch --fields events."""
    from ...ground.station.wording import event_line

    with opened(station, wait) as ground:
        for event in ground.events(after):
            print(printable(event_line(event)))


@app.command()
def fetch(
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Also write it as a log.")
    ] = None,
    last: Annotated[str | None, typer.Option(metavar="DURATION", help="Such as 90m.")] = None,
    since: Annotated[str | None, typer.Option(metavar="TIME", help="In UTC.")] = None,
    until: Annotated[str | None, typer.Option(metavar="TIME", help="In UTC; or now.")] = None,
    start: Annotated[
        int | None,
        typer.Option(
            metavar="N", min=1, help="All of one start, as ping counts them; needs no time."
        ),
    ] = None,
    every: Annotated[str, typer.Option(metavar="DURATION", help="Thin to a row in so long.")] = "0",
    fields: Annotated[
        str,
        typer.Option(metavar="LIST", help="Also: attitude, rate, sigma, state, events; or all."),
    ] = _FOR_CALIBRATION,
    queue: Queue = False,
    station: Folder = STATION,
    wait: Wait = WAIT_S,
) -> None:
    """Fetch a span of the flight recorder into the archive, and into a log if you like."""
    from ...core.text_files import writing
    from ...ground.queue.queries import Fetch
    from ...ground.station.extract_log import write_events, write_log

    names = _field_names(fields)
    asked = Fetch(
        last_s=None if last is None else duration_s(last, "--last"),
        since_unix_s=instant_unix_s(since, "--since"),
        until_unix_s=instant_unix_s(until, "--until"),
        start=start,
        every_s=duration_s(every, "--every"),
        fields=names,
    )
    asked.check()
    if out is None:
        perform(asked, station, wait, queue)
        return
    if queue:
        raise InputError("a queued fetch goes to the archive; leave out --out, and export it later")
    events_file = out.with_name(f"{out.stem}-events.csv")
    refuse_overwriting([out, events_file if "events" in names else None], [])

    with ExitStack() as stack:
        log = stack.enter_context(writing(out))  # First, so that a bad place costs no pass.
        ground = stack.enter_context(opened(station, wait, RESUMES))
        with progress("Fetching") as show:
            extract = asked.extract(ground, show)
        write_log(extract, log)
        if "events" in names:
            write_events(extract, stack.enter_context(writing(events_file)))
    print(printable(f"{len(extract):,} rows: {out}"))
    if "events" in names:
        print(printable(f"{len(extract.events):,} events: {events_file}"))
    if not len(extract) and names != ("events",):
        warn("nothing is recorded in that span; rows from before the time was set need --start")


def _field_names(text: str) -> tuple["RecordField", ...]:
    from ...flight.radio.definition.commands import RecordField

    known: tuple[RecordField, ...] = get_args(RecordField)
    names = text.lower().replace(",", " ").split() or [""]
    for name in names:
        if name not in (*known, "all"):
            raise InputError(f"--fields: there is no {quoted(name)}; {suggestion(name, known)}")
    return tuple(name for name in known if {name, "all"} & set(names))
