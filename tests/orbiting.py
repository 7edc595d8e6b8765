"""A satellite in orbit for the estimators' tests. It shares no code with the truth model.

Its field is a tilted dipole, its integrator is SciPy's, and its coils are on for the whole step.
"""

import dataclasses
import functools
from typing import NamedTuple

import numpy as np
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from cubesat_adcs import Observation, Spacecraft
from cubesat_adcs.estimators import make_estimator
from support import errors_deg

FIELD_BIAS_T = np.array([0.9, 3.0, -1.8]) * 1e-6
GYRO_BIAS_RAD_S = np.array([0.02, -0.01, 0.05])
INERTIA_KG_M2 = ((0.0162, 2e-4, -1e-4), (2e-4, 0.0119, 1e-4), (-1e-4, 1e-4, 0.0084))
TUMBLING, DRIFTING = (0.12, -0.10, 0.125), (0.006, -0.005, 0.006)
SUN = np.array([0.36, 0.80, 0.48])
_RADIUS_M, _ORBIT_RATE_RAD_S = 7.008e6, 1.076e-3
_MAGNETIC_AXIS = np.array([0.1, 0.15, -0.984])


class Flight(NamedTuple):
    seen: list[Observation]
    truth: Rotation

    def changed(self, rows=slice(None), **fields):
        """With other values in some rows. A function gives one from the row and the old value."""
        seen = list(self.seen)
        for row in np.arange(len(seen))[rows]:
            values = {
                name: new(row, getattr(seen[row], name)) if callable(new) else new
                for name, new in fields.items()
            }
            seen[row] = dataclasses.replace(seen[row], **values)
        return Flight(seen, self.truth)

    def first(self, rows):
        return Flight(self.seen[:rows], self.truth[:rows])

    def through(self, name="dynamics", spacecraft=None):
        """The error in each row, and the estimates."""
        estimates = list(map(make_estimator(name, spacecraft or Spacecraft()).step, self.seen))
        return errors_deg([each.quaternion for each in estimates], self.truth), estimates


def honesty(errors, estimates):
    """The RMS error over the RMS claim."""
    return np.sqrt(np.mean(errors**2) / np.mean([each.sigma_deg**2 for each in estimates]))


def _place(time_s):
    phase = _ORBIT_RATE_RAD_S * time_s
    up = np.array([np.cos(phase), -0.139 * np.sin(phase), 0.9903 * np.sin(phase)])
    return up, 23e-6 * (3 * (_MAGNETIC_AXIS @ up) * up - _MAGNETIC_AXIS)


def _command_Am2(time_s):
    return 0.06 * np.sin(time_s * np.array([0.11, 0.07, 0.05]))


def _cross(a, b):
    return np.array(
        [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
    )


@functools.cache
def flight(
    rate_rad_s=TUMBLING,
    duration_s=900,
    *,
    step_s=1,
    inertia=INERTIA_KG_M2,
    dipole_Am2=(0.01, 0.01, 0.01),
    gains=None,
    leak=(np.inf, 0.0),
    eclipse=(np.inf, 0.0),
    seed=0,
):
    """With `gains` the coils are driven. `leak` is when a torque about X starts, and its size.

    `eclipse` is when one starts, and what it adds to the dipole.
    """
    rng = np.random.default_rng(seed)
    inertia = np.array(inertia)
    inverse = np.linalg.inv(inertia)

    def derivative(time_s, state):
        vector, scalar, rate = state[:3], state[3], state[4:]
        up, field_T = (
            v + 2 * _cross(vector, _cross(vector, v) - scalar * v) for v in _place(time_s)
        )
        dipole = dipole_Am2 + (_command_Am2(time_s) * gains if gains else np.zeros(3))
        dipole += np.multiply(eclipse[1], time_s > eclipse[0])
        torque = _cross(dipole, field_T) + 3 * _ORBIT_RATE_RAD_S**2 * _cross(up, inertia @ up)
        torque[0] += leak[1] * (time_s > leak[0])
        turning = (scalar * rate + _cross(vector, rate)) / 2
        return [*turning, -vector @ rate / 2, *inverse @ (torque - _cross(rate, inertia @ rate))]

    times_s = np.arange(0.0, duration_s, step_s)
    first = [*Rotation.random(rng=rng).as_quat(), *rate_rad_s]
    span = (0, duration_s)
    states = solve_ivp(derivative, span, first, "DOP853", times_s, rtol=1e-7, atol=1e-9).y.T
    truth = Rotation.from_quat(states[:, :4])
    seen = []
    for time_s, attitude, rate in zip(times_s, truth.as_matrix(), states[:, 4:], strict=True):
        up, field_T = _place(time_s)
        sun = SUN @ attitude + rng.normal(0, np.radians(2), 3)
        sunlit = time_s <= eclipse[0]
        seen.append(
            Observation(
                float(step_s),
                rate + GYRO_BIAS_RAD_S + rng.normal(0, 0.015, 3),
                field_T @ attitude + FIELD_BIAS_T + rng.normal(0, 0.5e-6, 3),
                sun / np.linalg.norm(sun) if sunlit else None,
                field_T,
                SUN,
                up * _RADIUS_M,
                (_place(time_s + 0.5)[0] - _place(time_s - 0.5)[0]) * _RADIUS_M,
                _command_Am2(time_s - step_s / 2) * bool(gains),
                20.0,
                float(sunlit),
            )
        )
    return Flight(seen, truth)
