"""The console's server, as its page and as strangers use it."""

import base64
import http.client
import json
import socket
from contextlib import closing, suppress
from urllib.parse import urlsplit

import numpy as np
import pytest
from console_support import Desk, beacon, heard, module_status
from scipy.spatial.transform import Rotation

from cubesat_adcs.core.errors import InputError
from cubesat_adcs.ground.console import Console
from cubesat_adcs.ground.console.land import COLUMNS, ROWS, land_bits
from cubesat_adcs.ground.console.plots import thinned
from cubesat_adcs.ground.console.routes import console_app
from cubesat_adcs.ground.console.view import View
from cubesat_adcs.ground.queue import changes
from cubesat_adcs.ground.queue.jobs import described
from cubesat_adcs.ground.station import CommandFailed, Station
from support import CUTE17_TLE

OWN = {"Authorization": "Bearer secret", "Origin": "http://localhost"}
SAFE = {"what": {"do": "set_mode", "mode": "safe"}}


@pytest.fixture
def desk(tmp_path):
    desk = Desk(tmp_path)
    yield desk
    desk.leave()


@pytest.fixture
def page(desk):
    """Calls the application in this process; no socket is opened."""
    client = console_app(desk.runner, View(desk.runner, ""), "secret").test_client()

    def call(path, body=None, **headers):
        headers = {name: value for name, value in (OWN | headers).items() if value is not None}
        method = "GET" if body is None else "POST"
        return client.open(path, method=method, json=body, headers=headers, buffered=True)

    return call


def test_only_the_page_itself_with_the_token_is_obeyed(desk, page):
    for status, headers in (
        (401, {"Authorization": None}),
        (401, {"Authorization": "Bearer secre"}),
        (401, {"Authorization": "Bearer sécret"}),
        (403, {"Origin": "http://localhost:9"}),
        (403, {"Origin": "null"}),
        (403, {"Host": "other.invalid", "Origin": "http://other.invalid"}),
        (403, {"Host": "localhost.other.invalid", "Origin": "http://localhost.other.invalid"}),
    ):
        for path in ("/api/state", "/api/land", "/api/plots?since=0&until=1"):
            assert page(path, **headers).status_code == status
        for path in ("/api/jobs", "/api/jobs/1/cancel", "/api/jobs/release"):
            assert page(path, SAFE, **headers).status_code == status
    assert page("/api/jobs", SAFE, Origin=None).status_code == 403
    assert desk.jobs.open() == []
    assert page("/api/jobs", SAFE).json == {"number": 1}


def test_no_key_is_handed_out_or_archived(desk, page):
    desk.ground.renew_key(desk.recovery_key)
    desk.ground.get_parameters()
    told = page("/api/state").data + page("/").data
    told += b"".join(path.read_bytes() for path in desk.station_folder.path.glob("archive*"))
    for key in (desk.recovery_key, desk.station_folder.working_key()):
        assert not any(form in told for form in (key, key.hex().encode(), base64.b64encode(key)))
    for path in ("/working.key", "/static/../guard.py", "/borrowed/working.key"):
        assert page(path).status_code == 404
    policy = page("/").headers["Content-Security-Policy"]
    assert ("default-src 'none'" in policy, "unsafe" in policy) == (True, False)


def test_a_dangerous_command_is_not_taken_until_it_is_confirmed(desk, page):
    poor = module_status(cycles=9, answered=9, residual_deg=60.0, rival_residual_deg=1.0)
    desk.archive.record(heard(desk.time(), poor))
    elements = base64.b64encode(CUTE17_TLE.encode("utf-16")).decode()
    for what in (
        {"do": "set_mode", "mode": "sun"},
        {"do": "assign", "assignment": "gyro.noise_rad_s = 0.1"},
        {"do": "elements_file", "name": "a.txt", "content": elements},
        {"do": "hold_dipole", "dipole_Am2": [0.1, 0, 0], "duration_s": 5},
        {"do": "set_transmit", "allowed": False},
        {"do": "forget_calibration"},
        *({"do": "manage_module", "action": a, "label": "mine"} for a in ("remove", "activate")),
    ):
        before = desk.jobs.open()
        question = page("/api/jobs", {"what": what}).json["ask"]
        assert desk.jobs.open() == before
        page("/api/jobs", {"what": what, "confirmed": True})
        assert desk.jobs.open()[-1].words == question["title"]
    assert "far worse" in question["warning"]


