"""The fuel left, by the paper's three methods (section 3.5), through a history."""

import cmath
import math
from dataclasses import dataclass

from ...core.errors import InputError
from ..ecliptic import from_lon_lat
from .averaged import Push, predict
from .commands import RPM, State
from .history import Entry, History
from .rhumb import rhumb_near
from .vehicle import Vehicle, fuel_by_gas_kg


@dataclass(frozen=True)
class Balance:
    """The fuel left after one entry."""

    number: int
    entry: Entry
    before_kg: float
    """By the manoeuvres."""
    by_gas_kg: float | None
    """From the tanks' pressure and temperature, where they were read."""
    by_curves_kg: float
    """From the commands, the thrust curves and the craft file's efficiencies."""
    by_manoeuvres_kg: float
    """From what each command was measured to do. That needs no efficiency."""
    is_measured: bool
    """Otherwise the curves stand in for this command."""


def balances(vehicle: Vehicle, history: History) -> list[Balance]:
    tanks, rows = vehicle.craft.tanks, []
    by_curves_kg = by_manoeuvres_kg = tanks.fuel_kg
    for number, entry in history.counted():
        before_kg, is_measured = by_manoeuvres_kg, True
        if entry.command:
            by_curves_kg = predict(vehicle, *entry.before(by_curves_kg)).state.fuel_kg
            used_kg, is_measured = _used_kg(vehicle, entry, before_kg)
            by_manoeuvres_kg -= used_kg
        if entry.fuel_kg is not None:
            if entry.fuel_kg > tanks.fuel_kg:
                cause = (
                    f"{entry.fuel_kg:g} kg of fuel is more than the load of {tanks.fuel_kg:g} kg"
                )
                raise InputError(f"entry {number}: {cause}; cancel it, or check --craft")
            by_curves_kg = by_manoeuvres_kg = entry.fuel_kg
        by_gas_kg = None
        if entry.pressure_kgf_cm2 and entry.temperature_C is not None:
            by_gas_kg = fuel_by_gas_kg(tanks, entry.pressure_kgf_cm2, entry.temperature_C)
        rows.append(
            Balance(
                number, entry, before_kg, by_gas_kg, by_curves_kg, by_manoeuvres_kg, is_measured
            )
        )
    return rows


def fuel_left_kg(vehicle: Vehicle, history: History) -> float:
    """What plans start from: the estimate by the manoeuvres, which the mission also followed."""
    rows = balances(vehicle, history)
    return rows[-1].by_manoeuvres_kg if rows else vehicle.craft.tanks.fuel_kg


def _used_kg(vehicle: Vehicle, entry: Entry, fuel_kg: float) -> tuple[float, bool]:
    """The outcome's impulse over the mean exhaust speed, and whether it was measured."""
    command, start, sun = entry.before(fuel_kg)
    expected = predict(vehicle, command, start, sun)
    by_curves_kg = fuel_kg - expected.state.fuel_kg
    exhaust_m_s = expected.impulse_N_s / max(by_curves_kg, 1e-300)
    end_rad_s = entry.to_rpm * RPM if entry.to_rpm else expected.state.spin_rad_s
    midway = State(start.axis, (start.spin_rad_s + end_rad_s) / 2, fuel_kg - by_curves_kg / 2)
    push = Push.of(vehicle, command, midway)
    inertia = vehicle.loading((), False, midway.fuel_kg).spin_inertia_kg_m2
    if command.purpose == "velocity" and entry.delta_v_m_s is not None:
        useful = math.hypot(abs(push.force_across), push.force_along) / push.efficiencies
        if useful * exhaust_m_s > 1e-3:
            return -vehicle.mass_kg(fuel_kg) * math.expm1(
                -entry.delta_v_m_s / (useful * exhaust_m_s)
            ), True
    if entry.is_start_predicted:
        return by_curves_kg, False
    if command.purpose == "spin" and entry.to_rpm and abs(push.torque_along_m) > 1e-4:
        change, arm_m = (
            inertia * (end_rad_s - start.spin_rad_s),
            push.torque_along_m / push.efficiencies,
        )
        return abs(change / (arm_m * exhaust_m_s)), True
    if command.purpose == "precession" and entry.to_deg and abs(push.torque_across_m) > 1e-4:
        end, bearing_rad = from_lon_lat(*entry.to_deg), -cmath.phase(push.torque_across_m)
        line = rhumb_near(start.axis, end, sun, expected.turned_rad, bearing_rad)
        arm_m = abs(push.torque_across_m) / push.efficiencies
        return inertia * midway.spin_rad_s * line.length_rad / (arm_m * exhaust_m_s), True
    return by_curves_kg, False
