"""`adcs ground passes` and `queue`"""

import time
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...core.errors import InputError
from .._options import Norad
from .._terminal import print_table, printable, warn
from ._site import Altitude, Latitude, Longitude, MinElevation, site_table
from ._station import STATION, Folder, archived, connected, duration_s, instant_unix_s

if TYPE_CHECKING:
    from ...ground.queue import Job
    from ...models.orbit import ElementSet

app = typer.Typer()

_MAX_SPAN_DAYS = 60
_OLD_ELEMENTS_DAYS = 14
_ENDED_JOBS_SHOWN = 10
_TNC_RETRY_S = 2.0


@app.command()
def passes(
    span: Annotated[str, typer.Option("--for", metavar="DURATION", help="Up to 60d.")] = "24h",
    since: Annotated[str | None, typer.Option(metavar="TIME", help="In UTC; or now.")] = None,
    tle: Annotated[
        Path | None, typer.Option(metavar="FILE", help="In place of the station's elements.")
    ] = None,
    norad: Norad = None,
    latitude: Latitude = None,
    longitude: Longitude = None,
    altitude_m: Altitude = None,
    min_elevation: MinElevation = None,
    station: Folder = STATION,
) -> None:
    """List the coming passes. With --tle and a position, it needs no station."""
    from ...core.toml_files import convert
    from ...ground.passes import Site, Sky
    from ...ground.report import Table
    from ...ground.station import StationFolder
    from ...ground.station.wording import when
    from ...models.time import DAY_S

    since_s, span_s = instant_unix_s(since, "--since") or time.time(), duration_s(span, "--for")
    if span_s > _MAX_SPAN_DAYS * DAY_S:
        raise InputError(f"--for: is over the limit of {_MAX_SPAN_DAYS} days; shorten it")
    place = site_table(StationFolder(station), latitude, longitude, altitude_m, min_elevation)
    if place is None:
        cure = "give --latitude and --longitude, here or to adcs ground setup"
        raise InputError(f"{station}: the station has no position; {cure}")
    elements = _elements(tle, norad, station, since_s)
    sky = Sky(convert(place, Site, "the station's position"), elements)
    if elements.state_teme(since_s) is None:
        raise InputError(f"the elements give no orbit at {when(since_s)}; give newer ones")
    if (age_days := abs(since_s - elements.epoch_unix_s) / DAY_S) > _OLD_ELEMENTS_DAYS:
        warn(f"the elements are {age_days:.0f} days from then, so a pass may be far off")
    rows = [
        [
            f"{when(each.rise.time_unix_s)} {each.rise.bearing}",
            f"{when(each.peak.time_unix_s)[11:]} {each.peak.bearing}",
            f"{each.peak.elevation_deg:3.0f}°",
            f"{when(each.set.time_unix_s)[11:]} {each.set.bearing}",
            f"{each.duration_s / 60:4.1f} min",
        ]
        for each in sky.passes(since_s, since_s + span_s)
    ]
    if rows:
        print_table(Table(["Rises", "Peaks", "At", "Sets", "Lasts"], rows))
    else:
        print(printable(f"No pass rises above {sky.site.min_elevation_deg:g}° within {span}."))


def _elements(tle: Path | None, norad: int | None, station: Path, at_s: float) -> "ElementSet":
    from ...models.elements import load_elements

    if tle is not None:
        return min(load_elements(tle, norad), key=lambda each: abs(each.epoch_unix_s - at_s))
    with archived(station) as archive:
        if (elements := archive.elements(at_s)) is None:
            cure = "give --tle, here or to adcs ground setup"
            raise InputError(f"{station}: the station has no elements; {cure}")
    return elements


@app.command()
def queue(
    run: Annotated[
        bool, typer.Option("--run", help="Work it off, pass after pass, until it is empty.")
    ] = False,
    cancel: Annotated[
        int | None, typer.Option(metavar="JOB", min=1, help="Cancel this one.")
    ] = None,
    clear: Annotated[bool, typer.Option("--clear", help="Cancel all.")] = False,
    release: Annotated[
        bool, typer.Option("--release", help="Let go of the jobs that a failure has held.")
    ] = False,
    station: Folder = STATION,
) -> None:
    """List, cancel or run what was given with --queue, or in the console."""
    from ...ground.queue import Jobs

    with archived(station) as archive:
        jobs = Jobs(archive, time.time)
        for number in [job.number for job in jobs.open()] if clear else filter(None, [cancel]):
            jobs.cancel(number)
        if release:
            jobs.release()
        for job in [] if run else jobs.ended(_ENDED_JOBS_SHOWN) + jobs.open():
            _print_job(job)
        if not jobs.open():
            print("No job waits.")
            return
    if run:
        raise typer.Exit(0 if _work_off(station) else 1)


def _work_off(folder: Path) -> bool:
    """Whether all went well. It ends when only held jobs are left."""
    from ...ground.queue import Runner

    all_well = True
    with connected(folder) as ends, closing(Runner(*ends)) as runner:
        warn("waiting for the satellite; Ctrl-C stops, and the queue is kept")
        while runner.has_work():
            trouble = runner.tnc_trouble
            if not runner.listen(1.0):
                if runner.tnc_trouble != trouble:
                    warn(runner.tnc_trouble)
                time.sleep(_TNC_RETRY_S)
            while job := runner.work("command") or runner.work("pass") or runner.work("transfer"):
                _print_job(job)
                all_well &= job.state in ("done", "waiting", "cancelled")
        for job in (held := runner.jobs.open()):
            _print_job(job)
    return all_well and not held


def _print_job(job: "Job") -> None:
    share = f" ({job.done_bytes} of {job.total_bytes} bytes)" if job.total_bytes else ""
    line = f"{job.number:>4}  {job.state:<10}  {job.words}{share * job.is_open}. {job.detail}"
    print(printable(line.rstrip()), flush=True)
