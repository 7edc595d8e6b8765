"""Jobs that wait for a pass, and resume by themselves."""

import pytest
from console_support import Desk
from link_support import bulky_source
from module_support import bundle

from cubesat_adcs.core.errors import InputError
from cubesat_adcs.core.toml_files import to_table
from cubesat_adcs.flight.radio.definition.commands import QueryUpload
from cubesat_adcs.ground.passes import Site, Sky, place_beneath, position_itrf_m
from cubesat_adcs.ground.queue import Runner
from cubesat_adcs.ground.queue.changes import (
    HoldDipole,
    ManageModule,
    SetMode,
    SetParameters,
    Upload,
)
from cubesat_adcs.ground.queue.limits import limits_in_words, parameter_types
from cubesat_adcs.ground.station import Concluded, Received
from cubesat_adcs.hil.radio.settings import RadioSettings


class Killed(BaseException):
    pass


@pytest.fixture
def desk(tmp_path):
    desk = Desk(tmp_path, link={"beacon_every_s": 20}, period_s=4.0)
    yield desk
    desk.leave()


def passes(desk, after_s, pass_s=None, gap_s=0):
    desk.channel.settings = RadioSettings(
        first_pass_s=desk.now_s + after_s, pass_s=pass_s, gap_s=gap_s
    )


def states(desk, *jobs):
    return [desk.jobs.get(job.number).state for job in jobs]


def test_an_upload_waits_in_silence_and_resumes_across_passes_and_a_restart(desk):
    passes(desk, 200, pass_s=70, gap_s=200)
    upload = desk.jobs.add(Upload(bundle(bulky_source(9000))), for_pass=True)
    mode = desk.jobs.add(SetMode("safe"), for_pass=True)
    desk.attend(190)
    assert desk.archive.frame_counts(0)[0] == 0
    desk.attend(200)
    cut = desk.jobs.get(upload.number)
    assert (cut.state, 0 < cut.done_bytes < cut.total_bytes, desk.mode) == (
        "waiting",
        True,
        "observe",
    )
    sent = desk.archive.frame_counts(0)[0]
    desk.reopen()
    desk.attend(50)
    assert desk.archive.frame_counts(0)[0] == sent
    desk.attend(2000)
    assert (states(desk, upload, mode), desk.mode) == (["done", "done"], "safe")
    assert [each.content.label for each in desk.archive.modules()] == ["trial@1"]


def test_a_silent_satellite_is_called_when_it_should_be_up(tmp_path):
    desk = Desk(tmp_path, period_s=4.0)
    (elements,) = desk.scenario.element_sets
    latitude, longitude, _ = place_beneath(position_itrf_m(elements, desk.time() + 500))
    site = Site(latitude_deg=latitude, longitude_deg=longitude)
    desk.station_folder.configure({"site": to_table(site)})
    desk.archive.keep_elements([elements])
    rise_s = next(Sky(site, elements).passes(desk.time(), desk.time() + 1000)).rise.time_unix_s
    desk.fly(20)
    desk.receive(0)
    assert rise_s > desk.time() + 100
    desk.jobs.add(SetMode("safe"), for_pass=True)
    desk.attend(1000)
    assert (desk.mode, 0 < desk.archive.commands()[0].sent_unix_s - rise_s < 10) == ("safe", True)
    desk.leave()


def test_a_command_that_ran_just_before_a_kill_does_not_run_again(desk):
    def dying(traffic):
        if isinstance(traffic, Received) and traffic.request == job.request:
            raise Killed
        desk.archive.record(traffic)

    job = desk.jobs.add(HoldDipole((0.05, 0, 0), 4), for_pass=True)
    desk.runner.station = desk.station(dying)
    with pytest.raises(Killed):
        desk.attend(200)
    assert states(desk, job) == ["running"]
    desk.reopen()
    desk.attend(200)
    assert desk.jobs.get(job.number).detail == "The dipole is held for 4 s."
    assert [each.name for each in desk.ground.events()].count("drive_coils") == 1


def test_a_version_that_is_aboard_is_refused_before_its_parts_go_up(desk):
    desk.ground.upload(bundle("class Estimator: ..."))
    sent = desk.archive.frame_counts(0)[0]
    job = desk.jobs.add(Upload(bundle(bulky_source(9000))), for_pass=False)
    desk.attend(200)
    assert states(desk, job) == ["failed"]
    assert desk.jobs.get(job.number).detail == "trial@1 is aboard already; pack a higher --version"
    assert desk.archive.frame_counts(0)[0] - sent == 2


