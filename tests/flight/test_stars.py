"""Star frames through each host."""

import dataclasses
import io
import json
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from star_support import catalogue, catalogue_file, random_frame

from cubesat_adcs.core.errors import InputError
from cubesat_adcs.core.records import Estimate, StarFrame
from cubesat_adcs.core.spacecraft_file import load_spacecraft
from cubesat_adcs.flight.commands import SetMode, SetParameters
from cubesat_adcs.flight.local_socket import LocalSocket
from cubesat_adcs.flight.modules import wire
from cubesat_adcs.flight.recorder import segment_paths
from cubesat_adcs.flight.star_frames import FrameFields, frames_text, parse_frames
from cubesat_adcs.flight.star_tracker import StarTracker
from cubesat_adcs.ground.logs import read_log
from cubesat_adcs.ground.replay import replay
from cubesat_adcs.hil.simulation import simulate
from cubesat_adcs.hil.summary import summarise
from support import CUTE17_EPOCH_UNIX_S, errors_deg, scenario, spacecraft

ALONG_X = [[0, 0, 1], [0, 1, 0], [-1, 0, 0]]


def clear_sky(estimator, **stars):
    """The shipped scenario, but free, and looking up from the start."""
    up = scenario("stars").satellite().surroundings.position_gcrf_m
    quaternion = Rotation.align_vectors([up], [(0, 0, -1)])[0].as_quat().tolist()
    return {
        "base": "stars",
        "spacecraft": {
            "algorithms": {"estimator": estimator},
            "modes": {"mode": "observe"},
            "stars": stars,
        },
        "start": {"quaternion": quaternion, "rate_rad_s": [0.002, -0.001, 0.01]},
        "truth": {"stars": {"sun_keep_out_deg": 0, "moon_keep_out_deg": 0, "first_at_s": 0.3}},
    }


def quaternions(flown):
    return np.array([each.estimate.quaternion if each.estimate else [np.nan] * 4 for each in flown])


def test_the_scenario_meets_an_arcminute_and_its_log_replays(tmp_path):
    flown = scenario(**clear_sky("dynamics"), duration_s=100)
    with (tmp_path / "log.csv").open("w") as file:
        run = simulate(flown, file)
    summary = summarise(run)
    assert summary.passed
    assert summary.estimators["stellar"].mean_error_deg < 1 / 60

    lines = (tmp_path / "log.csv").read_text().splitlines()
    lines[-1] = lines[-1].replace("age_s", "agee_s")
    (tmp_path / "log.csv").write_text("\n".join(lines))
    log = read_log(tmp_path / "log.csv")
    again = replay(log, flown.element_sets, flown.spacecraft, "stellar")
    assert again.history.estimates.error_deg(run.tracks["stellar"])[10:-1].max() < 1e-4
    assert "could not read the star frames of 1 row (first: line 101)" in again.notices()
    assert "frames were not used" in str(replay(log, flown.element_sets, None, "triad").notices())


@pytest.mark.parametrize("estimator", ["stellar", "dynamics"])
def test_a_recording_replays_to_the_last_bit_with_no_catalogue(flight, adcs, tmp_path, estimator):
    path = catalogue_file(tmp_path)
    each = flight(**clear_sky(estimator, catalogue=str(path)))
    flown = each.fly(25)
    each.onboard.execute(SetMode("observe"))  # It starts a segment, while fixes are on their way.
    flown += each.fly(15)
    truth = Rotation.from_quat(each.satellite.state.quaternion)
    flown += each.fly(1)
    each.onboard.close()
    assert errors_deg(flown[-1].estimate.quaternion, truth) < 3 / 60

    folder = each.onboard.recorder.folder
    lines = adcs("stars", "solve", folder, "--catalogue", path).out.splitlines()
    assert len(lines) == sum(len(outputs.observation.star_fixes) for outputs in flown) > 30
    assert all(json.loads(line)["stars"] for line in lines)
    path.unlink()
    replayed = [replay(read_log(segment)).history for segment in segment_paths(folder)]
    assert len(replayed) > 1
    np.testing.assert_array_equal(
        np.vstack([history.estimates.quaternion for history in replayed]), quaternions(flown)
    )


def test_in_flight_no_frame_is_identified_inside_the_cycle(flight, monkeypatch):
    each = flight(**clear_sky("stellar"))
    each.fly(6)
    monkeypatch.setattr(StarTracker, "fixes", lambda *_: 1 / 0)
    outputs = each.onboard.step(each.satellite.read())
    assert [fix.age_s for fix in outputs.observation.star_fixes] == [pytest.approx(3.7)]
    each.fly(2)
    assert "star identification failed" in [event.name for event in each.events]

    request = io.BytesIO(wire.framed(wire.EstimatorStep(outputs.observation)))
    (crossed,) = wire.read_request(request).observation.star_fixes
    np.testing.assert_array_equal(crossed.quaternion, outputs.observation.star_fixes[0].quaternion)


def test_without_its_catalogue_the_satellite_flies_on(flight, tmp_path):
    each = flight(**clear_sky("dynamics", catalogue=str(tmp_path / "lost")))
    assert each.fly(5)[-1].estimate is not None
    assert "no star catalogue" in [event.name for event in each.events]
    with pytest.raises(InputError, match="cannot change in flight"):
        each.onboard.execute(SetParameters({"stars.catalogue": "other"}))


