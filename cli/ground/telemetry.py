"""`adcs ground ping`, `watch`, `events` and `fetch`"""

import math
import time
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, get_args

import typer

from ...core.errors import InputError, quoted, suggestion
from .._options import refuse_overwriting
from .._terminal import printable, warn
from ._station import STATION, WAIT_S, Folder, Wait, duration_s, instant_unix_s, opened, progress

app = typer.Typer()

_FOR_CALIBRATION = "gyro,mag,sun,dipole,equipment,temperature"
_EVER_S = 1e12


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
    out: Annotated[Path, typer.Option(metavar="FILE.csv", help="The log to write.")],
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
    station: Folder = STATION,
    wait: Wait = WAIT_S,
) -> None:
    """Fetch a span of the flight recorder, as a log that replay and calibrate read."""
    from ...core.text_files import writing
    from ...flight.radio.definition.commands import Fetch
    from ...ground.station.extract_log import write_events, write_log

    if [last, since, start].count(None) != 2 or (until and not since):
        raise InputError("the span is not clear; give one of --last, --since and --start")
    names, events_file = _field_names(fields), out.with_name(f"{out.stem}-events.csv")
    refuse_overwriting([out, events_file if "events" in names else None], [])
    every_s, last_s = duration_s(every, "--every"), duration_s(last or "0", "--last")
    since_s, until_s = instant_unix_s(since, "--since"), instant_unix_s(until, "--until")
    command = repr((last, since, until, start, every_s, names))

    with ExitStack() as stack:
        log = stack.enter_context(writing(out))  # First, so that a bad place costs no pass.
        ground = stack.enter_context(opened(station, wait, "The same command resumes it"))
        if (asked := ground.folder.unfinished_fetch(command)) is None:
            if since_s is not None:
                asked = Fetch(since_s, until_s or time.time(), every_s, names)
            elif start is not None:
                beacon = ground.ping()
                end_s = beacon.monotonic_s if start == beacon.start else _EVER_S
                asked = Fetch(-_EVER_S, end_s, every_s, names, start)
            else:
                asked = ground.latest(last_s, every_s, names)
        with ground.folder.fetching(command, asked), progress("Fetching") as show:
            extract = ground.fetch(asked, show)
        write_log(extract, log)
        if "events" in names:
            write_events(extract, stack.enter_context(writing(events_file)))
    print(printable(f"{len(extract):,} rows: {out}"))
    if "events" in names:
        print(printable(f"{len(extract.events):,} events: {events_file}"))
    if not len(extract) and names != ("events",):
        warn("nothing is recorded in that span; rows from before the time was set need --start")


def _field_names(text: str) -> tuple[str, ...]:
    from ...flight.radio.definition.commands import RecordField

    known: tuple[str, ...] = get_args(RecordField)
    names = text.lower().replace(",", " ").split() or [""]
    for name in names:
        if name not in (*known, "all"):
            raise InputError(f"--fields: there is no {quoted(name)}; {suggestion(name, known)}")
    return tuple(name for name in known if {name, "all"} & set(names))
