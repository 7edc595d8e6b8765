"""The sections that show the sky: where the axis is, where it has been, and where it may be."""

import math
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from ...core.vectors import Vector, angle_between_rad, angles_between_rad
from ...ground.report import Section, Table
from ...ground.report.charts import (
    AMBER,
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PINK,
    SKY,
    Chart,
    Line,
    TimeAxis,
)
from ...ground.report.page import Drawing, quantity
from ...models.time import format_utc
from ..attitude import Fix
from ..attitude.identification import Identification
from ..attitude.scene import Scene
from ..ecliptic import NORTH, lon_lat_text
from ..scanner_view import band_deg, keep_outs_deg
from ..sky_chart import Marks, SkyChart, Trail, Zone, body_marks, circle
from .summary import MOST_CANDIDATES

Truth: TypeAlias = Callable[[float], Vector]
_MOST_MARKS = 500


def sky_section(scene: Scene, fix: Fix, sun_only: Sequence[Vector]) -> Section:
    scanner, sky, stars = scene.craft.star_scanner, scene.sky, scene.sources[~scene.is_halo]
    layers: list[Zone | Trail | Marks] = [
        Zone(f"Keep-out: {name}", body.direction, 0, limit_deg, colour)
        for (body, limit_deg), name, colour in zip(
            keep_outs_deg(scanner, sky),
            ("Sun", "Earth, Moon", "Earth, Moon"),
            (ORANGE, SKY, SKY),
            strict=True,
        )
    ]
    sizes = np.clip(7 - 1.6 * stars.magnitudes, 2, 10).tolist()
    names = stars.names.tolist()
    layers += [Marks("Stars", stars.directions, names, GREY, size=sizes, shows_labels=False)]
    layers += body_marks(sky)
    text = "Ecliptic longitude and latitude. The scanner's band must stay out of the shaded zones."
    centre = NORTH
    if fix.axis is not None:
        seen = stars[np.isin(stars.names, fix.stars)]
        layers += [
            Zone("Scanned band", fix.axis, *band_deg(scene.craft), GREEN),
            Marks("Identified", seen.directions, seen.names.tolist(), GREEN, "star", 11, False),
            Marks("Spin axis", fix.axis, ["Axis"], BLUE, "cross", 12),
            Marks("Opposite", -fix.axis, [], BLUE, "x-thin-open", 9),
        ]
        centre = fix.axis if scanner.cone_deg < 90 else -fix.axis
        text += " The globe is centred on the band."
    elif not math.isnan(fix.sun_angle_deg):
        layers += [Trail("Axes at this sun angle", circle(sky.sun.direction, fix.sun_angle_deg))]
        layers += [Marks("By the Sun alone", np.array(sun_only), [], BLUE, "cross-open", 12)]
    charts = [SkyChart("hammer", layers), SkyChart("orthographic", layers, centre)]
    return Section("The sky", text, charts=charts)


