"""Efficiencies and pulse centroids from flown manoeuvres, by the paper's section 3.4.

The paper compares the flown manoeuvre with the computed one once. Here that step is repeated
until they agree, since a thruster that is 30% stronger also empties the tanks faster.
"""

import cmath
import math
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np
import tomlkit
from msgspec.structs import replace

from ...core.errors import InputError
from ...core.text_files import read_text
from ...core.toml_files import MAX_TOML_BYTES
from ...core.vectors import Vector, norm
from ..craft import PRESETS, Craft
from ..ecliptic import from_lon_lat
from .averaged import Push, predict
from .commands import RPM
from .fuel import Balance, balances
from .history import Entry, History
from .rhumb import rhumb_near
from .simulation import simulate
from .vehicle import Vehicle

Key: TypeAlias = Literal["efficiency", "continuous_efficiency", "centroid"]
Factors: TypeAlias = dict[tuple[str, Key], float]  # By thruster and key.

_SHORTEST_TURN_RAD = math.radians(2)
_SMALLEST_SPIN_CHANGE_RPM = 0.01


@dataclass(frozen=True)
class Fit:
    number: int
    entry: Entry
    factors: Factors
    weight: float
    """The time for which the valves were open."""


@dataclass(frozen=True)
class Calibration:
    fits: list[Fit]
    skipped: list[tuple[int, str]]
    """The numbers of sent commands that gave nothing, and why."""
    factors: Factors


class _UnusableError(Exception):
    pass


def calibrate(craft: Craft, history: History, *, latest: bool = False) -> Calibration:
    """The weighted mean of the fits or, for thrusters that change, the latest of each."""
    fits, skipped = [], []
    for row in balances(Vehicle(craft), history):
        if command := row.entry.command:
            try:
                weight = command.open_s * (command.pulses or 1)
                fits.append(Fit(row.number, row.entry, _fitted(craft, row), weight))
            except (_UnusableError, InputError) as error:
                skipped.append((row.number, str(error)))
    if not fits:
        cause = f"entry {skipped[0][0]}: {skipped[0][1]}" if skipped else "no command was sent"
        cure = "record one with `adcs spinner history result`"
        raise InputError(f"no manoeuvre can calibrate a thruster ({cause}); {cure}")
    found = defaultdict(list)
    for fit in fits:
        for key, value in fit.factors.items():
            found[key].append((value, fit.weight))
    factors = {
        key: pairs[-1][0] if latest else sum(v * w for v, w in pairs) / sum(w for _, w in pairs)
        for key, pairs in sorted(found.items())
    }
    return Calibration(fits, skipped, factors)


def with_factors(craft: Craft, factors: Factors) -> Craft:
    thrusters = dict(craft.thrusters)
    for (name, key), value in factors.items():
        thrusters[name] = replace(thrusters[name], **{key: value})
    return replace(craft, thrusters=thrusters)


def calibrated_toml(factors: Factors, given: str, craft: Craft, out: Path) -> str:
    """The given craft file or preset with these factors, and all else kept, comments too."""
    text = f'base = "{given}"\n' if given in PRESETS else read_text(Path(given), MAX_TOML_BYTES)
    document = tomlkit.parse(text)
    document.setdefault("format_version", craft.format_version)
    document.setdefault("name", craft.name)
    if craft.orbit.tle and out.resolve().parent != Path(given).resolve().parent:
        document.setdefault("orbit", {})["tle"] = str(Path(craft.orbit.tle).resolve())
    # Among dotted keys or in braces, a table with a header would be out of place.
    new_table = tomlkit.inline_table if "thrusters" in document else tomlkit.table
    for (name, key), value in factors.items():
        thrusters = document.setdefault("thrusters", tomlkit.table(is_super_table=True))
        thrusters.setdefault(name, new_table())[key] = round(value, 4)
    return tomlkit.dumps(document)


