"""A campaign against its scenario's requirements."""

import math
from collections.abc import Sequence
from typing import Literal

import msgspec
import numpy as np

from ...core.errors import InputError, quoted, suggestion
from ..scenario import Scenario
from .explanation import Explanation, explain
from .figures import figure_names
from .outcome import Outcome
from .running import Campaign
from .settings import Requirement
from .statistics import Interval, mean_interval, median_interval, share_interval

DEFAULT_FIGURE = "mean_error_deg"


class Finding(msgspec.Struct, frozen=True, kw_only=True):
    requirement: Requirement
    met: bool
    value: float | None
    """The mean, the median, or the share of runs within the bounds."""
    interval: Interval | None
    runs_within: int
    worst_seed: int
    worst_value: float | None


class CampaignSummary(msgspec.Struct, frozen=True, kw_only=True):
    format_version: Literal[1] = 1
    scenario: str
    passed: bool
    runs: int
    first_seed: int
    failed_seeds: list[int]
    """The runs that crashed, or missed a bound that applies run by run."""
    crashed_seeds: list[int]
    pass_rate_interval: Interval
    requirements: list[Finding]
    worst_seed: int
    explained: Literal["failed runs", "worst quarter"]
    explanations: list[Explanation]


def requirements_of(scenario: Scenario) -> list[Requirement]:
    """A single run's limits must hold in every run, unless the campaign gives them a share."""
    file, known = scenario.file, figure_names(scenario)
    for index, each in enumerate(file.campaign.require):
        if each.figure not in known:
            place = f"{scenario.source}: campaign.require[{index}]"
            cure = suggestion(each.figure, known)
            if len(cure) > 200:
                cure = suggestion(each.figure, (name for name in known if "." not in name))
            raise InputError(f"{place}: there is no figure {quoted(each.figure)}; {cure}")
    limits: dict[str, float] = {str(name): limit for name, limit in file.require.items()}
    for estimator, own in file.compare.items():
        limits |= {f"estimators.{estimator}.{name}": limit for name, limit in own.items()}
    shared = {each.figure for each in file.campaign.require if each.in_share and not each.aim}
    single = [
        Requirement(figure=n, at_most=limit) for n, limit in limits.items() if n not in shared
    ]
    return [*file.campaign.require, *single]


def judge(campaign: Campaign) -> CampaignSummary:
    outcomes, requirements = campaign.outcomes, requirements_of(campaign.scenario)
    findings = [_finding(each, outcomes) for each in requirements]
    binding = [each for each in requirements if not each.aim]
    failed = np.array([_failed(each, binding) for each in outcomes])
    crashed = [each.seed for each in outcomes if each.crash]
    measures = binding or requirements or [Requirement(figure=DEFAULT_FIGURE, at_most=1)]
    badness = [_badness(each, measures, bad) for each, bad in zip(outcomes, failed, strict=True)]
    quartile = sorted(badness)[-1 - len(badness) // 4]
    worst_quarter = np.array([each > quartile for each in badness])
    some_failed = 0 < failed.sum() < len(outcomes)
    return CampaignSummary(
        scenario=campaign.scenario.name,
        passed=not crashed and all(each.met or each.requirement.aim for each in findings),
        runs=len(outcomes),
        first_seed=outcomes[0].seed,
        failed_seeds=[each.seed for each, bad in zip(outcomes, failed, strict=True) if bad],
        crashed_seeds=crashed,
        pass_rate_interval=share_interval(int((~failed).sum()), len(outcomes)),
        requirements=findings,
        worst_seed=outcomes[badness.index(max(badness))].seed,
        explained="failed runs" if some_failed else "worst quarter",
        explanations=explain(campaign.drawn, failed if some_failed else worst_quarter),
    )


def _failed(outcome: Outcome, requirements: Sequence[Requirement]) -> bool:
    return outcome.crash is not None or not all(
        each.allows(outcome.figure(each.figure)) for each in requirements if not each.over_runs
    )


def _badness(outcome: Outcome, measures: Sequence[Requirement], failed: bool) -> tuple[float, ...]:
    """A key to sort by: a crash is worst, then a failure, then the furthest past any bound."""
    excesses = sorted((_excess(each, outcome) for each in measures), reverse=True)
    return outcome.crash is not None, failed, *excesses


def _excess(requirement: Requirement, outcome: Outcome) -> float:
    """How far past its bound a run is, as a share of the bound. Negative within it."""
    if (value := outcome.figure(requirement.figure)) is None:
        return math.inf
    bounds = ((1, requirement.at_most), (-1, requirement.at_least))
    return max(sign * (value - at) / (abs(at) or 1) for sign, at in bounds if at is not None)


def _finding(requirement: Requirement, outcomes: Sequence[Outcome]) -> Finding:
    figures = [each.figure(requirement.figure) for each in outcomes]
    within = sum(map(requirement.allows, figures))
    value: float | None
    interval: Interval | None
    if requirement.over_runs is None:
        value, interval = within / len(figures), share_interval(within, len(figures))
        met = value >= (requirement.in_share or 1.0) - 1e-12
    else:
        value, interval = _over_runs(requirement, figures)
        met = requirement.allows(value)
    worst = max(outcomes, key=lambda each: _excess(requirement, each))
    return Finding(
        requirement=requirement,
        met=met,
        value=value,
        interval=interval,
        runs_within=within,
        worst_seed=worst.seed,
        worst_value=worst.figure(requirement.figure),
    )


def _over_runs(
    requirement: Requirement, figures: Sequence[float | None]
) -> tuple[float | None, Interval | None]:
    """A run that gives no figure counts as infinitely bad, never as absent."""
    unknown = -math.inf if requirement.at_most is None else math.inf
    values = np.array([unknown if each is None else each for each in figures], dtype=float)
    is_mean = requirement.over_runs == "mean"
    if not math.isfinite(value := float(values.mean() if is_mean else np.median(values))):
        return None, None
    interval = mean_interval(values) if is_mean else median_interval(values)
    return value, interval if interval and np.isfinite(interval).all() else None