def history_section(fixes: Sequence[Fix], scene: Scene, truth: Truth | None) -> Section:
    times_s = np.array([fix.time_unix_s for fix in fixes])
    time = TimeAxis.of(times_s - times_s.min(), format_utc(round(times_s.min())))
    axes = np.array([np.full(3, np.nan) if fix.axis is None else fix.axis for fix in fixes])
    statuses = np.array([fix.status for fix in fixes])

    def column(name: str) -> Vector:
        return np.array([getattr(fix, name) for fix in fixes])

    charts: list[Drawing] = []
    if len(known := axes[np.isfinite(axes[:, 0])]):
        from_last_deg = np.degrees(angles_between_rad(axes, known[-1:]))
        kinds = (("fine", BLUE), ("coarse", AMBER), ("predicted", PINK))
        if np.nanmax(from_last_deg) > 1:
            layers: list[Zone | Trail | Marks] = [*body_marks(scene.sky)[1:]]
            layers += [Trail("Track", known[:: 1 + len(known) // 5000], GREY, width=1)]
            for kind, colour in kinds[::-1]:
                some = axes[statuses == kind]
                some = some[:: 1 + len(some) // _MOST_MARKS]
                layers += [Marks(kind.title(), some, [], colour, size=8 if kind == "fine" else 5)]
            layers += [Marks("Last", known[-1], ["Last"], INK, "circle-open", 14)]
            pole = NORTH * math.copysign(1, known[:, 2].mean())
            charts += [SkyChart("hammer", layers), SkyChart("orthographic", layers, pole)]
        lines = [
            Line(kind.title(), np.where(statuses == kind, from_last_deg, np.nan), colour, dots=True)
            for kind, colour in kinds
        ]
        errors = [Line("Expected (1σ)", column("sigma_deg"), INK)]
        if truth is not None:
            true_deg = np.degrees(angles_between_rad(axes, np.array(list(map(truth, times_s)))))
            errors += [Line("True", true_deg, ORANGE, dots=True)]
        charts += [Chart(time, "From the last axis (°)", lines)]
        charts += [Chart(time, "Error of the axis (°)", errors, logarithmic=True)]
    # A chart keeps four digits, too few for the slow change of the whole angle.
    whole_deg = next((round(a) for a in column("sun_angle_deg")[::-1] if not math.isnan(a)), 0)
    from_whole, settings = column("sun_angle_deg") - whole_deg, scene.craft.determination
    limits = [
        Line(f"Limit for {name}", np.full(len(fixes), limit_deg), colour, dashed=True)
        for name, limit_deg, colour in (
            ("fine", settings.fine_nutation_deg, AMBER),
            ("coarse", settings.coarse_nutation_deg, ORANGE),
        )
    ]
    charts += [
        Chart(
            time, f"Sun angle from {whole_deg:g}° (°)", [Line("Sun angle", from_whole, dots=True)]
        ),
        Chart(time, "Nutation (°)", [Line("Nutation", column("nutation_deg"), dots=True), *limits]),
    ]
    return Section("History of the axis", charts=charts)


def candidate_table(found: Identification) -> Table:
    header = ("Candidate", "Axis", "Probability", "Phase error", "Magnitude error", "From prior")
    rows = []
    for rank, each in enumerate(found.candidates[:MOST_CANDIDATES], start=1):
        prior_rad = angle_between_rad(each.axis, found.prior.axis) if found.prior else math.nan
        share = each.probability
        rows.append(
            (
                f"{rank}. {', '.join(each.stars)}",
                lon_lat_text(each.axis),
                "over 99.99%"
                if share > 0.9999
                else "under 0.01%"
                if share < 1e-4
                else f"{share:.2%}",
                f"{each.phase_error_deg:.3f}°",
                f"{each.magnitude_error:.2f}",
                quantity(round(math.degrees(prior_rad), 2), "°", 4),
            )
        )
    return Table(header, rows)


def candidates_section(found: Identification, scene: Scene) -> Section:
    listed, pattern = found.candidates[:MOST_CANDIDATES], found.pattern
    ranks = [str(rank + 1) for rank in range(len(listed))]
    cone = circle(scene.sky.sun.direction, math.degrees(pattern.sun_angle_rad))
    layers: list[Zone | Trail | Marks] = [
        Trail("Axes at this sun angle", cone, AMBER, dashed=True, width=1.3),
        *body_marks(scene.sky)[1:],
        Marks("Candidates", np.array([each.axis for each in listed]), ranks, BLUE),
    ]
    if found.prior:
        layers += [Marks("Prior", found.prior.axis, [], PINK, "circle-open", 16)]
    text = (
        f"From the identification at {format_utc(round(pattern.time_unix_s))}. A candidate needs "
        "99.9% to be sure; what they all lack of 100% is the chance that none is right. "
        "To take another, run again with --choose and its number."
    )
    return Section("Candidates", text, candidate_table(found), [SkyChart("hammer", layers)])