def test_an_upload_that_was_staged_just_before_a_kill_is_done_and_not_sent_again(desk):
    def dying(traffic):
        if isinstance(traffic, Received) and traffic.request == job.request:
            raise Killed
        desk.archive.record(traffic)

    job = desk.jobs.add(Upload(bundle(bulky_source(5000))), for_pass=True)
    desk.runner.station = desk.station(dying)
    with pytest.raises(Killed):
        desk.attend(200)
    desk.reopen()
    sent = desk.archive.frame_counts(0)[0]
    desk.attend(200)
    assert desk.jobs.get(job.number).detail == "estimator trial@1: staged"
    assert desk.archive.frame_counts(0)[0] - sent == 3  # The list, the repeat, the list.


def test_a_command_meant_for_now_never_goes_up_in_a_later_pass(desk):
    passes(desk, 100)
    unheard = desk.jobs.add(SetMode("safe"), for_pass=False)
    desk.attend(300)
    left_behind = desk.jobs.add(SetMode("safe"), for_pass=False)
    desk.fly(150)
    desk.attend(100)
    assert (states(desk, unheard, left_behind), desk.mode) == (["unanswered", "expired"], "observe")


def test_a_refusal_holds_what_follows_until_it_is_released(desk):
    planned = ManageModule("activate", "absent"), SetMode("safe"), SetMode("sun")
    jobs = [desk.jobs.add(each, for_pass=True) for each in planned]
    desk.attend(200)
    assert (states(desk, *jobs), desk.mode) == (["failed", "held", "held"], "observe")
    assert "no module 'absent'" in desk.jobs.get(jobs[0].number).detail
    desk.jobs.cancel(jobs[2].number)
    desk.jobs.release()
    desk.attend(200)
    assert (states(desk, *jobs), desk.mode) == (["failed", "done", "cancelled"], "safe")


def test_a_running_upload_can_be_cancelled(desk):
    def cancelling(traffic):
        desk.archive.record(traffic)
        if isinstance(traffic, Concluded) and isinstance(traffic.message, QueryUpload):
            desk.jobs.cancel(job.number)

    job = desk.jobs.add(Upload(bundle(bulky_source(9000))), for_pass=False)
    desk.runner.station = desk.station(cancelling)
    desk.attend(500)
    assert (states(desk, job), desk.modules.reports()) == (["cancelled"], [])


def test_a_forgotten_job_expires(desk):
    job = desk.jobs.add(SetMode("safe"), for_pass=True)
    desk.runner.now_unix_s = lambda: desk.time() + 3.1 * 86400
    desk.attend(100)
    assert (states(desk, job), desk.mode) == (["expired"], "observe")


def test_a_station_has_one_runner(desk):
    with pytest.raises(InputError, match="serves this station"):
        Runner(desk.ground, desk.archive)


def test_what_the_satellite_would_refuse_is_not_queued(desk):
    for operation, cause in (
        (SetParameters({"gyro.noise_rad_s": 11}), r"gyro.noise_rad_s: expected a number <= 10"),
        (SetParameters({"gyro.noise_rad_s": float("nan")}), "finite"),
        (SetParameters({"gyro.noise_rads": 1}), "did you mean 'gyro.noise_rad_s'"),
        (SetParameters({"link.callsign": "X"}), "cannot change in flight"),
        (SetParameters({"modes.mode": "nadr"}), "did you mean 'nadir'"),
        (HoldDipole((0, 0, 0), 121), "0 to 120 s"),
        (HoldDipole((float("nan"), 0, 0), 1), "finite|correct"),
        (ManageModule("shadow", "x" * 31), "30"),
        (Upload(b"print(1)"), "not a signed bundle"),
    ):
        with pytest.raises(InputError, match=cause):
            desk.jobs.add(operation, for_pass=True)
    assert desk.jobs.open() == []


def test_a_table_may_be_set_in_part():
    SetParameters({"magnetometer.drift": {"mean_warmth": 20.0}}).check()
    for part, cause in (({"lag_s": -1}, "drift.lag_s"), ({"lag": 1}, "lag_s")):
        with pytest.raises(InputError, match=cause):
            SetParameters({"magnetometer.drift": part}).check()


def test_every_parameter_has_its_limits_in_words():
    assert all(map(limits_in_words, parameter_types()))
    assert limits_in_words("modes.calm_rate_rad_s") == "over 0"
    assert limits_in_words("pointing.capture_within_deg") == "over 0 to 90"
    assert limits_in_words("clock.source") == "command, rtc, system"
