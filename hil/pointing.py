"""How well a run truly pointed, what that cost, and what its camera saw.

The goals are worked out again here, with SciPy's rotations, so that guidance does not judge itself.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from ..core.flight_settings import Mode
from ..core.records import Capture
from ..core.vectors import Matrix, Vector, angle_between_rad, angles_between_rad
from .simulation import Run


class Picture(NamedTuple):
    """A capture, beside the truth at the moment when the shutter opened."""

    row: int
    capture: Capture
    off_nadir_deg: float
    is_good: bool
    """Within the set angle, and in sunlight."""


def wanted_mode(run: Run) -> Mode:
    modes = run.scenario.spacecraft.modes
    return modes.pointing if modes.mode == "auto" else modes.mode


def pointed_axis(run: Run) -> Vector | None:
    settings = run.scenario.spacecraft.pointing
    axis = {"sun": settings.sun_axis, "camera": settings.camera_axis}.get(wanted_mode(run))
    return None if axis is None else np.divide(axis, math.hypot(*axis))


def pointing_error_deg(run: Run) -> Vector:
    """The true angle from the goal in each cycle. NaN with no goal, and for the Sun in eclipse."""
    history, mode, axis = run.history, wanted_mode(run), pointed_axis(run)
    errors_rad = np.full(len(history), math.nan)
    if len(history) < 2:
        return errors_rad
    positions_m = history.position_gcrf_m
    steps_m = np.gradient(positions_m, axis=0)
    known = np.isfinite(steps_m[:, 0] + positions_m[:, 0])
    if mode == "sun":
        known &= history.sunlit_fraction > 0.5
    if not known.any():
        return errors_rad
    attitudes = Rotation.from_quat(run.truth.quaternion[known])
    if axis is not None:
        targets = history.sun_gcrf if mode == "sun" else -positions_m
        errors_rad[known] = angles_between_rad(attitudes.apply(axis), targets[known])
    elif mode == "nadir":
        wanted = _orbit_frames(positions_m[known], steps_m[known])
        errors_rad[known] = (wanted.inv() * attitudes).magnitude()
    elif mode == "inertial":
        wanted = Rotation.from_quat(run.scenario.spacecraft.pointing.inertial_quaternion)
        errors_rad[known] = (wanted.inv() * attitudes).magnitude()
    return np.asarray(np.degrees(errors_rad))


def coil_power_W(run: Run) -> Vector:
    """In each cycle, for coils that are switched fully on for a share of the time."""
    coils = run.scenario.spacecraft.torquers
    pairs = zip(coils.full_power_W, coils.max_dipole_Am2, strict=True)
    watts_per_Am2 = [power_W / most_Am2 if most_Am2 else 0.0 for power_W, most_Am2 in pairs]
    return np.asarray(np.nan_to_num(np.abs(run.history.dipole_Am2)) @ watts_per_Am2)


def pictures(run: Run) -> list[Picture]:
    """Of all captures but those whose shutter opened after the run's end."""
    history, settings = run.history, run.scenario.spacecraft.pointing
    if not history.captures:
        return []
    times_s, positions_m, lit = (
        history.time_unix_s,
        history.position_gcrf_m,
        history.sunlit_fraction,
    )
    quaternions, rates_rad_s = run.truth.quaternion, run.truth.rate_rad_s
    taken = []
    for row, capture in history.captures.items():
        opens_s = times_s[row] + capture.in_s
        if opens_s > times_s[-1]:
            continue
        last = int(np.searchsorted(times_s, opens_s, "right")) - 1
        turn = Rotation.from_rotvec(rates_rad_s[last] * (opens_s - times_s[last]))
        looking = (Rotation.from_quat(quaternions[last]) * turn).apply(settings.camera_axis)
        down = -np.array([np.interp(opens_s, times_s, each) for each in positions_m.T])
        off_deg = math.degrees(angle_between_rad(looking, down))
        is_lit = lit[last] > 0.5 or settings.least_sun_elevation_deg < 0
        is_good = bool(off_deg <= settings.capture_within_deg and is_lit)
        taken.append(Picture(row, capture, off_deg, is_good))
    return taken


def _orbit_frames(positions_m: Matrix, steps_m: Matrix) -> Rotation:
    down, right = -positions_m, np.cross(steps_m, positions_m)
    axes = np.stack((np.cross(right, down), right, down), axis=2)
    return Rotation.from_matrix(axes / np.linalg.norm(axes, axis=1, keepdims=True))
