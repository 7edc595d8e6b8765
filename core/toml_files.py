"""TOML into typed settings, with a one-line message for whatever is wrong."""

import math
import re
import tomllib
from collections.abc import Collection
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import msgspec
from msgspec import inspect

from .errors import InputError, quoted, suggestion
from .text_files import read_text

Table: TypeAlias = dict[str, Any]
Settings = TypeVar("Settings", bound=msgspec.Struct)

MAX_TOML_BYTES = 1_000_000


def read_toml(path: Path) -> Table:
    try:
        return tomllib.loads(read_text(path, MAX_TOML_BYTES))
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{path}: not valid TOML: {error}; correct that place") from None
    except RecursionError:
        raise InputError(f"{path}: nested too deeply; check the brackets") from None


def read_preset_changes(path: Path, presets: Collection[str], default: str) -> Table:
    """The file that was given where a preset's name would also have done."""
    if not path.suffix and not path.exists():
        raise InputError(f"{path}: no such file or preset; {suggestion(path.name, presets)}")
    if not (table := read_toml(path)):
        raise InputError(f'{path}: is empty; write at least base = "{default}"')
    return table


def to_table(settings: msgspec.Struct) -> Table:
    return cast(Table, msgspec.to_builtins(settings))


def without_nones(value: Any) -> Any:
    """TOML has no null: a value that is not set is left out."""
    if isinstance(value, dict):
        return {key: without_nones(item) for key, item in value.items() if item is not None}
    return [without_nones(item) for item in value] if isinstance(value, list | tuple) else value


def merged(base: Table, changes: Table) -> Table:
    """`base` with `changes` laid over it, table by table."""
    result = dict(base)
    for key, value in changes.items():
        both_tables = isinstance(value, dict) and isinstance(base.get(key), dict)
        result[key] = merged(base[key], value) if both_tables else value
    return result


def convert(table: Table, kind: type[Settings], source: str) -> Settings:
    """The table as `kind`, or an InputError that names `source` and the key at fault."""
    _refuse_nan(table, "", source)
    try:
        return msgspec.convert(table, kind)
    except msgspec.ValidationError as error:
        cause, _, place = str(error).partition(" - at `$")
        place = place.strip(".`")
        raise InputError(f"{source}: {_explained(cause, place, kind)}") from None


def _refuse_nan(value: object, place: str, source: str) -> None:
    if isinstance(value, float) and not math.isfinite(value):
        raise InputError(f"{source}: {place}: {value} is not allowed; give a finite number")
    if place.count(".") + place.count("[") > 20:
        raise InputError(f"{source}: {place[:60]}: nested too deeply; check the brackets")
    if isinstance(value, dict):
        for key, item in value.items():
            _refuse_nan(item, f"{place}.{key}".lstrip("."), source)
    elif isinstance(value, list | tuple):
        for index, item in enumerate(value):
            _refuse_nan(item, f"{place}[{index}]", source)


def _explained(cause: str, place: str, kind: type[msgspec.Struct]) -> str:
    expected = _type_at(place, kind)
    where = f"{place}: " if place else ""
    if unknown := re.fullmatch(r"Object contains unknown field `(.*)`", cause, re.DOTALL):
        keys = [field.encode_name for field in getattr(expected, "fields", ())]
        cure = suggestion(unknown[1], keys) if keys else "remove it"
        return f"{where}unknown key {quoted(unknown[1])}; {cure}"
    if missing := re.fullmatch(r"Object missing required field `(.*)`", cause):
        return f"{where}the key {quoted(missing[1])} is missing; add it"
    if place == "format_version" and cause.startswith("Invalid enum"):
        return f"{where}this release does not know that version; upgrade cubesat-adcs"
    if cause.startswith("Invalid enum value") and isinstance(expected, inspect.LiteralType):
        value = cause.removeprefix("Invalid enum value ").strip("'")
        cure = suggestion(value, map(str, expected.values))
        return f"{where}{quoted(value)} is not a choice; {cure}"
    for jargon, plain in (("`float`", "a number"), ("`int`", "a whole number"), ("`str`", "text")):
        cause = cause.replace(jargon, plain)
    cause = cause.replace("`object`", "a table").replace("`array`", "a list")
    return where + (cause if ";" in cause else f"{cause[0].lower()}{cause[1:]}; correct the value")


def _type_at(place: str, kind: type[msgspec.Struct]) -> inspect.Type | None:
    """The type that a path such as `sun_sensor.faces[2]` leads to, where it is plain."""
    found: inspect.Type | None = inspect.type_info(kind)
    for step in re.findall(r"\[[^\]]*\]|[^.\[]+", place):
        if isinstance(found, inspect.StructType):
            found = next((f.type for f in found.fields if f.encode_name == step), None)
        else:
            found = getattr(found, "item_type", None) or getattr(found, "value_type", None)
        if isinstance(found, inspect.UnionType):
            found = found.types[0]
    return found
