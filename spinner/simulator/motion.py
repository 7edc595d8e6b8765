"""The true motion, by Euler's equations."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from ...core import rotations
from ...core.vectors import Matrix, Vector, norm, perpendiculars
from ...models.rigid_body import Forcing, advanced
from ...models.stars.sky import unit_rows
from ...models.time import DAY_S
from ..ecliptic import NORTH
from ..mounting import body_from_spin
from ..sky import sun_direction
from .scenario import Precession, Scenario

_STEPS_PER_SPIN = 32
_NO_FIELD = [(0.0, 0.0, 0.0)] * 3
_SUN_STEP_S = 300.0


@dataclass(frozen=True, eq=False)
class Motion:
    """A row for each step."""

    step_s: float
    attitudes: Matrix
    """Matrices that turn body vectors into inertial ones."""
    rates_rad_s: Matrix
    axes: Matrix
    """Along the angular momentum."""
    suns: Matrix
    fired: NDArray[np.int64]

    def crossings(
        self, steps: NDArray[np.intp], directions: Matrix, normal_body: Vector
    ) -> tuple[Vector, Matrix]:
        """When each direction crosses a plane of the body in its step, and where in the body."""
        start = np.einsum("kji,kj->ki", self.attitudes[steps], directions)
        rates, body, after_s = self.rates_rad_s[steps], start, np.zeros(len(steps))
        for _ in range(3 * bool(len(steps))):  # Newton's method.
            after_s = after_s + body @ normal_body / (np.cross(rates, body) @ normal_body)
            body = Rotation.from_rotvec(-rates * after_s[:, None]).apply(start)
        return steps * self.step_s + after_s, body


def fly(scenario: Scenario, rng: np.random.Generator) -> Motion:
    body = scenario.craft.body
    spin_rad_s = body.spin_rpm * math.tau / 60
    step_s = 60 / body.spin_rpm / _STEPS_PER_SPIN
    suns = _suns(
        scenario, step_s * np.arange((scenario.spins + 2) * _STEPS_PER_SPIN, dtype=np.float64)
    )
    steady = body_from_spin(np.radians(body.tilt_deg))[:, 2]
    inertia = _inertia_about(steady, np.array(body.inertia_kg_m2))
    inverse = np.linalg.inv(inertia).astype(float)
    momentum_Nms = spin_rad_s * float(steady @ inertia @ steady)

    nutation = math.radians(scenario.nutation_deg)
    along = math.cos(nutation) * steady + math.sin(nutation) * _any_across(steady, rng)
    roll = rotations.from_rotation_vector(scenario.axis * rng.uniform(0, math.tau))
    attitude = rotations.multiply(roll, rotations.shortest_turn(along, scenario.axis))
    rate = inverse @ along * momentum_Nms
    drift_rad_s = math.radians(scenario.drift_deg_per_day) / DAY_S
    drift_Nm = momentum_Nms * drift_rad_s * _any_across(scenario.axis, rng)

    thruster = _Thruster(scenario.precession, spin_rad_s, step_s)
    attitudes, rates, fired = [], [], []
    for step, sun in enumerate(suns):
        attitudes.append(attitude)
        rates.append(rate)
        fired.append(thruster.fired)
        torque_Nm = rotations.rotate_back(attitude, drift_Nm).tolist()
        torque_Nm[0] += thruster.mean_torque_Nm(step, attitude, sun)
        forcing = Forcing(_NO_FIELD, _NO_FIELD, torque_Nm)
        attitude, rate = advanced(attitude, rate, inertia, inverse, forcing, step_s)
        if scenario.damping_s and step % 8 == 0:
            kept = math.exp(-8 * step_s / scenario.damping_s)
            attitude, momentum = _damped(attitude, inertia @ rate, steady, kept)
            rate = inverse @ momentum
    matrices, rates_rad_s = Rotation.from_quat(attitudes).as_matrix(), np.array(rates)
    axes = unit_rows(np.einsum("kij,kj->ki", matrices, rates_rad_s @ inertia))
    return Motion(step_s, matrices, rates_rad_s, axes, suns, np.array(fired))


class _Thruster:
    """Its torque is along the body's +X, and it fires as that passes the commanded phase."""

    def __init__(self, plan: Precession | None, spin_rad_s: float, step_s: float) -> None:
        self.fired = 0
        self._plan, self._spin_rad_s, self._step_s = plan, spin_rad_s, step_s
        self._on_s = self._off_s = -math.inf

    def mean_torque_Nm(self, step: int, attitude: Vector, sun: Vector) -> float:
        if (plan := self._plan) is None or step < plan.first_spin * _STEPS_PER_SPIN:
            return 0.0
        now_s = step * self._step_s
        if self.fired < plan.pulses and now_s > self._off_s + self._step_s:
            x, y, _ = rotations.rotate_back(attitude, sun)
            to_go = math.radians(plan.phase_deg) + math.atan2(y, x)
            wait_s = (to_go - self._spin_rad_s * plan.width_s / 2) % math.tau / self._spin_rad_s
            if wait_s < 1.5 * self._step_s:
                self._on_s, self._off_s = now_s + wait_s, now_s + wait_s + plan.width_s
                self.fired += 1
        burn_s = min(self._off_s, now_s + self._step_s) - max(self._on_s, now_s)
        return plan.efficiency * plan.torque_Nm * max(0.0, burn_s) / self._step_s


def _damped(
    attitude: Vector, momentum_body: Vector, steady: Vector, kept: float
) -> tuple[Vector, Vector]:
    """A damper turns the body towards its momentum, which it cannot change."""
    size = norm(momentum_body)
    after = unit_rows(kept * momentum_body / size + (1 - kept) * steady)
    turn = rotations.shortest_turn(after, momentum_body / size)
    return rotations.multiply(attitude, turn), after * size


def _inertia_about(steady: Vector, inertia: Matrix) -> Matrix:
    """Turned so that the principal axis nearest to +Z is the one given."""
    _, principal = np.linalg.eigh(inertia)
    nearest = principal[:, np.argmax(np.abs(NORTH @ principal))]
    turn = rotations.to_matrix(rotations.shortest_turn(nearest * np.sign(nearest[2]), steady))
    return np.asarray(turn @ inertia @ turn.T)


def _any_across(unit: Vector, rng: np.random.Generator) -> Vector:
    return unit_rows(rng.normal(size=2) @ perpendiculars(unit))


def _suns(scenario: Scenario, elapsed_s: Vector) -> Matrix:
    knots_s = np.arange(0, elapsed_s[-1] + _SUN_STEP_S, _SUN_STEP_S)
    orbit = scenario.craft.orbit
    knots = np.array([sun_direction(orbit, scenario.start_unix_s + each) for each in knots_s])
    return unit_rows(np.column_stack([np.interp(elapsed_s, knots_s, each) for each in knots.T]))