def test_a_camera_sends_its_frames_to_the_local_socket(flight):
    each, held = flight(**clear_sky("stellar")), []

    def withheld(readings):
        for frame in readings.star_frames:
            (fields,) = json.loads(frames_text([frame]))
            held.append(fields | {"monotonic_s": readings.monotonic_s - fields["age_s"]})
        return dataclasses.replace(readings, star_frames=())

    with tempfile.TemporaryDirectory() as folder, socket.socket(socket.AF_UNIX) as client:
        each.onboard.attachments.append(LocalSocket(Path(folder) / "adcs.sock"))
        client.settimeout(60)
        client.connect(f"{folder}/adcs.sock")
        each.fly(5, withheld)
        aged = held[-1] | {"command": "star_frame"}
        good = {key: value for key, value in aged.items() if key != "age_s"}
        bad = [aged, good | {"sensor": 1}, good | {"monotonic_s": -99}, good | {"centroids": [[1]]}]
        client.sendall("".join(json.dumps(request) + "\n" for request in [*bad, good]).encode())
        each.fly(1, withheld)
        replies = [json.loads(line) for line in client.recv(1 << 16).splitlines()]
    assert [reply["ok"] for reply in replies] == [False, False, False, False, True]
    truth = Rotation.from_quat(each.satellite.state.quaternion)
    assert errors_deg(each.fly(1, withheld)[0].estimate.quaternion, truth) < 0.5


def test_cosim_takes_frames_from_a_mounted_sensor(adcs, tle_file, tmp_path, monkeypatch):
    name = catalogue_file(tmp_path).name  # It is found beside the spacecraft file.
    craft = tmp_path / "craft.toml"
    craft.write_text(f'[stars]\ncatalogue = "{name}"\nsensors = [{{ mounting = {ALONG_X} }}]')
    frame = random_frame(np.random.default_rng(0), year=2024.8)
    centroids = np.column_stack((frame.directions, frame.magnitudes)).tolist()
    late = {"time": "2024-10-23T00:00:00.5Z", "centroids": centroids}
    lines = [
        {"time": f"2024-10-23T00:00:0{second}Z", "gyro_rad_s": [0.1, 0, 0], "star_frames": frames}
        for second, frames in enumerate([None, [], [late], [late | {"sensor": 1}]])
    ]
    stream = io.BytesIO("\n".join(map(json.dumps, lines)).encode())
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(stream))
    result = adcs("cosim", "--tle", tle_file, "--spacecraft", craft, "--estimator", "stellar")
    answers = [json.loads(line)["quaternion"] for line in result.out.splitlines()]
    body = frame.attitude * Rotation.from_matrix(ALONG_X).inv() * Rotation.from_rotvec((0.15, 0, 0))
    assert answers[:2] == [None, None]
    assert errors_deg(answers[2], body) < 0.05
    assert "line 4: a star frame's sensor is unknown" in result.err


def test_two_sensors_that_each_see_too_little_are_identified_together():
    craft, random = (
        spacecraft(stars={"sensors": [{}, {"mounting": ALONG_X}]}),
        np.random.default_rng(0),
    )
    tracker, solved = StarTracker(catalogue()), 0
    for body in Rotation.random(20, rng=random):
        frames = []
        for sensor, mounting in enumerate((np.eye(3), ALONG_X)):
            seen = random_frame(random, attitude=body * Rotation.from_matrix(mounting), false=0)
            two = np.argsort(seen.magnitudes)[:2]
            frames.append(StarFrame(sensor, 1.0, seen.directions[two], seen.magnitudes[two]))
        last = Estimate(body.as_quat(), np.zeros(3), np.eye(3) * 1e-5)
        for fix in tracker.fixes(frames, craft, None, None, last, 1.0):
            assert errors_deg(fix.quaternion, body) < 0.05
            solved += 1
    assert solved >= 18


@settings(max_examples=60)
@given(st.lists(st.tuples(*[st.floats() | st.floats(-0.2, 0.2) | st.just(1.0)] * 4), max_size=12))
def test_any_centroids_give_no_fix_and_no_error(centroids):
    frame = FrameFields(centroids, age_s=1.0).frame(None, None)
    craft = spacecraft(stars={"sensors": [{}]})
    assert StarTracker(catalogue()).fixes([frame], craft, CUTE17_EPOCH_UNIX_S, None, None, 1) == ()
    (again,) = parse_frames(frames_text([frame]), np.nan, np.nan)
    assert again.age_s == 1.0


@pytest.mark.parametrize(
    "mounting", ["[[1, 0, 0], [0, 1, 0], [0, 0, -1]]", "[[1, 0, 0], [1, 0, 0], [0, 0, 1]]"]
)
def test_a_mounting_must_be_a_rotation(tmp_path, mounting):
    (tmp_path / "craft.toml").write_text(f"[[stars.sensors]]\nmounting = {mounting}")
    with pytest.raises(InputError, match="not a rotation"):
        load_spacecraft(tmp_path / "craft.toml")


def test_a_satellite_with_no_star_sensor_loads_nothing_of_the_stars(tmp_path):
    script = "import sys, cubesat_adcs.flight.service; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert "cubesat_adcs.flight.onboard" in modules
    assert not any(name in modules for name in ("models.stars", "star_tracker", "stellar"))
