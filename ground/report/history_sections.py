"""What the reports of a simulation and of a replay have in common."""

import itertools

import numpy as np

from ...core.vectors import Vector
from ..history import History
from .charts import Chart, TimeAxis, axis_lines
from .page import Section, Table

_MOST_EVENTS = 60


def dipole_sections(time: TimeAxis, history: History) -> list[Section]:
    if not np.nan_to_num(history.dipole_Am2).any():
        return []
    chart = Chart(time, "Dipole, A m²", axis_lines(history.dipole_Am2))
    return [Section("Coils", "The mean dipole commanded for each cycle.", charts=[chart])]


def event_sections(elapsed_s: Vector, history: History) -> list[Section]:
    """A row for each change of mode or of the active faults."""
    states = list(zip(history.modes, history.faults, strict=True))
    changes = [0] + [i for i, (a, b) in enumerate(itertools.pairwise(states), start=1) if a != b]
    if len(changes) == 1 and not history.faults[0]:
        return []
    rows = [
        (f"{elapsed_s[i]:,.0f} s", history.modes[i], ", ".join(history.faults[i]) or "none")
        for i in changes[:_MOST_EVENTS]
    ]
    text = f"The first {len(rows)} of {len(changes):,} changes." if len(rows) < len(changes) else ""
    return [Section("Modes and faults", text, Table(("From", "Mode", "Active faults"), rows))]
