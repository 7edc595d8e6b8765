"""The page of a determination, in the views of the paper's seven screens."""

import math
from dataclasses import replace

from ...core.vectors import Vector, angle_between_rad
from ...ground.report import Figure, Page, Section, Table, Verdict
from ...ground.report.page import quantity
from ...models.sun import ASTRONOMICAL_UNIT_M
from ...models.time import format_utc
from ..attitude import Determiner, Fix
from ..attitude.biases import Biases
from ..attitude.readings import Expectation
from ..ecliptic import lon_lat_text, to_gcrf
from ..scanner_view import blinding_body
from ..sky import sky_at
from .scanner_charts import Predicted, PulseTrain, ScannedBand
from .sky_sections import Truth, candidates_section, history_section, sky_section
from .summary import last_determined

_LOOSE_DEG = 0.1


def attitude_page(
    determiner: Determiner, biases: Biases | None, source: str, truth: Truth | None = None
) -> Page:
    """`truth` gives the true axis at a time, where that is known."""
    fix, found = determiner.result, determiner.identification
    sections = [_bias_section(biases)] if biases else []
    if determiner.pattern is not None:
        scene, slope = determiner.scenes.at(fix.time_unix_s), determiner.trend.slope()
        scene = replace(scene, craft=(biases and biases.calibrated) or scene.craft)
        text = (
            "The last spins; taller is brighter. A pulse is steady if three of five spins have it. "
            "Each star gives two, from slits A and B."
        )
        train = PulseTrain(determiner.pattern, _predicted(determiner))
        sections += [Section("Pulse train", text, charts=[train])]
        if fix.axis is not None:
            band = ScannedBand(scene, fix.axis, fix.stars)
            text = "The listed stars in and near the field, with their magnitudes."
            sections += [Section("Scanned band", text, charts=[band])]
        sections += [sky_section(scene, fix, slope.axes() if slope else ())]
        sections += [history_section(determiner.fixes, scene, truth)] if determiner.fixes else []
    if found and found.candidates:
        sections += [candidates_section(found, determiner.scenes.at(found.pattern.time_unix_s))]
    when = "" if math.isnan(fix.time_unix_s) else f" · {_time(fix)} on board"
    subtitle = f"{source} · {determiner.spins:,} spins{when}"
    title = f"Spin axis of {determiner.craft.name}"
    return Page(title, subtitle, _verdict(determiner, biases), _figures(determiner), sections)


def headline(fix: Fix) -> str:
    if fix.axis is None:
        return f"Cannot determine the axis: {fix.reason}."
    kind = "Predicted axis" if fix.status == "predicted" else f"{fix.status.title()} attitude: axis"
    stars = f", from {', '.join(fix.stars)}" if fix.stars else ""
    return f"{kind} at {lon_lat_text(fix.axis, 3)} ± {quantity(fix.sigma_deg, '°', 2)}{stars}."


def _verdict(determiner: Determiner, biases: Biases | None) -> Verdict:
    fix, last, slope = determiner.result, last_determined(determiner), determiner.trend.slope()
    details = []
    if fix.axis is not None and fix.reason:
        details += [f"There is no fine attitude: {fix.reason}."]
    if fix.is_chosen:
        details += ["The stars are the operator's choice, not a sure identification."]
    elif len(fix.stars) == 1 and not determiner.options.estimates_biases:
        details += ["One star cannot show that the craft file's tilt and alignments are right."]
    if fix.status == "fine" and fix.sigma_deg > _LOOSE_DEG:
        details += ["The stars at hand and the craft file's doubts fix the axis only loosely."]
    if last and last is not fix and last.axis is not None:
        details += [f"It was last determined at {_time(last)}: {lon_lat_text(last.axis, 3)}."]
    if (final := determiner.fixes[-1:]) and final[0] is not fix:
        details += [f"That was at {_time(fix)}; since then {final[0].reason}."]
    if not fix.is_determined and slope and (axes := slope.axes()):
        details += [f"The Sun alone allows {' or '.join(lon_lat_text(a, 1) for a in axes)}."]
    if determiner.options.estimates_biases and not biases:
        details += ["The biases need a fine attitude, which no part of the log gave."]
    details += [biases.advice] if biases and biases.advice else []
    if not fix.is_determined:
        return Verdict("mixed" if fix.status == "predicted" else "bad", headline(fix), details)
    is_good = fix.status == "fine" and not fix.is_chosen and fix.sigma_deg <= _LOOSE_DEG
    return Verdict("good" if is_good else "mixed", headline(fix), details)


