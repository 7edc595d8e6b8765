"""The process model: how the state and its covariance move from one observation to the next."""

import math

import numpy as np

from ...core.records import Observation
from ...core.rotations import from_rotation_vector, multiply, to_matrix
from ...core.spacecraft import Spacecraft
from ...core.vectors import MICRO, Matrix, Vector, cross_matrix, norm
from ...models.frames import EARTH_GRAVITY_M3_S2, EARTH_RADIUS_M
from ...models.rigid_body import Forcing, advanced
from .._sightings import UNKNOWN_ANGLE_RAD2
from . import symmetric
from .state import (
    ANGLE,
    COIL_GAINS,
    DIPOLE,
    DRAG_MOMENT,
    EARTHSHINE,
    EARTHSHINE_SIGMA,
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
    TORQUE,
    UNKNOWN_RATE_RAD_S,
    State,
    prior_sigmas,
)

_LEG_RAD, _LEG_S, _MOST_LEGS = 0.35, 10.0, 100
_LONGEST_COAST_S = 300.0
_FIELD_ERROR_MEMORY_S = 600.0
_SMALL_TWIST_RAD2, _WIDEST_TWIST_RAD2 = 1e-3, 0.3
_TWIST_MEMORY_S = 30.0
_TORQUE_MEMORY_S = 30.0
# Each of these is the time in which a state could wander by its prior sigma.
_EARTHSHINE_WANDER_S = 2e4
_MOMENT_WANDER_S = 2e5
_DIPOLE_WALK_AM2_SQRT_S = 1e-6
_AGEING_S, _INERTIA_AGEING_S = 1e9, 1e12  # So that nothing freezes, however long the flight.
_DRAG_MISFIT_M3 = 1.5e-5  # The area that the air meets changes with the attitude.
_COIL_NOISE = 0.005  # Of the dipole commanded, in each step.
SUNLIGHT_PA = 6e-6
# A rough atmosphere: the learnt moment takes up its error.
_AIR_PA, _AIR_ALTITUDE_M, _AIR_SCALE_HEIGHT_M = 6e-6, 630e3, 65e3

# The rows of the surroundings, all in GCRF.
_FIELD, _TIDE, _WIND, _LIGHT = range(4)
_IDENTITY = np.eye(6)
_KICK = _IDENTITY[:, RATE].copy()
_ANGLES = np.diag((1.0, 1.0, 1.0, 0.0, 0.0, 0.0))
_UNCHANGED = np.eye(6, SIZE)
_CROSS = np.array([cross_matrix(axis).ravel() for axis in np.eye(3)])
_START_MIDDLE_END = np.array(((0.0,), (0.5,), (1.0,)))
_NONE = np.zeros(3)


