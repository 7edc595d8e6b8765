import csv
import io
import json
import sys

import pytest
from module_support import BODY_LINE, source

from cubesat_adcs import load_spacecraft
from cubesat_adcs.flight.modules.bundle import unpack
from cubesat_adcs.ground.modules.sources import read_module
from cubesat_adcs.hil import module_check
from support import ROOT

MEKF_FILE = ROOT / "examples" / "modules" / "mekf.py"
LINE = {"time": "2024-10-23T00:00:00Z", "gyro_rad_s": [0, 0, 0.1], "mag_uT": [20, 10, 20]}


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "short.toml").write_text('base = "demo"\nduration_s = 150\n[require]\n[compare]')
    # One rival shows as much as all of them, for fewer processes.
    monkeypatch.setattr(module_check, "ESTIMATORS", ["triad"])
    monkeypatch.setattr(module_check, "CONTROLLERS", ["bdot"])


@pytest.fixture
def cosim(adcs, tle_file, monkeypatch):
    def run(*flags):
        lines = (json.dumps(LINE) + "\n").encode() * 3
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(lines)))
        return adcs("cosim", "--tle", tle_file, *flags)

    return run


@pytest.mark.parametrize(("kind", "rival"), [("estimator", "triad"), ("controller", "bdot")])
def test_a_new_module_passes_its_check_and_packs(adcs, tmp_path, kind, rival):
    assert adcs("module", "new", "mine.py", "--kind", kind).status == 0
    assert "exists already" in adcs("module", "new", "mine.py").err
    checked = adcs("module", "check", "mine.py", "--scenario", "short.toml")
    assert (checked.status, checked.err) == (0, "")
    header, mine, other = checked.out.splitlines()[1:4]
    assert all(word in header for word in ("error", "step ms", "memory MB"))
    assert (mine.split()[0], other.split()[0]) == ("mine.py", rival)

    (tmp_path / "craft.toml").write_text(adcs("module", "keygen", "team.key").out)
    assert (tmp_path / "team.key").stat().st_mode & 0o077 == 0
    assert adcs("module", "pack", "mine.py", "--key", "team.key", "--version", 7).status == 0
    keys = load_spacecraft("craft.toml").modules.trusted_keys
    module = unpack((tmp_path / "mine.bundle").read_bytes(), keys)
    assert (module.name, module.version, module.kind) == ("mine", 7, kind)
    assert module.source == (tmp_path / "mine.py").read_text()


@pytest.mark.parametrize(
    ("body", "objection"),
    [
        ("return Estimate(level)", "from where it is measured"),
        ("observation.gyro_rad_s[0]", f"with gyro_rad_s missing: line {BODY_LINE}: TypeError"),
    ],
)
def test_check_fails_what_would_be_rolled_back(adcs, tmp_path, monkeypatch, body, objection):
    monkeypatch.setattr(module_check, "ESTIMATORS", [])
    (tmp_path / "bad.py").write_text(source(body))
    result = adcs("module", "check", "bad.py", "--scenario", "short.toml")
    assert result.status == 1
    assert objection in result.err


@pytest.mark.parametrize("kind", ["estimator", "controller"])
def test_the_standard_scenarios_load(kind):
    assert all(each.cycles >= 600 for each in module_check.standard_scenarios(kind))


def test_sim_and_replay_fly_a_file_and_agree(adcs, tmp_path):
    assert adcs("sim", "short.toml", "--estimator", MEKF_FILE, "--out", "run").status == 0
    summary = json.loads((tmp_path / "run" / "summary.json").read_text())
    flown, built_in = summary["estimators"].values()
    assert summary["estimator"] == str(MEKF_FILE)
    assert built_in["mean_error_deg"] != flown["mean_error_deg"] == summary["mean_error_deg"]

    flags = "--tle", "run/elements.tle", "--estimator", MEKF_FILE, "--out", "again.csv"
    assert adcs("replay", "run/telemetry.csv", *flags).status == 0
    simulated, replayed = (
        [float(row["qx"] or 0) for row in csv.DictReader(io.StringIO(path.read_text()))]
        for path in (tmp_path / "run" / "telemetry.csv", tmp_path / "again.csv")
    )
    assert any(simulated)
    assert replayed == pytest.approx(simulated, abs=1e-4)


