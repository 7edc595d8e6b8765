"""Keys, and the tags that prove who made a packet. Nothing is encrypted."""

import hashlib
import hmac
import re
import secrets
from pathlib import Path

from ..core.errors import InputError
from ..core.text_files import read_text

KEY_BYTES = 32
TAG_BYTES = 12
CHALLENGE_BYTES = 16

_FILE_VERSION = 1
_MAX_FILE_BYTES = 10_000


def new_key() -> bytes:
    return secrets.token_bytes(KEY_BYTES)


def tag(key: bytes, content: bytes) -> bytes:
    return hmac.digest(key, content, "sha256")[:TAG_BYTES]


def derived_key(recovery_key: bytes, challenge: bytes, nonce: bytes) -> bytes:
    """The working key that both ends reach from two public numbers, one chosen by each.

    No packet starts with this label, so no tag gives away part of a key.
    """
    return hmac.digest(recovery_key, b"cubesat-adcs working key" + challenge + nonce, "sha256")


def fingerprint(key: bytes) -> str:
    """Tells keys apart, and may be shown."""
    return hashlib.sha256(b"cubesat-adcs fingerprint" + key).hexdigest()[:8]


def key_text(role: str, key: bytes) -> str:
    """A key file's content. `role` is `recovery` or `working`."""
    return f"cubesat-adcs {role} key {_FILE_VERSION} {key.hex()} {fingerprint(key)}\n"


def read_key(path: Path, role: str) -> bytes:
    text = " ".join(read_text(path, _MAX_FILE_BYTES).lower().split())
    found = re.fullmatch(rf"cubesat-adcs {role} key {_FILE_VERSION} ([0-9a-f]{{64}}) (\w+)", text)
    if found is None:
        raise InputError(f"{path}: not a {role} key; give the file that adcs ground keys made")
    key = bytes.fromhex(found[1])
    if fingerprint(key) != found[2]:
        raise InputError(f"{path}: the key does not fit its fingerprint; restore it from a copy")
    return key
