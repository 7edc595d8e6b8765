"""The planner's model: each pulse is one impulse, and the motion between them is a steady spin.

These are the paper's formulas of section 3.1.1, taken a pulse at a time so that the pressure and
the mass can fall. A vector across the spin axis is a complex number.
"""

import cmath
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...core.vectors import Vector, cross, norm
from .commands import Command, State
from .vehicle import Loading, Vehicle


@dataclass(frozen=True)
class Push:
    """What a command's thrusters do together for each N s of one, averaged over the spin.

    The phases are from the Sun's side of the axis, in the sense of the spin.
    """

    force_across: complex
    force_along: float
    torque_across_m: complex
    torque_along_m: float
    efficiencies: float
    swing_m2: float
    """The spin's momentum that the exhaust takes away, over the spin and one thruster's flow."""

    @classmethod
    def of(cls, vehicle: Vehicle, command: Command, state: State) -> "Push":
        nozzles, spin = _loading(vehicle, command, state.fuel_kg).nozzles, state.spin_rad_s
        opening = math.radians(command.delay_deg - vehicle.craft.sun_sensor.azimuth_deg)
        force = torque = 0j
        for each in nozzles if command.pulses else ():
            middle = opening + spin * (command.open_s / 2 + each.centroid_s)
            spread = _sinc(spin * command.open_s / 2) * _sinc(spin * each.centroid_s)
            force += complex(*each.force[:2]) * cmath.rect(spread, middle)
            torque += complex(*each.torque_m[:2]) * cmath.rect(spread, middle)
        return cls(
            force,
            sum(each.force[2] for each in nozzles),
            torque,
            sum(each.torque_m[2] for each in nozzles),
            sum(each.efficiency for each in nozzles),
            sum(each.efficiency * math.hypot(*each.arm_m[:2]) ** 2 for each in nozzles),
        )


@dataclass(frozen=True, eq=False)
class Progress:
    state: State
    opened_s: float = 0.0
    impulse_N_s: float = 0.0
    """Of all the thrusters together."""
    turned_rad: float = 0.0
    """The length of the axis's path."""


def unroll(vehicle: Vehicle, command: Command, start: State, sun: Vector) -> Iterator[Progress]:
    """The progress after each pulse, or each slice of a burn, to the command's end."""
    now, is_pulsed = Progress(start), command.pulses > 0
    for open_s in (
        itertools.repeat(command.open_s, command.pulses) if is_pulsed else _slices(command)
    ):
        state, middle_s = now.state, now.opened_s + open_s / 2
        push = Push.of(vehicle, command, state)
        _, flow_kg_s = vehicle.output(state.fuel_kg, middle_s, is_pulsed)
        midway_kg = state.fuel_kg - push.efficiencies * flow_kg_s * open_s / 2
        thrust_N, flow_kg_s = vehicle.output(midway_kg, middle_s, is_pulsed)
        impulse, fuel_kg = thrust_N * open_s, state.fuel_kg - push.efficiencies * flow_kg_s * open_s

        momentum = _loading(vehicle, command, state.fuel_kg).spin_inertia_kg_m2 * state.spin_rad_s
        step = impulse * push.torque_across_m / momentum
        late = cmath.rect(1, sun_pulse_error_rad(vehicle, command, state, sun, step))
        step *= late
        momentum += impulse * push.torque_along_m
        momentum -= push.swing_m2 * flow_kg_s * open_s * state.spin_rad_s
        axis, pushed = state.axis, push.force_along * state.axis
        if is_pulsed:
            ahead = cross(axis, sun)
            ahead /= max(norm(ahead), 1e-12)
            across = np.array((cross(ahead, axis), ahead))
            force = push.force_across * late
            pushed = pushed + (force.real, force.imag) @ across
            axis = math.cos(abs(step)) * axis + _sinc(abs(step)) * ((step.real, step.imag) @ across)
        later = State(
            axis,
            momentum / _loading(vehicle, command, fuel_kg).spin_inertia_kg_m2,
            fuel_kg,
            state.velocity_m_s + pushed * (impulse / vehicle.mass_kg(midway_kg)),
            state.elapsed_s + (math.tau / state.spin_rad_s if is_pulsed else open_s),
        )
        total = now.impulse_N_s + push.efficiencies * impulse
        now = Progress(later, now.opened_s + open_s, total, now.turned_rad + abs(step))
        yield now
        if later.spin_rad_s <= 0 or fuel_kg < -vehicle.craft.tanks.fuel_kg / 10:
            return  # Nothing here holds for a craft that has stopped, or is well past dry.


def predict(vehicle: Vehicle, command: Command, start: State, sun: Vector) -> Progress:
    *_, last = unroll(vehicle, command, start, sun)
    return last


def sun_pulse_error_rad(
    vehicle: Vehicle, command: Command, state: State, sun: Vector, step: complex
) -> float:
    """How much later in the spin the pulses act, because each moves the axis by `step`.

    The train keeps up a nutation that tips the sensor's slit alike at every sun pulse. And the
    moving axis changes the time between sun pulses, by which the craft counts the delay. Both
    vanish where the Sun is square to the axis. The paper leaves them out.
    """
    if not step:
        return 0.0
    loading = _loading(vehicle, command, state.fuel_kg)
    x, y, z = loading.inertia_kg_m2.diagonal().tolist()
    nutation = math.copysign(math.sqrt(abs((z - x) * (z - y)) / (x * y)), z - x)  # Turns in a spin.
    lag_s = command.open_s / 2 + loading.nozzles[0].centroid_s
    kick_rad = (math.radians(command.delay_deg) + state.spin_rad_s * lag_s) % math.tau
    tipped = 0j  # Near resonance it never settles, and only the simulation shows what happens.
    if abs(growth := 1 - cmath.rect(1, math.tau * nutation)) > 0.3:
        tipped = step / growth * cmath.rect(1, nutation * (math.tau - kick_rad) - kick_rad)
    return (tipped.imag - step.imag * command.delay_deg / 360) * sun_cotangent(state.axis, sun)


def sun_cotangent(axis: Vector, sun: Vector) -> float:
    """How far the Sun's side of the axis turns, for each step of the axis across it."""
    cosine = float(axis @ sun)
    return cosine / math.sqrt(max(1 - cosine**2, 1e-4))


def _slices(command: Command) -> Iterator[float]:
    """Short ones first, while the thrusters warm up."""
    opened_s = 0.0
    while opened_s < command.open_s - 1e-9 or not opened_s:
        slice_s = min(0.1 + opened_s / 8, 2.0 + opened_s / 100, command.open_s - opened_s)
        opened_s += slice_s
        yield slice_s


def _loading(vehicle: Vehicle, command: Command, fuel_kg: float) -> Loading:
    return vehicle.loading(command.thrusters, command.pulses > 0, fuel_kg)


def _sinc(angle_rad: float) -> float:
    return math.sin(angle_rad) / angle_rad if angle_rad else 1.0
