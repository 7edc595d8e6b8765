"""Our own objects as plain data and back, for checkpoints.

Unlike a pickle, reading one calls nothing: it makes only numbers, arrays, containers and bare
instances of this package's flight classes.
"""

import functools
import hashlib
import sys
import zlib
from collections import deque
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

_PACKAGE = __name__.partition(".")[0]
_FOLDERS = ("core", "models", "estimators", "flight")
_CONTAINERS = {kind.__name__: kind for kind in (list, tuple, set, frozenset)}
_MAX_UNPACKED_BYTES = 4_000_000


@functools.cache
def code_identity() -> str:
    """Changes whenever the code does whose attributes a snapshot holds."""
    root, digest = Path(__file__).parents[2], hashlib.sha256()
    for path in sorted(path for folder in _FOLDERS for path in (root / folder).rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def frozen(value: object, outside: Sequence[object]) -> bytes:
    """Objects in `outside` are not stored: `thawed` is given their like. Raises TypeError."""
    seen = {id(each): index for index, each in enumerate(outside)}

    def encode(item: Any) -> Any:
        if item is None or type(item) in (bool, int, float, str, bytes):
            return item
        if isinstance(item, np.generic):
            return item.item()
        if id(item) in seen:
            return ["again", seen[id(item)]]
        kind, *parts = _parts(item, encode)
        seen[id(item)] = len(seen)  # Numbered once whole, as `thawed` will number it.
        return [kind, *parts]

    return zlib.compress(msgspec.msgpack.encode(encode(value)), 1)


def _parts(item: Any, encode: Any) -> list[Any]:
    kind = type(item)
    if kind is np.ndarray:
        # The layout is kept, as it decides the order in which sums are rounded.
        order = "F" if item.flags.f_contiguous and not item.flags.c_contiguous else "C"
        return ["array", item.dtype.str, item.shape, order, item.tobytes(order)]
    if kind in _CONTAINERS.values():
        return [kind.__name__, [encode(each) for each in item]]
    if kind is deque:
        return ["deque", [encode(each) for each in item], item.maxlen]
    if kind is dict:
        return ["dict", [[encode(key), encode(each)] for key, each in item.items()]]
    if kind is slice:
        return ["slice", item.start, item.stop, item.step]
    if _class_named(kind.__module__, kind.__qualname__) is not kind:
        raise TypeError(f"a checkpoint cannot hold {kind}")
    if isinstance(item, msgspec.Struct):
        return ["struct", kind.__module__, kind.__qualname__, msgspec.to_builtins(item)]
    if isinstance(item, tuple):
        return ["named", kind.__module__, kind.__qualname__, [encode(each) for each in item]]
    slots = (name for base in kind.__mro__ for name in getattr(base, "__slots__", ()))
    names = [*getattr(item, "__dict__", ()), *(name for name in slots if hasattr(item, name))]
    return [
        "object",
        kind.__module__,
        kind.__qualname__,
        {n: encode(getattr(item, n)) for n in names},
    ]


def thawed(content: bytes, outside: Sequence[object]) -> Any:
    """Raises ValueError for anything that `frozen` did not write."""
    seen = list(outside)

    def decode(item: Any) -> Any:
        if not isinstance(item, list):
            return item
        if item[0] == "again":
            return seen[item[1]]
        seen.append(_built(item, decode))
        return seen[-1]

    try:
        return decode(
            msgspec.msgpack.decode(zlib.decompressobj().decompress(content, _MAX_UNPACKED_BYTES))
        )
    except (
        msgspec.MsgspecError,
        zlib.error,
        TypeError,
        LookupError,
        AttributeError,
        RecursionError,
    ) as error:
        raise ValueError(f"not a snapshot ({error})") from None


def _built(item: list[Any], decode: Any) -> Any:
    match item:
        case ["array", dtype, shape, order, content]:
            return np.frombuffer(content, dtype).reshape(shape, order=order).copy(order)
        case ["deque", items, length]:
            return deque(map(decode, items), length)
        case ["dict", pairs]:
            return {decode(key): decode(value) for key, value in pairs}
        case ["slice", *bounds]:
            return slice(*bounds)
        case ["struct", module, name, fields]:
            return msgspec.convert(fields, _class_named(module, name))
        case ["named", module, name, items]:
            return tuple.__new__(_class_named(module, name), map(decode, items))
        case ["object", module, name, attributes]:
            instance = object.__new__(_class_named(module, name))
            for attribute, value in attributes.items():
                if not attribute.startswith("__"):
                    object.__setattr__(instance, attribute, decode(value))
            return instance
    return _CONTAINERS[item[0]](map(decode, item[1]))


def _class_named(module: str, name: str) -> Any:
    package, _, rest = module.partition(".")
    ours = package == _PACKAGE and rest.partition(".")[0] in _FOLDERS
    found = getattr(sys.modules.get(module), name, None) if ours else None
    return found if isinstance(found, type) and found.__module__ == module else None
