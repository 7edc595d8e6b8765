"""Attitude determination and control flight software for CubeSats."""

from .core.errors import InputError
from .core.records import (
    Capture,
    Estimate,
    Forecast,
    Goal,
    Observation,
    Outputs,
    Readings,
    StarFix,
    StarFrame,
)
from .core.spacecraft import Spacecraft
from .core.spacecraft_file import load_spacecraft

__all__ = [
    "Capture",
    "Estimate",
    "Forecast",
    "Goal",
    "InputError",
    "Observation",
    "Outputs",
    "Readings",
    "Spacecraft",
    "StarFix",
    "StarFrame",
    "load_spacecraft",
]
