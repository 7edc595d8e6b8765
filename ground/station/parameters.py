"""Parameters as an operator types and reads them."""

import tomllib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import tomlkit

from ...core.errors import InputError, quoted
from ...core.spacecraft_file import spacecraft_from_table
from ...core.toml_files import read_toml
from ...flight.parameters import parameter_values


def assigned(assignments: Iterable[str]) -> dict[str, Any]:
    """
    >>> assigned(["gyro.bias_rad_s=[0, 0.1, 0]", "algorithms.estimator=ekf", "gyro.noise_rad_s="])
    {'gyro.bias_rad_s': [0, 0.1, 0], 'algorithms.estimator': 'ekf', 'gyro.noise_rad_s': None}
    """
    values: dict[str, Any] = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not (key and equals):
            raise InputError(f"{quoted(assignment)} sets nothing; write KEY=VALUE as one word")
        try:
            values[key] = tomllib.loads(f"value = {text}")["value"] if text else None
        except (ValueError, RecursionError):
            values[key] = text  # The shell has taken its quotes.
    return values


def stated_in(path: Path) -> tuple[dict[str, Any], list[str]]:
    """What a spacecraft file states, by dotted key; and its keys that cannot change in flight."""
    table = read_toml(path)
    changeable = parameter_values(spacecraft_from_table(table, str(path)))
    stated = {
        f"{name}.{key}": value
        for name, section in table.items()
        if isinstance(section, dict)
        for key, value in section.items()
    }
    fixed = [key for key in stated if key not in changeable]
    return {key: value for key, value in stated.items() if key in changeable}, fixed


def as_lines(values: Mapping[str, Any]) -> Iterator[str]:
    for key, value in values.items():
        yield f"# {key} is not set" if value is None else f"{key} = {_inline(value)}"


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        pairs = (
            f"{tomlkit.key(k).as_string()} = {_inline(v)}"
            for k, v in value.items()
            if v is not None
        )
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    return str(tomlkit.item(value).as_string())
