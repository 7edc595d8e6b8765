"""`adcs ground export`, `passes` and `queue`, with the rig in place of the TNC and the clock."""

import csv
import dataclasses
import functools
import json
import re
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

import msgspec
import pytest
from link_support import scenario

from cubesat_adcs.core.toml_files import convert
from cubesat_adcs.ground import queue
from cubesat_adcs.ground import station as library
from cubesat_adcs.ground.console import Console
from cubesat_adcs.hil.radio.rig import Rig
from cubesat_adcs.hil.radio.settings import RadioSettings
from cubesat_adcs.hil.truth.settings import Truth
from support import CUTE17_TLE

BIAS_UT = [14.0, -9.0, 5.0]


@pytest.fixture
def rig(tmp_path, monkeypatch):
    plain = scenario({"bit_rate": 9600, "beacon_every_s": 60}, period_s=5.0)
    truth = convert({"magnetometer": {"bias_uT": BIAS_UT}}, Truth, "test")
    biased = dataclasses.replace(plain, file=msgspec.structs.replace(plain.file, truth=truth))
    rig, station = Rig(biased, RadioSettings(), tmp_path), library.Station
    monkeypatch.setattr(
        library, "Station", functools.partial(station, connect=lambda: rig, clock=rig)
    )
    monkeypatch.setattr(queue, "Runner", functools.partial(queue.Runner, now_unix_s=rig.time))
    monkeypatch.setattr(queue, "Jobs", lambda archive, _: queue.jobs.Jobs(archive, rig.time))
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("ADCS_STATION", raising=False)
    yield rig
    rig.shut_down()


@pytest.fixture
def run(adcs):
    def run(line, status=0):
        result = adcs(*line.split())
        assert result.status == status, result.err
        return result.err if status == 2 else result.out

    return run


def table(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_fetch_export_calibrate_and_upload_close_the_loop(rig, run, tmp_path):
    (tmp_path / "orbit.tle").write_text(rig.scenario.elements_text)
    run("ground keys renew")
    run("ground time")
    assert "run adcs ground fetch" in run("ground export --out log.csv", status=2)
    assert not (tmp_path / "log.csv").exists()
    rig.fly(2000)
    run("ground fetch --last 30m")
    rig.fly(1500)
    run("ground fetch --last 40m --queue")
    assert "done" in run("ground queue --run")

    run("ground export --out log.csv")
    times = [row["time"] for row in table(tmp_path / "log.csv")]
    assert (times == sorted(set(times)), 660 <= len(times) <= 700) == (True, True)
    run("replay log.csv --tle orbit.tle --estimator triad --out replayed.csv")
    assert len(table(tmp_path / "replayed.csv")) == len(times)
    run("calibrate log.csv --tle orbit.tle --out calibrated.toml")
    run("ground set --file calibrated.toml --queue")
    assert rig.onboard.spacecraft.magnetometer.bias_uT == (0, 0, 0)
    run("ground queue --run")
    assert rig.onboard.spacecraft.magnetometer.bias_uT == pytest.approx(BIAS_UT, abs=0.5)

    run(f"ground export --since {times[100]} --until {times[109]} --out part.csv")
    assert [row["time"] for row in table(tmp_path / "part.csv")] == times[100:110]
    run("ground export commands --out commands.csv")
    kinds = [row["words"].split()[0] for row in table(tmp_path / "commands.csv")]
    assert {"RenewKey", "SetTime", "Fetch", "SetParameters"} <= set(kinds)
    assert "already uses" in run("ground export --out station/archive.sqlite", status=2)


def test_rows_with_no_time_are_exported_by_their_start(rig, run, tmp_path):
    run("ground keys renew")
    run("ground fetch --start 1 --out fetched.csv")
    run("ground export --start 1 --out log.csv")
    assert table(tmp_path / "log.csv") == table(tmp_path / "fetched.csv") != []


def test_the_queue_is_listed_held_released_and_cancelled(rig, run):
    run("ground keys renew")
    for line in ("confirm absent", "mode safe", "forget"):
        assert "Queued as job" in run(f"ground {line} --queue")
    assert "did you mean" in run("ground set gyro.nois_rad_s=1 --queue", status=2)
    assert "2  held" in run("ground queue --run", status=1)
    assert "3  cancelled" in run("ground queue --cancel 3")
    assert "has ended" in run("ground queue --cancel 3", status=2)
    assert "The mode is set to safe" in run("ground queue --release --run")
    assert "No job waits" in run("ground queue")


@pytest.mark.parametrize("command", ["ground", "demo"])
def test_a_console_serves_at_the_printed_address_until_it_is_stopped(
    request, adcs, capsys, monkeypatch, tmp_path, command
):
    def look(_):
        home, token = re.search(r"(http\S+)#(\S+)", capsys.readouterr().out).groups()
        with closing(HTTPConnection(urlsplit(home).netloc)) as client:
            client.request("GET", "/api/state", None, {"Authorization": f"Bearer {token}"})
            seen.append(json.load(client.getresponse())["satellite"])
        raise KeyboardInterrupt

    seen = []
    if command == "ground":  # The demonstration brings its own, and must not meet the patches.
        request.getfixturevalue("rig")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Console, "wait", look)
    result = adcs(command, "console", "--port", 0)
    assert (result.status, seen) == (0, [{"ground": "SAT-1", "demo": "CUBSAT"}[command]])


def test_passes_need_a_position_and_elements(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("ADCS_STATION", raising=False)
    (tmp_path / "cute.tle").write_text(CUTE17_TLE)
    day, place = "ground passes --since 2024-10-23", "--latitude -33.5 --longitude -70.7"
    alone = run(f"{day} --tle cute.tle {place}")
    assert (alone.count("2024-10-23T"), (tmp_path / "station").exists()) == (4, False)
    run("ground setup --port /dev/absent")
    assert "no position" in run(day, status=2)
    assert "--longitude" in run("ground setup --latitude 3", status=2)
    assert "latitude_deg" in run("ground setup --latitude 93 --longitude 0", status=2)
    run(f"ground setup {place}")
    assert "no elements" in run(day, status=2)
    run("ground setup --tle cute.tle")
    assert run(day) == alone
    assert "No pass" in run(f"{day} --min-elevation 85")
    assert "60 days" in run(f"{day} --for 61d", status=2)
    assert "no orbit" in run("ground passes --since 2120-01-01", status=2)
