"""A scenario's `[draw]` table: the keys whose values each seed draws anew."""

import copy
import re
import zlib
from typing import Any

import numpy as np

from ...core.errors import InputError, quoted, suggestion
from ...core.toml_files import Table, convert, merged
from .distributions import KINDS, Distribution

MAX_DRAWS = 200
_DRAWABLE = (
    "start",
    "orbit",
    "truth",
    "spacecraft",
    "faults",
    "bench",
    "duration_orbits",
    "duration_s",
    "settled_from",
)
_KEY = re.compile(r"[\w+-]+(\.[\w+-]+|\[[0-9]{1,6}\]){0,12}")


def flattened(draws: object, source: str, prefix: str = "") -> Table:
    """By dotted key, whether or not the file put its keys in quotes."""
    if not isinstance(draws, dict) or prefix.count(".") > 12:
        *parents, last = f"draw.{prefix}".rstrip(".").split(".")
        cure = suggestion(last, KINDS)
        raise InputError(f"{source}: {'.'.join([*parents, last])}: not a distribution; {cure}")
    flat: Table = {}
    for key, value in draws.items():
        if isinstance(value, dict) and (not value or value.keys() & set(KINDS)):
            flat[prefix + key] = value
        else:
            flat |= flattened(value, source, f"{prefix}{key}.")
    return flat


def unless_stated(draws: Table, stated: Table) -> Table:
    """A value that is laid over a scenario takes the place of the scenario's draw for it."""

    def is_stated(key: str) -> bool:
        found: Any = stated
        for step in _steps(key):
            if not isinstance(found, dict):
                return True
            if step not in found:
                return False
            found = found[step]
        return not isinstance(found, dict)

    return {key: value for key, value in draws.items() if not is_stated(key)}


def distributions(draws: Table, source: str) -> dict[str, Distribution]:
    if len(draws) > MAX_DRAWS:
        raise InputError(f"{source}: draw: more than the limit of {MAX_DRAWS} keys; remove some")
    for key in draws:
        if not _KEY.fullmatch(key):
            cure = 'write it like "orbit.altitude_km" or "faults[0].from_s"'
            raise InputError(f"{source}: draw: {quoted(key)} is not a key; {cure}")
        if (first := str(_steps(key)[0])) not in _DRAWABLE:
            cure = suggestion(first, _DRAWABLE)
            raise InputError(f"{source}: draw: {quoted(first)} cannot be drawn; {cure}")
    return {
        key: convert(each, Distribution, f"{source}: draw.{key}") for key, each in draws.items()
    }


def drawn_values(draws: dict[str, Distribution], seed: int) -> Table:
    """Each key has a stream of its own, so that adding one leaves the others as they were.

    Several `in_turn` keys count like an odometer, so that every combination comes up.
    """
    values, turn = {}, seed
    for key, distribution in draws.items():
        random = np.random.default_rng([seed, zlib.crc32(key.encode())])
        values[key] = distribution.sample(random, turn)
        turn //= len(distribution.in_turn or [None])
    return values


def with_values(table: Table, values: Table, source: str) -> Table:
    table = copy.deepcopy(table)
    for key, value in copy.deepcopy(values).items():
        *steps, last = _steps(key)
        holder: Any = table
        try:
            for step in steps:
                holder = holder.setdefault(step, {}) if isinstance(step, str) else holder[step]
            old = holder.get(last) if isinstance(last, str) else holder[last]
            both_tables = isinstance(old, dict) and isinstance(value, dict)
            holder[last] = merged(old, value) if both_tables else value
        except (LookupError, AttributeError, TypeError):
            cure = "check the key, and state a list before drawing one of its items"
            raise InputError(f"{source}: draw.{key}: there is no such place; {cure}") from None
    return table


def _steps(key: str) -> list[str | int]:
    return [name or int(index) for name, index in re.findall(r"([\w+-]+)|\[([0-9]{1,6})\]", key)]
