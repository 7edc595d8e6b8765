"""A run in a few figures, judged by its scenario's requirements."""

import math
from typing import Literal

import msgspec
import numpy as np

from ..core.vectors import Vector
from ..ground.history import Track
from .pointing import coil_power_W, pictures, pointed_axis, pointing_error_deg, wanted_mode
from .simulation import Run

__all__ = ["Accuracy", "Check", "Summary", "pointing_error_deg", "summarise"]

DETUMBLED_RAD_S = 0.02
FINAL_SPAN_S = 300.0
POINTED_DEG = 10.0


class Accuracy(msgspec.Struct, frozen=True):
    """Of one estimator, over the cycles of the settled span in which it gave an estimate."""

    availability: float
    mean_error_deg: float | None = None
    rms_error_deg: float | None = None
    max_error_deg: float | None = None
    sun_seen_mean_error_deg: float | None = None
    error_over_sigma: float | None = None


class Check(msgspec.Struct, frozen=True):
    name: str
    limit: float
    value: float | None
    passed: bool


class Summary(msgspec.Struct, frozen=True, kw_only=True):
    format_version: Literal[1] = 1
    scenario: str
    seed: int
    passed: bool
    duration_s: float
    settled_from_s: float
    estimator: str
    mean_error_deg: float | None
    rms_error_deg: float | None
    max_error_deg: float | None
    initial_rate_rad_s: float
    final_rate_rad_s: float
    detumble_time_s: float | None
    mean_pointing_error_deg: float | None
    max_pointing_error_deg: float | None = None
    pointing_time_s: float | None = None
    """When it first came within `POINTED_DEG` in the mode that was asked for."""
    mean_spin_rad_s: float | None = None
    """About the pointed axis."""
    coil_energy_J: float = 0.0
    coil_energy_J_per_orbit: float = 0.0
    """In the settled span."""
    captures: int = 0
    bad_captures: int = 0
    good_capture_share: float | None = None
    final_mode: str
    fault_cycles: dict[str, int]
    estimators: dict[str, Accuracy]
    requirements: list[Check]


def summarise(run: Run) -> Summary:
    scenario, history = run.scenario, run.history
    elapsed_s = history.time_unix_s - history.time_unix_s[0]
    settled = slice(min(int(len(history) * scenario.file.settled_from), len(history) - 1), None)
    accuracies = {name: _accuracy(track, run, settled) for name, track in run.tracks.items()}
    in_loop = next(iter(accuracies))
    speeds_rad_s = np.linalg.norm(run.truth.rate_rad_s, axis=1)
    errors_deg, axis, power_W = pointing_error_deg(run), pointed_axis(run), coil_power_W(run)
    pointed = (errors_deg < POINTED_DEG) & (np.array(history.modes) == wanted_mode(run))
    good = np.array([each.is_good for each in pictures(run)], dtype=float)
    summary = Summary(
        scenario=scenario.name,
        seed=scenario.file.seed,
        passed=True,
        duration_s=float(elapsed_s[-1] + scenario.spacecraft.cycle.period_s),
        settled_from_s=float(elapsed_s[settled][0]),
        estimator=in_loop,
        mean_error_deg=accuracies[in_loop].mean_error_deg,
        rms_error_deg=accuracies[in_loop].rms_error_deg,
        max_error_deg=accuracies[in_loop].max_error_deg,
        initial_rate_rad_s=float(speeds_rad_s[0]),
        final_rate_rad_s=float(speeds_rad_s[elapsed_s >= elapsed_s[-1] - FINAL_SPAN_S].mean()),
        detumble_time_s=_detumble_time_s(elapsed_s, speeds_rad_s),
        mean_pointing_error_deg=_mean(errors_deg[settled]),
        max_pointing_error_deg=max(
            filter(math.isfinite, errors_deg[settled].tolist()), default=None
        ),
        pointing_time_s=float(elapsed_s[pointed][0]) if pointed.any() else None,
        mean_spin_rad_s=None if axis is None else _mean(run.truth.rate_rad_s[settled] @ axis),
        coil_energy_J=float(power_W.sum()) * scenario.spacecraft.cycle.period_s,
        coil_energy_J_per_orbit=float(power_W[settled].mean()) * scenario.orbit_period_s,
        captures=len(good),
        bad_captures=int(len(good) - good.sum()),
        good_capture_share=_mean(good),
        final_mode=history.modes[-1],
        fault_cycles=history.fault_counts(),
        estimators=accuracies,
        requirements=[],
    )
    checks = [_check(name, summary, name, limit) for name, limit in scenario.file.require.items()]
    for estimator, limits in scenario.file.compare.items():
        for name, limit in limits.items():
            checks.append(_check(f"{estimator} {name}", accuracies[estimator], name, limit))
    passed = all(check.passed for check in checks)
    return msgspec.structs.replace(summary, requirements=checks, passed=passed)


def _accuracy(track: Track, run: Run, settled: slice) -> Accuracy:
    errors_deg = track.error_deg(run.truth)[settled]
    mean_square = _mean(errors_deg**2)
    if mean_square is None:
        return Accuracy(availability=0.0)
    claimed_square = _mean(track.sigma_deg[settled] ** 2)
    return Accuracy(
        availability=float(np.isfinite(errors_deg).mean()),
        mean_error_deg=_mean(errors_deg),
        rms_error_deg=math.sqrt(mean_square),
        max_error_deg=float(np.nanmax(errors_deg)),
        sun_seen_mean_error_deg=_mean(errors_deg[np.isfinite(run.history.sun_body[settled, 0])]),
        error_over_sigma=math.sqrt(mean_square / claimed_square) if claimed_square else None,
    )


def _detumble_time_s(elapsed_s: Vector, speeds_rad_s: Vector) -> float | None:
    """From when the rate stays low; None if it never does."""
    tumbling = np.flatnonzero(speeds_rad_s > DETUMBLED_RAD_S)
    first_calm = tumbling[-1] + 1 if len(tumbling) else 0
    return float(elapsed_s[first_calm]) if first_calm < len(elapsed_s) else None


def _check(label: str, figures: Summary | Accuracy, name: str, limit: float) -> Check:
    value: float | None = getattr(figures, name)
    return Check(label, limit, value, value is not None and value <= limit)


def _mean(values: Vector) -> float | None:
    known = values[np.isfinite(values)]
    return float(known.mean()) if len(known) else None
