import csv
import dataclasses
import errno
import os
import threading
import zlib
from types import SimpleNamespace

import msgspec
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cubesat_adcs.core.events import Event
from cubesat_adcs.estimators import ESTIMATORS
from cubesat_adcs.flight.commands import SetEquipment, SetMode, SetParameters, SetTime
from cubesat_adcs.flight.recorder import (
    Checkpoint,
    EventRecord,
    checkpoints,
    read_segment,
    segment_paths,
    writer,
)
from cubesat_adcs.flight.recorder.segments import SIGNATURE, framed, records_in
from cubesat_adcs.flight.recorder.snapshot import thawed
from cubesat_adcs.ground.logs import read_log
from cubesat_adcs.ground.replay import replay

SMALL_SEGMENTS = {"storage": {"recorder_quota_MB": 0.5}}
SUNLIT = {"argument_of_latitude_deg": 150}


def quaternions(flown):
    return np.array(
        [[np.nan] * 4 if each.estimate is None else each.estimate.quaternion for each in flown]
    )


def eventful_flight(flight, estimator):
    each = flight(
        spacecraft={
            "algorithms": {"estimator": estimator},
            "clock": {"source": "command"},
            **SMALL_SEGMENTS,
        },
        orbit=SUNLIT,
    )
    flown = each.fly(5)
    each.onboard.execute(SetTime(each.satellite.time_unix_s, 0.1, each.satellite.elapsed_s))
    flown += each.fly(260)
    each.onboard.execute(SetEquipment(("beacon",)))
    flown += each.fly(10, lambda readings: dataclasses.replace(readings, gyro_rad_s=None))
    each.onboard.execute(SetParameters({"gyro.noise_rad_s": 0.02}))
    flown += each.fly(20)
    each.restart()
    flown += each.fly(5)
    each.onboard.close()
    return each.onboard.recorder.folder, quaternions(flown)


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_any_segment_alone_replays_to_the_last_bit(flight, estimator):
    folder, onboard = eventful_flight(flight, estimator)
    segments = segment_paths(folder)
    replayed = [replay(read_log(path)) for path in segments]
    assert len(segments) >= 5
    assert all(isinstance(next(read_segment(path)), Checkpoint) for path in segments)
    assert np.isfinite(onboard[:, 0]).sum() > 100
    np.testing.assert_array_equal(
        np.vstack([each.history.estimates.quaternion for each in replayed]), onboard
    )


def test_the_command_replays_a_folder_with_no_other_file(flight, adcs, tmp_path):
    folder, onboard = eventful_flight(flight, "ekf")
    assert (
        adcs(
            "replay", folder, "--out", tmp_path / "out.csv", "--report", tmp_path / "r.html"
        ).status
        == 0
    )
    with (tmp_path / "out.csv").open() as file:
        ours = [float(row["qw"] or "nan") for row in csv.DictReader(file)]
    np.testing.assert_allclose(ours, onboard[:, 3], atol=1e-8)
    assert (
        adcs("replay", folder, "--out", tmp_path / "other.csv", "--estimator", "quest").status == 0
    )
    assert (tmp_path / "other.csv").read_text() != (tmp_path / "out.csv").read_text()


def test_another_release_replays_it_closely_and_says_so(flight, monkeypatch):
    folder, onboard = eventful_flight(flight, "ekf")
    monkeypatch.setattr(checkpoints, "code_identity", lambda: "later")
    result = replay(read_log(folder))
    assert (
        np.nanmedian(np.abs((result.history.estimates.quaternion * onboard).sum(axis=1))) > 0.9999
    )
    assert any("not exact" in notice for notice in result.notices())


def test_lightsail_the_files_stay_within_the_quota_and_control_outlives_a_full_disk(
    flight, monkeypatch
):
    def used_bytes():
        assert each.onboard.recorder.flush(60)
        return sum(path.stat().st_size for path in each.onboard.recorder.folder.iterdir())

    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    each = flight(
        spacecraft={"storage": {"recorder_quota_MB": 1}, "algorithms": {"estimator": "triad"}},
        start={"rate_rad_s": [1, 1, 1]},
    )
    assert 0.7e6 < max((each.fly(500), used_bytes())[1] for _ in range(11)) <= 1e6
    assert segment_paths(each.onboard.recorder.folder)[0].stem != "00000001"
    with monkeypatch.context() as patch:
        patch.setattr(writer._Segments, "append", full)
        patch.setattr(os, "fsync", full)
        each.onboard.execute(SetMode("auto"))
        flown = [(each.fly(1)[0], used_bytes())[0] for _ in range(60)]
        assert "storage" in flown[-1].faults
        assert flown[-1].dipole_Am2.any()
        assert used_bytes() <= 1e6
    while not each.onboard.memory.is_saved:  # It tries again by itself.
        each.onboard.saver.flush(0.1)
    assert "storage" not in [(each.fly(1)[0], used_bytes())[0] for _ in range(40)][-1].faults
    each.restart()
    assert each.onboard.spacecraft.modes.mode == "auto"


