import contextlib
import zlib

import pytest
from link_support import bulky_source, scenario
from module_support import KEY, bundle, source

from cubesat_adcs.core.errors import InputError
from cubesat_adcs.flight.modules import bundle as bundles
from cubesat_adcs.flight.radio.definition.commands import (
    FileUplink,
    InstallModule,
    ManageModule,
    QueryUpload,
    SetParameters,
)
from cubesat_adcs.flight.radio.definition.telemetry import Failed, Refused
from cubesat_adcs.flight.radio.files import MAX_UNFINISHED_UPLOADS
from cubesat_adcs.ground.station import CommandFailed, NoAnswer, Patience, Stopped
from cubesat_adcs.hil.radio.trials import upload_trial
from cubesat_adcs.link.cfdp import Sender
from cubesat_adcs.link.parts import PART_BYTES, FileId

SMALL = bundle(source("return None"))


def stop_after(bench, content, parts):
    patience = Patience(600)

    def show(progress):
        if progress.done_bytes >= parts * PART_BYTES:
            patience.stop.set()

    with pytest.raises(Stopped):
        bench.ground.with_patience(patience).upload(content, show)


def bytes_resumed_from(bench, content):
    shown = []
    with contextlib.suppress(CommandFailed):
        bench.ground.upload(content, shown.append)
    assert shown[-1].done_bytes == len(content)
    return shown[0].done_bytes


@pytest.mark.parametrize("seed", range(3))
def test_20_kB_arrive_at_30_percent_loss_across_passes_and_a_restart(tmp_path, seed):
    """benchmarks/link_uploads.py runs a hundred seeds, with passes of ten minutes."""
    radio = {"loss": 0.3, "duplication": 0.05, "reordering": 0.05, "pass_s": 200, "gap_s": 100}
    trial = upload_trial(scenario(period_s=4), tmp_path, seed, restart=True, **radio)
    assert (trial.intact, trial.restarts, trial.bundle_bytes >= 20_000) == (True, 1, True)
    assert trial.passes > 1


def test_20_kB_take_one_pass_at_10_percent_loss(tmp_path):
    trial = upload_trial(scenario(period_s=2), tmp_path, 0, loss=0.1, pass_s=600)
    assert (trial.intact, trial.passes) == (True, 1)


def test_a_stopped_upload_resumes_after_a_restart_but_for_a_damaged_part(start):
    bench, content = start(link={"bit_rate": 9600}), bundle(bulky_source(15_000))
    stop_after(bench, content, parts=3)
    bench.restart()
    part = bench.state_folder / "link" / "uploads" / str(FileId.of(content)) / "1"
    part.write_bytes(b"\0" + part.read_bytes()[1:-1] + b"\0")
    assert bytes_resumed_from(bench, content) == 2 * PART_BYTES
    assert ([each.label for each in bench.ground.modules()], bench.stored("link/uploads/*/*")) == (
        ["trial@1"],
        {},
    )


def test_the_end_of_a_pass_costs_one_part_at_most(start):
    bench, content = start({"pass_s": 110, "gap_s": 60}, period_s=2), bytes(range(250)) * 64
    with pytest.raises(NoAnswer):
        bench.hasty.upload(content)
    carried = sum(len(each.message.pdu) - 14 for each in bench.sent(FileUplink))
    assert bytes_resumed_from(bench, content) >= carried - 1.2 * PART_BYTES > 0


def test_unfinished_uploads_are_bounded(start):
    bench = start(link={"bit_rate": 57_600})
    for fill in range(MAX_UNFINISHED_UPLOADS + 2):
        stop_after(bench, bytes([fill]) * 5000, parts=1)
    assert len(bench.stored("link/uploads/*/*")) == MAX_UNFINISHED_UPLOADS


def _signed(name=b"trial", packed_source=b""):
    from nacl.signing import SigningKey

    header = SMALL[:9] + name.ljust(24, b"\0") + SMALL[33:65] + packed_source
    return header + SigningKey(KEY).sign(header).signature


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (source("return None").encode(), "not a signed bundle"),
        (bundle(source("return None"), key=bytes(32)), "not in modules.trusted_keys"),
        (SMALL[:80] + bytes([SMALL[80] ^ 1]) + SMALL[81:], "altered"),
        (_signed(b"../../escape", zlib.compress(b"pass")), "cannot be a module's name"),
        (_signed(packed_source=zlib.compress(bytes(10_000_000), 9)), "unpacks to over the limit"),
        (bytes(bundles.MAX_BUNDLE_BYTES + 1), "over the limit"),
        (bytes(200_000), "over the limit"),
    ],
    ids=["unsigned", "untrusted", "altered", "path", "bomb", "oversized", "far oversized"],
)
def test_a_bad_upload_is_refused_with_a_reason_and_changes_nothing(start, content, reason):
    bench = start(link={"bit_rate": 500_000, "turnaround_s": 0.01})
    before = bench.stored("state.*")
    with pytest.raises(InputError, match=reason):
        bench.ground.upload(content)
    assert bench.ground.modules() == []
    assert bench.stored("state.*") | bench.stored("modules/*") == before
    assert bench.stored("link/uploads/*/*") == {}


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("../../state.a", "cannot choose a path"),
        (f"{FileId.of(b'hello')}.0/../x", "cannot choose a path"),
        (f"{FileId.of(b'hello')}.1", "cannot choose a path"),
        (f"{'0' * 24}-999999.0", "over the limit"),
        (f"{'0' * 24}-6.0", "not of the size"),
    ],
)
def test_a_part_with_a_name_of_its_own_is_refused(bench, name, reason):
    files, now = set(bench.state_folder.parent.rglob("*")), 2**46
    pdus = enumerate(Sender(1, name, b"hello").burst())
    frames = [
        bench.forged(FileUplink(pdu), counter=now + n, to_follow=4 - 2 * n) for n, pdu in pdus
    ]
    answers = bench.answers_to(*frames)
    assert reason in next(each.reason for each in answers if isinstance(each, Failed))
    assert {path.suffix for path in set(bench.state_folder.parent.rglob("*")) - files} <= {".rec"}


def test_the_satellite_checks_sizes_digests_and_bombs_itself(bench):
    for command, reason in [
        (QueryUpload(bytes(12), 2**31), "over the limit"),
        (InstallModule(bytes(12), 100), "not whole"),
        (SetParameters(inline=zlib.compress(bytes(100_000), 9)), "unpacks to over the limit"),
        (SetParameters(inline=zlib.compress(b"[" * 30_000)), "not a JSON object"),
    ]:
        with pytest.raises(CommandFailed, match=reason):
            bench.ground.command(command)


def test_a_replayed_upload_does_not_bring_back_a_removed_module(bench):
    bench.ground.upload(SMALL)
    with pytest.raises(CommandFailed, match="aboard already"):
        bench.ground.upload(SMALL)
    bench.ground.command(ManageModule("remove", "trial"))
    bench.restart()
    frames = [each.frame for each in bench.sent((FileUplink, InstallModule))]
    answers = [answer for frame in frames for answer in bench.answers_to(frame)]
    assert {(type(each), each.cause) for each in answers} == {(Refused, "replayed")}
    assert (bench.ground.modules(), bench.stored("link/uploads/*/*")) == ([], {})
