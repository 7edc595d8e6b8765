"""A spinner in rigid-body motion, and the log that its sensors give."""

from .scenario import Precession, Scenario
from .telemetry import Flight, simulate

__all__ = ["Flight", "Precession", "Scenario", "simulate"]
