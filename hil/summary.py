"""A run in a few figures, judged by its scenario's requirements."""

import math
from typing import Literal

import msgspec
import numpy as np

from ..core.rotations import error_angle_rad
from ..core.vectors import Vector
from ..ground.history import Track
from ..models.frames import orbit_frame
from .simulation import Run

DETUMBLED_RAD_S = 0.02
FINAL_SPAN_S = 300.0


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
        mean_pointing_error_deg=_mean(pointing_error_deg(run)[settled]),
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


def pointing_error_deg(run: Run) -> Vector:
    """The true angle from the orbit frame in each cycle, or NaN if nadir is not what is wanted."""
    errors_deg = np.full(len(run.history), math.nan)
    if run.scenario.spacecraft.modes.mode in ("auto", "nadir") and len(errors_deg) > 1:
        positions_m = run.history.position_gcrf_m
        steps_m, quaternions = np.gradient(positions_m, axis=0), run.truth.quaternion
        for row in np.flatnonzero(np.isfinite(steps_m[:, 0] + positions_m[:, 0])):
            wanted = orbit_frame(positions_m[row], steps_m[row])
            errors_deg[row] = math.degrees(error_angle_rad(wanted, quaternions[row]))
    return errors_deg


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
