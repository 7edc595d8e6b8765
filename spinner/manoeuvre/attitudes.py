"""The attitude in which a velocity change takes the least fuel, the turns there and back included.

Thousands of attitudes are compared, so the costs here are the paper's closed forms. The one that
is chosen is then planned in full.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from ...core.errors import InputError
from ...core.vectors import Matrix, Vector, norm
from .averaged import Push
from .commands import Command
from .planning import Plan
from .rhumb import SunFrame, lengths_rad

_DRIFT_DEG = 2.0  # Canted pulses move the axis, so a burn keeps this clear beyond the margin.
_WARM_S = 10.0  # The open time at which the curves are read.


@dataclass(frozen=True, eq=False)
class Burn:
    attitude: Vector
    turn_deg: float
    """One way."""
    fuel_kg: float
    duration_s: float


class Attitudes:
    """Those that a plan can reach from where it ends, a degree apart."""

    def __init__(self, plan: Plan) -> None:
        self._plan, around, craft = plan, plan.around, plan.vehicle.craft
        self._axial, self._canted = (Push.of(plan.vehicle, each, plan.end) for each in plan.burns())
        self._canted_s = plan.burns()[1].open_s
        turning = Command("precession", craft.firing.coarse, craft.firing.precession_pulse_s, 1)
        self._turning = Push.of(plan.vehicle, turning, plan.end)
        axes, turns_rad = _reached(plan)
        is_fit = self._is_fit(axes) & np.isfinite(turns_rad)
        self._axes, self._turns_rad = axes[is_fit], turns_rad[is_fit]
        if not around.breaches(plan.end.axis) and self._has_star(plan.end.axis[None])[0]:
            self._axes = np.vstack((self._axes, plan.end.axis))
            self._turns_rad = np.append(self._turns_rad, 0.0)
        if not len(self._axes):
            raise InputError("the limits leave no attitude for a burn; --waive one of them")

    def cheapest(self, change_m_s: Vector) -> Burn | None:
        """None if the thrusters cannot push that way from any of them."""
        axes, turns_rad, speed_m_s = self._axes, self._turns_rad, norm(change_m_s)
        sign, canted = math.copysign(1, self._axial.force_along), self._canted
        aligned = sign * change_m_s / max(speed_m_s, 1e-300)
        nearest = int((axes @ aligned).argmax())
        if axes[nearest] @ aligned > math.cos(math.radians(1)) and self._is_fit(aligned[None])[0]:
            axes, turns_rad = np.vstack((axes, aligned)), np.append(turns_rad, turns_rad[nearest])
        along_m_s = axes @ change_m_s
        by_canted = np.sqrt(np.maximum(speed_m_s**2 - along_m_s**2, 0)) / abs(canted.force_across)
        by_axial = (along_m_s - by_canted * canted.force_along) / self._axial.force_along
        fuel_kg, duration_s = self._costs(by_axial, by_canted, turns_rad)
        best = int(np.where(by_axial >= 0, fuel_kg, np.inf).argmin())
        if by_axial[best] < 0:
            return None
        return Burn(axes[best], math.degrees(turns_rad[best]), fuel_kg[best], duration_s[best])

    def _costs(
        self, by_axial: Vector, by_canted: Vector, turns_rad: Vector
    ) -> tuple[Vector, Vector]:
        """`by_` is one thruster's impulse for each kg of the craft."""
        vehicle, state, firing = self._plan.vehicle, self._plan.end, self._plan.vehicle.craft.firing
        mass_kg, period_s = vehicle.mass_kg(state.fuel_kg), math.tau / state.spin_rad_s
        momentum = vehicle.loading((), False, state.fuel_kg).spin_inertia_kg_m2 * state.spin_rad_s
        by_turning = (
            2 * turns_rad * momentum / max(abs(self._turning.torque_across_m), 1e-9) / mass_kg
        )
        parts = (
            (by_axial, self._axial, False, 1.0),
            (by_canted, self._canted, True, period_s / self._canted_s),
            (by_turning, self._turning, True, period_s / firing.precession_pulse_s),
        )
        used_kg = 0.0
        for _ in range(2):  # The second time, the curves are read halfway through the fuel.
            burnt, duration_s = np.zeros(len(turns_rad)), np.zeros(len(turns_rad))
            for impulse, push, is_pulsed, stretch in parts:
                left_kg = max(state.fuel_kg - used_kg / 2, 0.0)
                thrust_N, flow_kg_s = vehicle.output(
                    left_kg, _WARM_S if is_pulsed else 1e9, is_pulsed
                )
                burnt += np.abs(impulse) * push.efficiencies * flow_kg_s / thrust_N
                duration_s += np.abs(impulse) * (mass_kg - used_kg / 2) / thrust_N * stretch
            fuel_kg = -mass_kg * np.expm1(-burnt)
            used_kg = float(np.where(by_axial >= 0, fuel_kg, state.fuel_kg).min())
        return fuel_kg, duration_s + firing.settle_s * np.where(turns_rad > 0, 3, 1)

    def _is_fit(self, axes: Matrix) -> NDArray[np.bool_]:
        around = self._plan.around
        clear_deg = around.craft.limits.margin_deg + _DRIFT_DEG
        return np.asarray(
            (around.clearances_deg(axes) >= clear_deg).all(axis=1) & self._has_star(axes)
        )

    def _has_star(self, axes: Matrix) -> NDArray[np.bool_]:
        around = self._plan.around
        return (
            np.asarray(around.in_band(axes).any(axis=1))
            if around.needs_star
            else np.ones(len(axes), bool)
        )


def _reached(plan: Plan) -> tuple[Matrix, Vector]:
    """A grid about the Sun, and the turn to each of its points that keeps the limits."""
    around, start = plan.around, plan.end.axis
    frame = SunFrame(around.sun, start)
    lon, lat = np.radians(np.mgrid[-180:180, -85:86])
    axes = frame.directions(lon, lat)
    needed_deg = np.minimum(around.clearances_deg(start) - 1, 0.0)
    is_open = (around.clearances_deg(axes) >= needed_deg).all(axis=-1)
    number = np.cumsum(is_open).reshape(is_open.shape) - 1
    links = []
    for east, north in ((1, 0), (0, 1), (1, 1), (1, -1), (2, 1), (2, -1), (1, 2), (1, -2)):
        other, other_lat, is_other_open = (
            np.roll(each, (-east, -north), (0, 1)) for each in (number, lat, is_open)
        )
        both = is_open & is_other_open & (np.abs(other_lat - lat) < 0.1)
        gain = np.full(both.sum(), math.radians(east))
        links.append((lengths_rad(gain, lat[both], other_lat[both]), number[both], other[both]))
    lengths, first, second = map(np.concatenate, zip(*links, strict=True))
    axes = axes[is_open]
    if not len(axes):
        return axes, np.zeros(0)
    graph = coo_array((lengths, (first, second)), shape=(len(axes), len(axes))).tocsr()
    turns_rad = dijkstra(graph, directed=False, indices=int((axes @ start).argmax()))
    return axes, turns_rad + math.radians(0.5)


def turn_and_burn(plan: Plan, change_m_s: Vector) -> Plan:
    """The plan with a whole correction added, in the cheapest attitude."""
    if (burn := Attitudes(plan).cheapest(change_m_s)) is None:
        cause = "the thrusters cannot push that way from any attitude that the limits allow"
        raise InputError(f"{cause}; choose another direction, or --waive a limit")
    return plan.correct(change_m_s, burn.attitude)
