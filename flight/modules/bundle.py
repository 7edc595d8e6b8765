"""Bundles: a module's source, compressed and signed. docs/modules.md gives the layout."""

import importlib
import re
import struct
import sys
import threading
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import get_args

from ...core.errors import quoted
from .reports import Kind, ModuleRefused

FORMAT_VERSION = 1
INTERFACE_VERSION = 1
"""Of the classes and records that a module meets. A new optional field does not raise it."""

MAX_SOURCE_BYTES = 256_000
MAX_BUNDLE_BYTES = 100_000
MAX_NAME_CHARACTERS = 24
MAX_VERSION = 65_535

_MAGIC = b"ADCM"
_HEADER = struct.Struct(f">4sBBBH{MAX_NAME_CHARACTERS}s32s")
_SIGNATURE_BYTES = 64
_KINDS: tuple[Kind, ...] = get_args(Kind)


@dataclass(frozen=True, slots=True)
class Module:
    name: str
    version: int
    kind: Kind
    source: str


def preload_signatures() -> None:
    """Import the library on the side, so that neither the first cycle nor an upload pays for it."""
    if "nacl.signing" not in sys.modules:
        threading.Thread(target=importlib.import_module, args=("nacl.signing",)).start()


def public_key(signing_key: bytes) -> str:
    """As `trusted_keys` lists it."""
    from nacl.signing import SigningKey

    return bytes(SigningKey(signing_key).verify_key).hex()


def pack(module: Module, signing_key: bytes) -> bytes:
    """The same module and key always give the same bytes."""
    from nacl.signing import SigningKey

    _check_identity(module.name, module.version)
    source, key = module.source.encode(), SigningKey(signing_key)
    if len(source) > MAX_SOURCE_BYTES:
        raise ModuleRefused(f"the source is over the limit of {MAX_SOURCE_BYTES} bytes; shorten it")
    identity = _KINDS.index(module.kind), module.version, module.name.encode()
    signed = _HEADER.pack(
        _MAGIC, FORMAT_VERSION, INTERFACE_VERSION, *identity, bytes(key.verify_key)
    ) + zlib.compress(source, 9)
    bundle = signed + key.sign(signed).signature
    _check_size(bundle)
    return bundle


def signer(bundle: bytes) -> str:
    """The public key that a bundle names. Only `unpack` shows that it really signed."""
    _check_size(bundle)
    if len(bundle) < _HEADER.size + _SIGNATURE_BYTES or not bundle.startswith(_MAGIC):
        raise ModuleRefused("not a signed bundle; make one with adcs module pack")
    if bundle[len(_MAGIC)] != FORMAT_VERSION:
        raise ModuleRefused(
            f"bundle format {bundle[len(_MAGIC)]} is not {FORMAT_VERSION}; "
            "pack it with the release that flies"
        )
    return bytes(_HEADER.unpack_from(bundle)[-1]).hex()


def is_trusted(key: str, trusted_keys: Iterable[str]) -> bool:
    return key in map(str.lower, trusted_keys)


def unpack(bundle: bytes, trusted_keys: Iterable[str]) -> Module:
    """Nothing is decompressed or believed until the signature has been checked."""
    from nacl.exceptions import BadSignatureError
    from nacl.signing import VerifyKey

    key = signer(bundle)
    if not is_trusted(key, trusted_keys):
        raise ModuleRefused(
            f"signing key {key[:16]}... is not in modules.trusted_keys; pack it with one that is"
        )
    signed = bundle[:-_SIGNATURE_BYTES]
    try:
        VerifyKey(bytes.fromhex(key)).verify(signed, bundle[-_SIGNATURE_BYTES:])
    except BadSignatureError:
        raise ModuleRefused("the signature does not fit: it was altered; pack it again") from None

    _, _, interface, kind, version, padded_name, _ = _HEADER.unpack_from(signed)
    if interface != INTERFACE_VERSION or kind >= len(_KINDS):
        raise ModuleRefused(
            f"made for another interface ({interface}, kind {kind}) than {INTERFACE_VERSION}; "
            "pack it with the release that flies"
        )
    name = padded_name.rstrip(b"\0").decode("latin-1")
    _check_identity(name, version)
    return Module(name, version, _KINDS[kind], _inflated(signed[_HEADER.size :]))


def _check_size(bundle: bytes) -> None:
    if len(bundle) > MAX_BUNDLE_BYTES:
        raise ModuleRefused(f"the bundle is over the limit of {MAX_BUNDLE_BYTES} bytes; shorten it")


def _check_identity(name: str, version: int) -> None:
    if len(name) > MAX_NAME_CHARACTERS or not re.fullmatch("[A-Za-z0-9][A-Za-z0-9_-]*", name):
        raise ModuleRefused(
            f"{quoted(name)} cannot be a module's name; use up to {MAX_NAME_CHARACTERS} letters, "
            "digits, - and _"
        )
    if not 1 <= version <= MAX_VERSION:
        raise ModuleRefused(f"{version} cannot be a version; use 1 to {MAX_VERSION}")


def _inflated(compressed: bytes) -> str:
    inflater = zlib.decompressobj()
    try:
        source = inflater.decompress(compressed, MAX_SOURCE_BYTES + 1)
        if len(source) > MAX_SOURCE_BYTES:
            raise ModuleRefused(
                f"the source unpacks to over the limit of {MAX_SOURCE_BYTES} bytes; shorten it"
            )
        if inflater.eof and not inflater.unused_data:
            return source.decode()
    except (zlib.error, UnicodeDecodeError):
        pass
    raise ModuleRefused("the source is not compressed text; pack it again")
