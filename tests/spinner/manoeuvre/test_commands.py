import json
import re
import shlex

import pytest
from manoeuvre_support import plan

from cubesat_adcs.spinner.ecliptic import from_lon_lat
from cubesat_adcs.spinner.manoeuvre.report.plan_page import plan_page
from cubesat_adcs.spinner.manoeuvre.trial import fly
from support import ROOT

TURN = "spinner precess --from-deg 0 90 --to-deg 90 30 --sun-deg 0 0"
DATED = "--axis-deg 1.3 82.6 --time 1985-01-11T03:00:00Z"


@pytest.fixture
def run(adcs, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda line: adcs(*shlex.split(line))


def test_precess_prints_the_plan_and_its_simulated_miss(run):
    done = run(TURN)
    printed = json.loads(done.out)
    assert (done.status, done.err) == (0, "")
    assert (printed["rhumb_length_deg"], printed["phase_deg"]) == (60, 270)
    assert 0 < printed["miss_deg"] < 1
    assert printed["pulses"] == printed["commands"][0]["pulses"]
    # The momentum turned, over the arm and an exhaust speed of about 1.8 km/s.
    assert printed["fuel_kg"] == pytest.approx(21.6 * 1.047 / 0.622 / 1800, rel=0.1)
    assert "the thrust curves are assumed" in printed["notes"]


def test_a_target_within_half_a_pulse_needs_no_command(run):
    printed = json.loads(run(TURN.replace("90 30", "0 89.9") + " --report p.html").out)
    assert (printed["pulses"], printed["miss_deg"]) == (0, pytest.approx(0.1))


def test_a_plan_that_breaks_a_limit_in_flight_is_not_recorded(run, tmp_path):
    done = run(
        "spinner precess --from-deg 106.9 0 --to-deg 110.85 30 --sun-deg 0 0 --history h --time "
        "1985-01-11"
    )
    assert done.status == 1
    assert "breaks the scanner limit" in done.err
    assert not json.loads(done.out)["limits_kept"]
    assert not (tmp_path / "h").exists()


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        (TURN.replace("90 30", "0 0"), "at the Sun"),
        (TURN.replace("90 30", "120 0"), "forbidden zone"),
        (TURN + " --fuel-kg 0.001", "beyond the fuel"),
        (TURN + " --fuel-kg 50", "--fuel-kg"),
        (TURN + " --spin-rpm nan", "--spin-rpm"),
        (TURN + " --waive powr", "did you mean 'power'"),
        (TURN + " --time soon", "--time"),
        (TURN + " --history h", "give --time"),
        (TURN + " --thrusters A1+A1", "once"),
        (TURN.replace("0 90", "nan 90"), "--from-deg"),
        (TURN.replace(" --sun-deg 0 0", ""), "give --sun-deg"),
        (f"spinner spin {DATED} --to-rpm 7 --earth-deg 9 0", "--time gives the Earth"),
        (f"spinner delta-v {DATED} --m-s 500", "beyond the fuel"),
        (f"spinner correct haley {DATED} --most-m-s 30", "did you mean 'halley'"),
        ("spinner fuel h", "holds no command history"),
        ("spinner history sent h 1", "holds no command history"),
        ("spinner history note h --time 1985-01-11", "nothing to note"),
    ],
)
def test_a_refusal_is_one_line_and_leaves_nothing(run, tmp_path, line, reason):
    done = run(line)
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert reason in done.err
    assert not list(tmp_path.iterdir())


def test_the_manuals_history_runs_and_calibrates(run, tmp_path):
    manual = (ROOT / "docs/spinner-history.md").read_text().replace("\\\n", "")
    for line in re.findall(r"^adcs (spinner .*)", manual, re.MULTILINE):
        assert run(line).status == 0, line
    assert re.search(r"A1 +1\.[23]\d\d", run("spinner calibrate log").out)
    assert "agree" in run("spinner fuel log --craft calibrated.toml").out
    assert "cancelled" in run("spinner history show log").out


def test_users_text_stays_text_on_a_page(run, tmp_path):
    (tmp_path / "ours.toml").write_text('name = "<script>alert(1)</script>"')
    assert run(f"spinner antenna {DATED} --craft ours.toml --report a.html").status == 0
    assert "<script>alert" not in (tmp_path / "a.html").read_text()


def test_the_demo_flies_sakigakes_correction(run, tmp_path):
    assert run("spinner demo manoeuvre --out demo").status == 0
    summary = json.loads((tmp_path / "demo/summary.json").read_text())
    assert 90 < summary["turn_deg"] < 110
    assert summary["delta_v_m_s"] == pytest.approx(30, rel=0.04)
    assert summary["delta_v_error"] < 0.04
    assert summary["miss_deg"] < 1
    assert summary["limits_kept"]
    assert 2.5 < summary["fuel_gone_kg"] < 4
    assert max(summary["calibration_errors"].values()) < 0.02
    left_kg = summary["fuel_left_by_method_kg"].values()
    assert max(left_kg) - min(left_kg) < 0.01 * summary["fuel_gone_kg"]
    page = (tmp_path / "demo/report.html").read_text()
    for view in ("V-plane", "A-plane", "Map of the index", "Mercator", "despun", "three methods"):
        assert view in page


def test_a_plan_says_that_the_moon_will_blind_the_scanner(run):
    line = "spinner spin --to-rpm 7 --time 1985-01-18 --axis-deg 0"
    note = "at the end, the Moon blinds the star scanner"
    assert note in json.loads(run(f"{line} -10").out)["notes"]
    assert note not in json.loads(run(f"{line} 80").out)["notes"]


def test_a_slip_in_a_note_is_named(run):
    run("spinner history note h --time 1985-01-10 --fuel-kg 91")
    done = run(f"spinner spin --to-rpm 7 {DATED} --history h")
    assert done.status == 2
    assert "entry 1: 91 kg of fuel is more than the load of 9.76 kg" in done.err
    run("spinner history cancel h 1")
    run("spinner history note h --time 1985-01-10 --pressure-kgf-cm2 20.1 --temperature-c 22")
    assert "cannot hold" not in run("spinner fuel h").out
    run("spinner history note h --time 1985-01-11 --pressure-kgf-cm2 1.97 --temperature-c 22")
    assert "cannot hold what entry 3 reads" in run("spinner fuel h").out


def test_the_page_draws_each_pulses_fall_in_pressure():
    trial = fly(plan().precess(from_lon_lat(90, 80)))
    (trace,) = plan_page(trial, "Turn").sections[-1].charts[-1].plotly()["data"]
    summary = trial.summary()
    assert len(set(trace["y"])) >= summary["pulses"]
    assert trace["y"][-1] == pytest.approx(summary["pressure_kgf_cm2"] - 20.1, rel=1e-3)
