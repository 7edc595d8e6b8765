"""A command flown by a rigid body: Euler's and Newton's equations, by Runge-Kutta.

It is given only what the craft would be: valves, a width, a count and a delay. It finds its own
sun pulses, and knows nothing of rhumb lines. Of the planner it shares only the hardware.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy.spatial.transform import Rotation

from ...core.errors import InputError
from ...core.vectors import Matrix, Vector, angles_between_rad, norm
from ..ecliptic import from_lon_lat
from .commands import MOST_TURNS, RPM, Command, State
from .vehicle import Loading, Vehicle, steady_axis

_STEP_RAD = math.radians(15)
_LONGEST_STEP_S = 1.0
_SLOWEST_RAD_S = 0.005 * RPM

# The attitude (x, y, z, w; body to ecliptic), the body's angular momentum, and the velocity.
_Motion: TypeAlias = Sequence[float]
# The body's acceleration, its torque and the flow of fuel.
_Load: TypeAlias = Sequence[float]
_NO_LOAD: _Load = (0.0,) * 7


@dataclass(frozen=True, eq=False)
class Flight:
    end: State
    """Once the nutation has died away, which keeps the angular momentum."""
    elapsed_s: Vector
    axes: Matrix
    """Of the body, which nutates."""
    nutation_deg: Vector
    spin_rpm: Vector
    fuel_kg: Vector
    velocities_m_s: Matrix


def simulate(vehicle: Vehicle, command: Command, start: State, sun: Vector) -> Flight:
    """From a steady spin, half a turn before the first sun pulse."""
    body = _Body(vehicle, command, start, sun)
    rows = [body.row()]
    while body.openings_s or body.to_open:
        body.step()
        rows.append(body.row())
        if body.fuel_kg < 0 or body.rate_rad_s() < _SLOWEST_RAD_S or len(rows) > 50 * MOST_TURNS:
            cause = "the tanks run dry" if body.fuel_kg < 0 else "the steady spin is lost"
            raise InputError(f"{command}: {cause} after {body.time_s:.0f} s; shorten the command")
    table = np.array(rows)
    attitudes, inertia = Rotation.from_quat(table[:, :4]), body.loading.inertia_kg_m2
    momenta, steady = attitudes.apply(table[:, 4:7]), steady_axis(inertia)
    axes, size = attitudes.apply(steady), norm(momenta[-1])
    velocities, (times_s, fuel_kg, rates) = start.velocity_m_s + table[:, 7:10], table[:, 10:].T
    spin_rad_s = size / float(steady @ inertia @ steady)
    end = State(
        momenta[-1] / size, spin_rad_s, body.fuel_kg, velocities[-1], start.elapsed_s + body.time_s
    )
    nutation_deg = np.degrees(angles_between_rad(axes, momenta))
    return Flight(
        end, start.elapsed_s + times_s, axes, nutation_deg, rates / RPM, fuel_kg, velocities
    )


class _Body:
    def __init__(self, vehicle: Vehicle, command: Command, start: State, sun: Vector) -> None:
        self._vehicle, self._command, self._sun = vehicle, command, sun.tolist()
        self.time_s, self.fuel_kg, self._opened_s = 0.0, start.fuel_kg, 0.0
        self._take(vehicle.loading(command.thrusters, command.pulses > 0, start.fuel_kg))
        self._sensor_rad = math.radians(vehicle.craft.sun_sensor.azimuth_deg)
        steady = steady_axis(self.loading.inertia_kg_m2)
        back = from_lon_lat(vehicle.craft.sun_sensor.azimuth_deg + 180, 0.0)
        attitude, _ = Rotation.align_vectors((start.axis, sun), (steady, back), (np.inf, 1))
        momentum = self.loading.inertia_kg_m2 @ steady * start.spin_rad_s
        self._motion: _Motion = [*attitude.as_quat().tolist(), *momentum.tolist(), 0.0, 0.0, 0.0]
        self._to_sun_rad = self._sun_ahead_rad(self._motion)
        self._period_s, self._last_pulse_s = math.tau / start.spin_rad_s, math.nan
        self.to_open = command.pulses or 1
        self.openings_s: list[float] = []
        # The thrust builds up evenly, and dies away likewise, in twice the centroid's lag.
        ramps_s = {0.0, *(2 * each.centroid_s for each in self.loading.nozzles)}
        self._ramp_s = max(ramps_s)
        self._corners_s = sorted(edge + ramp for edge in (0, command.open_s) for ramp in ramps_s)

    def row(self) -> tuple[float, ...]:
        return *self._motion, self.time_s, self.fuel_kg, self.rate_rad_s()

    def rate_rad_s(self) -> float:
        """About Z."""
        (*_, a, b, c), (x, y, z) = self._inverse, self._motion[4:7]
        return a * x + b * y + c * z

    def step(self) -> None:
        step_s = self._step_s()
        motion, loads = self._advanced(step_s)
        turned_rad = math.remainder(self._to_sun_rad - self._sun_ahead_rad(motion), math.tau)
        if self.to_open and turned_rad >= self._to_sun_rad:
            self._sun_pulse(self.time_s + step_s * self._to_sun_rad / turned_rad)
            return  # The step is taken again, as the valves may open within it.
        self._to_sun_rad -= turned_rad
        self._motion, self.time_s = motion, self.time_s + step_s
        if flow_kg_s := loads[1][6]:
            self.fuel_kg -= flow_kg_s * step_s
            self._opened_s += step_s * self._level(self.time_s - step_s / 2, self._ramp_s)
            command = self._command
            loading = self._vehicle.loading(command.thrusters, command.pulses > 0, self.fuel_kg)
            if loading is not self.loading:
                self._take(loading)
        if self.openings_s and self.time_s > self.openings_s[0] + self._corners_s[-1] - 1e-9:
            del self.openings_s[0]

    def _sun_pulse(self, time_s: float) -> None:
        """The craft turns the delay into a time by the period that it last measured."""
        if not math.isnan(self._last_pulse_s):
            self._period_s = time_s - self._last_pulse_s
        self._last_pulse_s = time_s
        self._to_sun_rad += math.tau
        self.to_open -= 1
        self.openings_s.append(time_s + self._period_s * self._command.delay_deg / 360)

    def _step_s(self) -> float:
        step_s = min(_STEP_RAD / self.rate_rad_s(), _LONGEST_STEP_S)
        for opening_s in self.openings_s:
            for corner_s in self._corners_s:
                if (wait_s := opening_s + corner_s - self.time_s) > 1e-9:
                    step_s = min(step_s, wait_s)
                    break
        return step_s

    def _advanced(self, step_s: float) -> tuple[_Motion, Sequence[_Load]]:
        half_s, now, inverse = step_s / 2, self._motion, self._inverse
        is_firing = self.openings_s and self.time_s + half_s > self.openings_s[0]
        first, middle, last = loads = self._loads(step_s) if is_firing else (_NO_LOAD,) * 3
        a = _change(now, inverse, first)
        b = _change([x + half_s * dx for x, dx in zip(now, a, strict=True)], inverse, middle)
        c = _change([x + half_s * dx for x, dx in zip(now, b, strict=True)], inverse, middle)
        d = _change([x + step_s * dx for x, dx in zip(now, c, strict=True)], inverse, last)
        terms = zip(now, a, b, c, d, strict=True)
        later = [x + step_s / 6 * (p + 2 * (q + r) + s) for x, p, q, r, s in terms]
        size = math.hypot(*later[:4])
        later[:4] = [each / size for each in later[:4]]
        return later, loads

    def _loads(self, step_s: float) -> Sequence[_Load]:
        """At the step's start, middle and end. The pressure is held for the step."""
        opened_s = self._opened_s + step_s / 2 * self._level(self.time_s + step_s / 2, self._ramp_s)
        thrust_N, flow_kg_s = self._vehicle.output(self.fuel_kg, opened_s, self._command.pulses > 0)
        pull, rate = thrust_N / self._vehicle.mass_kg(self.fuel_kg), self.rate_rad_s()
        first = last = _NO_LOAD
        for nozzle in self.loading.nozzles:
            (fx, fy, fz), (tx, ty, tz), (x, y, z) = nozzle.force, nozzle.torque_m, nozzle.arm_m
            flow = flow_kg_s * nozzle.efficiency
            drag = flow * rate  # The exhaust leaves with the nozzle's own motion.
            torque = (
                thrust_N * tx + drag * x * z,
                thrust_N * ty + drag * y * z,
                thrust_N * tz - drag * (x * x + y * y),
            )
            full = (pull * fx, pull * fy, pull * fz, *torque, flow)
            before = self._level(self.time_s, 2 * nozzle.centroid_s)
            after = self._level(self.time_s + step_s, 2 * nozzle.centroid_s)
            first = [total + before * each for total, each in zip(first, full, strict=True)]
            last = [total + after * each for total, each in zip(last, full, strict=True)]
        return first, [(a + b) / 2 for a, b in zip(first, last, strict=True)], last

    def _level(self, time_s: float, ramp_s: float) -> float:
        """The share of its thrust that a thruster gives."""
        level = 0.0
        for opening_s in self.openings_s:
            since = (time_s - opening_s) / ramp_s
            shut = since - self._command.open_s / ramp_s
            level += min(max(since, 0.0), 1.0) - min(max(shut, 0.0), 1.0)
        return level

    def _sun_ahead_rad(self, motion: _Motion) -> float:
        """The turn still to go until the sun sensor's slit meets the Sun."""
        x, y, z, w = motion[:4]
        sun_x, sun_y, _ = _rotated(-x, -y, -z, w, *self._sun)
        return (math.atan2(sun_y, sun_x) - self._sensor_rad) % math.tau

    def _take(self, loading: Loading) -> None:
        self.loading = loading
        self._inverse: Sequence[float] = np.linalg.inv(loading.inertia_kg_m2).ravel().tolist()


