"""Each fault of the libraries that the wrapper covers, and channels of any manners."""

import contextlib
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from spacepackets import countdown

from cubesat_adcs.link.cfdp import Receiver, Sender
from cubesat_adcs.link.errors import Malformed

CONTENT = random.Random(0).randbytes(1111)


@pytest.fixture
def kept():
    return []


def receiver_into(kept):
    return Receiver(lambda name, size: None, lambda name, content: kept.append((name, content)))


def exchange(sender, receiver, channel=list):
    for pdu in channel(sender.burst()):
        receiver.receive(pdu)
    for pdu in channel(receiver.answer(sender.transaction)):
        sender.receive(pdu)


def test_any_loss_doubling_order_and_restart_ends_with_the_file(monkeypatch):
    for seed in range(150):
        rng, kept = random.Random(seed), []
        # The wall clock steps by decades, to no effect.
        monkeypatch.setattr(countdown, "time_ms", lambda rng=rng: rng.randrange(4 * 10**12))
        sender, receiver = Sender(seed, "name", CONTENT), receiver_into(kept)

        def channel(pdus, rng=rng):
            arriving = [pdu for pdu in pdus for _ in range(rng.choice([0, 0, 1, 1, 2]))]
            return rng.sample(arriving, len(arriving))

        for _ in range(200):
            receiver = receiver_into(kept) if rng.random() < 0.03 else receiver
            exchange(sender, receiver, channel)
            if sender.outcome:
                break
        assert (sender.outcome, set(kept)) == ("delivered", {("name", CONTENT)})


def test_only_what_is_missing_is_sent_again_and_gaps_stay_with_their_transaction(kept):
    receiver, abandoned, sender = (
        receiver_into(kept),
        Sender(1, "a", CONTENT),
        Sender(2, "b", CONTENT),
    )
    exchange(abandoned, receiver, lambda pdus: pdus[:1] + pdus[4:6])
    first = sender.burst()
    for pdu in first[:5] + first[6:]:
        receiver.receive(pdu)
    for pdu in 2 * receiver.answer(2):
        sender.receive(pdu)
    assert (sender.missing_bytes, sender.burst()) == (200, [first[5], first[-1]])


def test_a_flipped_bit_is_caught_when_nothing_is_missing(kept):
    sender, receiver = Sender(1, "name", CONTENT), receiver_into(kept)
    pdus = sender.burst()
    pdus[2] = pdus[2][:-1] + bytes([pdus[2][-1] ^ 1])
    with pytest.raises(Malformed, match="checksum"):
        [receiver.receive(pdu) for pdu in pdus]
    exchange(sender, receiver)
    assert (sender.outcome, kept) == ("rejected", [])


def test_a_cancelling_eof_is_answered(kept):
    sender, receiver = Sender(1, "name", CONTENT), receiver_into(kept)
    metadata, *_, eof = sender.burst()
    receiver.receive(metadata)
    receiver.receive(eof[:11] + b"\xf0" + eof[12:])
    for pdu in receiver.answer(1):
        sender.receive(pdu)
    assert (sender.outcome, kept) == ("rejected", [])


@given(st.integers(0, 9), st.integers(0, 30), st.binary(min_size=1, max_size=5), st.booleans())
def test_no_damaged_pdu_raises_another_error_or_gives_a_wrong_file(which, at, noise, cut):
    kept = []
    sender, receiver = Sender(1, "name", CONTENT[:500]), receiver_into(kept)

    def damaged(pdus):
        pdu = pdus[which % len(pdus)]
        pdus[which % len(pdus)] = pdu[:at] + noise + (b"" if cut else pdu[at + len(noise) :])
        return pdus

    for pdu in damaged(sender.burst()):
        with contextlib.suppress(Malformed):
            receiver.receive(pdu)
    for pdu in damaged(receiver.answer(1) or [b""]):
        with contextlib.suppress(Malformed):
            sender.receive(pdu)
    assert all(content == CONTENT[:500] for _, content in kept)
    assert len(sender.burst()) <= 8
