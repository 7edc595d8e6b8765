"""`adcs spinner correct`"""

import math
from typing import Annotated

import typer
from typer import Argument, Option

from .._options import ReportFile, refuse_overwriting
from ._manoeuvres import (
    Axis,
    Fuel,
    NeededTime,
    Pair,
    Recorded,
    Situation,
    Spin,
    Waive,
    given_time,
    within,
)
from ._shared import CraftFile

app = typer.Typer()


@app.command()
def correct(
    encounter: Annotated[str, Argument(metavar="FILE", help="An encounter file, or halley.")],
    axis_deg: Axis,
    time: NeededTime,
    most_m_s: Annotated[float, Option(metavar="SPEED", help="The greatest velocity change.")],
    most_hours: Annotated[
        float | None, Option(metavar="N", help="The longest time for it all.")
    ] = None,
    fuel_weight: Annotated[
        float, Option(metavar="SHARE", help="In the index: 0 is all miss, 1 all fuel.")
    ] = 0.1,
    centre_deg: Annotated[
        Pair | None,
        Option(metavar="LON LAT", help="The map's centre, in place of the best direction."),
    ] = None,
    spacing_deg: Annotated[
        float, Option(metavar="DEG", help="Between the map's 9 × 9 cells.")
    ] = 5.0,
    craft: CraftFile = "sakigake",
    spin_rpm: Spin = None,
    fuel_kg: Fuel = None,
    waive: Waive = None,
    history: Recorded = None,
    report: ReportFile = None,
) -> None:
    """Analyse a flyby's trajectory correction, then plan and simulate the best one."""
    from ...spinner.ecliptic import given_direction
    from ...spinner.manoeuvre.correction import correct as best_correction
    from ...spinner.manoeuvre.encounter_file import load_flyby
    from ...spinner.manoeuvre.index_map import Search
    from ...spinner.manoeuvre.report.correction_page import correction_page

    refuse_overwriting([report], [encounter])
    search = Search(
        within(most_m_s, 1e-3, 1e4, "--most-m-s"),
        math.inf if most_hours is None else 3600 * within(most_hours, 0.01, 1e4, "--most-hours"),
        within(fuel_weight, 0, 1, "--fuel-weight"),
        within(spacing_deg, 0.1, 20, "--spacing-deg"),
        None if centre_deg is None else given_direction(centre_deg, "--centre-deg"),
    )
    now = Situation(craft, time, None, None, spin_rpm, fuel_kg, waive, history, report)
    plan = now.plan(given_direction(axis_deg, "--axis-deg"))
    found = best_correction(
        load_flyby(encounter, plan.vehicle.craft.orbit, given_time(time)), plan, search
    )
    now.hand_over(found.trial, correction_page(found) if report else None, found.summary())
