"""The report of a simulated run."""

import numpy as np

from ..core.vectors import Vector
from ..ground.report import Figure, Page, Section, Table, Verdict
from ..ground.report.attitude_view import AttitudeView
from ..ground.report.charts import BLUE, INK, ORANGE, PALETTE, Chart, Line, TimeAxis, axis_lines
from ..ground.report.history_sections import dipole_sections, event_sections
from ..ground.report.page import quantity
from ..models.time import format_utc
from .pointing_sections import (
    calibration_sections,
    picture_sections,
    pointing_figures,
    pointing_sections,
)
from .simulation import Run
from .summary import DETUMBLED_RAD_S, FINAL_SPAN_S, Summary

_BOUND_SIGMAS = 3


def run_page(run: Run, summary: Summary) -> Page:
    history = run.history
    elapsed_s = history.time_unix_s - history.time_unix_s[0]
    time = TimeAxis.of(elapsed_s, format_utc(history.time_unix_s[0] // 1), history.sunlit_fraction)
    view = AttitudeView(elapsed_s, history, run.truth, run.scenario.file.truth.body.size_m)
    sections = [
        _rates(run, time),
        _knowledge(run, summary, time),
        *calibration_sections(run, time),
        *pointing_sections(run, time),
        *picture_sections(run, time),
        *dipole_sections(time, history),
        _estimators(run, summary, time),
        Section(
            "The satellite",
            "The solid body is the truth and the orange outline is the estimate, seen from among "
            "the stars. Drag to look around.",
            view=view,
        ),
        *event_sections(elapsed_s, history),
    ]
    subtitle = f"{run.scenario.file.description} Simulated, with seed {summary.seed}.".strip()
    return Page(
        f"Scenario {summary.scenario}", subtitle, verdict(summary), key_figures(summary), sections
    )


def verdict(summary: Summary) -> Verdict:
    details = [
        f"{'Met' if check.passed else 'MISSED'}: {check.name} is {quantity(check.value)}, "
        f"where at most {check.limit:g} is required"
        for check in summary.requirements
    ]
    if not details:
        return Verdict("mixed", "The run is complete. Its scenario states no requirement.")
    if summary.passed:
        return Verdict("good", "Passed: every requirement is met.", details)
    missed = sum(not check.passed for check in summary.requirements)
    return Verdict("bad", f"Failed: {missed} of {len(details)} requirements missed.", details)


def key_figures(summary: Summary) -> list[Figure]:
    accuracy = summary.estimators[summary.estimator]
    settled = f"from {summary.settled_from_s / 60:.0f} min"
    figures = [
        Figure(
            "Attitude error",
            quantity(accuracy.mean_error_deg, "°"),
            f"mean of {summary.estimator}, {settled}",
        ),
        Figure(
            "With the Sun in view",
            quantity(accuracy.sun_seen_mean_error_deg, "°"),
            "mean attitude error",
        ),
        Figure(
            "Final rate",
            quantity(summary.final_rate_rad_s, " rad/s", 2),
            f"last {FINAL_SPAN_S / 60:.0f} min; {summary.initial_rate_rad_s:.2g} at the start",
        ),
    ]
    if summary.detumble_time_s:
        note = f"to stay under {DETUMBLED_RAD_S} rad/s"
        figures.append(Figure("Detumbled in", f"{summary.detumble_time_s / 60:.0f} min", note))
    return figures + pointing_figures(summary, settled)


def _knowledge(run: Run, summary: Summary, time: TimeAxis) -> Section:
    track = run.history.estimates
    lines = [
        Line("true error", track.error_deg(run.truth), BLUE),
        Line(
            f"claimed bound, {_BOUND_SIGMAS} σ",
            np.minimum(_BOUND_SIGMAS * track.sigma_deg, 180),
            ORANGE,
        ),
    ]
    return Section(
        "Attitude error",
        f"The whole angle between the estimate of {summary.estimator} and the truth, which should "
        "stay under the bound that the estimator claims.",
        charts=[Chart(time, "Error, degrees", lines, logarithmic=True)],
    )


def _rates(run: Run, time: TimeAxis) -> Section:
    rates_rad_s = run.truth.rate_rad_s
    speed = Line("magnitude", np.linalg.norm(rates_rad_s, axis=1), INK)
    charts = [Chart(time, "True rate, rad/s", [*axis_lines(rates_rad_s), speed])]
    if speed.values[-1] < speed.values[0] / 10:
        charts.append(Chart(time, "Its magnitude, rad/s", [speed], logarithmic=True))
    return Section("Rates", "Inertial, in body axes.", charts=charts)


def _estimators(run: Run, summary: Summary, time: TimeAxis) -> Section:
    header = ("Estimator", "Mean error", "Sun in view", "Worst", "Has an estimate", "Error ÷ claim")
    rows = [
        (
            name,
            quantity(each.mean_error_deg, "°"),
            quantity(each.sun_seen_mean_error_deg, "°"),
            quantity(each.max_error_deg, "°"),
            f"{each.availability:.0%}",
            quantity(each.error_over_sigma, digits=2),
        )
        for name, each in summary.estimators.items()
    ]
    lines = [
        Line(name, _minute_means(track.error_deg(run.truth), run), PALETTE[i % len(PALETTE)], i > 0)
        for i, (name, track) in enumerate(run.tracks.items())
    ]
    return Section(
        "The estimators side by side",
        f"All get the same readings; only {summary.estimator} is in the loop. The table starts at "
        f"{summary.settled_from_s / 60:.0f} min. An honest error ÷ claim is near 1.",
        Table(header, rows),
        [Chart(time, "Error, mean of each minute, degrees", lines, logarithmic=True)]
        * (len(lines) > 1),
    )


def _minute_means(values: Vector, run: Run) -> Vector:
    """A moving mean, so that several noisy lines can be told apart."""
    window = np.ones(min(len(values), max(1, round(60 / run.scenario.spacecraft.cycle.period_s))))
    known = np.isfinite(values)
    sums, counts = (np.convolve(each, window, "same") for each in (np.nan_to_num(values), known))
    return np.where(known, sums / np.maximum(counts, 1), np.nan)
