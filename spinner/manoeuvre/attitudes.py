"""The attitude in which a velocity change takes the least fuel, the turns there and back included.

Thousands of attitudes are compared, so the costs here are the paper's closed forms. The one that
is chosen is then planned in full.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from ...core.errors import InputError
from ...core.vectors import Matrix, Vector
from .averaged import Push
from .commands import Command
from .planning import Plan
from .rhumb import SunFrame, lengths_rad

_SPARE_DEG = 2.0  # For the error in the turn, and in the drift.
_LEAST_AXIAL = 0.05  # Of the canted impulse. The axial burn cannot be trimmed below nothing.
_WORTH_A_TURN = 1e-3  # The least that it must save, of the fuel that was loaded.
_BATCH = 300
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
        self._plan, craft = plan, plan.vehicle.craft
        self._axial, self._canted = (Push.of(plan.vehicle, each, plan.end) for each in plan.burns())
        self._pulses = plan.burns()[1]
        turning = Command("precession", craft.firing.coarse, craft.firing.precession_pulse_s, 1)
        self._turning = Push.of(plan.vehicle, turning, plan.end)
        axes, turns_rad = _reached(plan)
        is_fit = self._is_fit(axes) & np.isfinite(turns_rad)
        self._axes, self._turns_rad = axes[is_fit], turns_rad[is_fit]
        if self._is_fit(plan.end.axis[None])[0]:
            self._axes = np.vstack((self._axes, plan.end.axis))
            self._turns_rad = np.append(self._turns_rad, 0.0)
        if not len(self._axes):
            raise InputError("the limits leave no attitude for a burn; --waive one of them")
        state, arm_m = plan.end, max(abs(self._turning.torque_across_m), 1e-9)
        inertia = plan.vehicle.loading((), False, state.fuel_kg).spin_inertia_kg_m2
        self._momentum = inertia * state.spin_rad_s
        mass_kg = plan.vehicle.mass_kg(state.fuel_kg)
        self._by_turning = 2 * self._turns_rad * self._momentum / (arm_m * mass_kg)
        # The turns push too, along the mean of the axis on its way.
        means = (self._axes + state.axis) / 2
        means /= np.maximum(np.linalg.norm(means, axis=1, keepdims=True), 1e-9)
        pushes_m_s = (
            self._turning.force_along * self._by_turning * np.sinc(self._turns_rad / math.tau)
        )
        self._by_turns_m_s = pushes_m_s[:, None] * means

    def cheapest(self, change_m_s: Vector) -> Burn | None:
        """None if the thrusters cannot push that way from any of them."""
        axes, turns_rad, burns_m_s = self._axes, self._turns_rad, change_m_s - self._by_turns_m_s
        along_m_s = (axes * burns_m_s).sum(axis=1)
        across_m_s = burns_m_s - along_m_s[:, None] * axes
        by_canted = np.linalg.norm(across_m_s, axis=1) / abs(self._canted.force_across)
        by_axial = (along_m_s - by_canted * self._canted.force_along) / self._axial.force_along
        fuel_kg, duration_s = self._costs(by_axial, by_canted)
        order = np.flatnonzero(by_axial >= _LEAST_AXIAL * by_canted)
        bother_kg = _WORTH_A_TURN * self._plan.vehicle.craft.tanks.fuel_kg * (turns_rad > 0)
        order = order[(fuel_kg + bother_kg)[order].argsort()]
        for first in range(0, len(order), _BATCH):
            rows = order[first : first + _BATCH]
            drifted = self._drifted(axes[rows], across_m_s[rows], fuel_kg[rows[0]])
            if len(fit := rows[self._is_clear(drifted)]):
                best = fit[0]
                return Burn(
                    axes[best], math.degrees(turns_rad[best]), fuel_kg[best], duration_s[best]
                )
        return None

    def _drifted(self, axes: Matrix, across_m_s: Matrix, used_kg: float) -> Matrix:
        """The axes after the canted pulses, whose push passes a little off the centre of mass."""
        vehicle, state = self._plan.vehicle, self._plan.end
        state = replace(state, fuel_kg=max(state.fuel_kg - 0.75 * used_kg, 0.0))
        push = Push.of(vehicle, self._pulses, state)
        drift = (
            push.torque_across_m
            / push.force_across
            * vehicle.mass_kg(state.fuel_kg)
            / self._momentum
        )
        moved = axes + drift.real * across_m_s + drift.imag * np.cross(axes, across_m_s)
        return np.asarray(moved / np.linalg.norm(moved, axis=1, keepdims=True))

    def _costs(self, by_axial: Vector, by_canted: Vector) -> tuple[Vector, Vector]:
        """`by_` is one thruster's impulse for each kg of the craft."""
        vehicle, state, firing = self._plan.vehicle, self._plan.end, self._plan.vehicle.craft.firing
        mass_kg, period_s = vehicle.mass_kg(state.fuel_kg), math.tau / state.spin_rad_s
        turns_rad = self._turns_rad
        parts = (
            (by_axial, self._axial, False, 1.0),
            (by_canted, self._canted, True, period_s / self._pulses.open_s),
            (self._by_turning, self._turning, True, period_s / firing.precession_pulse_s),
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
        return self._is_clear(axes) & self._has_star(axes)

    def _is_clear(self, axes: Matrix) -> NDArray[np.bool_]:
        """Of each limit, by the margin and a spare."""
        around = self._plan.around
        needed_deg = around.craft.limits.margin_deg + _SPARE_DEG
        return np.asarray((around.clearances_deg(axes) >= needed_deg).all(axis=1))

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
        cause = "no allowed attitude gives that change, with the turns' own push counted"
        raise InputError(f"{cause}; choose another direction, or --waive a limit")
    return plan.correct(change_m_s, burn.attitude)
