import csv
import json
import os
import random
import subprocess
import sys

import numpy as np
import pytest

from cubesat_adcs.cli.main import main

REPLAY_COLUMNS = ["time", "qx", "qy", "qz", "qw", *(f"rate_{a}_rad_s" for a in "xyz"), "sigma_deg"]
SCENARIO = """
description = "<script>alert(1)</script>"
duration_s = 200
orbit.argument_of_latitude_deg = 150
spacecraft.modes.mode = "detumble"
spacecraft.algorithms.estimator = "ekf"
start.rate_rad_s = [0.1, 0.2, 0]
[[truth.equipment]]
name = "transmitter"
for_s = 10
every_s = 60
[compare]
quest = {}
"""


def rows_of(path):
    with path.open() as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    (folder / "short.toml").write_text(SCENARIO)
    assert main(["sim", str(folder / "short.toml"), "--out", str(folder)]) == 0
    return folder


def replay(adcs, run, log, out, *flags):
    return adcs(
        "replay",
        log,
        "--tle",
        run / "elements.tle",
        "--spacecraft",
        run / "as-flown.toml",
        "--out",
        out,
        *flags,
    )


def test_a_seed_repeats_a_run_and_another_does_not(adcs, run, tmp_path):
    for seed, same in ((0, True), (1, False)):
        adcs("sim", run / "short.toml", "--out", tmp_path, "--seed", seed)
        assert (
            (tmp_path / "telemetry.csv").read_text() == (run / "telemetry.csv").read_text()
        ) == same


def test_a_missed_requirement_is_said_and_fails_the_command(adcs, tmp_path):
    (tmp_path / "s.toml").write_text('base = "bdot"\nduration_s = 20')
    result = adcs("sim", tmp_path / "s.toml", "--out", tmp_path)
    assert result.status == 1
    assert "MISSED: final_rate_rad_s" in result.out
    assert not json.loads((tmp_path / "summary.json").read_text())["passed"]


def test_the_report_loads_nothing_and_keeps_text_as_text(run):
    page = (run / "report.html").read_text()
    assert "default-src 'none'" in page
    assert "&lt;script&gt;alert(1)" in page
    assert "<script>alert(1)" not in page


def test_replaying_a_simulation_gives_back_its_estimates(adcs, run, tmp_path):
    result = replay(
        adcs, run, run / "telemetry.csv", tmp_path / "out.csv", "--report", tmp_path / "r.html"
    )
    ours, flown = rows_of(tmp_path / "out.csv"), rows_of(run / "telemetry.csv")
    assert (result.status, result.err, list(ours[0])) == (0, "", REPLAY_COLUMNS)
    assert [row["time"] for row in ours] == [row["time"] for row in flown]
    ours, flown = (
        [[float(row[name] or 0) for name in REPLAY_COLUMNS[1:]] for row in rows]
        for rows in (ours, flown)
    )
    np.testing.assert_allclose(ours, flown, atol=1e-4, rtol=1e-4)
    assert "Replay of telemetry.csv" in (tmp_path / "r.html").read_text()


