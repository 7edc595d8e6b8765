import struct
import zlib

import pytest
from hypothesis import given
from hypothesis import strategies as st
from module_support import KEY, MEKF, bundle
from nacl.signing import SigningKey

from cubesat_adcs.flight.modules.bundle import MAX_BUNDLE_BYTES, Module, pack, public_key, unpack
from cubesat_adcs.flight.modules.reports import ModuleRefused

TRUSTED = [public_key(KEY)]


def by_the_manual(body, name=b"trial", version=1, layout=1, interface=1, kind=0):
    """A correctly signed bundle of any content, laid out as docs/modules.md says."""
    key = SigningKey(KEY)
    signed = b"ADCM" + struct.pack(">BBBH", layout, interface, kind, version)
    signed += name.ljust(24, b"\0") + bytes(key.verify_key) + body
    return signed + key.sign(signed).signature


def test_the_public_key_is_that_of_rfc_8032():
    secret = bytes.fromhex("9d61b19deffd5a60ba844af492ec2cc44449c5697b326919703bac031cae7f60")
    assert public_key(secret) == "d75a980182b10ab7d54bfed3c964073a0ee172f3daa62325af021a68f707511a"


def test_the_layout_is_the_documented_one():
    packed = by_the_manual(zlib.compress(b"x = 1"), b"law", 513, kind=1)
    assert unpack(packed, TRUSTED) == Module("law", 513, "controller", "x = 1")


@given(st.text(max_size=300), st.integers(1, 65535), st.sampled_from(["estimator", "controller"]))
def test_a_module_comes_back_as_it_was_packed(text, version, kind):
    module = Module("a-Name_1", version, kind, text)
    assert unpack(pack(module, KEY), [TRUSTED[0].upper()]) == module


def test_any_flipped_bit_or_lost_end_is_refused():
    packed = bundle("class Estimator: ...")
    for index in range(len(packed)):
        altered = bytearray(packed)
        altered[index] ^= 1 << index % 8
        for damaged in (bytes(altered), packed[:index]):
            with pytest.raises(ModuleRefused):
                unpack(damaged, TRUSTED)


@given(st.binary(max_size=200), st.binary(max_size=24))
def test_signed_noise_is_refused(body, name):
    with pytest.raises(ModuleRefused):
        unpack(by_the_manual(body, name), TRUSTED)


TEXT = zlib.compress(b"x = 1")
REFUSED = {
    "unsigned": (MEKF.encode(), "not a signed bundle"),
    "signed by a stranger": (bundle(MEKF, key=bytes(32)), "not in modules.trusted_keys"),
    "altered": (bundle(MEKF).replace(b"trial", b"trail"), "altered"),
    "replayed": (bundle(MEKF, "held", 2), "aboard already"),
    "older": (bundle(MEKF, "held", 1), "aboard already"),
    "oversized": (by_the_manual(bytes(MAX_BUNDLE_BYTES)), "over the limit"),
    "a bomb": (by_the_manual(zlib.compress(bytes(20_000_000))), "unpacks to over"),
    "a path upwards": (by_the_manual(TEXT, b"../escape"), "cannot be a module's name"),
    "a name that ends a line": (by_the_manual(TEXT, b"name\n"), "cannot be a module's name"),
    "version zero": (by_the_manual(TEXT, version=0), "cannot be a version"),
    "a later format": (by_the_manual(TEXT, layout=2), "format 2"),
    "a later interface": (by_the_manual(TEXT, interface=2), "another interface"),
    "an unknown kind": (by_the_manual(TEXT, kind=2), "another interface"),
    "with more after the source": (by_the_manual(TEXT + b"more"), "not compressed text"),
    "not text": (by_the_manual(zlib.compress(b"\xff")), "not compressed text"),
}


def test_bad_uploads_are_refused_with_a_reason_and_change_nothing(flight, tmp_path):
    def files():
        return {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}

    host = flight().host
    host.receive(bundle(MEKF, "held", 2))
    assert host.wait_idle(60)
    assert [each.state for each in host.take_changes()] == ["staged", "verified"]
    before = files(), host.reports()
    for upload, reason in REFUSED.values():
        with pytest.raises(ModuleRefused, match=reason):
            host.receive(upload)
    assert host.wait_idle(60)
    assert (files(), host.reports()) == before
    assert not host.take_changes()


def test_no_key_is_trusted_by_default(flight):
    with pytest.raises(ModuleRefused, match="trusted_keys"):
        flight(trusted_keys=[]).host.receive(bundle(MEKF))


def test_the_number_of_modules_is_bounded(flight):
    host = flight().host
    for version in range(1, 17):
        host.receive(bundle("", version=version))
    with pytest.raises(ModuleRefused, match="remove one"):
        host.receive(bundle("", version=17))
