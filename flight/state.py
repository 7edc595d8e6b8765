"""All that the satellite remembers across a restart, as one value, so that it is never a mix."""

import dataclasses
from typing import Any, Literal

import msgspec
import numpy as np

from ..core.records import Estimate
from .estimation import without_attitude
from .timekeeping import TimeState


class State(msgspec.Struct, frozen=True, kw_only=True):
    """Stored as JSON. A field that a later release adds is passed over by an earlier one."""

    format_version: Literal[1] = 1
    starts: int = 0
    held_off_s: float | None = 0.0
    """How much of the hold-off has been served; None once all of it has."""
    parameters: dict[str, Any] = msgspec.field(default_factory=dict)
    elements: str | None = None
    elements_over: str = ""
    """The installed elements that they replaced. Installing others replaces them in turn."""
    learnt: dict[str, list[Any]] = msgspec.field(default_factory=dict)
    """The estimator's calibration, by the names of `Estimate`."""
    learnt_under: str = ""
    """The calibration that it refines, and is void without."""
    boot_id: str | None = None
    time: TimeState | None = None
    latest_time_unix_s: float = 0.0
    """A clock that reads earlier than this has been reset."""


def estimate_to_lists(estimate: Estimate) -> dict[str, list[Any]]:
    values = {field.name: getattr(estimate, field.name) for field in dataclasses.fields(estimate)}
    return {name: value.tolist() for name, value in values.items() if isinstance(value, np.ndarray)}


def estimate_from_lists(lists: dict[str, list[Any]]) -> Estimate | None:
    """None unless the lists make an estimate whose numbers are all finite."""
    known = {field.name for field in dataclasses.fields(Estimate)}
    try:
        arrays = {
            name: np.array(value, dtype=float) for name, value in lists.items() if name in known
        }
        return (
            Estimate(**arrays) if all(np.isfinite(each).all() for each in arrays.values()) else None
        )
    except (TypeError, ValueError):
        return None


def learnt_part(estimate: Estimate) -> dict[str, list[Any]]:
    return estimate_to_lists(without_attitude(estimate))