def test_shuffled_repeated_and_bad_rows_keep_their_places(adcs, run, tmp_path):
    header, *lines = (run / "telemetry.csv").read_text().splitlines()
    order = [*random.Random(0).sample(range(len(lines)), len(lines)), 7]
    messy = [
        header,
        *(lines[k] for k in order),
        "never" + lines[0][20:],
        "1970-01-01T00:00:00Z" + lines[0][20:],
    ]
    (tmp_path / "messy.csv").write_text("\n".join(messy))
    replay(adcs, run, run / "telemetry.csv", tmp_path / "clean.out")
    result = replay(adcs, run, tmp_path / "messy.csv", tmp_path / "messy.out")
    clean, ours = rows_of(tmp_path / "clean.out"), rows_of(tmp_path / "messy.out")
    assert ours[:-2] == [clean[k] for k in order]
    assert [row["qw"] for row in ours[-2:]] == ["", ""]
    assert "no readable time" in result.err
    assert "the elements do not cover" in result.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("replay nowhere.csv --tle {run}/elements.tle --out {out}", "nowhere.csv: cannot be read"),
        ("replay {run}/telemetry.csv --tle {tle} --out {out}", "days from the nearest elements"),
        ("calibrate {run}/telemetry.csv --tle {tle} --out {out}", "days from the nearest elements"),
        (
            "replay {run}/telemetry.csv --tle {run}/elements.tle --estimator ekff --out {out}",
            "did you mean 'ekf'",
        ),
        (
            "replay {run}/telemetry.csv --tle {tle} --out {run}/telemetry.csv",
            "already uses that file",
        ),
        ("replay {run}/telemetry.csv --out {out}", "--tle"),
        ("cosim --tle {tle} --mode spin", "'spin' is not a choice"),
        ("sim case9 --out {out}", "no such file or scenario"),
        ("sim bdot --out {tle}", "cannot be written"),
        ("simulate", "simulate"),
    ],
)
def test_a_mistake_is_one_line_status_2_and_no_output(
    adcs, run, tle_file, tmp_path, arguments, message
):
    result = adcs(*arguments.format(run=run, tle=tle_file, out=tmp_path / "out").split())
    assert (result.status, result.out, result.err.count("\n")) == (2, "", 1)
    assert message in result.err
    assert list(tmp_path.iterdir()) == [tle_file]


def test_cosim_answers_each_line_before_the_next_is_sent(tle_file):
    command = [
        sys.executable,
        "-m",
        "cubesat_adcs.cli.main",
        "cosim",
        "--tle",
        tle_file,
        "--mode",
        "nadir",
    ]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, **pipes) as process:

        def ask(line):
            process.stdin.write(line + b"\n")
            process.stdin.flush()
            return json.loads(process.stdout.readline())

        def readings(k):
            field_uT = [25 * np.cos(0.2 * k), -25 * np.sin(0.2 * k), 5]
            line = {
                "time": f"2024-10-22T21:00:{k:02}Z",
                "gyro_rad_s": [0, 0, 0.2],
                "mag_uT": field_uT,
                "sun": None,
            }
            return json.dumps(line).encode()

        answer = [ask(readings(k)) for k in range(8)][-1]
        assert list(answer) == [
            "time",
            "quaternion",
            "rate_rad_s",
            "sigma_deg",
            "dipole_Am2",
            "mode",
            "faults",
        ]
        assert (answer["time"], answer["mode"], answer["faults"]) == (
            "2024-10-22T21:00:07Z",
            "detumble",
            [],
        )
        assert max(map(abs, answer["dipole_Am2"])) == pytest.approx(0.096)
        for junk in (
            b"",
            b"{",
            b"\xff\xfe",
            b"[1]",
            b'{"time": 5}',
            b'{"time": "soon"}',
            b"[" * 9000,
            b"x" * 200_000,
        ):
            answer = ask(junk)
            assert (answer["dipole_Am2"], answer["faults"]) == ([0, 0, 0], ["input"])
        assert ask(readings(8))["faults"] == []
        process.stdin.close()
        assert process.wait(60) == 0


def test_a_command_that_is_told_to_end_leaves_nothing_behind(tmp_path):
    scratch, out = tmp_path / "t", tmp_path / "out"
    scratch.mkdir()
    command = [sys.executable, "-m", "cubesat_adcs.cli.main", "bench", "bdot", "--out", out]
    pipes = {"stderr": subprocess.PIPE, "env": os.environ | {"TMPDIR": str(scratch)}}
    with subprocess.Popen([*command, "--listen", tmp_path / "s"], **pipes) as bench:
        assert b"waiting for" in bench.stderr.readline()
        assert any(scratch.iterdir())
        bench.terminate()
        assert bench.wait(60) == 130
    assert [*scratch.iterdir(), *out.glob("*")] == []
