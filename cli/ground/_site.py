"""The options that say where a station stands."""

from typing import TYPE_CHECKING, Annotated

import typer

from ...core.errors import InputError

if TYPE_CHECKING:
    from ...core.toml_files import Table
    from ...ground.station import StationFolder

Latitude = Annotated[float | None, typer.Option(metavar="DEG", help="The antenna's, north.")]
Longitude = Annotated[float | None, typer.Option(metavar="DEG", help="The antenna's, east.")]
Altitude = Annotated[float | None, typer.Option(metavar="M", help="The antenna's.")]
MinElevation = Annotated[
    float | None, typer.Option(metavar="DEG", help="Where a pass begins; at first 5.")
]

_KEYS = ("latitude_deg", "longitude_deg", "altitude_m", "min_elevation_deg")


def site_table(folder: "StationFolder", *options: float | None) -> "Table | None":
    """The station's `[site]` with the four options laid over it, or None if there is neither."""
    from ...core.toml_files import read_toml

    known = read_toml(folder.settings_file).get("site") if folder.settings_file.exists() else None
    given = {key: value for key, value in zip(_KEYS, options, strict=True) if value is not None}
    table = (known if isinstance(known, dict) else {}) | given
    if given and not table.keys() >= set(_KEYS[:2]):
        raise InputError("the station's position is not whole; give --latitude and --longitude")
    return table or None
