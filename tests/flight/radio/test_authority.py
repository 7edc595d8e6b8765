"""Who may command the satellite, and that each command runs once."""

import binascii
import shutil

import pytest

from cubesat_adcs.flight.radio.definition import commands
from cubesat_adcs.flight.radio.definition.commands import SetMode, SetTransmit
from cubesat_adcs.flight.radio.definition.telemetry import (
    TELEMETRY,
    Beacon,
    Completed,
    Failed,
    Refused,
)
from cubesat_adcs.flight.store import Store
from cubesat_adcs.ground.station import CommandFailed, NoAnswer, Patience, Sent
from cubesat_adcs.link import keys
from cubesat_adcs.link.frames import Frame
from cubesat_adcs.link.packets import Downlink, DownlinkEnvelope, Uplink
from cubesat_adcs.link.replay import MAX_COUNTER


def causes(answers):
    return [each.cause for each in answers if isinstance(each, Refused)]


def runs(bench, name):
    return [each.name for each in bench.ground.events()].count(name)


def test_there_is_no_key_and_no_transmission_until_one_is_agreed(start):
    bench = start(renew=False)
    assert bench.answers_to(bench.forged(SetMode("safe"), key=bytes(32))) == []
    bench.fly(40)
    assert (bench.mode, bench.channel.tally("satellite").sent) == ("observe", 0)
    with pytest.raises(NoAnswer):
        bench.hasty.renew_key(keys.new_key())


def test_a_wrong_key_is_refused_with_a_reason(bench):
    assert causes(bench.answers_to(bench.forged(SetMode("safe"), key=bytes(32)))) == [
        "unauthenticated"
    ]
    bench.station_folder.keep_working_key(keys.new_key())
    with pytest.raises(CommandFailed, match="keys renew"):
        bench.ground.command(SetMode("safe"))
    assert bench.mode == "observe"


def test_a_command_altered_under_a_mended_checksum_is_refused(bench):
    genuine = Frame.unpack(bench.forged(SetMode("observe"))).payload
    packet = Uplink.unpack(genuine)
    other = Uplink(packet.kind, packet.envelope, b"\1").pack(bytes(32))
    altered = other[:-14] + genuine[-14:-2]
    altered += binascii.crc_hqx(altered, 0xFFFF).to_bytes(2)
    assert causes(bench.answers_to(Frame("SAT-1", "OTHER", altered).pack())) == ["unauthenticated"]
    assert bench.mode == "observe"


def test_a_forged_acknowledgement_is_not_believed(bench, monkeypatch):
    def intercept(frame):
        request = Uplink.unpack(Frame.unpack(frame).payload).envelope.request
        for message in (Completed(), Refused("replayed", MAX_COUNTER)):
            kind, body = TELEMETRY.pack(message)
            packet = Downlink(kind, DownlinkEnvelope(request=request), body).pack(bytes(32))
            bench.channel.send(
                "satellite", Frame("NOCALL", "SAT-1", packet).pack(), bench.now_s + 1
            )

    with monkeypatch.context() as patch:
        patch.setattr(bench, "send", intercept)
        with pytest.raises(NoAnswer):
            bench.hasty.command(SetMode("safe"))
    assert Completed() in [
        each.message for each in bench.traffic[-8:] if not getattr(each, "authentic", True)
    ]
    assert bench.ground.ping().counter < 2**42


@pytest.mark.parametrize("restart", [False, True])
def test_a_replayed_command_is_refused(bench, restart):
    bench.ground.command(SetMode("safe"))
    bench.ground.command(SetMode("observe"))
    if restart:
        bench.restart()
    assert causes(bench.answers_to(bench.sent(SetMode)[0].frame)) == ["replayed"]
    assert bench.ground.ping().wanted_mode == "observe"


def test_a_command_that_was_withheld_is_void_once_a_later_one_has_come(bench):
    withheld = bench.forged(SetMode("safe"), counter=round(bench.time() * 1000))
    bench.fly(1)
    bench.station().ping()  # A station that remembers nothing.
    assert causes(bench.answers_to(withheld)) == ["replayed"]


@pytest.mark.parametrize("restart", [False, True])
def test_a_command_repeated_for_a_lost_acknowledgement_runs_once(bench, restart):
    assert bench.answers_to(bench.forged(SetMode("safe"), request=7)) == [Completed()]
    bench.ground.command(SetMode("observe"))
    if restart:
        bench.restart()
    repeat = bench.forged(SetMode("safe"), request=7, counter=2**47)
    assert (bench.answers_to(repeat), bench.mode) == ([Completed()], "observe")


def test_a_command_cut_by_a_restart_is_reported_and_not_run_again(start):
    bench = start(period_s=20)
    bench.fly(20 - bench.now_s % 20 + 1)
    bench.send(bench.forged(SetMode("safe"), request=7))
    bench.fly(2)
    bench.restart()
    (answer,) = bench.answers_to(bench.forged(SetMode("safe"), request=7, counter=2**47))
    assert ("restart" in answer.reason, bench.mode) == (True, "observe")


