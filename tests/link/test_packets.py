import binascii
import contextlib
import hashlib
import hmac
import zlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cubesat_adcs.core.errors import InputError
from cubesat_adcs.link import keys, parts
from cubesat_adcs.link.errors import Malformed
from cubesat_adcs.link.packets import Downlink, DownlinkEnvelope, Uplink, UplinkEnvelope, is_signed
from cubesat_adcs.link.replay import ReplayGuard

KEY = bytes(range(32))
UP = Uplink((130, 1), UplinkEnvelope(to_follow=2, counter=0x0102030405, request=7), b"\x01")
DOWN = Downlink((1, 7), DownlinkEnvelope(request=7), b"\x00", 1_800_000_000.5, sequence=3)


def with_crc(content):
    return content + binascii.crc_hqx(content, 0xFFFF).to_bytes(2)


@pytest.mark.parametrize(
    ("packet", "by_hand"),
    [
        (UP, "18ad c405 001f  28 82 01 0000  01 02 000102030405 00000007  01"),
        (DOWN, "08ad c003 0023  20 01 07 0000 0000 6b49d200 8000  01 00 00000007 00 01  00"),
    ],
)
def test_a_packet_is_as_the_docs_lay_it_out(packet, by_hand):
    signed = bytes.fromhex(by_hand)
    expected = with_crc(signed + hmac.new(KEY, signed, hashlib.sha256).digest()[:12])
    assert (packet.pack(KEY), type(packet).unpack(expected)) == (expected, packet)


def test_the_tag_covers_every_bit_before_it():
    raw = UP.pack(KEY)
    assert (is_signed(raw, KEY), is_signed(raw, bytes(32))) == (True, False)
    for bit in range(8 * (len(raw) - 2)):
        flipped = (int.from_bytes(raw[:-2]) ^ 1 << bit).to_bytes(len(raw) - 2)
        assert not is_signed(with_crc(flipped), KEY)


def test_telemetry_cannot_be_reflected_as_a_command():
    with pytest.raises(Malformed):
        Uplink.unpack(DOWN.pack(KEY))


@given(st.sampled_from([UP, DOWN]), st.binary(max_size=12), st.integers(0, 40), st.integers(0, 40))
def test_no_bytes_break_the_packet_parsers(packet, noise, start, length):
    raw = packet.pack(KEY)[:-2]
    damaged = with_crc(raw[:start] + noise + raw[start + length :])
    with contextlib.suppress(Malformed):
        assert type(packet).unpack(damaged) == packet or not is_signed(damaged, KEY)


@given(
    st.lists(st.tuples(st.integers(0, 300).map(lambda n: 1000 * n), st.booleans(), st.booleans()))
)
def test_no_counter_is_accepted_twice_whatever_restarts(packets):
    guard, accepted = ReplayGuard(), []
    for counter, is_file_data, restart in packets:
        guard = ReplayGuard(guard.ceiling) if restart else guard
        if guard.accept(counter, is_file_data=is_file_data):
            assert counter not in accepted
            assert is_file_data or counter > max(accepted, default=0)
            accepted.append(counter)


def test_file_data_may_come_late_but_only_within_the_window():
    guard = ReplayGuard()
    assert all(guard.accept(2 * n, is_file_data=True) for n in range(1, 100))
    assert [guard.accept(n, is_file_data=True) for n in (195, 195, 3)] == [True, False, False]


@given(st.text("0a-./\n٣", max_size=6), st.integers(0, 34))
def test_a_part_name_is_a_plain_file_name_or_is_refused(noise, at):
    good = parts.FileId.of(bytes(9000)).part_name(2)
    with contextlib.suppress(Malformed):
        file, index = parts.parse_part_name(good[:at] + noise + good[at:])
        assert set(str(file)) <= set("0123456789abcdef-")
        assert 0 < file.part_bytes(index) <= parts.PART_BYTES


@given(st.binary(max_size=8), st.integers(0, 30))
def test_inflating_is_exact_or_refused(noise, at):
    good = zlib.compress(b"abc" * 100)
    with contextlib.suppress(Malformed):
        assert parts.inflated(good[:at] + noise + good[at + 1 :], 300) == b"abc" * 100
    with pytest.raises(Malformed, match="limit"):
        parts.inflated(good, 299)


def test_a_key_file_survives_an_editor_and_shows_damage(tmp_path):
    path, text = tmp_path / "key", keys.key_text("recovery", KEY)
    path.write_text(f"\n  {text.upper()}\n", encoding="utf-16", newline="\r\n")
    assert keys.read_key(path, "recovery") == KEY
    with pytest.raises(InputError, match="not a working key"):
        keys.read_key(path, "working")
    path.write_text(text.replace("0a0b", "0a0c"))
    with pytest.raises(InputError, match="fingerprint") as raised:
        keys.read_key(path, "recovery")
    assert "000102" not in str(raised.value)
