"""Verdicts, intervals and explanations, on outcomes that are made up."""

import numpy as np
import pytest
from scipy import stats

from cubesat_adcs.core.errors import InputError
from cubesat_adcs.hil.campaign.explanation import explain
from cubesat_adcs.hil.campaign.judging import judge, requirements_of
from cubesat_adcs.hil.campaign.outcome import Outcome
from cubesat_adcs.hil.campaign.page import campaign_page
from cubesat_adcs.hil.campaign.running import Campaign
from cubesat_adcs.hil.campaign.statistics import mean_interval, median_interval, share_interval
from cubesat_adcs.hil.scenario import load_scenario

CRASH = object()


def campaign(errors_deg, *require, single=None):
    require = [{"figure": "mean_error_deg"} | each for each in require]
    scenario = load_scenario("case1", {"campaign": {"require": require}, "require": single or {}})
    scenario.file.compare.clear()
    outcomes = [
        Outcome(seed=seed, fingerprint="", crash="<script>boom")
        if value is CRASH
        else Outcome(seed=seed, fingerprint="", figures={"mean_error_deg": value} if value else {})
        for seed, value in enumerate(errors_deg)
    ]
    return Campaign(scenario, outcomes, [{"orbit.altitude_km": each.seed} for each in outcomes])


@pytest.mark.parametrize(
    ("errors_deg", "requirement", "value", "met"),
    [
        ([1, 1, 7], {"over_runs": "mean", "at_most": 3}, 3, True),
        ([1, 1, 10], {"over_runs": "mean", "at_most": 3}, 4, False),
        ([1, 1, 10], {"over_runs": "median", "at_most": 3}, 1, True),
        ([1, 1, None], {"over_runs": "mean", "at_most": 3}, None, False),
        ([1, 2, None], {"over_runs": "median", "at_most": 3}, 2, True),
        ([1, 2, None], {"over_runs": "median", "at_least": 1.5}, 1, False),
        ([0.5, 0.7], {"over_runs": "mean", "at_least": 0.7, "at_most": 1.5}, 0.6, False),
        ([1] * 19 + [9], {"in_share": 0.95, "at_most": 5}, 0.95, True),
        ([1] * 18 + [9], {"in_share": 0.95, "at_most": 5}, 18 / 19, False),
        ([1] * 19 + [None], {"at_most": 5}, 0.95, False),
    ],
)
def test_a_requirement_over_runs(errors_deg, requirement, value, met):
    summary = judge(campaign(errors_deg, requirement))
    assert summary.requirements[0].value == pytest.approx(value)
    assert summary.passed == summary.requirements[0].met == met


def test_a_missed_aim_fails_nothing():
    summary = judge(campaign([3, 4], {"at_most": 2, "aim": True}))
    assert summary.passed
    assert not summary.requirements[0].met


def test_a_single_runs_limit_binds_every_run_unless_given_a_share():
    single, errors_deg = {"mean_error_deg": 5}, [1, 1, 9, 1]
    assert not judge(
        campaign(errors_deg, {"over_runs": "median", "at_most": 2}, single=single)
    ).passed
    summary = judge(campaign(errors_deg, {"in_share": 0.75, "at_most": 5}, single=single))
    assert summary.passed
    assert summary.failed_seeds == [summary.worst_seed] == [2]


def test_a_crash_is_the_worst_run_and_fails_the_campaign_and_stays_text():
    flown = campaign([1, CRASH, 99, 1], {"in_share": 0.5, "at_most": 5})
    summary = judge(flown)
    assert summary.requirements[0].met
    assert (summary.passed, summary.worst_seed, summary.failed_seeds) == (False, 1, [1, 2])
    html = campaign_page(flown, summary, "adcs sim").html()
    assert "&lt;script&gt;boom" in html
    assert "<script>boom" not in html


def test_with_no_failure_the_worst_quarter_is_explained():
    summary = judge(campaign(np.linspace(1, 2, 40), {"at_most": 5}))
    assert (summary.explained, summary.worst_seed) == ("worst quarter", 39)
    assert summary.explanations[0].condition == "above 29.5"


def test_a_fault_that_was_never_raised_counts_as_zero():
    assert judge(campaign([1], {"figure": "fault_cycles.time", "at_most": 0})).passed


def test_a_misspelt_figure_is_refused():
    with pytest.raises(InputError, match=r"campaign.require\[0\].*did you mean 'final_rate_rad_s'"):
        requirements_of(campaign([1], {"figure": "final_rate", "at_most": 1}).scenario)
    with pytest.raises(InputError, match=r"fault_cycles\.time"):
        requirements_of(campaign([1], {"figure": "fault_cycles.tim", "at_most": 1}).scenario)


def test_the_intervals_are_scipys():
    for count in (0, 7, 20):
        expected = stats.binomtest(count, 20).proportion_ci()
        assert share_interval(count, 20) == pytest.approx(tuple(expected))
    values = np.random.default_rng(0).exponential(size=30)
    assert mean_interval(values) == pytest.approx(
        stats.ttest_1samp(values, 0).confidence_interval()
    )
    assert median_interval(values) == tuple(stats.quantile_test(values).confidence_interval())
    assert median_interval(values[:5]) is None


def drawn_runs(random, count=60):
    return [
        {
            "rate": random.normal(0, 0.1, 3).tolist(),
            "altitude": random.uniform(400, 700),
            "kind": ["cosine", "ideal", "s6560"][run % 3],
            "fixed": 1.0,
        }
        for run in range(count)
    ]


@pytest.mark.parametrize(
    ("is_bad", "drawn", "condition"),
    [
        (lambda run: np.linalg.norm(run["rate"]) > 0.2, "size of rate", "above 0."),
        (lambda run: run["altitude"] < 460, "altitude", "below 4"),
        (lambda run: run["kind"] == "ideal", "kind = ideal", "drawn"),
    ],
)
def test_a_planted_cause_is_found(is_bad, drawn, condition):
    runs = drawn_runs(np.random.default_rng(0))
    best = explain(runs, np.array([is_bad(run) for run in runs]))[0]
    assert best.drawn == drawn
    assert best.condition.startswith(condition)
    assert (best.bad_inside, best.bad_outside, best.chance) == (best.runs_inside, 0, 0.001)


def test_failures_at_random_are_seldom_blamed_on_a_value():
    random = np.random.default_rng(0)
    chances = [explain(drawn_runs(random), random.random(60) < 0.3)[0].chance for _ in range(20)]
    assert sum(each <= 0.05 for each in chances) <= 3
