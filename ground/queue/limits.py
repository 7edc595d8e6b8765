"""What each parameter may be, from the spacecraft file's own types."""

import functools
from collections.abc import Mapping
from typing import Any, get_type_hints

import msgspec
from msgspec import inspect

from ...core.errors import InputError
from ...core.spacecraft import Spacecraft
from ...core.toml_files import convert
from ...flight.parameters import parameter_values, with_changes

_NO_REAL_BOUND = 1e9


@functools.cache
def parameter_types() -> dict[str, Any]:
    """By dotted key, for all that may change in flight."""
    tables = {
        table: get_type_hints(kind, include_extras=True)
        for table, kind in get_type_hints(Spacecraft).items()
        if isinstance(kind, type)
    }
    places = (key.split(".") for key in parameter_values(Spacecraft()))
    return {f"{table}.{name}": tables[table][name] for table, name in places}


def check_parameters(values: Mapping[str, Any]) -> None:
    """Each by itself. What depends on other values, only the satellite can judge."""
    for key, value in values.items():
        if key not in parameter_types():
            with_changes(Spacecraft(), {key: None})  # It knows why.
        if value is not None:
            table, name = key.split(".")
            alone = msgspec.defstruct(table, [(name, _in_part(parameter_types()[key]))])
            try:
                convert({name: value}, alone, "")
            except InputError as error:
                raise InputError(f"{table}.{str(error).removeprefix(': ')}") from None


def _in_part(kind: Any) -> Any:
    """A table is laid over the one aboard, so its own rules cannot be held against a part."""
    if not (isinstance(kind, type) and issubclass(kind, msgspec.Struct)):
        return kind
    fields = [(each.name, each.type, None) for each in msgspec.structs.fields(kind)]
    return msgspec.defstruct(kind.__name__, fields, forbid_unknown_fields=True)


@functools.cache
def limits_in_words(key: str) -> str:
    """
    >>> limits_in_words("gyro.noise_rad_s"), limits_in_words("torquers.gains")
    ('0 to 10', '3 × (-10 to 10)')
    """
    return _words(inspect.type_info(parameter_types()[key])) if key in parameter_types() else ""


def _words(kind: inspect.Type) -> str:
    match kind:
        case inspect.FloatType() | inspect.IntType():
            return _range(kind)
        case inspect.LiteralType():
            return ", ".join(map(str, kind.values))
        case inspect.UnionType():
            return _words(kind.types[0])
        case inspect.TupleType():
            each = _words(kind.item_types[0])
            is_plain = each == "number" or isinstance(kind.item_types[0], inspect.TupleType)
            return f"{len(kind.item_types)} × {each if is_plain else f'({each})'}"
        case inspect.VarTupleType():
            return f"a list of: {_words(kind.item_type)}"
        case inspect.DictType():
            return f"by name: {_words(kind.value_type)}"
        case inspect.StructType():
            return f"a table of {', '.join(field.name for field in kind.fields)}"
    return "true, false" if isinstance(kind, inspect.BoolType) else "a name"


def _range(kind: inspect.FloatType | inspect.IntType) -> str:
    low, high = (
        next((f"{word}{bound:.9g}" for word, bound in ends if _is_real(bound)), None)
        for ends in ((("", kind.ge), ("over ", kind.gt)), (("", kind.le), ("under ", kind.lt)))
    )
    if low and high:
        return f"{low} to {high}"
    if low:
        return low if kind.ge is None else f"{low} or more"
    return f"up to {high}" if high else "number"


def _is_real(bound: float | None) -> bool:
    return bound is not None and abs(bound) < _NO_REAL_BOUND