class Process:
    def __init__(self, spacecraft: Spacecraft) -> None:
        self._period_s = spacecraft.cycle.period_s
        self._off_fraction = spacecraft.torquers.off_fraction
        self._full_dipole_Am2 = math.hypot(*spacecraft.torquers.max_dipole_Am2)
        self._moment_kg_m2 = float(np.trace(spacecraft.body.inertia_kg_m2)) / 3
        self._torque_Nm = spacecraft.body.unmodelled_torque_Nm
        self._field_error_T = spacecraft.magnetometer.model_error_uT * MICRO
        self._walks = _walks(spacecraft)
        self._surroundings: Matrix = np.zeros((4, 3))
        self._dipole_was_known = False
        self.slopes: Matrix = np.zeros((6, SIZE))
        """The derivative of the motion's change by the state, in the last step."""

    @property
    def air_Pa(self) -> float:
        """The pressure that `DRAG_MOMENT` was last multiplied by."""
        return norm(self._surroundings[_WIND])

    def advance(self, state: State, seen: Observation, noise_rad2_s3: float, lean: Vector) -> None:
        """Move the state on, with more noise in the rate, and carry an error `lean` along."""
        before, self._surroundings = self._surroundings, _surroundings(seen)
        if seen.field_gcrf_T is None or not norm(before[_FIELD]):
            before = self._surroundings
        dt_s = seen.dt_s
        noise_rad2_s3 += self._rate_noise_rad2_s3(seen)
        legs = math.ceil(dt_s * max(norm(state.values[RATE]) / _LEG_RAD, 1 / _LEG_S))
        if legs > _MOST_LEGS or dt_s > _LONGEST_COAST_S:
            state.forget(ANGLE, UNKNOWN_ANGLE_RAD2)
            state.forget(RATE, UNKNOWN_RATE_RAD_S**2 + norm(state.values[RATE]) ** 2)
            lean[:], legs = 0.0, 0
        # The coils rest at the cycle's end. A ramp with the same mean and centre stands for that.
        ramp = 6 * self._off_fraction if dt_s < 1.5 * self._period_s else 0.0
        command_Am2 = _NONE if seen.dipole_Am2 is None else seen.dipole_Am2
        change = self._surroundings - before
        for leg in range(legs):
            shares = (leg + _START_MIDDLE_END) / legs
            around = before + change * ((leg + 0.5) / legs)
            fields_T = shares * change[_FIELD] + (before[_FIELD] + state.values[FIELD_ERROR])
            commands_Am2 = (1 + ramp / 2 - ramp * shares) * command_Am2
            self._move(state, around, fields_T, commands_Am2, dt_s / legs)
            transition = _transition(self.slopes, dt_s / legs)
            lean[MOTION] = transition.dot(lean)
            _spread(state.covariance, transition, noise_rad2_s3, self.slopes, dt_s / legs)
        self._wander(state, dt_s)
        # The field's turning shows a twist about it, but a large one not in proportion.
        twist_rad2 = min(state.angle_variance_rad2(), _WIDEST_TWIST_RAD2)
        if twist_rad2 > _SMALL_TWIST_RAD2 and legs and (strength_T := norm(before[_FIELD])):
            missed_rad = norm(change[_FIELD]) / strength_T * twist_rad2
            state.widen(ANGLE, missed_rad**2 * _TWIST_MEMORY_S / dt_s)

    def _move(
        self, state: State, around: Matrix, fields_T: Matrix, commands_Am2: Matrix, dt_s: float
    ) -> None:
        """One leg of Euler's equations, and their slopes at its middle."""
        values = state.values
        rate_rad_s = values[RATE].copy()
        inertia = symmetric.unpacked(values[INERTIA])
        inverse_inertia, _ = symmetric.inverse(inertia)
        half_turn = from_rotation_vector(rate_rad_s * (dt_s / 2))
        attitude = to_matrix(multiply(state.quaternion, half_turn))
        body = around.dot(attitude)
        field_x, tide_x, wind_x, light_x = body.dot(_CROSS).reshape(4, 3, 3)
        tide = body[_TIDE]
        tide_inertia = inertia.dot(tide)

        torque_Nm = tide_x.dot(tide_inertia) + values[TORQUE]
        torque_Nm -= wind_x.dot(values[DRAG_MOMENT]) + light_x.dot(values[LIGHT_MOMENT])
        dipoles_Am2 = commands_Am2 * values[COIL_GAINS] + values[DIPOLE]
        forcing = Forcing(dipoles_Am2.tolist(), fields_T.tolist(), torque_Nm.tolist())
        state.quaternion, values[RATE] = advanced(
            state.quaternion, rate_rad_s, inertia, inverse_inertia, forcing, dt_s
        )

        change_rad_s = values[RATE] - rate_rad_s
        rate_rad_s += change_rad_s / 2
        vectors = np.array((rate_rad_s, inertia.dot(rate_rad_s), dipoles_Am2[1], tide_inertia))
        rate_x, momentum_x, dipole_x, tide_inertia_x = vectors.dot(_CROSS).reshape(4, 3, 3)
        by_turn = dipole_x.dot(field_x) + (tide_x.dot(inertia) - tide_inertia_x).dot(tide_x)
        by_inertia = tide_x.dot(tide.dot(symmetric.BASIS))
        by_inertia -= rate_x.dot(rate_rad_s.dot(symmetric.BASIS))
        by_inertia -= (change_rad_s / dt_s).dot(symmetric.BASIS)
        torques = np.zeros((3, SIZE))
        torques[:, ANGLE] = by_turn.dot(attitude.T)
        torques[:, RATE] = momentum_x - rate_x.dot(inertia)
        torques[:, INERTIA] = by_inertia
        torques[:, DIPOLE] = -field_x
        torques[:, COIL_GAINS] = field_x * -commands_Am2[1]
        torques[:, DRAG_MOMENT] = -wind_x
        torques[:, LIGHT_MOMENT] = -light_x
        torques[:, TORQUE] = _IDENTITY[:3, :3]
        torques[:, FIELD_ERROR] = dipole_x.dot(attitude.T)
        self.slopes[ANGLE, RATE] = attitude
        self.slopes[RATE] = inverse_inertia.dot(torques)

    def _rate_noise_rad2_s3(self, seen: Observation) -> float:
        field_T = norm(self._surroundings[_FIELD])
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
        kept = math.exp(-dt_s / _FIELD_ERROR_MEMORY_S)
        state.values[FIELD_ERROR] *= kept
        state.covariance[FIELD_ERROR] *= kept
        state.covariance[:, FIELD_ERROR] *= kept
        added = self._walks * dt_s
        added[FIELD_ERROR] = self._field_error_T**2 * (1 - kept * kept)
        state.covariance.reshape(-1)[:: SIZE + 1] += added


