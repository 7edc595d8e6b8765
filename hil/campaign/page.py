"""The report of a campaign."""

from collections import defaultdict

import numpy as np

from ...core.vectors import Matrix, Vector
from ...ground.report import Figure, Page, Section, Table, Verdict
from ...ground.report.charts import BLUE, ORANGE, Chart, Line, Scatter, TimeAxis
from ...ground.report.page import quantity
from .explanation import as_text, drawn_columns
from .judging import DEFAULT_FIGURE, CampaignSummary, Finding
from .outcome import TRACE_POINTS
from .running import Campaign
from .statistics import Interval

_TRACES = {
    "pointing_error_deg": "Pointing error, degrees",
    "error_deg": "Attitude error, degrees",
    "rate_rad_s": "True rate, rad/s",
}
_CONVINCING_CHANCE = 0.05
_MOST_LISTED = 12


def campaign_page(campaign: Campaign, summary: CampaignSummary, repeat_command: str) -> Page:
    last_seed = summary.first_seed + summary.runs - 1
    flown = f"Simulated, with seeds {summary.first_seed} to {last_seed}."
    sections = [
        *_requirements(summary),
        *_crashes(campaign),
        _worst_run(campaign, summary, repeat_command),
        *_explanations(campaign, summary),
        *_bands(campaign, summary),
        *_percentiles(campaign),
    ]
    subtitle = f"{campaign.scenario.file.description} {flown}".strip()
    return Page(
        f"Campaign {summary.scenario}", subtitle, _verdict(summary), _figures(summary), sections
    )


def explanation_line(summary: CampaignSummary) -> str | None:
    if not summary.explanations:
        return None
    best = summary.explanations[0]
    if best.chance > _CONVINCING_CHANCE:
        return f"No drawn value explains the {summary.explained} better than chance would."
    return (
        f"What best explains the {summary.explained}: {best.drawn} {best.condition} "
        f"({best.bad_inside} of those {best.runs_inside} runs, "
        f"against {best.bad_outside} of the other {best.runs_outside})."
    )


def _verdict(summary: CampaignSummary) -> Verdict:
    details = [
        f"{_word(each)}: {each.requirement.wording}; found {_value(each, each.value)}; "
        f"the worst run, seed {each.worst_seed}, gave "
        + ("no figure" if each.worst_value is None else quantity(each.worst_value))
        for each in summary.requirements
    ]
    binding = [each for each in summary.requirements if not each.requirement.aim]
    faults = []
    if missed := sum(not each.met for each in binding):
        faults.append(f"{missed} of {len(binding)} requirements missed")
    if summary.crashed_seeds:
        faults.append(f"{len(summary.crashed_seeds)} of {summary.runs} runs crashed")
    if faults:
        return Verdict("bad", f"Failed: {', and '.join(faults)}.", details)
    if not binding:
        return Verdict(
            "mixed", "The runs are complete. The scenario states no requirement.", details
        )
    return Verdict("good", "Passed: every requirement is met.", details)


def _figures(summary: CampaignSummary) -> list[Figure]:
    good, (low, high) = summary.runs - len(summary.failed_seeds), summary.pass_rate_interval
    run_by_run = any(not each.requirement.over_runs for each in summary.requirements)
    return [
        Figure(
            "Runs that passed" if run_by_run else "Runs that finished",
            f"{good:,} of {summary.runs:,}",
            f"{_percent(low)} to {_percent(high)}, with 95% confidence",
        ),
        Figure("Runs that crashed", f"{len(summary.crashed_seeds):,}"),
        Figure("Worst run", f"seed {summary.worst_seed}"),
    ]


def _requirements(summary: CampaignSummary) -> list[Section]:
    header = ("Requirement", "Verdict", "Found", "95% confidence", "Runs within the bounds")
    rows = [
        (
            each.requirement.wording,
            _word(each),
            _value(each, each.value),
            _interval(each, each.interval),
            f"{each.runs_within:,} of {summary.runs:,}",
        )
        for each in summary.requirements
    ]
    text = (
        "The verdict goes by what was found. Where the confidence interval reaches past the bound, "
        "other seeds could turn it."
    )
    return [Section("Requirements", text, Table(header, rows))] if rows else []


def _crashes(campaign: Campaign) -> list[Section]:
    seeds = defaultdict(list)
    for each in campaign.outcomes:
        if each.crash:
            seeds[each.crash].append(each.seed)
    rows = [(crash, f"{len(all_):,}", str(all_[0])) for crash, all_ in seeds.items()]
    table = Table(("Cause", "Runs", "First seed"), rows[:_MOST_LISTED])
    return [Section("Crashes", "runs.csv lists them all.", table)] if rows else []


