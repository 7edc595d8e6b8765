"""Every number in a run's summary, by a dotted name that a requirement can use."""

import math
from collections.abc import Iterator
from typing import Any, TypeAlias

from msgspec import inspect

from ...core.faults import FAULT_BY_NAME
from ...core.toml_files import to_table
from ..scenario import Scenario
from ..simulation import estimator_name
from ..summary import Accuracy, Summary

Figures: TypeAlias = dict[str, float]
"""A figure that the run did not give is left out."""

FAULT_CYCLES = "fault_cycles."
_LABELS = ("format_version", "seed")


def figures_of(summary: Summary) -> Figures:
    """The accuracy of the estimator in the loop also stands under its bare names."""
    table = to_table(summary.estimators[summary.estimator]) | to_table(summary)
    return {name: value for name, value in _numbers(table, "") if name not in _LABELS}


def figure_names(scenario: Scenario) -> list[str]:
    """What runs of this scenario can give."""
    accuracy = list(_fields(inspect.type_info(Accuracy), ""))
    estimators = (estimator_name(scenario.spacecraft), *scenario.file.compare)
    names = [name for name in _fields(inspect.type_info(Summary), "") if name not in _LABELS]
    names += accuracy + [f"estimators.{each}.{name}" for each in estimators for name in accuracy]
    return list(dict.fromkeys(names + [FAULT_CYCLES + name for name in FAULT_BY_NAME]))


def _numbers(table: dict[str, Any], prefix: str) -> Iterator[tuple[str, float]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _numbers(value, f"{prefix}{key}.")
        elif type(value) in (int, float) and math.isfinite(value):
            yield prefix + key, value


def _fields(kind: inspect.Type, name: str) -> Iterator[str]:
    if isinstance(kind, inspect.IntType | inspect.FloatType):
        yield name
    elif isinstance(kind, inspect.UnionType):
        yield from _fields(kind.types[0], name)
    elif isinstance(kind, inspect.StructType):
        for field in kind.fields:
            yield from _fields(field.type, f"{name}.{field.name}".lstrip("."))
