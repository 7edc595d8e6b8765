"""One run of a campaign: flying it, and what is kept of it."""

import functools
import hashlib
import traceback
from pathlib import Path
from typing import Literal

import msgspec
import numpy as np

from ...core.vectors import Vector
from ...ground.report.charts import plain
from ..scenario import Scenario
from ..simulation import simulate
from ..summary import pointing_error_deg, summarise
from .figures import FAULT_CYCLES, Figures, figures_of
from .settings import CampaignSettings

TRACE_POINTS = 120
_PACKAGE = Path(__file__).parents[2]
_FLOWN_FOLDERS = ("core", "models", "estimators", "control", "flight", "hil")


class Outcome(msgspec.Struct, frozen=True, kw_only=True):
    format_version: Literal[1] = 1
    seed: int
    fingerprint: str
    """Of the scenario and the code. Empty for an outcome that may not repeat."""
    crash: str | None = None
    figures: Figures = {}
    traces: dict[str, list[float | None]] = {}
    """Means over equal parts of the run."""

    def figure(self, name: str) -> float | None:
        never_raised = name.startswith(FAULT_CYCLES) and self.crash is None
        return self.figures.get(name, 0 if never_raised else None)


def fly(scenario: Scenario) -> Outcome:
    seed, mark = scenario.file.seed, fingerprint(scenario)
    try:
        run = simulate(scenario)
        figures = figures_of(summarise(run))
        traces = {
            "error_deg": _thinned(run.history.estimates.error_deg(run.truth)),
            "rate_rad_s": _thinned(np.linalg.norm(run.truth.rate_rad_s, axis=1)),
            "pointing_error_deg": _thinned(pointing_error_deg(run)),
        }
    except Exception as error:  # Whatever the flight code does is a result.
        place = traceback.extract_tb(error.__traceback__)[-1]
        crash = f"{type(error).__name__} in {Path(place.filename).name}:{place.lineno}: {error}"
        lasting = not isinstance(error, MemoryError | OSError)
        return Outcome(seed=seed, fingerprint=mark if lasting else "", crash=crash[:300])
    return Outcome(seed=seed, fingerprint=mark, figures=figures, traces=traces)


def lost(seed: int) -> Outcome:
    return Outcome(seed=seed, fingerprint="", crash="each process that flew this run died")


def fingerprint(scenario: Scenario) -> str:
    """Changes with whatever could change the run, and not with what is required of it."""
    flown = msgspec.structs.replace(
        scenario.file,
        description="",
        require={},
        compare={name: {} for name in scenario.file.compare},
        campaign=CampaignSettings(),
    )
    parts = (flown, scenario.spacecraft, scenario.elements_text, code_fingerprint())
    return hashlib.sha256(msgspec.json.encode(parts, order="deterministic")).hexdigest()


@functools.cache
def code_fingerprint() -> str:
    digest = hashlib.sha256()
    for folder in _FLOWN_FOLDERS:
        for path in sorted((_PACKAGE / folder).rglob("*.py")):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


def _thinned(values: Vector) -> list[float | None]:
    starts = np.arange(TRACE_POINTS) * len(values) // TRACE_POINTS
    known = np.isfinite(values)
    sums, counts = (
        np.add.reduceat(each, starts) for each in (np.where(known, values, 0), 1 * known)
    )
    return plain(np.where(counts > 0, sums / np.maximum(counts, 1), np.nan), 4)
