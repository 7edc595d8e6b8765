"""Closed-loop results. benchmarks/papers.py runs the same cases over many seeds."""

import pytest

from cubesat_adcs.hil.scenario import SHIPPED, load_scenario
from cubesat_adcs.hil.simulation import simulate
from cubesat_adcs.hil.summary import summarise


@pytest.mark.parametrize("name", SHIPPED)
def test_each_shipped_scenario_loads(name):
    assert load_scenario(name).file.description


@pytest.mark.parametrize(("name", "changes"), [("bdot", {}), ("case2", {"duration_s": 300})])
def test_the_papers_case_meets_its_requirement(name, changes):
    summary = summarise(simulate(load_scenario(name, changes)))
    assert summary.requirements
    assert summary.passed, summary.requirements
    assert summary.fault_cycles == {}
