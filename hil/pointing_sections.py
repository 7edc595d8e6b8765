"""The parts of a run's report that tell of calibration in flight, pointing, coils and pictures."""

import math

import numpy as np

from ..core.vectors import MICRO, Vector
from ..ground.report import Figure, Section, Table
from ..ground.report.charts import BLUE, INK, ORANGE, Chart, Line, TimeAxis, axis_lines
from ..ground.report.page import quantity
from ..models.frames import gcrf_to_itrf
from ..models.time import format_utc
from .pointing import Picture, pictures, pointed_axis, pointing_error_deg, wanted_mode
from .simulation import Run
from .summary import POINTED_DEG, Summary

_MOST_PICTURES = 12
_ERRORS = {
    "nadir": "The true angle between the body and the orbit frame.",
    "inertial": "The true angle from the wanted attitude.",
    "sun": "The true angle between the Sun axis and the Sun, while it shines.",
    "camera": "The true angle between the camera and the Earth's centre.",
}


def pointing_figures(summary: Summary, settled: str) -> list[Figure]:
    figures = []
    if summary.pointing_time_s:
        note = f"to come within {POINTED_DEG:g}°"
        figures.append(Figure("Pointing after", f"{summary.pointing_time_s / 60:.0f} min", note))
    if summary.mean_pointing_error_deg is not None:
        error = quantity(summary.mean_pointing_error_deg, "°")
        figures.append(Figure("Pointing error", error, f"mean, {settled}"))
    if summary.coil_energy_J_per_orbit:
        energy = quantity(summary.coil_energy_J_per_orbit, " J")
        figures.append(Figure("Coil energy", energy, f"an orbit, {settled}"))
    if summary.captures:
        note = f"{summary.captures - summary.bad_captures} truly on target"
        figures.append(Figure("Pictures", str(summary.captures), note))
    return figures


def calibration_sections(run: Run, time: TimeAxis) -> list[Section]:
    learnt, truth = run.history.estimates, run.scenario.file.truth
    magnetised = "residual_dipole" in truth.environment.disturbances
    stated_Am2 = run.scenario.spacecraft.body.residual_dipole_Am2
    true_Am2 = np.add(stated_Am2, truth.body.residual_dipole_Am2) * magnetised
    quantities = (
        ("Gyro bias, rad/s", learnt.gyro_bias_rad_s, run.truth.gyro_bias_rad_s),
        ("Magnetometer bias, µT", learnt.field_bias_T / MICRO, truth.magnetometer.bias_uT),
        ("Residual dipole, A m²", learnt.residual_dipole_Am2, true_Am2),
    )
    charts = [
        Chart(
            time,
            title,
            axis_lines(values, "learnt ")
            + axis_lines(np.broadcast_to(true, values.shape), "true ", True),
        )
        for title, values, true in quantities
        if np.isfinite(values).any()
    ]
    text = (
        "What the estimator learns in flight, with no help from the ground. The magnetometer's "
        "true bias is drawn as it was at the start."
    )
    return [Section("Self-calibration", text, charts=charts)] if charts else []


def pointing_sections(run: Run, time: TimeAxis) -> list[Section]:
    errors_deg = pointing_error_deg(run)
    if not np.isfinite(errors_deg).any():
        return []
    charts = [Chart(time, "Error, degrees", [Line("true error", errors_deg)], logarithmic=True)]
    mode, settings = wanted_mode(run), run.scenario.spacecraft.pointing
    if (axis := pointed_axis(run)) is not None:
        pointing = np.where(np.array(run.history.modes) == mode, 1.0, math.nan)
        wanted_rad_s = settings.sun_spin_rad_s if mode == "sun" else settings.camera_spin_rad_s
        lines = [
            Line("true", run.truth.rate_rad_s @ axis * pointing, BLUE),
            Line("wanted", wanted_rad_s * pointing, INK, dashed=True),
        ]
        charts.append(Chart(time, "Spin about the axis, rad/s", lines))
    return [Section("Pointing", _ERRORS[mode], charts=charts)]


def picture_sections(run: Run, time: TimeAxis) -> list[Section]:
    if not (taken := pictures(run)):
        return []
    when = TimeAxis(time.title, time.values[[each.row for each in taken]])
    lines = [
        Line("true", np.array([each.off_nadir_deg for each in taken]), BLUE, dots=True),
        Line(
            "expected", np.array([each.capture.off_nadir_deg for each in taken]), ORANGE, dots=True
        ),
    ]
    times_s, positions_m = run.history.time_unix_s, run.history.position_gcrf_m
    header = ("Time", "Over", "Sun's height", "Off nadir, expected", "Off nadir, true")
    rows = [_row(each, times_s[each.row], positions_m[each.row]) for each in taken[:_MOST_PICTURES]]
    text = "Each capture event, judged by the truth at the moment when the shutter opened."
    if len(rows) < len(taken):
        text += f" The table has the first {len(rows)} of {len(taken)}."
    charts = [Chart(when, "Off nadir, degrees", lines)]
    return [Section("Pictures", text, Table(header, rows), charts)]


def _row(picture: Picture, time_unix_s: float, position_gcrf_m: Vector) -> tuple[str, ...]:
    x, y, z = gcrf_to_itrf(time_unix_s) @ position_gcrf_m
    north_deg, east_deg = np.degrees((math.atan2(z, math.hypot(x, y)), math.atan2(y, x))).tolist()
    return (
        format_utc(time_unix_s // 1),
        f"{abs(north_deg):.0f}° {'NS'[north_deg < 0]}, {abs(east_deg):.0f}° {'EW'[east_deg < 0]}",
        f"{picture.capture.sun_elevation_deg:.0f}°",
        f"{picture.capture.off_nadir_deg:.1f}°",
        f"{picture.off_nadir_deg:.1f}°" + ("" if picture.is_good else ", missed"),
    )