def test_commands_run_once_on_a_channel_that_loses_doubles_and_reorders(start):
    bench = start({"loss": 0.4, "duplication": 0.3, "reordering": 0.3, "seed": 1})
    for _ in range(8):
        bench.ground.command(SetMode("safe"))
    assert len(bench.sent(SetMode)) > runs(bench, "set_mode") == 8


def test_the_keys_do_not_do_each_others_work(bench):
    (answer,) = bench.answers_to(bench.forged(SetMode("safe"), key=bench.recovery_key))
    assert (type(answer), bench.mode) == (Failed, "observe")
    (answer,) = bench.answers_to(bench.forged(commands.RequestChallenge()))
    assert type(answer) is Failed


def test_a_renewal_voids_the_old_key_and_its_exhausted_counter(bench):
    old = bench.station_folder.working_key()
    bench.answers_to(bench.forged(commands.Ping(), counter=MAX_COUNTER))
    bench.ground.renew_key(bench.recovery_key)
    assert causes(bench.answers_to(bench.forged(SetMode("safe"), key=old))) == ["unauthenticated"]
    secrets = old, bench.recovery_key, bench.station_folder.working_key()
    on_air = b"".join(getattr(each, "frame", b"") for each in bench.traffic)
    assert not any(secret[:8] in on_air for secret in secrets)


@pytest.mark.parametrize("cut_at", range(1, 7))
def test_a_renewal_cut_anywhere_locks_nobody_out(bench, cut_at):
    seen = []

    def cut(traffic):
        if hasattr(traffic, "frame") and (isinstance(traffic, Sent) or traffic.request):
            seen.append(traffic)
        if len(seen) == cut_at:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        bench.station(cut).renew_key(bench.recovery_key)
    bench.restart()
    assert isinstance(bench.ground.ping(), Beacon)


def test_lost_keys_are_recovered_and_no_old_packet_becomes_valid(bench):
    bench.ground.command(SetMode("safe"))
    bench.ground.command(SetMode("observe"))
    recorded = [each.frame for each in bench.traffic if isinstance(each, Sent)]
    shutil.rmtree(bench.state_folder / "link")
    bench.restart()
    for frame in recorded:
        bench.answers_to(frame)
    with pytest.raises(NoAnswer):
        bench.hasty.ping()
    bench.ground.renew_key(bench.recovery_key)
    assert {cause for frame in recorded for cause in causes(bench.answers_to(frame))} == {
        "unauthenticated",
        "replayed",
    }
    assert bench.ground.ping().wanted_mode == "observe"


def test_a_ban_outlasts_a_restart_the_loss_of_the_parameters_and_a_flipped_bit(bench):
    bench.ground.command(SetTransmit(False))
    frames = bench.channel.tally("satellite").sent
    bench.shut_down()
    for path in bench.state_folder.glob("state.*"):
        path.unlink()
    copy = bench.state_folder / "link" / "keys.a"
    copy.write_bytes(bytes(byte ^ (at == 40) for at, byte in enumerate(copy.read_bytes())))
    bench.restart()
    with pytest.raises(NoAnswer):
        bench.hasty.command(SetMode("safe"))
    bench.answers_to(*(each.frame for each in bench.sent((commands.RequestChallenge, SetTransmit))))
    bench.answers_to(bench.forged(commands.Ping(), key=bytes(32)))
    assert (bench.mode, bench.channel.tally("satellite").sent) == ("safe", frames)
    bench.ground.command(SetTransmit(True))
    assert bench.ground.ping().mode == "safe"


def test_a_station_whose_clock_was_years_fast_can_still_lift_its_ban(bench, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(bench, "time", lambda: 4e9 + bench.now_s)
        bench.ground.renew_key(bench.recovery_key)
        bench.ground.command(SetTransmit(False))
    station = bench.station().with_patience(Patience(15))
    with pytest.raises(NoAnswer, match="stored at both ends"):
        station.renew_key(bench.recovery_key)
    station.command(SetTransmit(True))
    assert isinstance(station.ping(), Beacon)


def test_on_a_dead_disk_only_a_key_that_ends_with_the_restart_commands(bench, monkeypatch):
    def fail(self, value):
        raise OSError(30, "Read-only file system")

    with monkeypatch.context() as patch:
        patch.setattr(Store, "save", fail)
        with pytest.raises(CommandFailed, match="cannot be stored"):
            bench.ground.command(SetMode("safe"))
        bench.ground.renew_key(bench.recovery_key)
        assert "not yet stored" in bench.ground.command(SetMode("safe"))
        bench.restart()
    assert causes(bench.answers_to(bench.sent(SetMode)[-1].frame)) == ["unauthenticated"]


def test_refusals_and_beacons_leave_half_of_the_allowance_to_answers(start):
    bench = start(link={"max_transmit_s_per_hour": 60, "beacon_every_s": 5}, period_s=5)
    forged = bench.forged(commands.Ping(), key=bytes(32))
    for _ in range(50):
        bench.send(forged)
        bench.fly(4)
    assert 25 < bench.channel.tally("satellite").keyed_s <= 31
    assert bench.ground.ping().refused > 10
    with pytest.raises(NoAnswer):
        [bench.hasty.ping() for _ in range(30)]
    assert 55 < bench.channel.tally("satellite").keyed_s <= 61
