import io
import random
import threading

import numpy as np
import pytest

from cubesat_adcs.core.errors import InputError
from cubesat_adcs.flight.parameters import parameter_values
from cubesat_adcs.flight.radio import extraction
from cubesat_adcs.flight.radio.definition import commands, telemetry
from cubesat_adcs.flight.radio.definition.commands import Fetch, HoldDipole, SetMode, Unschedule
from cubesat_adcs.ground.station import (
    Carried,
    CommandFailed,
    Concluded,
    Patience,
    Received,
    Stopped,
)
from cubesat_adcs.ground.station.extract_log import write_log
from cubesat_adcs.link.parts import PART_BYTES
from cubesat_adcs.models.elements import parse_elements
from support import CUTE17_TLE

FAST = {"bit_rate": 9600}
EVERYTHING = "gyro mag sun dipole equipment temperature attitude rate sigma state events"


def names(bench):
    return [each.name for each in bench.ground.events()]


def test_the_time_arrives_within_its_stated_error_and_the_beacon_tells_the_state(start):
    bench = start({"loss": 0.5, "seed": 2})
    assert bench.ground.ping().time_error_s is None
    bench.ground.set_time()
    bench.ground.command(SetMode("detumble"))
    outputs = {}
    bench.on_cycle = lambda _, now: outputs.update({bench.onboard.time_unix_s: now})
    beacon = bench.ground.ping()
    true_unix_s = bench.scenario.start_unix_s + bench.onboard.monotonic_s
    assert abs(bench.onboard.time_unix_s - true_unix_s) < 0.05 < beacon.time_error_s
    assert (beacon.mode, beacon.estimator, beacon.controller) == ("detumble", "triad", "damping")
    told = outputs[beacon.time_unix_s]
    assert beacon.quaternion == pytest.approx(told.estimate.quaternion, abs=2e-5)
    assert beacon.dipole_Am2 == pytest.approx(told.dipole_Am2, abs=1e-5)
    assert beacon.faults == told.faults


def test_a_beacon_that_cannot_be_packed_costs_no_command(start, monkeypatch):
    bench = start(link={"beacon_every_s": 1})
    monkeypatch.setattr(bench.onboard, "overruns", -1)
    with pytest.raises(CommandFailed, match="overruns"):
        bench.ground.ping()
    bench.ground.command(SetMode("safe"))
    assert bench.mode == "safe"


def test_parameters_change_wholly_or_not_at_all_and_read_back(bench):
    bench.ground.set_parameters({"gyro.noise_rad_s": 0.02, "gyro.bias_rad_s": [0, 0.01, 0]})
    with pytest.raises(CommandFailed, match="noise_uT"):
        bench.ground.set_parameters({"gyro.noise_rad_s": 0.03, "magnetometer.noise_uT": -1})
    with pytest.raises(CommandFailed, match="cannot change in flight"):
        bench.ground.set_parameters({"link.callsign": "LOST"})
    with pytest.raises(CommandFailed, match="did you mean"):
        bench.ground.get_parameters("gyro.noise_rad")
    bench.restart()
    assert bench.ground.get_parameters("gyro.noise_rad_s") == {"gyro.noise_rad_s": 0.02}
    everything = bench.ground.get_parameters()
    assert everything.keys() == parameter_values(bench.onboard.spacecraft).keys()
    bench.ground.set_parameters(everything | {"gyro.noise_rad_s": 0.04})  # It needs an upload.
    assert bench.sent(commands.QueryUpload)
    assert bench.onboard.spacecraft.gyro.noise_rad_s == 0.04


def test_elements_fit_one_packet_and_keep_their_orbit(bench):
    (sent,) = parse_elements(CUTE17_TLE, "test")
    bench.ground.set_elements([sent])
    (aboard,), later_s = bench.onboard.memory.element_sets, sent.epoch_unix_s + 86_400
    assert np.array_equal(aboard.state_teme(later_s)[0], sent.state_teme(later_s)[0])
    assert not bench.sent(commands.QueryUpload)


