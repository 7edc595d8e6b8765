"""`adcs spinner axis-from-sun`"""

import json
from typing import Annotated

import typer

from ...core.errors import InputError
from ._numbers import bounded

app = typer.Typer()


@app.command()
def axis_from_sun(
    angle_deg: Annotated[float, bounded(0, 180, "A", "From the spin axis to the Sun.")],
    angle_rate_deg_day: Annotated[float, bounded(-1e6, 1e6, "R", "That angle's rate.")],
    sun_deg: Annotated[
        tuple[float, float], typer.Option(metavar="LON LAT", help="The Sun, from the craft.")
    ],
    sun_rate_deg_day: Annotated[
        tuple[float, float], bounded(-1e6, 1e6, "DLON DLAT", "The rates of those two.")
    ],
) -> None:
    """Print the two spin axes that the sun angle and its rate allow, in ecliptic coordinates."""
    from ...spinner.ecliptic import given_direction, to_lon_lat
    from ...spinner.sun_only import axes_from_sun, sky_velocity

    sun, velocity = given_direction(sun_deg, "--sun-deg"), sky_velocity(sun_deg, sun_rate_deg_day)
    try:
        axes = axes_from_sun(angle_deg, angle_rate_deg_day, sun, velocity)
    except ValueError as error:
        cure = "check --angle-rate-deg-day and --sun-rate-deg-day"
        raise InputError(f"cannot determine the axis: {error}; {cure}") from None
    solutions = [[round(lon, 6) % 360, round(lat, 6) + 0.0] for lon, lat in map(to_lon_lat, axes)]
    print(json.dumps({"solutions_deg": solutions}))
