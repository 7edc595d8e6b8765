"""The process model: how the state and its covariance move from one observation to the next."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from ...core.floats import Floats, to_array
from ...core.records import Observation
from ...core.spacecraft import Spacecraft
from ...core.vectors import MICRO, Matrix, Vector, norm
from .._sightings import UNKNOWN_ANGLE_RAD2
from .state import (
    ANGLE,
    COIL_GAINS,
    DIPOLE,
    DRAG_MOMENT,
    EARTHSHINE,
    EARTHSHINE_SIGMA,
    ECLIPSE_DIPOLE,
    FIELD_BIAS,
    FIELD_ERROR,
    FIELD_SCALE,
    GYRO_BIAS,
    GYRO_SCALE,
    INERTIA,
    LIGHT_MOMENT,
    MOTION,
    RATE,
    SIZE,
    UNKNOWN_RATE_RAD_S,
    State,
    prior_sigmas,
)
from .torques import NOTHING, Surroundings, darkness, move, surroundings_in

_LEG_RAD, _LEG_S, _MOST_LEGS = 0.35, 10.0, 100
_WANDER_STEP_S = 4.0
_WIDEST_INERTIA_VARIANCE, _SECOND_ORDER_SHARE = 0.5, 0.25
_LONGEST_COAST_S = 300.0
_FIELD_ERROR_MEMORY_S = 600.0
_SMALL_TWIST_RAD2, _WIDEST_TWIST_RAD2 = 1e-3, 0.3
_TWIST_MEMORY_S = 30.0
_TORQUE_MEMORY_S = 30.0
# Each of these is the time in which a state could wander by its prior sigma.
_EARTHSHINE_WANDER_S = 2e4
_MOMENT_WANDER_S = 2e5
_AGEING_S, _INERTIA_AGEING_S = 1e9, 1e12  # So that nothing freezes, however long the flight.
_DRAG_MISFIT_M3 = 1.5e-5  # The area that the air meets changes with the attitude.
_COIL_NOISE = 0.005  # Of the dipole commanded, in each step.

_IDENTITY, _HALF = np.eye(6), np.eye(6) / 2
_UNCHANGED = np.eye(6, SIZE)


class Leg(NamedTuple):
    """What acted over a stretch of time."""

    dt_s: float
    ends: tuple[Surroundings, Surroundings]
    shares: tuple[float, float, float]
    command_Am2: Floats
    ramp: float
    noise_rad2_s3: float

    def retrace(self, state: State, span_s: float) -> Matrix:
        """Move a state's values back from the end. Gives the motion's rows of the transition."""
        start, _, end = self.shares
        back = (end - start) * span_s / self.dt_s
        slopes, shares = np.zeros((6, SIZE)), (end, end - back / 2, end - back)
        move(state, slopes, self.ends, shares, self.command_Am2, self.ramp, -span_s)
        return _transition(slopes, -span_s)


class Process:
    def __init__(self, spacecraft: Spacecraft) -> None:
        self._period_s = spacecraft.cycle.period_s
        self._off_fraction = spacecraft.torquers.off_fraction
        self._full_dipole_Am2 = math.hypot(*spacecraft.torquers.max_dipole_Am2)
        self._moment_kg_m2 = float(np.trace(spacecraft.body.inertia_kg_m2)) / 3
        self._torque_Nm = spacecraft.body.unmodelled_torque_Nm
        self._field_error_T = spacecraft.magnetometer.model_error_uT * MICRO
        self._walks = _walks(spacecraft)
        self._surroundings = Surroundings()
        self._dipole_was_known = False
        self._unwandered_s = 0.0
        self.slopes: Matrix = np.zeros((6, SIZE))
        """The derivative of the motion's change by the state, in the last step."""
        self.recent_legs: deque[Leg] = deque(maxlen=spacecraft.stars.steps_kept(self._period_s))
        """As far back as a star fix may reach."""

    @property
    def air_Pa(self) -> float:
        """The pressure that `DRAG_MOMENT` was last multiplied by."""
        return math.hypot(*self._surroundings.wind_Pa)

    @property
    def darkness(self) -> float:
        """What `ECLIPSE_DIPOLE` was last multiplied by."""
        return darkness(self._surroundings.light_Pa)

    def advance(self, state: State, seen: Observation, noise_rad2_s3: float, lean: Vector) -> None:
        """Move the state on, with more noise in the rate, and carry an error `lean` along."""
        before, self._surroundings = self._surroundings, surroundings_in(seen)
        if seen.field_gcrf_T is None or not any(before.field_T):
            before = self._surroundings
        dt_s = seen.dt_s
        noise_rad2_s3 += self._rate_noise_rad2_s3(seen)
        speed_rad_s = norm(state.values[RATE])
        noise_rad2_s3 += _second_order_rad_s2(state, speed_rad_s) ** 2 * dt_s
        legs = math.ceil(dt_s * max(speed_rad_s / _LEG_RAD, 1 / _LEG_S))
        if legs > _MOST_LEGS or dt_s > _LONGEST_COAST_S:
            state.forget(ANGLE, UNKNOWN_ANGLE_RAD2)
            state.forget(RATE, UNKNOWN_RATE_RAD_S**2 + speed_rad_s**2)
            lean[:], legs = 0.0, 0
            self.recent_legs.clear()
        # The coils rest at the cycle's end. A ramp with the same mean and centre stands for that.
        ramp = 6 * self._off_fraction if dt_s < 1.5 * self._period_s else 0.0
        command_Am2 = NOTHING if seen.dipole_Am2 is None else seen.dipole_Am2.tolist()
        ends = before, self._surroundings
        for leg in range(legs):
            shares = leg / legs, (leg + 0.5) / legs, (leg + 1) / legs
            attitude = move(state, self.slopes, ends, shares, command_Am2, ramp, dt_s / legs)
            if self.recent_legs.maxlen:
                self.recent_legs.append(
                    Leg(dt_s / legs, ends, shares, command_Am2, ramp, noise_rad2_s3)
                )
            transition = _transition(self.slopes, dt_s / legs)
            lean[MOTION] = transition.dot(lean)
            _spread(state.covariance, transition, _half_noise(attitude, noise_rad2_s3, dt_s / legs))
        self._wander(state, dt_s)
        # The field's turning shows a twist about it, but a large one not in proportion.
        twist_rad2 = min(state.angle_variance_rad2(), _WIDEST_TWIST_RAD2)
        if twist_rad2 > _SMALL_TWIST_RAD2 and legs and (strength_T := math.hypot(*before.field_T)):
            missed_rad = math.dist(before.field_T, ends[1].field_T) / strength_T * twist_rad2
            for axis in range(3):
                state.covariance[axis, axis] += missed_rad**2 * _TWIST_MEMORY_S / dt_s

    def _rate_noise_rad2_s3(self, seen: Observation) -> float:
        field_T = math.hypot(*self._surroundings.field_T)
        if seen.dipole_Am2 is not None:
            unsure_Am2 = norm(seen.dipole_Am2) * (_COIL_NOISE if field_T else 1.0)
        else:
            # Where it is never known, the coils may well be off; if not, the misfit will show.
            unsure_Am2 = self._full_dipole_Am2 * self._dipole_was_known
        self._dipole_was_known = seen.dipole_Am2 is not None
        coils_Nm = unsure_Am2 * (field_T or 50 * MICRO)
        steady_Nm = self._torque_Nm + _DRAG_MISFIT_M3 * self.air_Pa
        impulses = coils_Nm**2 * seen.dt_s + steady_Nm**2 * _TORQUE_MEMORY_S
        return impulses / self._moment_kg_m2**2

    def _wander(self, state: State, dt_s: float) -> None:
        """The slow states drift, and the field model's error fades. Short steps are summed."""
        self._unwandered_s += dt_s
        if self._unwandered_s < _WANDER_STEP_S:
            return
        dt_s, self._unwandered_s = self._unwandered_s, 0.0
        kept = math.exp(-dt_s / _FIELD_ERROR_MEMORY_S)
        state.values[FIELD_ERROR] *= kept
        state.covariance[FIELD_ERROR] *= kept
        state.covariance[:, FIELD_ERROR] *= kept
        added = self._walks * dt_s
        added[FIELD_ERROR] = self._field_error_T**2 * (1 - kept * kept)
        state.covariance.reshape(-1)[:: SIZE + 1] += added


