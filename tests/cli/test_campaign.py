"""`adcs campaign` with real worker processes, here and behind a Dask scheduler on loopback."""

import csv
import json
import os
import shlex
import socket
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest

from cubesat_adcs.hil.campaign import cluster, outcome, running
from cubesat_adcs.hil.campaign.local import fly_locally
from cubesat_adcs.hil.campaign.running import run_campaign
from cubesat_adcs.hil.scenario import load_scenario

SCENARIO = """
duration_s = 60
spacecraft = { modes.mode = "observe", algorithms.estimator = "triad" }
[draw]
start.rate_rad_s = { any_direction = [0.05, 0.15] }
orbit.inclination_deg = { in_turn = [98, 52] }
[campaign]
runs = 6
require = [{ figure = "initial_rate_rad_s", at_most = 0.2 }]
"""


@pytest.fixture
def scenario(tmp_path):
    outcome.code_fingerprint.cache_clear()
    (path := tmp_path / "my scenario.toml").write_text(SCENARIO)
    return path


@pytest.fixture
def in_process(monkeypatch):
    """Flies here, which is quicker than starting workers, and lists the seeds flown."""
    flown = []

    def fly_here(scenarios, workers):
        for each in scenarios:
            flown.append(each.file.seed)
            yield outcome.fly(each)

    monkeypatch.setattr(running, "fly_locally", fly_here)
    return flown


def test_the_results_are_the_same_for_any_number_of_workers(adcs, scenario, tmp_path):
    for workers in (1, 2):
        result = adcs("campaign", scenario, "--workers", workers, "--out", tmp_path / str(workers))
        assert result.status == 0
    for name in ("runs.csv", "summary.json"):
        assert (tmp_path / "1" / name).read_bytes() == (tmp_path / "2" / name).read_bytes()
    rows = list(csv.DictReader((tmp_path / "1" / "runs.csv").read_text().splitlines()))
    assert [row["orbit.inclination_deg"] for row in rows] == ["98", "52"] * 3


def test_a_missed_requirement_gives_status_one_and_a_command_that_repeats_the_worst_run(
    adcs, scenario, tmp_path, in_process
):
    scenario.write_text(SCENARIO.replace("at_most = 0.2", "at_most = 0.06"))
    result = adcs("campaign", scenario, "--estimator", "quest", "--out", tmp_path)
    assert result.status == 1
    worst = json.loads((tmp_path / "summary.json").read_text())["worst_seed"]
    stored = json.loads((tmp_path / "runs" / f"{worst}.json").read_text())["figures"]
    adcs(*shlex.split(result.out.partition("Repeat the worst run: adcs")[2]))
    again = json.loads((tmp_path / "worst" / "summary.json").read_text())
    assert (again["seed"], again["estimator"]) == (worst, "quest")
    assert again["final_rate_rad_s"] == stored["final_rate_rad_s"] > 0.06


def test_an_interrupted_campaign_resumes(adcs, scenario, tmp_path, in_process, monkeypatch):
    def interrupted(one, simulate=outcome.simulate):
        if one.file.seed == 3:
            raise KeyboardInterrupt
        return simulate(one)

    with monkeypatch.context() as patch:
        patch.setattr(outcome, "simulate", interrupted)
        assert adcs("campaign", scenario, "--out", tmp_path).status == 130
    assert not (tmp_path / "summary.json").exists()
    (tmp_path / "runs" / "1.json").write_text('{"format_version": 1, "se')
    in_process.clear()
    assert "2 of the runs were there" in adcs("campaign", scenario, "--out", tmp_path).err
    assert in_process == [1, 3, 4, 5]


def test_stored_runs_serve_a_new_requirement_but_not_a_new_scenario_or_new_code(
    scenario, tmp_path, in_process, monkeypatch
):
    def resumed(**changes):
        return run_campaign(load_scenario(scenario, changes), tmp_path, 2).resumed

    assert resumed() == 0
    assert resumed(require={"mean_error_deg": 1}) == 2
    assert resumed(duration_s=50) == 0
    monkeypatch.setattr(outcome, "code_fingerprint", lambda: "another")
    assert resumed(duration_s=50) == 0


def test_a_run_that_crashes_is_a_result(adcs, scenario, tmp_path, in_process):
    kick = "{ at_s = 1, inertia_factors = [0.1, 0.1, 0.1], kick_rad_s = [9, 0, 0] }"
    draw = f"[draw]\ntruth.deployments = {{ in_turn = [[], [{kick}, {kick}]] }}"
    scenario.write_text(SCENARIO.replace("[draw]", draw))
    result = adcs("campaign", scenario, "--out", tmp_path)
    assert result.status == 1
    assert json.loads((tmp_path / "summary.json").read_text())["crashed_seeds"] == [1, 3, 5]
    assert "spins faster than" in (tmp_path / "report.html").read_text()


class DiesOnSeedOne:
    """Unpickled in a worker as a plain function, with no need to import this file."""

    def __reduce__(self):
        body = "__import__('os')._exit(9) if each.file.seed == 1 else each.file.seed"
        return eval, (f"lambda each: {body}",)


def test_a_run_that_kills_its_process_is_a_result_too(scenario):
    first, second, third = fly_locally(
        map(load_scenario(scenario).with_seed, range(3)), 1, DiesOnSeedOne()
    )
    assert (first, second, third) == (0, outcome.lost(1), 2)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--estimator", "ekff"), "did you mean 'ekf'"),
        (("--estimator", "mine.py"), "built-in"),
        (("--runs", 10**6), "limit"),
        (("--workers", 2, "--scheduler", "x"), "drop one"),
    ],
)
def test_a_mistake_stops_it_before_any_run(adcs, scenario, tmp_path, flags, words):
    result = adcs("campaign", scenario, "--out", tmp_path / "out", *flags)
    assert (result.status, result.err.count("\n")) == (2, 1)
    assert words in result.err
    assert not (tmp_path / "out").exists()


@pytest.mark.filterwarnings("ignore")
def test_a_scheduler_that_does_not_answer_is_named(adcs, scenario, tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "_CONNECT_S", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        result = adcs("campaign", scenario, "--out", tmp_path, "--scheduler", address)
    assert result.status == 2
    assert "no Dask scheduler answers" in result.err


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


@pytest.mark.filterwarnings("ignore")
def test_a_cluster_that_loses_a_worker_gives_the_same_results(scenario, tmp_path, in_process):
    distributed = pytest.importorskip("distributed")
    loaded, contact = load_scenario(scenario, {"duration_s": 200}), tmp_path / "scheduler.json"
    private = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    with ExitStack() as stack:

        def started(role, *flags):
            command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *private, *flags]
            process = subprocess.Popen(
                [*command, "--scheduler-file", contact],
                cwd=tmp_path,
                env=os.environ | {"DASK_TEMPORARY_DIRECTORY": str(tmp_path)},
                stderr=subprocess.DEVNULL,
            )
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        started("scheduler", "--port", "0")
        workers = [started("worker", "--no-nanny", "--nthreads", "1") for _ in range(2)]
        wait_for(lambda: contact.exists() and contact.read_text().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)

        def killing_one_midway(items, description):
            for index, item in enumerate(items):
                if (description, index) == ("Flying", 2):
                    workers[0].kill()
                yield item

        there = run_campaign(
            loaded, tmp_path / "there", 10, scheduler=address, progress=killing_one_midway
        )
        assert [each.poll() is None for each in workers] == [False, True]
    assert in_process == []
    assert there.outcomes == run_campaign(loaded, tmp_path / "here", 10).outcomes
