"""`adcs ground setup`, `keys`, `transmit` and `definition`"""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ...core.errors import InputError
from .._options import Norad
from .._terminal import printable
from ._site import Altitude, Latitude, Longitude, MinElevation, site_table
from ._station import (
    STATION,
    WAIT_S,
    At,
    Folder,
    Queue,
    Wait,
    archived,
    instant_unix_s,
    opened,
    perform,
)

app = typer.Typer()
keys = typer.Typer(help="Make and renew the keys that command the satellite.")
app.add_typer(keys, name="keys")


class Switch(StrEnum):
    on = "on"
    off = "off"


@app.command()
def setup(
    port: Annotated[
        str | None, typer.Option(metavar="TNC", help="HOST:NUMBER, or a serial device.")
    ] = None,
    callsign: Annotated[str | None, typer.Option(metavar="CALL", help="The station's.")] = None,
    satellite: Annotated[str | None, typer.Option(metavar="CALL", help="Its call sign.")] = None,
    bit_rate: Annotated[int | None, typer.Option(metavar="N", help="On the air.")] = None,
    serial_baud: Annotated[int | None, typer.Option(metavar="N", help="To the TNC.")] = None,
    turnaround_s: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="From keying up to the first bit.")
    ] = None,
    latitude: Latitude = None,
    longitude: Longitude = None,
    altitude_m: Altitude = None,
    min_elevation: MinElevation = None,
    tle: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Elements to predict passes by; none is sent."),
    ] = None,
    norad: Norad = None,
    station: Folder = STATION,
) -> None:
    """Make a station, or change its settings."""
    from ...ground.station import StationFolder
    from ...models.elements import load_elements

    folder = StationFolder(station)
    sets = [] if tle is None else load_elements(tle, norad)
    given = {
        "port": port,
        "callsign": callsign and callsign.upper(),
        "satellite": satellite and satellite.upper(),
        "bit_rate": bit_rate,
        "serial_baud": serial_baud,
        "turnaround_s": turnaround_s,
        "site": site_table(folder, latitude, longitude, altitude_m, min_elevation),
    }
    if port is None and not folder.settings_file.exists():
        raise InputError("a new station needs its TNC; give --port, such as 127.0.0.1:8001")
    made = folder.configure({key: value for key, value in given.items() if value is not None})
    ends = f"{made.callsign} calls {made.satellite} through {made.port} at {made.bit_rate} bit/s"
    if sets:
        with archived(station) as archive:
            archive.keep_elements(sets)
    print(printable(f"{folder.settings_file}: {ends}"))


@keys.callback(invoke_without_command=True)
def show_keys(context: typer.Context, station: Folder = STATION) -> None:
    """With no subcommand, print the fingerprints of the station's keys."""
    if context.invoked_subcommand is None:
        from ...ground.station import StationFolder
        from ...link.keys import fingerprint, read_key

        folder = StationFolder(station)
        for role, path, cure in (
            ("recovery", folder.recovery_key_file, "kept elsewhere, or adcs ground keys new"),
            ("working", folder.working_key_file, "adcs ground keys renew"),
        ):
            shown = fingerprint(read_key(path, role)) if path.exists() else f"none here ({cure})"
            print(f"{role} key: {shown}")
    elif getattr(context.get_parameter_source("station"), "name", "") == "COMMANDLINE":
        raise InputError(f"--station: comes too early; give it after {context.invoked_subcommand}")


@keys.command()
def new(station: Folder = STATION) -> None:
    """Make the recovery key, to be installed on the satellite before launch."""
    from ...ground.station import StationFolder
    from ...link.keys import fingerprint

    folder = StationFolder(station)
    key = folder.create_recovery_key()
    print(printable(f"Recovery key {fingerprint(key)}: {folder.recovery_key_file}"))
    print("Install it as the spacecraft's link.recovery_key_file, and keep copies offline.")


@keys.command()
def renew(
    recovery_key: Annotated[
        Path | None, typer.Option(metavar="FILE", help="If it is not in the station's folder.")
    ] = None,
    station: Folder = STATION,
    wait: Wait = WAIT_S,
) -> None:
    """Agree a new working key: for first contact, to replace one, or if either end lost it."""
    from ...link.keys import read_key

    with opened(station, wait, "Nobody is locked out, and it can be run again") as ground:
        key = read_key(recovery_key or ground.folder.recovery_key_file, "recovery")
        print(f"Working key {ground.renew_key(key)} is in use. Any earlier one is void.")


@app.command()
def transmit(
    switch: Switch,
    at: At = None,
    queue: Queue = False,
    station: Folder = STATION,
    wait: Wait = WAIT_S,
) -> None:
    """Ban all transmitting, across restarts, or lift the ban. It still obeys under a ban."""
    from ...ground.queue.changes import SetTransmit

    perform(SetTransmit(switch is Switch.on, at_unix_s=instant_unix_s(at)), station, wait, queue)


@app.command()
def definition(
    out: Annotated[Path, typer.Option(metavar="FILE", help="XTCE as .xml, or tables as .md.")],
) -> None:
    """Write the definition of all commands and telemetry."""
    from ...core.text_files import writing
    from ...ground.station.packet_tables import packet_tables
    from ...ground.station.xtce import xtce

    make = {".xml": xtce, ".xtce": xtce, ".md": packet_tables}.get(out.suffix.lower())
    if make is None:
        raise InputError(f"{out}: does not say which form is wanted; end it in .xml or .md")
    with writing(out) as file:
        file.write(make())
    print(printable(f"Wrote {out}"))