def _second_order_rad_s2(state: State, speed_rad_s: float) -> float:
    """The nutation that the slopes miss while the inertia is unsure, lest a wrong one lock in."""
    xx, yy, zz, *_ = state.values[INERTIA].tolist()
    relative_variance = state.variance(INERTIA) / min(xx, yy, zz) ** 2
    return _SECOND_ORDER_SHARE * min(relative_variance, _WIDEST_INERTIA_VARIANCE) * speed_rad_s**2


def _walks(spacecraft: Spacecraft) -> Vector:
    """The variance that each element gains in a second."""
    priors, walks = prior_sigmas(spacecraft) ** 2, np.zeros(SIZE)
    walks[DIPOLE] = spacecraft.body.residual_dipole_walk_Am2_sqrt_s**2
    for part in (ECLIPSE_DIPOLE, COIL_GAINS, FIELD_SCALE, GYRO_SCALE):
        walks[part] = priors[part] / _AGEING_S
    walks[INERTIA] = priors[INERTIA] / _INERTIA_AGEING_S
    for part in (DRAG_MOMENT, LIGHT_MOMENT):
        walks[part] = priors[part] / _MOMENT_WANDER_S
    walks[FIELD_BIAS] = (spacecraft.magnetometer.bias_walk_uT_sqrt_s * MICRO) ** 2
    walks[GYRO_BIAS] = spacecraft.gyro.bias_walk_rad_s_sqrt_s**2
    walks[EARTHSHINE] = EARTHSHINE_SIGMA**2 / _EARTHSHINE_WANDER_S
    return walks


def _transition(slopes: Matrix, dt_s: float) -> Matrix:
    """The motion's rows of the matrix exponential, to third order. The other rows are unit."""
    step = slopes * dt_s
    motion = step[:, MOTION].copy()  # Arithmetic on a view takes longer than the copy.
    return np.asarray(_UNCHANGED + (_IDENTITY + motion.dot(_HALF + motion / 6)).dot(step))


def _half_noise(attitude: Floats, noise_rad2_s3: float, dt_s: float) -> Matrix:
    """A triangle of what white noise in the acceleration adds, with the diagonal halved."""
    rate = noise_rad2_s3 * dt_s / 2
    link = rate * dt_s
    angle = link * dt_s / 3
    xx, xy, xz, yx, yy, yz, zx, zy, zz = attitude
    # fmt: off
    return to_array((
        angle, 0., 0.,   link * xx, link * xy, link * xz,
        0., angle, 0.,   link * yx, link * yy, link * yz,
        0., 0., angle,   link * zx, link * zy, link * zz,
        0., 0., 0.,      rate, 0., 0.,
        0., 0., 0.,      0., rate, 0.,
        0., 0., 0.,      0., 0., rate,
    )).reshape(6, 6)
    # fmt: on


def _spread(covariance: Matrix, transition: Matrix, half_noise: Matrix) -> None:
    rows = transition.dot(covariance)
    half = rows.dot(transition.T) * 0.5 + half_noise
    rows[:, MOTION] = half + half.T
    covariance[MOTION], covariance[:, MOTION] = rows, rows.T
