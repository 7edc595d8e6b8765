"""`adcs stars`"""

import json
import math
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from ..core.errors import InputError, quoted
from ._options import refuse_overwriting
from ._terminal import progress_bar, warn

app = typer.Typer(help="Make a star catalogue, and identify stars with it.")


@app.command()
def build(
    out: Annotated[Path, Option(metavar="CATALOGUE", help="The file to write.")],
    fov_deg: Annotated[float, Option(metavar="DEG", help="The sensor's full cone.")] = 20.0,
) -> None:
    """Make the onboard catalogue from Hipparcos. It needs the extra `stars`."""
    from ..core.star_settings import FOV_LIMITS_DEG
    from ..core.text_files import writing
    from ..models.stars.catalogue import build_catalogue
    from ..models.stars.catalogue_file import catalogue_bytes

    _check_range("--fov-deg", fov_deg, *FOV_LIMITS_DEG)
    refuse_overwriting([out], [])
    catalogue = build_catalogue(fov_deg)
    content, stars = catalogue_bytes(catalogue), catalogue.stars
    with writing(out) as file:
        file.buffer.write(content)
    print(
        f"{out}: {len(stars):,} stars to magnitude {stars.magnitude[-1]:.1f} and "
        f"{len(catalogue.pairs):,} pairs for a cone of {fov_deg:g}°, in {len(content) / 1e6:.2f} MB"
    )


@app.command()
def solve(
    frames: Annotated[
        Path,
        Argument(metavar="FRAMES", help="A table of frame, x, y, z, magnitude; or a flight log."),
    ],
    catalogue: Annotated[Path, Option(metavar="FILE", help="From adcs stars build.")],
    time: Annotated[
        str | None,
        Option(metavar="UTC", help="Of the exposures. Without it: today, with no aberration."),
    ] = None,
    noise_arcsec: Annotated[
        float, Option(metavar="ARCSEC", help="One sigma of a centroid, on each axis.")
    ] = 20.0,
) -> None:
    """Identify each frame with no prior: a JSON line of its attitude, sensor to GCRF, and stars."""
    from ..core.star_settings import NOISE_LIMITS_ARCSEC
    from ..ground.logs.star_frames import read_frames
    from ..models.stars.catalogue_file import load_catalogue
    from ..models.stars.identification import identify
    from ..models.stars.sky import ARCSEC_RAD, earth_velocity_m_s
    from ..models.stars.view import Sky, View
    from ..models.time import format_utc

    _check_range("--noise-arcsec", noise_arcsec, *NOISE_LIMITS_ARCSEC)
    time_unix_s = _today_unix_s() if time is None else _time_unix_s(time)
    velocity_m_s = None if time is None else earth_velocity_m_s(time_unix_s)
    sky = Sky(load_catalogue(catalogue), time_unix_s, velocity_m_s)
    table, notices = read_frames(frames)
    if time is None:
        today = format_utc(time_unix_s)[:10]
        notices.append(f"no --time: stars are at their places of {today}, without aberration")
    for notice in notices:
        warn(notice)
    for frame in progress_bar(table, "Solving"):
        found = identify(View(frame.directions, frame.magnitudes, noise_arcsec * ARCSEC_RAD), sky)
        line = {
            "frame": frame.name,
            "quaternion": None if found is None else found.quaternion.tolist(),
            "stars": [] if found is None else list(found.hip_by_row.values()),
        }
        print(json.dumps(line))


def _check_range(flag: str, value: float, least: float, most: float) -> None:
    if not least <= value <= most:
        raise InputError(f"{flag}: {value:g} is out of range; give {least:g} to {most:g}")


def _today_unix_s() -> float:
    import time

    return math.floor(time.time() / 86_400) * 86_400.0


def _time_unix_s(text: str) -> float:
    from ..models.time import parse_utc

    try:
        time_unix_s = parse_utc(text.strip().upper().removesuffix("UTC").strip())
    except (ValueError, OverflowError):
        cure = "write it as 2026-12-20T00:00:00Z"
        raise InputError(f"--time: {quoted(text)} is not a date and time; {cure}") from None
    if not parse_utc("1900-01-01") <= time_unix_s < parse_utc("2100-01-01"):
        raise InputError(f"--time: {quoted(text)} is out of range; give a year from 1900 to 2099")
    return time_unix_s