def _change(motion: _Motion, inverse: Sequence[float], load: _Load) -> _Motion:
    x, y, z, w, hx, hy, hz, _, _, _ = motion
    xx, xy, xz, _, yy, yz, _, _, zz = inverse
    ax, ay, az, tx, ty, tz, flow = load
    p, q, r = xx * hx + xy * hy + xz * hz, xy * hx + yy * hy + yz * hz, xz * hx + yz * hy + zz * hz
    return (
        (w * p + y * r - z * q) / 2,
        (w * q + z * p - x * r) / 2,
        (w * r + x * q - y * p) / 2,
        -(x * p + y * q + z * r) / 2,
        hy * r - hz * q + tx,
        hz * p - hx * r + ty,
        hx * q - hy * p + tz,
        *(_rotated(x, y, z, w, ax, ay, az) if flow else (0.0, 0.0, 0.0)),
    )


def _rotated(
    x: float, y: float, z: float, w: float, a: float, b: float, c: float
) -> tuple[float, float, float]:
    """The vector (a, b, c), turned by a quaternion that need not be of unit length."""
    scale = 2 / (x * x + y * y + z * z + w * w)
    u, v, t = scale * (y * c - z * b), scale * (z * a - x * c), scale * (x * b - y * a)
    return a + w * u + y * t - z * v, b + w * v + z * u - x * t, c + w * t + x * v - y * u