def _figures(determiner: Determiner) -> list[Figure]:
    fix, pattern = determiner.result, determiner.pattern
    if pattern is None:
        return []
    sky = sky_at(determiner.craft.orbit, fix.time_unix_s)
    heads = " and ".join(sorted({spin.sun.head for spin in pattern.spins if spin.sun})) or "none"
    sun_note = f"head {heads}; {sky.sun.distance_m / ASTRONOMICAL_UNIT_M:.3f} au away"
    earth_note = f"{sky.earth.distance_m / 1e3:,.0f} km; light takes {sky.earth.light_time_s:.1f} s"
    figures, earth_deg = [], None
    if fix.axis is not None:
        earth_deg = math.degrees(angle_between_rad(fix.axis, sky.earth.direction))
        equatorial = lon_lat_text(to_gcrf(fix.axis), 3)
        figures += [Figure("Axis in RA, Dec", equatorial, "J2000; all else is ecliptic")]
    threshold = f"threshold at magnitude {pattern.threshold_magnitude:g}"
    if fix.axis is not None and (
        body := blinding_body(determiner.craft.star_scanner, sky, fix.axis)
    ):
        threshold += f"; band in the {body.name}'s keep-out"
    return [
        *figures,
        Figure("Spin period", quantity(fix.period_s, " s", 5), quantity(60 / fix.period_s, " rpm")),
        Figure("Sun angle", quantity(fix.sun_angle_deg, "°", 5), sun_note),
        Figure("Earth angle", quantity(earth_deg, "°", 4), earth_note),
        Figure("Nutation", quantity(fix.nutation_deg, "°", 2)),
        Figure("Steady pulses", str(len(pattern.steady)), threshold),
    ]


def bias_table(biases: Biases) -> Table:
    rows = [
        (
            bias.label,
            "cannot be given" if bias.value_deg is None else f"{bias.value_deg:z.3f}°",
            "—" if bias.value_deg is None else f"{bias.sigma_deg:.3f}°",
            f"{bias.filed_deg:z.3f}°",
        )
        for bias in biases.tilt + biases.combinations
    ]
    return Table(("Angle", "Found", "1σ", "By the craft file"), rows)


def _bias_section(biases: Biases) -> Section:
    text = (
        f"From {', '.join(biases.stars)}. The readings give only the four combinations, and the "
        "tilt follows from them and the file's misalignments. A combination that is far from the "
        "file's, which is taken with the tilt as found, shows a sensor that has moved."
    )
    return Section("Tilt and misalignments", text, bias_table(biases))


def _predicted(determiner: Determiner) -> list[Predicted]:
    """By the stars being tracked or, failing those, by the best candidate for these pulses."""
    tracker, found = determiner.tracker, determiner.identification
    if tracker and determiner.result.status == "fine":
        return _pulses_in_field(tracker.expectation, tracker.belief.values)
    if found and found.candidates and determiner.result.status in ("coarse", "ambiguous"):
        match = found.candidates[0].match
        return _pulses_in_field(match.measurement.expectation, match.belief.values)
    return []


def _pulses_in_field(expectation: Expectation, values: Vector) -> list[Predicted]:
    scene, phases_rad = expectation.scene, expectation.at(values) % math.tau
    magnitudes = scene.sources.magnitudes + scene.sources.fading / 2
    return [
        Predicted(phases_rad[i], magnitudes[row], f"{scene.sources.names[row]} {'BA'[i % 2]}")
        for i, row in enumerate(expectation.source_of.tolist())
        if i and expectation.past_edge_rad[i] < 0 and not scene.is_halo[row]
    ]


def _time(fix: Fix) -> str:
    return format_utc(round(fix.time_unix_s))