def _fitted(craft: Craft, row: Balance) -> Factors:
    command, _, _ = row.entry.before(row.before_kg)
    is_turn = command.purpose == "precession"
    key: Key = "efficiency" if command.pulses else "continuous_efficiency"
    names, vehicle = command.thrusters, Vehicle(craft)
    nozzles = vehicle.loading(names, command.pulses > 0, row.before_kg).nozzles
    efficiencies = np.array([each.efficiency for each in nozzles])
    centroids = np.array([craft.thrusters[name].centroid for name in names])
    if row.entry.is_start_predicted and command.purpose != "velocity":
        raise _UnusableError("its start was not measured")
    is_exact = False  # A turn is fitted to the planner's quick model, and then to the simulation.
    for _ in range(30):
        scales, later_s = (
            _turn_step(vehicle, row, is_exact) if is_turn else (_size_step(vehicle, row), 0.0)
        )
        efficiencies = efficiencies * scales
        centroids = centroids + later_s / craft.thrust.centroid_s
        if not all(0.05 <= each <= 20 for each in (*efficiencies, *centroids)):
            raise _UnusableError("its result is too far from the command to be believed")
        factors: Factors = {}
        for name, efficiency, centroid in zip(names, efficiencies, centroids, strict=True):
            factors[name, key] = float(efficiency)
            if is_turn:
                factors[name, "centroid"] = float(centroid)
        if np.abs(scales - 1).max() < 1e-3 and abs(later_s) < 0.02 * craft.thrust.centroid_s:
            if is_exact or not is_turn:
                return factors
            is_exact = True
        vehicle = Vehicle(with_factors(craft, factors))
    raise _UnusableError("no efficiency explains its result")


def _size_step(vehicle: Vehicle, row: Balance) -> Vector:
    """The measured change of spin or velocity over the computed one."""
    entry, (command, start, sun) = row.entry, row.entry.before(row.before_kg)
    end = predict(vehicle, command, start, sun).state
    if command.purpose == "velocity" and entry.delta_v_m_s:
        measured, computed = entry.delta_v_m_s, norm(end.velocity_m_s)
    elif command.purpose == "spin" and entry.to_rpm:
        measured, computed = entry.to_rpm - start.spin_rpm, end.spin_rpm - start.spin_rpm
        if abs(measured) < _SMALLEST_SPIN_CHANGE_RPM:
            raise _UnusableError("the change is too small to measure")
    else:
        raise _UnusableError("its result was not measured")
    return np.array([measured / (computed or 1e-12)])


def _turn_step(vehicle: Vehicle, row: Balance, is_exact: bool) -> tuple[Vector, float]:
    """The efficiencies' scales from the line's length; the centroid's shift from its bearing."""
    entry, (command, start, sun) = row.entry, row.entry.before(row.before_kg)
    if entry.to_deg is None or not command.pulses:
        raise _UnusableError("its result was not measured")
    expected, push = predict(vehicle, command, start, sun), Push.of(vehicle, command, start)
    end = simulate(vehicle, command, start, sun).end if is_exact else expected.state
    flown, computed = (
        rhumb_near(start.axis, axis, sun, expected.turned_rad, -cmath.phase(push.torque_across_m))
        for axis in (from_lon_lat(*entry.to_deg), end.axis)
    )
    if min(flown.length_rad, 10 * computed.length_rad) < _SHORTEST_TURN_RAD:
        raise _UnusableError("the turn is too short to measure")
    ratio = flown.length_rad / computed.length_rad
    # The bearing runs against the spin, so a later centroid lessens it.
    later_s = math.remainder(computed.bearing_rad - flown.bearing_rad, math.tau) / start.spin_rad_s
    loading = vehicle.loading(command.thrusters, True, start.fuel_kg)
    torques_m = np.array([each.torque_m for each in loading.nozzles])
    across_m, along_m = np.hypot(*torques_m.T[:2]), torques_m[:, 2]
    is_opposed = len(along_m) == 2 and along_m[0] * along_m[1] < -1e-4 * across_m.sum() ** 2
    if not (is_opposed and entry.to_rpm):
        return np.array([ratio]), later_s
    # A pair's torques about the axis oppose, so the change of spin tells its thrusters apart.
    spin_m = loading.spin_inertia_kg_m2 * (entry.to_rpm * RPM - end.spin_rad_s)
    spin_m *= push.efficiencies / expected.impulse_N_s
    return 1 + np.linalg.solve([across_m / across_m.sum(), along_m], (ratio - 1, spin_m)), later_s
