"""A plan and its simulation: the verdict, the commands, the path and the limits."""

import math

import numpy as np

from ....core.vectors import norm
from ....ground.report import Figure, Page, Section, Table, Verdict
from ....ground.report.charts import (
    AMBER,
    GREEN,
    ORANGE,
    PINK,
    SKY,
    Chart,
    Line,
    TimeAxis,
)
from ....ground.report.page import quantity
from ....models.time import format_utc
from ...ecliptic import lon_lat_text
from ..limits import Surroundings
from ..trial import Trial
from ..vehicle import pressure_kgf_cm2
from .path_views import mercator_view, sky_view


def plan_page(trial: Trial, title: str) -> Page:
    around = trial.plan.around
    when = "" if around.sky is None else f", {format_utc(round(around.sky.time_unix_s))}"
    return Page(
        title,
        around.craft.name + when,
        _verdict(trial),
        _figures(trial),
        _sections(trial),
    )


def _verdict(trial: Trial) -> Verdict:
    details = [_sentence(each) for each in (*trial.broken, *trial.shortfalls, *trial.notes)]
    if trial.broken:
        return Verdict("bad", "Do not send this plan: it breaks a limit.", details)
    if trial.shortfalls:
        return Verdict("mixed", "Look at this plan before sending it.", details)
    limits = "the limits that are not waived" if trial.plan.around.waived else "the limits"
    headline = f"In the simulation, the plan meets its target and keeps {limits}."
    return Verdict("good", headline, details)


def _figures(trial: Trial) -> list[Figure]:
    end, wanted = trial.end, trial.plan.target_m_s
    off = (
        "a side effect"
        if trial.velocity_error is None
        else f"{trial.velocity_error:.1%} from the vector asked for"
    )
    miss = "at the end" if trial.miss_deg is None else f"{trial.miss_deg:.2f}° from the target"
    return [
        Figure("Spin axis", lon_lat_text(end.axis, 1), miss),
        Figure("Spin", f"{end.spin_rpm:.3f} rpm", f"from {trial.start.spin_rpm:.3f}"),
        Figure(
            "Velocity change",
            quantity(norm(end.velocity_m_s), " m/s", 3 if wanted is None else 4),
            off,
        ),
        Figure("Fuel", quantity(trial.fuel_kg, " kg"), f"{end.fuel_kg:.3f} kg left"),
        Figure(
            "Time",
            quantity(end.elapsed_s / 60, " min"),
            f"nutation up to {trial.nutation_deg:.2f}°",
        ),
    ]


def _sections(trial: Trial) -> list[Section]:
    if not trial.flights:
        return [Section("Limits", table=_limit_table(trial))]
    plan, time = trial.plan, TimeAxis.of(trial.elapsed_s[1:], "the first command")
    spin_rpm, fuel_kg, nutation_deg = (
        np.concatenate([getattr(each, name) for each in trial.flights])
        for name in ("spin_rpm", "fuel_kg", "nutation_deg")
    )
    speeds_m_s = np.linalg.norm(np.vstack([each.velocities_m_s for each in trial.flights]), axis=1)
    pressures = np.array([pressure_kgf_cm2(plan.vehicle.craft.tanks, each) for each in fuel_kg])
    angles = {each.limit.body: each.angles_deg[1:] for each in trial.checks}
    lines = [Line(body, values, AMBER if body == "Sun" else SKY) for body, values in angles.items()]
    # A small change of the period or the pressure reads better as a difference.
    change_ms = 1e3 * (60 / spin_rpm - 60 / trial.start.spin_rpm)
    period = Line("Spin period", 60 / spin_rpm), "Spin period, s"
    if np.ptp(change_ms) < 100:
        period = Line(f"Spin period, less {60 / trial.start.spin_rpm:.3f} s", change_ms), "ms"
    pressure = Line("Tank pressure", pressures, ORANGE)
    if np.ptp(pressures) < 0.1 * pressures[0]:
        name = f"Tank pressure, less {pressures[0]:.2f} kgf/cm²"
        pressure = Line(name, pressures - pressures[0], ORANGE)
    return [
        Section(
            "Commands",
            "The delay is the spin's turn from the sun pulse to the valves' opening. The phase "
            "is the rhumb line's bearing from the Sun.",
            _command_table(trial),
        ),
        *_path_sections(trial),
        Section(
            "Limits",
            "Checked on the nutating axis, at every step of the simulation.",
            _limit_table(trial),
            [Chart(time, "Angle from the axis, °", lines)],
        ),
        Section(
            "Spin, nutation, velocity and tanks",
            charts=[
                Chart(time, period[1], [period[0]]),
                Chart(time, "Nutation, °", [Line("Nutation", nutation_deg, PINK)]),
                Chart(time, "m/s", [Line("Velocity change", speeds_m_s, GREEN)]),
                Chart(time, "kgf/cm²", [pressure]),
            ],
        ),
    ]


def _path_sections(trial: Trial) -> list[Section]:
    if all(step.command.purpose == "spin" for step in trial.plan.steps):
        return []
    return [
        Section("The spin axis on the sky", _sky_text(trial.plan.around), charts=[sky_view(trial)]),
        Section(
            "Mercator's chart about the Sun",
            "Each leg is a straight line here.",
            charts=[mercator_view(trial)],
        ),
    ]


def _sentence(clause: str) -> str:
    return f"{clause[0].upper()}{clause[1:]}."


def _sky_text(around: Surroundings) -> str:
    stars = " Between a pair of green rings, the scanner sees a bright star."
    return "Ecliptic longitude and latitude. The shaded zones are forbidden." + stars * (
        around.stars is not None
    )


def _command_table(trial: Trial) -> Table:
    header = (
        "Purpose",
        "Start, s",
        "Thrusters",
        "Pulses",
        "Open, s",
        "Delay",
        "Phase",
        "Length",
        "Fuel, kg",
        "Axis after",
    )
    rows = [
        (
            step.command.purpose,
            f"{step.start.elapsed_s:,.0f}",
            "+".join(step.command.thrusters),
            str(step.command.pulses or "—"),
            f"{step.command.open_s:.3f}",
            f"{step.command.delay_deg:.2f}°" if step.command.pulses else "—",
            f"{math.degrees(step.line.bearing_rad):.2f}°" if step.line else "—",
            f"{math.degrees(step.line.length_rad):.2f}°" if step.line else "—",
            f"{flight.fuel_kg[0] - flight.end.fuel_kg:.4f}",
            lon_lat_text(flight.end.axis),
        )
        for step, flight in zip(trial.plan.steps, trial.flights, strict=True)
    ]
    return Table(header, rows)


def _limit_table(trial: Trial) -> Table:
    rows = [
        (
            each.limit.name.capitalize(),
            each.limit.body,
            each.limit.allowed_text,
            f"{each.angles_deg.min():.1f}° to {each.angles_deg.max():.1f}°",
            f"{each.least_clearance_deg:.1f}°" + " broken" * (not each.is_kept),
        )
        for each in trial.checks
    ]
    return Table(("Limit", "From the", "Allowed", "Flown", "Least clearance"), rows)