def _walks(spacecraft: Spacecraft) -> Vector:
    """The variance that each element gains in a second."""
    priors, walks = prior_sigmas(spacecraft) ** 2, np.zeros(SIZE)
    walks[DIPOLE] = _DIPOLE_WALK_AM2_SQRT_S**2
    for part in (COIL_GAINS, FIELD_SCALE, GYRO_SCALE):
        walks[part] = priors[part] / _AGEING_S
    walks[INERTIA] = priors[INERTIA] / _INERTIA_AGEING_S
    for part in (DRAG_MOMENT, LIGHT_MOMENT):
        walks[part] = priors[part] / _MOMENT_WANDER_S
    walks[FIELD_BIAS] = (spacecraft.magnetometer.bias_walk_uT_sqrt_s * MICRO) ** 2
    walks[GYRO_BIAS] = spacecraft.gyro.bias_walk_rad_s_sqrt_s**2
    walks[EARTHSHINE] = EARTHSHINE_SIGMA**2 / _EARTHSHINE_WANDER_S
    return walks


def _surroundings(seen: Observation) -> Matrix:
    """The field; the vertical, scaled so that the gravity gradient is t × J t; two pressures."""
    rows = np.zeros((4, 3))
    if seen.field_gcrf_T is not None:
        rows[_FIELD] = seen.field_gcrf_T
    if seen.position_gcrf_m is not None:
        radius_m = norm(seen.position_gcrf_m)
        rows[_TIDE] = seen.position_gcrf_m * math.sqrt(3 * EARTH_GRAVITY_M3_S2 / radius_m**5)
        if seen.velocity_gcrf_m_s is not None:
            depth_m = EARTH_RADIUS_M + _AIR_ALTITUDE_M - radius_m
            air_Pa = _AIR_PA * math.exp(depth_m / _AIR_SCALE_HEIGHT_M)
            rows[_WIND] = seen.velocity_gcrf_m_s * (-air_Pa / norm(seen.velocity_gcrf_m_s))
    if seen.sun_gcrf is not None and seen.sunlit_fraction:
        rows[_LIGHT] = seen.sun_gcrf * (-SUNLIGHT_PA * seen.sunlit_fraction)
    return rows


def _transition(slopes: Matrix, dt_s: float) -> Matrix:
    """The motion's rows of the matrix exponential, to third order. The other rows are unit."""
    step = slopes * dt_s
    own = step[:, MOTION]
    return np.asarray(_UNCHANGED + (_IDENTITY + own.dot(_IDENTITY + own / 3) / 2).dot(step))


def _spread(
    covariance: Matrix, transition: Matrix, noise_rad2_s3: float, slopes: Matrix, dt_s: float
) -> None:
    rows = transition.dot(covariance)
    own = rows.dot(transition.T)
    covariance[MOTION], covariance[:, MOTION] = rows, rows.T
    # White noise in the acceleration, as a kick at the leg's middle.
    kick = slopes[:, RATE] * (dt_s / 2) + _KICK
    own += (kick.dot(kick.T) + _ANGLES * (dt_s**2 / 12)) * (noise_rad2_s3 * dt_s)
    covariance[MOTION, MOTION] = (own + own.T) * 0.5