def test_a_failure_ends_a_run_and_leaves_no_output(adcs, tmp_path):
    (tmp_path / "bad.py").write_text(source("assert self.steps < 4, 'tired'"))
    result = adcs("sim", "short.toml", "--estimator", "bad.py", "--out", "run")
    cause = f"stopped in step 4: line {BODY_LINE}: AssertionError: tired"
    assert (result.status, result.err) == (2, f"adcs: bad.py: {cause}\n")
    assert not list(tmp_path.glob("run/*"))


def test_cosim_limits_a_controller_and_keeps_its_printing_out_of_the_answers(cosim, tmp_path):
    body = "print('step', self.steps)\nwhile self.steps == 3: pass\nreturn np.array([9.0, 0, -4.5])"
    (tmp_path / "law.py").write_text(source(body, "controller"))
    (tmp_path / "quick.toml").write_text("[modules]\nstep_deadline_s = 0.03")
    result = cosim("--controller", "law.py", "--mode", "detumble", "--spacecraft", "quick.toml")
    first, _ = map(json.loads, result.out.splitlines())
    assert first["dipole_Am2"] == pytest.approx([0.096, 0, -0.048])
    assert "law.py: step 2" in result.err
    assert (result.status, "step 3: no answer within" in result.err) == (2, True)


def test_a_settings_file_cannot_run_a_module(adcs, cosim, tmp_path):
    (tmp_path / "mine.py").write_text(source("print('it ran')"))
    (tmp_path / "craft.toml").write_text('algorithms.estimator = "mine.py"')
    (tmp_path / "run.toml").write_text('duration_s = 5\nspacecraft.base = "craft.toml"')
    for result in (cosim("--spacecraft", "craft.toml"), adcs("sim", "run.toml", "--out", "run")):
        assert result.status == 2
        assert "there is no estimator 'mine.py'" in result.err


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("class Estimator:\n  def step(:", (), "mine.py: line 2:"),
        ("x = 1", (), "defines no class Estimator or Controller"),
        ("class Estimator: ...\nclass Controller: ...", (), "give --kind"),
        ("class Estimator: ...", ("--kind", "controller"), "defines no class Controller"),
        ("class Estimator: ...", ("--name", "../up"), "cannot be a module's name"),
        ("class Estimator: ...", ("--version", 70_000), "cannot be a version"),
        ("class Estimator: ...", ("--key", "mine.py"), "not a signing key"),
        ("class Estimator: ...", ("--out", "team.key"), "already uses that file"),
        ("#" * 300_000, (), "over the limit"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_pack_names_a_mistake(adcs, tmp_path, text, flags, message):
    (tmp_path / "mine.py").write_text(text)
    adcs("module", "keygen", "team.key")
    result = adcs("module", "pack", "mine.py", "--key", "team.key", *flags)
    assert (result.status, result.err.count("\n")) == (2, 1)
    assert message in result.err
    assert not (tmp_path / "mine.bundle").exists()


def test_a_key_is_never_overwritten(adcs, tmp_path):
    adcs("module", "keygen", "team.key")
    before = (tmp_path / "team.key").read_bytes()
    assert adcs("module", "keygen", "team.key").status == 2
    assert (tmp_path / "team.key").read_bytes() == before


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_source_saved_on_windows_is_the_same_module(tmp_path, encoding):
    text = "class Estimator:\n    'In µT.'\n"
    (path := tmp_path / "My filter (2).py").write_text(text, encoding, newline="\r\n")
    module = read_module(path)
    assert (module.name, module.source) == ("My-filter-2", text)
