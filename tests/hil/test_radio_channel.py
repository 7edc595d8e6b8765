import pytest

from cubesat_adcs.core.link_settings import Modem
from cubesat_adcs.hil.radio.channel import Channel, bits_on_air
from cubesat_adcs.hil.radio.settings import RadioSettings


def channel(**settings):
    return Channel(RadioSettings(**settings), Modem(bit_rate=1200, turnaround_s=0.3))


def test_a_burst_takes_one_turnaround_and_its_bits():
    radio = channel()
    for _ in range(2):
        radio.send("ground", bytes(147), 10.0)  # With flag and checksum, 1,200 bits.
    assert [len(radio.receive("satellite", at_s)) for at_s in (11.29, 11.31, 12.29, 12.31)] == [
        0,
        1,
        0,
        1,
    ]
    assert bits_on_air(b"\xff" * 5) - bits_on_air(bytes(5)) == 8


def test_an_end_that_transmits_is_deaf():
    radio = channel()
    radio.send("ground", bytes(147), 0.0)
    radio.send("satellite", bytes(147), 0.9)
    assert radio.receive("satellite", 9) + radio.receive("ground", 9) == []


def test_only_frames_wholly_within_a_pass_arrive():
    radio = channel(first_pass_s=10, pass_s=20, gap_s=70)
    for at_s in (0, 15, 29, 50, 115):
        radio.send("ground", bytes([at_s]) * 147, at_s)
    assert [frame[0] for frame in radio.receive("satellite", 200)] == [15, 115]


def test_loss_duplication_and_reordering_come_at_their_rates():
    radio, heard = channel(loss=0.3, duplication=0.2, reordering=0.1), []
    for number in range(3000):
        radio.send("satellite", number.to_bytes(2) + bytes(145), number * 1.005)
        heard += [int.from_bytes(frame[:2]) for frame in radio.receive("ground", number * 1.005)]
    assert len(set(heard)) == pytest.approx(0.7 * 3000, rel=0.04)
    assert len(heard) / len(set(heard)) == pytest.approx(1.2, abs=0.03)
    late = sum(
        number < max(heard[max(0, at - 8) : at], default=0) for at, number in enumerate(heard)
    )
    assert 0.05 < late / len(heard) < 0.11