def test_a_mistake_is_one_line_and_no_job(desk, page):
    def file(text):
        content = base64.b64encode(text.encode()).decode()
        return {"what": {"do": "parameters_file", "name": "mine.toml", "content": content}}

    for body, cause in (
        ([], "cannot be read"),
        ({"what": {"do": "renew_key"}}, "cannot be read"),
        ({"what": {"do": "upload", "bundle": "AAAA"}}, "not a signed bundle"),
        ({"what": {"do": "assign", "assignment": "gyro.noise_rad_s=2026-01-01"}}, "a number"),
        ({"what": {"do": "ping"}, "at_unix_s": 2e9}, "cannot be time-tagged"),
        ({**SAFE, "at_unix_s": 1.0, "confirmed": True}, "has passed"),
        (file("[gyro]\nnoise_rad_s = -1"), "mine.toml: gyro.noise_rad_s"),
        (file(""), "mine.toml: states nothing"),
    ):
        assert cause in page("/api/jobs", body).json["error"]
    assert page("/api/jobs", {"what": "x" * 3_000_000}).status_code == 413
    for path in ("plots?since=nan&until=1", "plots?since=2&until=1", "plots"):
        assert page(f"/api/{path}").status_code == 400
    assert page(f"/api/jobs/{10**30}/cancel", {}).status_code == 400
    assert desk.jobs.open() == []


def test_faults_are_told_in_words_and_old_data_are_stale(desk, page):
    assert page("/api/state").json["verdict"]["headline"] == "No beacon has been heard yet"
    sick = beacon(mode="safe", faults=("magnetometer_stuck", "#47"))
    desk.archive.record(heard(desk.time() - 100, sick, satellite_time_unix_s=desk.time() - 4000))
    desk.archive.record(heard(desk.time(), beacon(), authentic=False))
    state = page("/api/state").json
    assert (state["is_stale"], state["link"]["state"]) == (True, "silent")
    assert state["verdict"]["tone"] == "bad"
    assert "A magnetometer axis repeats one value" in state["verdict"]["details"][0]
    assert "dated 65 min back" in state["verdict"]["details"][-1]
    assert "do not fit this station's key" in state["alerts"][0]
    desk.archive.record(heard(desk.time() + 1, beacon()))
    state = page("/api/state").json
    assert (state["is_stale"], state["verdict"]["tone"], state["alerts"]) == (False, "good", [])


def test_a_rollback_whose_event_was_lost_is_not_shown_as_flying(desk, page):
    desk.archive.record(heard(desk.time() - 9, module_status(state="confirmed")))
    for age_s, flying, shown in ((5, "mine@1", "confirmed"), (0, "dynamics", "not_flying")):
        desk.archive.record(heard(desk.time() - age_s, beacon(estimator=flying)))
        state = page("/api/state").json
        assert state["modules"][0]["state"] == shown
    assert "no longer flies" in state["verdict"]["details"][0]


def test_a_command_from_a_terminal_reads_as_the_same_command_from_the_page(desk, page):
    desk.ground.set_time()
    many = {f"modules.{key}": 20 for key in ("max_restarts", "probation_s", "stable_after_s")}
    operations = [
        changes.SetMode("safe"),
        changes.SetMode("auto", at_unix_s=desk.time() + 3600),
        changes.SetParameters({"gyro.noise_rad_s": 0.02}),
        changes.SetParameters(many | {"gyro.noise_rad_s": 0.03}),
        changes.HoldDipole((0.05, 0, -0.01), 2),
        changes.ManageModule("roll_back"),
        changes.Unschedule(),
        changes.ForgetCalibration(),
        changes.SetTransmit(False),
    ]
    for operation in operations:
        with suppress(CommandFailed):
            operation.run(desk.ground, print)
    shown = [row["words"] for row in reversed(page("/api/state").json["activity"]["ended"])]
    assert shown == ["Set the time", *map(described, operations)]
    assert shown[4] == "Set modules.max_restarts and 3 more parameters"