def test_on_a_disk_smaller_than_the_quota_the_oldest_go_and_the_state_keeps_its_room(
    flight, monkeypatch
):
    def used_bytes(folder):
        return sum(path.stat().st_size for path in folder.iterdir())

    def disk_usage(folder):
        return SimpleNamespace(free=writer._RESERVE_BYTES + 60_000 - used_bytes(folder))

    monkeypatch.setattr(writer.shutil, "disk_usage", disk_usage)
    each = flight()
    for number in range(30):
        each.onboard.execute(SetParameters({"orbit.max_elements_age_days": 30 + number}))
        assert each.fly(5)[-1].faults == ()
        assert each.onboard.recorder.flush(60)
        assert used_bytes(each.onboard.recorder.folder) <= 60_000
    assert segment_paths(each.onboard.recorder.folder)[-1].stem == "00000030"


def test_a_disk_that_hangs_is_a_fault_long_before_the_queue_is_full(flight, monkeypatch):
    entered, released = threading.Event(), threading.Event()
    monkeypatch.setattr(writer._Segments, "append", lambda *_: entered.set() or released.wait(60))
    monkeypatch.setattr(writer, "STALLED_AFTER_S", 0.0)
    each = flight()
    each.fly(1)
    assert entered.wait(60)
    faults = each.fly(1)[0].faults
    released.set()
    assert faults == ("storage",)


def test_a_folder_that_cannot_be_written_does_not_stop_it_starting(flight, tmp_path):
    (tmp_path / "state").write_text("a file is in the way")
    each = flight()
    each.fly(1)
    each.onboard.recorder.flush(60)
    outputs = each.fly(5)[-1]
    assert outputs.faults == ("storage",)
    assert outputs.dipole_Am2.any()


def test_a_stalled_disk_costs_records_but_no_cycle(flight, monkeypatch):
    released, append = threading.Event(), writer._Segments.append
    monkeypatch.setattr(writer, "_MOST_WAITING", 20)
    monkeypatch.setattr(
        writer._Segments, "append", lambda *args: released.wait(60) and append(*args)
    )
    each = flight()
    assert each.fly(40)[-1].faults == ("storage",)
    released.set()
    each.onboard.recorder.flush(60)
    flown = [(each.fly(1)[0], each.onboard.recorder.flush(60))[0] for _ in range(40)]
    assert flown[-1].faults == ()
    last = replay(read_log(segment_paths(each.onboard.recorder.folder)[-1]))
    np.testing.assert_array_equal(last.history.estimates.quaternion[-5:], quaternions(flown[-5:]))


RECORDS = [EventRecord(Event(float(k), None, "mode", "safe")) for k in range(20)]
SEGMENT = SIGNATURE + b"".join(map(framed, RECORDS))


@given(st.integers(0, len(SEGMENT) - 1), st.binary(max_size=8), st.integers(0, 8))
def test_damage_costs_only_the_records_that_it_touches(start, junk, length):
    found = [
        each for each in records_in(SEGMENT[:start] + junk + SEGMENT[start + length :]) if each
    ]
    assert set(found) <= set(RECORDS)
    assert len(found) >= len(RECORDS) - 2


@pytest.mark.parametrize(
    "item",
    [
        ["object", "subprocess", "Popen", {}],
        ["object", "cubesat_adcs.flight.store", "Path", {}],
        ["array", "O", [1], "C", b"12345678"],
        [],
        ["again", 9],
    ],
)
def test_a_checkpoint_makes_nothing_but_our_own_objects(item):
    with pytest.raises(ValueError, match=r"snapshot|OBJECT"):
        thawed(zlib.compress(msgspec.msgpack.encode(item)), ())