def test_a_test_dipole_ends_by_itself_and_stays_within_the_limits(bench):
    dipoles = []
    bench.on_cycle = lambda _, now: dipoles.append(now.dipole_Am2[0])
    bench.ground.command(HoldDipole((0.05, 0, 0), 5))
    bench.fly(10)
    assert (np.count_nonzero(dipoles), max(dipoles)) == (5, pytest.approx(0.05))
    for command in (HoldDipole((1, 0, 0), 5), HoldDipole((0.05, 0, 0), 1e4)):
        with pytest.raises(CommandFailed):
            bench.ground.command(command)
    with pytest.raises(InputError, match="finite"):
        bench.ground.command(HoldDipole((float("nan"), 0, 0), 5))


def test_a_time_tagged_command_runs_at_its_time_once_across_a_restart(bench):
    with pytest.raises(CommandFailed, match="time is unknown"):
        bench.ground.command(SetMode("safe"), bench.time() + 60)
    bench.ground.set_time()
    at_s = bench.time() + 50
    bench.ground.command(SetMode("safe"), at_s)
    bench.ground.command(SetMode("nadir"), at_s + 5)
    bench.ground.set_parameters({"gyro.noise_rad_s": -1}, at_s + 6)
    bench.ground.command(Unschedule(2))
    bench.restart()
    bench.ground.set_time()
    assert [(each.number, each.command) for each in bench.ground.schedule()] == [
        (1, "SetMode mode=safe"),
        (3, 'SetParameters {"gyro.noise_rad_s":-1}'),
    ]
    bench.fly(at_s - bench.time() - 0.5)
    assert bench.mode == "observe"
    bench.fly(2)
    assert bench.mode == "safe"
    bench.fly(10)
    assert {"time-tagged 1 ran", "time-tagged 3 failed"} <= set(names(bench))
    bench.restart()
    assert bench.ground.schedule() == []


def test_a_time_tagged_command_that_is_long_overdue_is_dropped(bench):
    bench.ground.set_time()
    bench.ground.command(SetMode("safe"), bench.time() + 10)
    for command, at_s in ((SetMode("safe"), -5), (commands.Ping(), 60)):
        with pytest.raises(CommandFailed):
            bench.ground.command(command, bench.time() + at_s)
    bench.restart()
    bench.fly(80)
    bench.ground.set_time()
    assert ("time-tagged 1 missed" in names(bench), bench.mode) == (True, "observe")


def test_beacons_and_events_come_unasked_but_not_in_the_hold_off(start):
    bench = start(modes={"mode": "observe", "hold_off_s": 50}, link={"beacon_every_s": 30})

    def unasked_until(end_s):
        while bench.now_s < end_s:
            bench.ground.listen(end_s - bench.now_s)
        heard = (each for each in bench.traffic if isinstance(each, Received) and each.authentic)
        return [type(each.message) for each in heard if not each.request]

    assert unasked_until(49) == []
    later = unasked_until(120)
    assert (later.count(telemetry.Beacon), telemetry.Event in later) == (3, True)


def test_the_observer_sees_every_frame_and_how_each_command_ended(bench):
    bench.ground.command(SetMode("safe"))
    with pytest.raises(CommandFailed):
        bench.ground.command(commands.ManageModule("confirm", "absent"))
    ends = [each for each in bench.traffic if isinstance(each, Concluded)]
    assert [each.outcome for each in ends[-2:]] == ["completed", "failed"]
    assert len(bench.sent(object)) == bench.channel.tally("ground").sent
    heard = sum(isinstance(each, Received) for each in bench.traffic)
    assert heard == bench.channel.tally("satellite").delivered


def test_a_fetch_resumes_after_a_restart_and_gives_what_was_recorded(start):
    bench = start({"loss": 0.2, "duplication": 0.1, "reordering": 0.1}, link=FAST)
    bench.ground.set_time()
    flown, since_s = [], bench.time()
    bench.on_cycle = lambda readings, _: flown.append(readings)
    bench.fly(400)
    asked, patience = Fetch(since_s, bench.time() - 5, 0, tuple(EVERYTHING.split())), Patience(600)
    with pytest.raises(Stopped):
        bench.ground.with_patience(patience).fetch(
            asked, lambda now: now.done_bytes >= PART_BYTES and patience.stop.set()
        )
    bench.restart()
    first_asked = len(bench.sent(commands.SendPart))
    extract = bench.ground.fetch(asked)
    assert min(each.message.index for each in bench.sent(commands.SendPart)[first_asked:]) == 1
    assert not list(bench.station_folder.downloads.iterdir())

    flown = flown[: len(extract)]
    assert len(extract) == 395
    for field, name, step in (("gyro", "gyro_rad_s", 1e-5), ("mag", "field_body_T", 1e-8)):
        recorded = np.array([getattr(each, name) for each in flown])
        assert np.abs(extract.columns[field] - recorded).max() <= step / 2 * 1.001
    seen = [each.sun_body is not None for each in flown]
    assert np.isfinite(extract.columns["sun"][:, 0]).tolist() == seen
    write_log(extract, text := io.StringIO())
    assert text.getvalue().count(",observe,") == len(extract)


