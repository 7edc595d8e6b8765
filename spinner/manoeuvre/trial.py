"""A plan flown in the simulation, and judged against its targets and the limits."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...core.vectors import Matrix, Vector, angle_between_rad, angles_between_rad, norm
from ..ecliptic import to_lon_lat
from ..scanner_view import blinding_body
from ..sky import sky_at
from .commands import State
from .limits import Limit
from .planning import Plan
from .simulation import Flight, simulate
from .vehicle import Vehicle, pressure_kgf_cm2

AXIS_TOLERANCE_DEG, SPIN_TOLERANCE, VELOCITY_TOLERANCE = 1.0, 0.01, 0.04
_MOST_NUTATION_DEG = 2.0
_MOST_SKIES = 200


@dataclass(frozen=True, eq=False)
class Check:
    limit: Limit
    angles_deg: Vector
    least_clearance_deg: float
    is_kept: bool


@dataclass(frozen=True, eq=False)
class Trial:
    plan: Plan
    start: State
    flights: tuple[Flight, ...]

    @property
    def end(self) -> State:
        return self.flights[-1].end if self.flights else self.start

    @cached_property
    def elapsed_s(self) -> Vector:
        return np.concatenate([[0.0], *(each.elapsed_s for each in self.flights)])

    @cached_property
    def axes(self) -> Matrix:
        return np.vstack([self.start.axis, *(each.axes for each in self.flights)])

    @property
    def fuel_kg(self) -> float:
        """That was used."""
        return self.start.fuel_kg - self.end.fuel_kg

    @property
    def nutation_deg(self) -> float:
        return max((float(each.nutation_deg.max()) for each in self.flights), default=0.0)

    @property
    def miss_deg(self) -> float | None:
        target = self.plan.target_axis
        return None if target is None else math.degrees(angle_between_rad(self.end.axis, target))

    @property
    def spin_error(self) -> float | None:
        """Over the smaller of the change and the rate asked for."""
        if (target := self.plan.target_rpm) is None:
            return None
        scale = min(target, abs(target - self.plan.start.spin_rpm))
        return abs(self.end.spin_rpm - target) / max(scale, 1e-6)

    @property
    def velocity_error(self) -> float | None:
        target = self.plan.target_m_s
        return None if target is None else norm(self.end.velocity_m_s - target) / norm(target)

    @cached_property
    def checks(self) -> list[Check]:
        """Of the nutating axis, at every step. One that starts at an edge has the margin."""
        checks, around = [], self.plan.around
        for limit in around.limits:
            angles_deg = limit.angles_deg(self.axes)
            if limit.body == "Earth" and around.sky is not None:
                angles_deg = np.degrees(angles_between_rad(self.axes, self._earth_directions()))
            clearances_deg = limit.clearance_deg(angles_deg)
            floor_deg = min(0.0, clearances_deg[0] - around.craft.limits.margin_deg) - 1e-6
            least_deg = float(clearances_deg.min())
            checks.append(Check(limit, angles_deg, least_deg, bool(least_deg >= floor_deg)))
        return checks

    @property
    def broken(self) -> list[str]:
        return [
            f"the simulated path breaks the {each.limit.name} limit by "
            f"{-each.least_clearance_deg:.2f}°"
            for each in self.checks
            if not each.is_kept
        ]

    @property
    def shortfalls(self) -> list[str]:
        found = []
        if (miss := self.miss_deg or 0.0) > AXIS_TOLERANCE_DEG:
            found.append(f"the axis ends {miss:.2f}° from its target")
        if (error := self.spin_error or 0.0) > SPIN_TOLERANCE:
            found.append(f"the spin change is {error:.1%} off")
        if (error := self.velocity_error or 0.0) > VELOCITY_TOLERANCE:
            found.append(f"the velocity change is {error:.1%} off what was asked")
        if self.nutation_deg > _MOST_NUTATION_DEG:
            found.append(f"the nutation reaches {self.nutation_deg:.1f}°")
        if breaches := self.plan.around.breaches(self.plan.start.axis):
            found.append(f"the start is {breaches}")
        return found

    @property
    def notes(self) -> list[str]:
        around = self.plan.around
        notes = [f"the {name} limit is waived" for name in around.waived]
        if around.earth is None and "antenna" not in around.waived:
            notes.append("the antenna limit is not checked, as the Earth's direction is not given")
        scanner = around.craft.star_scanner
        if around.sky and (body := blinding_body(scanner, around.sky, self.end.axis)):
            notes.append(f"at the end, the {body.name} blinds the star scanner")
        if not self.flights:
            notes.append("there is no command, as the target is within half a pulse")
        return notes + ["the thrust curves are assumed"] * around.craft.thrust.assumed

    def summary(self) -> dict[str, Any]:
        """For JSON. The commands are the plan's, and all outcomes are the simulation's."""
        plan, end, velocity_m_s = self.plan, self.end, self.end.velocity_m_s
        lines = [step.line for step in plan.steps if step.line]
        summary: dict[str, Any] = {"format_version": 1}
        if plan.target_axis is not None:
            summary["rhumb_length_deg"] = math.degrees(sum(each.length_rad for each in lines))
            summary["phase_deg"] = math.degrees(lines[0].bearing_rad) if lines else 0.0
        summary |= {
            "pulses": sum(step.command.pulses for step in plan.steps),
            "fuel_kg": self.fuel_kg,
        }
        errors = {
            "miss_deg": self.miss_deg,
            "spin_error": self.spin_error,
            "delta_v_error": self.velocity_error,
        }
        return (
            summary
            | {key: value for key, value in errors.items() if value is not None}
            | {
                "axis_deg": to_lon_lat(end.axis),
                "spin_rpm": end.spin_rpm,
                "delta_v_m_s": norm(velocity_m_s),
                "delta_v_direction_deg": to_lon_lat(velocity_m_s),
                "nutation_deg": self.nutation_deg,
                "duration_s": end.elapsed_s,
                "fuel_left_kg": end.fuel_kg,
                "pressure_kgf_cm2": pressure_kgf_cm2(plan.vehicle.craft.tanks, end.fuel_kg),
                "limits_kept": not self.broken,
                "clearance_deg": {
                    each.limit.name.replace(" ", "_"): each.least_clearance_deg
                    for each in self.checks
                },
                "stars_in_band": self.stars_in_band(end.axis),
                "commands": [_command_summary(self, index) for index in range(len(plan.steps))],
                "notes": [*self.broken, *self.shortfalls, *self.notes],
            }
        )

    def stars_in_band(self, axis: Vector) -> list[str] | None:
        stars = self.plan.around.stars
        return (
            None
            if stars is None
            else list(map(str, stars.names[np.flatnonzero(self.plan.around.in_band(axis))]))
        )

    def _earth_directions(self) -> Matrix:
        """From a low orbit the Earth moves across the sky in the time of a manoeuvre."""
        around, span_s = self.plan.around, self.end.elapsed_s
        assert around.sky is not None
        step_s = 60 if around.craft.orbit.centre == "earth" else 3600
        knots_s = np.linspace(0, span_s, min(2 + int(span_s / step_s), _MOST_SKIES))
        skies = [sky_at(around.craft.orbit, around.sky.time_unix_s + each) for each in knots_s]
        columns = np.array([sky.earth.direction for sky in skies]).T
        return np.column_stack([np.interp(self.elapsed_s, knots_s, each) for each in columns])


def fly(plan: Plan, truth: Vehicle | None = None, start: State | None = None) -> Trial:
    """Open loop, on the plan's own craft and from its own start unless others are given."""
    flights: list[Flight] = []
    state = start = start or plan.start
    for step in plan.steps:
        flights.append(simulate(truth or plan.vehicle, step.command, state, plan.around.sun))
        end = flights[-1].end
        state = replace(end, elapsed_s=end.elapsed_s + plan.vehicle.craft.firing.settle_s)
    return Trial(plan, start, tuple(flights))


def _command_summary(trial: Trial, index: int) -> dict[str, Any]:
    step, flight = trial.plan.steps[index], trial.flights[index]
    command = step.command
    summary = {
        "purpose": command.purpose,
        "thrusters": command.thrusters,
        "start_s": step.start.elapsed_s,
        "open_s": command.open_s,
        "pulses": command.pulses,
        "delay_deg": command.delay_deg,
        "fuel_kg": flight.fuel_kg[0] - flight.end.fuel_kg,
        "axis_deg": to_lon_lat(flight.end.axis),
    }
    if step.line:
        summary["rhumb_length_deg"] = math.degrees(step.line.length_rad)
        summary["phase_deg"] = math.degrees(step.line.bearing_rad)
    return summary