def _worst_run(campaign: Campaign, summary: CampaignSummary, command: str) -> Section:
    drawn = campaign.drawn[summary.worst_seed - summary.first_seed]
    rows = [(key, _short(value)) for key, value in drawn.items()]
    text = "This command repeats it, with its telemetry and a report of its own."
    table = Table(("Drawn", "Value"), rows) if rows else None
    return Section(f"The worst run: seed {summary.worst_seed}", text, table, command=command)


def _explanations(campaign: Campaign, summary: CampaignSummary) -> list[Section]:
    if (line := explanation_line(summary)) is None:
        return []
    rows = [
        (
            f"{each.drawn} {each.condition}",
            f"{each.bad_inside:,} of {each.runs_inside:,}",
            f"{each.bad_outside:,} of {each.runs_outside:,}",
            f"{each.chance:.2g}",
        )
        for each in summary.explanations
    ]
    header = ("Condition", f"{summary.explained.capitalize()} with it", "Without it", "By chance")
    ordered = sorted(
        summary.requirements,
        key=lambda each: (each.requirement.aim, bool(each.requirement.over_runs), each.runs_within),
    )
    figure = ordered[0].requirement.figure if ordered else DEFAULT_FIGURE
    values, best = _column(campaign, figure), summary.explanations[0].drawn
    failed = np.isin([each.seed for each in campaign.outcomes], summary.failed_seeds)
    dots = [
        Line("run", np.where(failed, np.nan, values), BLUE),
        Line("failed run", np.where(failed, values, np.nan), ORANGE),
    ]
    chart = Scatter(best, 1.0 * drawn_columns(campaign.drawn)[best], figure, dots)
    text = f"{line} The last column is how often some value would do as well if none mattered."
    return [Section("What the drawn values explain", text, Table(header, rows), [chart])]


def _bands(campaign: Campaign, summary: CampaignSummary) -> list[Section]:
    flown = [each for each in campaign.outcomes if each.traces]
    if not flown:
        return []
    duration_s = float(np.nanmedian(_column(campaign, "duration_s")))
    time = TimeAxis.of((np.arange(TRACE_POINTS) + 0.5) * duration_s / TRACE_POINTS, "the start")
    charts = []
    for name, title in _TRACES.items():
        traces = np.array([each.traces[name] for each in flown], dtype=float)
        if np.isfinite(traces).any():
            lines = _band_lines(traces) + [
                Line("the worst run", trace, ORANGE)
                for each, trace in zip(flown, traces, strict=True)
                if each.seed == summary.worst_seed
            ]
            charts.append(Chart(time, title, lines, logarithmic=True))
    text = f"Across the runs, each averaged over {TRACE_POINTS} equal parts of its length."
    return [Section("Percentile bands", text, charts=charts)]


def _band_lines(traces: Matrix) -> list[Line]:
    known = np.isfinite(traces).any(axis=0)
    levels = np.full((5, TRACE_POINTS), np.nan)
    levels[:, known] = np.nanpercentile(traces[:, known], (5, 25, 50, 75, 95), axis=0)
    return [
        Line("5 to 95%", levels[4], down_to=levels[0]),
        Line("25 to 75%", levels[3], down_to=levels[1]),
        Line("median", levels[2]),
    ]


def _percentiles(campaign: Campaign) -> list[Section]:
    rows = []
    for name in dict.fromkeys(name for each in campaign.outcomes for name in each.figures):
        if name.startswith("estimators.") and not campaign.scenario.file.compare:
            continue
        values = _column(campaign, name)
        known = values[np.isfinite(values)]
        spread = (known.mean(), *np.percentile(known, (0, 5, 50, 95, 100)))
        rows.append((name, f"{len(known):,}", *map(quantity, spread)))
    header = ("Figure", "Runs", "Mean", "Least", "5%", "Median", "95%", "Greatest")
    text = "Over the runs that gave each. A requirement may name any of these."
    return [Section("All figures", text, Table(header, rows))] if rows else []


def _column(campaign: Campaign, figure: str) -> Vector:
    return np.array([each.figure(figure) for each in campaign.outcomes], dtype=float)


def _word(finding: Finding) -> str:
    if finding.requirement.aim:
        return "Aim reached" if finding.met else "Aim not reached"
    return "Met" if finding.met else "MISSED"


def _value(finding: Finding, value: float | None) -> str:
    if value is None:
        return "none"
    return quantity(value) if finding.requirement.over_runs else _percent(value)


def _interval(finding: Finding, interval: Interval | None) -> str:
    return "—" if interval is None else " to ".join(_value(finding, each) for each in interval)


def _percent(share: float) -> str:
    return f"{100 * share:.{3 if share < 0.999 else 5}g}%"


def _short(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_short, value))}]"
    return f"{value:.4g}" if isinstance(value, float) else as_text(value)
