"""`adcs ground`, with the rig in place of the TNC and the clock."""

import csv
import socket
import stat

import pytest
from link_support import Bench
from module_support import bundle, source

from cubesat_adcs.ground import station as library
from cubesat_adcs.models.time import format_utc


@pytest.fixture
def bench(tmp_path, monkeypatch):
    bench, station = Bench(tmp_path, link={"bit_rate": 9600}), library.Station
    monkeypatch.setattr(
        library, "Station", lambda *given: station(*given, connect=lambda: bench, clock=bench)
    )
    monkeypatch.setenv("ADCS_STATION", str(bench.station_folder.path))
    monkeypatch.chdir(tmp_path)
    yield bench
    bench.shut_down()


@pytest.fixture
def ground(adcs):
    def run(*arguments, status=0):
        result = adcs("ground", *arguments)
        assert result.status == status, result.err
        assert status == 0 or result.err.count("adcs: ") == 1
        return result.err if status else result.out

    return run


def test_keys_are_private_never_shown_and_never_overwritten(ground, tmp_path):
    station = ("--station", tmp_path / "new")
    told = ground("keys", "new", *station) + ground("keys", *station)
    key_file = tmp_path / "new" / "recovery.key"
    before = key_file.read_text()
    assert stat.S_IMODE(key_file.stat().st_mode) == 0o600
    assert (before.split()[-2] in told, told.count(before.split()[-1])) == (False, 2)
    assert "exists" in ground("keys", "new", *station, status=2)
    assert key_file.read_text() == before


def test_a_station_that_is_missing_mistyped_or_cut_off_says_so(ground, tmp_path):
    station = ("--station", tmp_path)
    assert "adcs ground setup" in ground("ping", *station, status=2)
    assert "names no TNC" in ground("setup", "--port", "8001", *station, status=2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        ground("setup", "--port", f"127.0.0.1:{deaf.getsockname()[1]}", *station)
        assert "not a call sign" in ground("setup", "--callsign", "TOO-LONG", *station, status=2)
        assert "keys renew" in ground("ping", *station, status=2)
        assert "cannot be reached" in ground("watch", *station, status=2)


def test_what_get_prints_set_reads(ground, bench, tmp_path):
    ground("set", "gyro.bias_rad_s=[0, 0.01, 0]", "algorithms.estimator=quest")
    (tmp_path / "all.toml").write_text(ground("get") + 'link.callsign = "OTHER"\n', "utf-16")
    changed = bench.onboard.spacecraft
    ground("set", "gyro.bias_rad_s=")
    assert ground("get", "gyro.bias_rad_s") == "gyro.bias_rad_s = [0.0, 0.0, 0.0]\n"
    assert "Left out, as only an install changes them: link.callsign" in ground(
        "set", "--file", "all.toml"
    )
    assert bench.onboard.spacecraft == changed


def test_time_mode_dipole_elements_and_the_schedule(ground, bench, tle_file):
    ground("dipole", "-0.05", "0", "0.01", "--for", "1m")
    assert bench.onboard.outputs.dipole_Am2.tolist() == pytest.approx([-0.05, 0, 0.01])
    ground("time")
    assert "do not cover" in ground("tle", tle_file, status=2)
    ground("mode", "safe")
    assert "number 1" in ground("mode", "auto", "--at", format_utc(bench.time() + 600))
    assert "SetMode mode=auto" in ground("schedule")
    ground("mode", "sun", "--at", format_utc(bench.time() + 700))
    assert ground("schedule", "--cancel", "2") == "cancelled number 2\n"
    assert ground("schedule", "--clear") == "cancelled 1 in all\n"
    assert "No command waits" in ground("schedule")
    assert "Mode        safe" in ground("ping")
    assert "mode safe: from observe" in ground("events")
    ground("transmit", "off")
    assert "transmit on" in ground("ping", "--wait", "10", status=1)
    ground("transmit", "on")
    assert "Z  " in ground("watch", "--count", "1")


def test_a_fetch_cut_by_the_end_of_a_pass_resumes_and_replays(adcs, ground, bench, tmp_path):
    ground("time")
    bench.fly(400)
    fetch = "fetch", "--last", "6m", "--fields", "all", "--out", "log.csv", "--wait", "10"
    whole = bench.channel.settings
    bench.channel.settings = type(whole)(pass_s=bench.now_s + 11)
    assert "same command resumes" in ground(*fetch, status=1)
    assert not (tmp_path / "log.csv").exists()
    bench.channel.settings = whole
    resumed = adcs("ground", *fetch)
    assert (resumed.status, "Fetching: 4000 of" in resumed.err.splitlines()[0]) == (0, True)

    (tmp_path / "orbit.tle").write_text(bench.scenario.elements_text)
    replay = adcs(
        "replay", "log.csv", "--tle", "orbit.tle", "--estimator", "triad", "--out", "re.csv"
    )
    assert replay.status == 0, replay.err
    flown, replayed = (
        list(csv.DictReader((tmp_path / name).read_text().splitlines()))
        for name in ("log.csv", "re.csv")
    )
    assert len(flown) == len(replayed) == 360
    assert abs(float(flown[-1]["qw"])) == pytest.approx(abs(float(replayed[-1]["qw"])), abs=2e-3)

    ground("fetch", "--start", "1", "--fields", "events", "--out", "e.csv")
    assert ",boot,start 1," in (tmp_path / "e-events.csv").read_text()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["mode", "nadr"], "did you mean 'nadir'"),
        (["set", "gyro.noise_rad_s"], "KEY=VALUE"),
        (["set", "gyro.noise_rad_s=nan"], "give a finite number"),
        (["set", "gyro.noise=1"], "did you mean 'gyro.noise_rad_s'"),
        (["set", "gyro.noise_rad_s=0,02"], "expected a number"),
        (["set", "--file", "link.toml"], "link.toml: states nothing that can change"),
        (["dipole", "0", "0", "0.01", "--for", "10m"], "lasts 0 to 120 s"),
        (["keys", "--station", "other", "renew"], "give it after renew"),
        (["fetch", "--since", "2099-01-01T00:00:00Z"], "give it in UTC"),
        (["fetch", "--since", "+2h", "--until", "+1h"], "swap them"),
        (["mode", "safe", "--at", "noon"], "not a time"),
        (["shadow", "x" * 40], "over the limit"),
        (["upload", "mine.py"], "mine.py: not a signed bundle"),
        (["upload", "cut.bundle"], "altered"),
        (["fetch", "--out", "x.csv"], "give one of"),
        (["fetch", "--out", "x.csv", "--last", "soon"], "not a duration"),
        (["fetch", "--out", "x.csv", "--last", "1m", "--fields", "gyros"], "did you mean 'gyro'"),
        (["fetch", "--out", "mine.py/x.csv", "--last", "1m"], "cannot be written"),
    ],
)
def test_a_mistake_is_told_before_anything_is_sent(ground, bench, tmp_path, arguments, cause):
    (tmp_path / "mine.py").write_text(source("return None"))
    (tmp_path / "cut.bundle").write_bytes(bundle(source("return None"))[:-1])
    (tmp_path / "link.toml").write_text("link.bit_rate = 9600")
    sent = bench.channel.tally("ground").sent
    assert cause in ground(*arguments, status=2)
    assert bench.channel.tally("ground").sent == sent


def test_the_upload_demonstration(adcs, tmp_path):
    result = adcs("demo", "upload", "--out", tmp_path)
    assert (result.status, result.out.count("Met: ")) == (0, 4), result.out
    assert "bad@1" in (tmp_path / "report.html").read_text()