def test_a_download_carries_on_by_itself_when_a_restart_takes_its_offer(start):
    bench = start(link=FAST)
    bench.fly(400)
    restarts = [bench.restart]

    def show(progress):
        if progress.done_bytes >= PART_BYTES and restarts:
            restarts.pop()()

    extract = bench.ground.fetch(Fetch(0, 399.5, 0, ("gyro", "mag", "sun"), start=1), show)
    assert (len(extract), restarts, type(bench.traffic[-1])) == (400, [], Carried)


def test_an_operation_begun_again_under_its_request_number_runs_once(bench):
    for _ in range(2):
        bench.station().with_patience(Patience(request=5)).command(SetMode("safe"))
    assert names(bench).count("set_mode") == 1


def test_thinning_keeps_the_mean_dipole_and_an_earlier_boot_needs_no_time(start, monkeypatch):
    bench = start(link=FAST, modes={"mode": "detumble", "hold_off_s": 0})
    dipoles = {}
    bench.on_cycle = lambda readings, now: dipoles.update({readings.monotonic_s: now.dipole_Am2})
    bench.fly(60)
    thinned = bench.ground.fetch(Fetch(20, 59.5, 10, ("dipole",), start=1))
    means = [np.mean([dipoles[at + k] for k in range(10)], axis=0) for at in (20, 30, 40, 50)]
    assert thinned.columns["monotonic"].ravel().tolist() == [20, 30, 40, 50]
    assert np.allclose(thinned.columns["dipole"], means, atol=1e-5)
    assert np.abs(means).max() > 1e-3

    bench.restart()
    bench.fly(5)
    assert len(bench.ground.fetch(Fetch(0, 59.5, 0, ("gyro",), start=1))) == 60
    assert len(bench.ground.fetch(Fetch(0, 1e9, 0, ("gyro",), start=3))) == 0
    assert len(bench.ground.fetch(Fetch(0, 5, 0, ("gyro",), start=2))) == 5
    monkeypatch.setattr(extraction, "MAX_ROWS", 30)
    with pytest.raises(CommandFailed, match="thin it"):
        bench.ground.fetch(Fetch(0, 1e9, 0, ("gyro",), start=1))


def test_a_command_from_another_thread_gets_in_during_an_upload(start):
    bench, order = start(link=FAST), []
    operator = threading.Thread(target=lambda: order.append(bench.ground.command(SetMode("safe"))))

    def show(progress):
        if progress.done_bytes == PART_BYTES and operator.ident is None:
            operator.start()
        elif progress.done_bytes == 2 * PART_BYTES:
            operator.join()
            order.append("second part")

    with pytest.raises(CommandFailed, match="not a signed bundle"):
        bench.ground.upload(bytes(3 * PART_BYTES), show)
    assert (order[:2], bench.mode) == (["", "second part"], "safe")


def test_no_authentic_nonsense_stops_the_radio(start):
    from cubesat_adcs.link.frames import Frame
    from cubesat_adcs.link.packets import Uplink, UplinkEnvelope

    bench, rng = start(link={"bit_rate": 500_000, "turnaround_s": 0.01}), random.Random(0)
    bench.ground.set_time()
    key, kinds = bench.station_folder.working_key(), [kind for kind, _ in commands.COMMANDS]
    kinds.remove(commands.COMMANDS.kind(commands.SetTransmit))
    for count in range(1, 800):
        body = bytes(rng.choice([0, 0, 0, 1, 2, 12, 64, 255]) for _ in range(rng.randrange(28)))
        envelope = UplinkEnvelope(counter=2**46 + count, request=count)
        packet = Uplink(rng.choice(kinds), envelope, body).pack(key)
        bench.send(Frame("SAT-1", "OTHER", packet).pack())
        bench.fly(0.05)
    bench.fly(10)
    assert bench.ground.ping().refused <= 1
