"""Signing keys. The secret stays in a file on the ground; the satellite gets its public half."""

import os
import re
import secrets
from pathlib import Path

from ...core.errors import InputError
from ...core.text_files import read_text
from ...flight.modules.bundle import public_key

_LABEL = "cubesat-adcs-signing-key-1"


def create_signing_key(path: Path) -> bytes:
    """In a new file, which only its owner can read."""
    key = secrets.token_bytes(32)
    text = f"# Keep this file secret. Its public key: {public_key(key)}\n{_LABEL} {key.hex()}\n"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
        try:
            with os.fdopen(descriptor, "w") as file:
                file.write(text)
        except OSError:
            path.unlink()
            raise
    except OSError as error:
        message = f"{path}: cannot be created ({error.strerror}); choose another name"
        raise InputError(message) from None
    return key


def read_signing_key(path: Path) -> bytes:
    found = re.search(rf"{_LABEL}\s+([0-9a-fA-F]{{64}})\b", read_text(path, 100_000))
    if found is None:
        raise InputError(f"{path}: not a signing key; make one with adcs module keygen")
    return bytes.fromhex(found[1])
