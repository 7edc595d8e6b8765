"""What is kept, what merges, and what survives a kill."""

import csv
import dataclasses
import io
import sqlite3
import subprocess
import sys
from contextlib import closing

import numpy as np
import pytest
from console_support import MARKUP, Desk, beacon, heard, module_status

from cubesat_adcs.core.errors import InputError
from cubesat_adcs.flight.radio.definition.commands import Fetch, SetMode
from cubesat_adcs.flight.radio.definition.telemetry import Event
from cubesat_adcs.ground.archive import Archive, tables
from cubesat_adcs.ground.station import CommandFailed, Concluded, Received, Sent
from cubesat_adcs.ground.station.extract_log import write_log


@pytest.fixture
def archive(tmp_path):
    with closing(Archive(tmp_path)) as archive:
        yield archive


@pytest.fixture
def desk(tmp_path):
    desk = Desk(tmp_path, {"loss": 0.2, "duplication": 0.5, "seed": 3})
    yield desk
    desk.leave()


def as_text(write, content):
    write(content, file := io.StringIO())
    return file.getvalue()


def test_every_frame_is_kept_raw_and_decoded_and_copies_merge(desk):
    seen = []
    ground = desk.station(lambda each: (seen.append(each), desk.archive.record(each)))
    for mode in ("safe", "observe") * 3:
        ground.command(SetMode(mode))
    with pytest.raises(CommandFailed):
        ground.set_parameters({"gyro.noise_rad_s": -1})
    frames = [each.frame for each in seen if isinstance(each, Sent | Received)]
    kept = dict(desk.archive.database.rows("SELECT raw, copies FROM frames"))
    assert kept == {frame: frames.count(frame) for frame in frames}
    assert len(kept) < len(frames)
    commands = desk.archive.commands()
    assert [each.outcome for each in commands] == ["completed"] * 6 + ["failed"]
    assert sum(each.tries for each in commands) == sum(isinstance(each, Sent) for each in seen) > 7
    query = "SELECT json_extract(decoded, '$.mode') FROM frames WHERE kind = 'SetMode'"
    assert desk.archive.database.value(query) == "safe"
    assert desk.archive.parameters() == {}


def test_a_recording_played_back_is_not_news_and_a_forgery_is_not_fact(archive):
    archive.record(first := heard(100.0, beacon(mode="safe")))
    archive.record(dataclasses.replace(first, time_unix_s=5000.0))
    archive.record(forged := heard(6000.0, beacon(mode="sun"), authentic=False))
    archive.record(Received(6001.0, b"someone else's"))
    assert [(each.time_unix_s, each.content.mode) for each in archive.beacons()] == [(100, "safe")]
    assert (archive.last_heard_unix_s(), len(archive.samples(0, 1e4)[0])) == (100, 1)
    assert archive.database.value("SELECT count(*) FROM frames") == 3
    archive.record(dataclasses.replace(forged, authentic=True))  # Another process had the key.
    assert len(archive.beacons()) == len(archive.samples(0, 1e4)[0]) == 2


def test_overlapping_fetches_merge_by_row_and_field(desk):
    desk.ground.set_time()
    desk.fly(20)
    start_s = desk.time()
    desk.ground.set_parameters({"modes.mode": "detumble"})
    desk.fly(60)
    fields = ("gyro", "mag", "dipole", "state")
    for asked in (
        Fetch(start_s, start_s + 60, 10, ("dipole", "state")),
        Fetch(start_s, start_s + 40, 0, fields[:3]),
        Fetch(start_s + 20, start_s + 60, 0, fields),
        Fetch(start_s, start_s + 30, 0, ("state", "events")),
        Fetch(start_s, start_s + 60, 5, ("dipole", "events")),
    ):
        desk.ground.fetch(asked)
    merged = as_text(write_log, desk.archive.recorded())
    whole = desk.station().fetch(Fetch(start_s, start_s + 60, 0, fields))
    assert (merged, len(whole)) == (as_text(write_log, whole), 60)
    assert np.abs(whole.columns["dipole"]).max() > 0

    listed = desk.ground.events()
    assert sorted(each.number for each in desk.archive.events()) == [each.number for each in listed]


def test_the_same_event_in_two_starts_is_two(archive):
    for start in (1, 2, 1):
        archive.record(heard(9.0, Event(start, 2, None, 31, "fault_raised", "time", "")))
    assert [each.start for each in archive.events()] == [1, 2]


def test_a_rollback_on_board_is_known_from_its_event_alone(archive):
    archive.record(heard(1.0, module_status(state="probation")))
    archive.record(heard(2.0, Event(1, 3, None, 1, "module", "mine@1", "staged"), request=7))
    assert archive.modules()[0].content.state == "probation"
    archive.record(
        heard(3.0, Event(1, 9, None, 5, "module", "mine@1", "rolled_back: raised: a: b"))
    )
    report = archive.modules()[0].content
    assert (report.state, report.reason, report.detail) == ("rolled_back", "raised", "a: b")


def test_text_from_the_radio_stays_text_in_every_table(archive):
    archive.record(heard(1.0, beacon(estimator=MARKUP, controller="@SUM(1)", sigma_deg=-0.5)))
    archive.record(heard(1.0, Event(1, 1, 1e300, 0, "module", "+1+1", f" {MARKUP}")))
    archive.record(Sent(1.0, b"", SetMode("safe"), 5))
    archive.record(Concluded(2.0, SetMode("safe"), 5, "failed", '-2+3,"x"'))
    (beacons,), (events,), (commands,) = (
        csv.DictReader(as_text(write, rows).splitlines())
        for write, rows in (
            (tables.write_beacons, archive.beacons()),
            (tables.write_events, archive.events()),
            (tables.write_commands, archive.commands()),
        )
    )
    assert (beacons["estimator"], beacons["controller"]) == (f"'{MARKUP}", "'@SUM(1)")
    assert (beacons["sigma_deg"], beacons["quaternion_w"]) == ("-0.5", "")
    assert (events["name"], events["detail"], events["time"]) == ("'+1+1", f"' {MARKUP}", "")
    assert commands["detail"] == '\'-2+3,"x"'


def test_a_kill_loses_nothing_that_was_shown(tmp_path, archive):
    writer = """
import sys, itertools, pathlib
from cubesat_adcs.ground.archive import Archive
from cubesat_adcs.ground.station import Received
archive = Archive(pathlib.Path(sys.argv[1]))
for number in itertools.count(1):
    archive.record(Received(number, b"%d" % number))
    print(number, flush=True)
"""
    archive.close()
    with subprocess.Popen(
        [sys.executable, "-c", writer, tmp_path], stdout=subprocess.PIPE
    ) as child:
        lines = [child.stdout.readline() for _ in range(50)]
        child.kill()
        shown = int((lines + child.stdout.readlines())[-1])
    with closing(Archive(tmp_path)) as again:
        assert again.database.value("SELECT count(*) FROM frames") in (shown, shown + 1)
        assert again.database.value("PRAGMA integrity_check") == "ok"


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        ("PRAGMA user_version = 2", "upgrade"),
        ("PRAGMA application_id = 0", "another"),
        ("", "damaged"),
    ],
)
def test_a_file_that_is_not_ours_is_refused_and_left_alone(tmp_path, spoil, cause):
    Archive(tmp_path).close()
    path = tmp_path / "archive.sqlite"
    if spoil:
        with closing(sqlite3.connect(path)) as other:
            other.execute(spoil)
    else:
        path.write_bytes(b"not a database" * 100)
    before = path.read_bytes()
    with pytest.raises(InputError, match=cause):
        Archive(tmp_path)
    assert path.read_bytes() == before
