"""`adcs spinner antenna`"""

from typing import Annotated

import typer

from .._options import ReportFile, refuse_overwriting
from .._terminal import warn
from ._manoeuvres import Axis, NeededTime, given_time, print_json, within, write_page
from ._shared import CraftFile

app = typer.Typer()


@app.command()
def antenna(
    axis_deg: Axis,
    time: NeededTime,
    days: Annotated[float | None, typer.Option(metavar="N", help="How far to look ahead.")] = None,
    craft: CraftFile = "sakigake",
    report: ReportFile = None,
) -> None:
    """Give the despun antenna's angle and rate, and how long they keep the Earth in the beam."""
    from ...models.time import DAY_S
    from ...spinner.craft import load_craft
    from ...spinner.ecliptic import given_direction
    from ...spinner.manoeuvre.antenna import despin
    from ...spinner.manoeuvre.report.antenna_page import antenna_page

    refuse_overwriting([report], [craft])
    loaded, axis = load_craft(craft), given_direction(axis_deg, "--axis-deg")
    span_s = None if days is None else DAY_S * within(days, 1e-3, 1000, "--days")
    found = despin(loaded, axis, given_time(time), span_s)
    page = antenna_page(found, loaded)
    write_page(page, report)
    print_json(
        {
            "format_version": 1,
            "alpha_deg": found.alpha_deg,
            "alpha_rate_deg_day": found.rate_deg_day,
            "earth_angle_deg": found.earth_angle_deg,
            "preset_holds_s": found.preset_s,
            "gradient_holds_s": found.gradient_s,
            "attitude_holds_s": found.fan_s,
            "looked_ahead_s": found.elapsed_s[-1],
        }
    )
    if page.verdict.tone == "bad":
        warn(" ".join((page.verdict.headline, *page.verdict.details)))