def test_it_says_when_it_runs_on_settings_that_have_since_changed(desk, page):
    desk.station_folder.configure({"site": {"latitude_deg": 35, "longitude_deg": 139}})
    assert page("/api/state").json["alerts"] == []
    desk.station_folder.configure({"port": "/dev/ttyUSB7"})
    (alert,) = page("/api/state").json["alerts"]
    assert "start the console again" in alert


def test_the_scene_agrees_with_what_the_satellite_measures(desk, page):
    desk.ground.set_time()
    desk.ground.set_elements(desk.scenario.element_sets)
    while (told := desk.ground.ping()).sun_body is None or told.quaternion is None:
        desk.fly(10)
    scene = page("/api/state").json["scene"]
    attitude = Rotation.from_quat(scene["solid"])
    for name, seen in (("sun", told.sun_body), ("field", told.field_body_uT)):
        assert attitude.apply(seen / np.linalg.norm(seen)) @ scene[name] > np.cos(np.radians(8))
    position_m = desk.satellite.surroundings.position_gcrf_m
    assert position_m @ scene["earth"] / np.linalg.norm(position_m) < -0.999


def test_parameters_are_shown_only_as_the_satellite_has_them(desk, page):
    def shown():
        rows = page("/api/state").json["parameters"]
        return next(row for row in rows if row["key"] == "gyro.noise_rad_s").get("value")

    assert shown() is None
    desk.ground.get_parameters()
    assert shown() == "0.015"
    desk.ground.set_parameters({"gyro.noise_rad_s": 0.5})
    assert shown() == "0.5"
    desk.ground.set_parameters({"gyro.noise_rad_s": None})
    assert shown() is None


def test_thinning_hides_no_spike_and_bridges_no_gap():
    times_s = np.concatenate((np.arange(0, 4e5, 10), np.arange(6e5, 1e6, 10)))
    values = np.sin(times_s / 3e4)
    values[[1234, 50_000, 777]] = 9, -7, np.nan
    x, y = thinned(times_s, values, 1e6 / 300)
    assert len(x) < 620
    assert (x[np.nanargmax(y)], np.nanmax(y), np.nanmin(y)) == (12_340, 9, -7)
    (gap,) = np.flatnonzero(np.isnan(y))
    assert x[gap - 1] < 4e5 < 6e5 <= x[gap + 1]


def test_land_is_where_it_is(tmp_path):
    bits = np.unpackbits(np.frombuffer(land_bits(tmp_path), np.uint8)).reshape(ROWS, COLUMNS)
    places = {(23, 13): 1, (-25, 134): 1, (-10, -55): 1, (30, -40): 0, (-25, -134): 0, (-23, 80): 0}
    assert {(n, e): bits[2 * (90 - n), 2 * (180 + e)] for n, e in places} == places


def test_it_listens_on_loopback_and_outlives_a_missing_tnc(desk):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        desk.station_folder.configure({"port": f"127.0.0.1:{deaf.getsockname()[1]}"})
        desk.runner.station = Station(desk.station_folder, desk.archive.record)
        assert not desk.runner.listen(0.1)
        with Console(desk.runner) as console:
            address = urlsplit(console.address)
            assert (address.hostname, len(address.fragment)) == ("127.0.0.1", 43)
            with pytest.raises(InputError, match="choose another"):
                Console(desk.runner, address.port)
            with closing(http.client.HTTPConnection(address.netloc)) as client:
                client.request(
                    "GET", "/api/state", None, {"Authorization": f"Bearer {address.fragment}"}
                )
                state = json.load(client.getresponse())
    assert (state["link"]["state"], "cannot be reached" in state["alerts"][0]) == ("no_tnc", True)
