"""`adcs spinner precess`, `spin` and `delta-v`"""

from typing import Annotated, Literal

import typer
from typer import Option

from ...core.errors import InputError
from .._options import ReportFile
from ._manoeuvres import (
    Axis,
    Earth,
    Fuel,
    Pair,
    Recorded,
    Situation,
    Spin,
    Sun,
    Thrusters,
    Time,
    Waive,
    given_rpm,
    names,
    within,
)
from ._shared import CraftFile

app = typer.Typer()


@app.command()
def precess(
    from_deg: Axis,
    to_deg: Annotated[Pair, Option(metavar="LON LAT", help="Where the axis should point.")],
    sun_deg: Sun = None,
    earth_deg: Earth = None,
    time: Time = None,
    fine: Annotated[bool, Option("--fine", help="Use the canted pair's smaller steps.")] = False,
    thrusters: Thrusters = "",
    craft: CraftFile = "sakigake",
    spin_rpm: Spin = None,
    fuel_kg: Fuel = None,
    waive: Waive = None,
    history: Recorded = None,
    report: ReportFile = None,
) -> None:
    """Plan and simulate a turn of the spin axis along rhumb lines."""
    from ...spinner.ecliptic import given_direction

    now = Situation(craft, time, sun_deg, earth_deg, spin_rpm, fuel_kg, waive, history, report)
    plan = now.plan(given_direction(from_deg, "--from-deg"))
    chosen = names(thrusters) or (plan.vehicle.craft.firing.fine if fine else ())
    now.finish(plan.precess(given_direction(to_deg, "--to-deg"), chosen), "Precession")


@app.command()
def spin(
    to_rpm: Annotated[float, Option(metavar="RPM", help="The spin wanted.")],
    spin_rpm: Annotated[
        float | None,
        Option("--from-rpm", "--spin-rpm", metavar="RPM", help="In place of the cruise spin."),
    ] = None,
    axis_deg: Annotated[
        Pair | None, Option(metavar="LON LAT", help="The spin axis, ecliptic.")
    ] = None,
    sun_deg: Sun = None,
    earth_deg: Earth = None,
    time: Time = None,
    thrusters: Thrusters = "",
    craft: CraftFile = "sakigake",
    fuel_kg: Fuel = None,
    waive: Waive = None,
    history: Recorded = None,
    report: ReportFile = None,
) -> None:
    """Plan and simulate a spin up or down."""
    from ...spinner.ecliptic import given_direction

    is_bare = not (axis_deg or sun_deg or earth_deg or time)
    if is_bare:  # The burn does not depend on the sky, so any will do.
        axis_deg, sun_deg, waive = (
            (0.0, 90.0),
            (0.0, 0.0),
            ["power", "thermal", "scanner", "antenna"],
        )
    if axis_deg is None:
        raise InputError("--axis-deg is needed to check the limits; give it, or no sky at all")
    now = Situation(craft, time, sun_deg, earth_deg, spin_rpm, fuel_kg, waive, history, report)
    plan = now.plan(given_direction(axis_deg, "--axis-deg"))
    now.finish(plan.spin(given_rpm(to_rpm, "--to-rpm"), names(thrusters)), "Spin change")


@app.command()
def delta_v(
    axis_deg: Axis,
    m_s: Annotated[float, Option(metavar="SPEED", help="The size of the change, in m/s.")],
    towards_deg: Annotated[
        Pair | None,
        Option(metavar="LON LAT", help="Its direction. By default, as the axial thrusters push."),
    ] = None,
    using: Annotated[Literal["axial", "canted", "both"], Option(help="Which thrusters.")] = "both",
    turn: Annotated[
        bool, Option("--turn", help="Turn to the cheapest allowed attitude, and back after.")
    ] = False,
    sun_deg: Sun = None,
    earth_deg: Earth = None,
    time: Time = None,
    craft: CraftFile = "sakigake",
    spin_rpm: Spin = None,
    fuel_kg: Fuel = None,
    waive: Waive = None,
    history: Recorded = None,
    report: ReportFile = None,
) -> None:
    """Plan and simulate a velocity change."""
    from ...spinner.ecliptic import given_direction
    from ...spinner.manoeuvre.attitudes import turn_and_burn

    if turn and using != "both":
        raise InputError("--turn chooses the thrusters itself; leave out --using")
    if towards_deg is None and (turn or using == "canted"):
        raise InputError("the change needs a direction; give --towards-deg")
    now = Situation(craft, time, sun_deg, earth_deg, spin_rpm, fuel_kg, waive, history, report)
    plan = now.plan(given_direction(axis_deg, "--axis-deg"))
    way = given_direction(towards_deg, "--towards-deg") if towards_deg else plan.axial_push()
    change_m_s = within(m_s, 1e-3, 1e4, "--m-s") * way
    now.finish(
        turn_and_burn(plan, change_m_s) if turn else plan.change_velocity(change_m_s, using),
        "Velocity change",
    )
