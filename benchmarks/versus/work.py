"""The work that both sides are given. It imports neither our code nor a peer's."""

import json
import sys
import time
from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

INERTIA_KG_M2 = np.diag([0.015625, 0.0125, 0.008125])
START = Rotation.from_rotvec([0.3, -0.5, 0.4])
UP, FIELD = np.array([0.0, 0, 1]), np.array([0.5, 0, 0.75**0.5])
FILTER_STEP_S = 0.1

GRAVITY_M3_S2, ORBIT_RADIUS_M, INCLINATION_RAD = 3.986004418e14, 7008e3, np.radians(98)
EARTH_DIPOLE_T, EARTH_DIPOLE_RADIUS_M = np.array([-1410e-9, 4545e-9, -29350e-9]), 6371.2e3
DURATION_S = 600
DETUMBLE_RATE_RAD_S, DRIFT_RATE_RAD_S = (0.12, -0.10, 0.125), (0.002, -0.001, 0.003)
FIXED_DIPOLE_AM2 = (0.01, 0.01, 0.01)


def vector_samples(count):
    """Gyro, two noisy directions and the true attitude of a body that turns steadily."""
    random, rate_rad_s = np.random.default_rng(0), np.array([0.1, -0.05, 0.15])
    truth = START * Rotation.from_rotvec(
        np.outer(np.arange(1, count + 1) * FILTER_STEP_S, rate_rad_s)
    )
    seen = [truth.inv().apply(each) + random.normal(0, 0.01, (count, 3)) for each in (UP, FIELD)]
    seen = [each / np.linalg.norm(each, axis=1, keepdims=True) for each in seen]
    return rate_rad_s + random.normal(0, 0.005, (count, 3)), *seen, truth


def circular_orbit(time_s):
    """Position, velocity and a tilted dipole's field."""
    rate_rad_s = (GRAVITY_M3_S2 / ORBIT_RADIUS_M**3) ** 0.5
    c, s = np.cos(rate_rad_s * time_s), np.sin(rate_rad_s * time_s)
    ci, si = np.cos(INCLINATION_RAD), np.sin(INCLINATION_RAD)
    up, ahead = np.array([c, s * ci, s * si]), np.array([-s, c * ci, c * si])
    field_T = (3 * (EARTH_DIPOLE_T @ up) * up - EARTH_DIPOLE_T) * (
        EARTH_DIPOLE_RADIUS_M / ORBIT_RADIUS_M
    ) ** 3
    return up * ORBIT_RADIUS_M, ahead * (ORBIT_RADIUS_M * rate_rad_s), field_T


class PlainBdot:
    """One law for both simulators, at 1 Hz."""

    def __init__(self):
        self._last_T = None

    def dipole_Am2(self, field_T):
        last_T, self._last_T = self._last_T, field_T
        dipole_Am2 = np.zeros(3) if last_T is None else -3e4 * (field_T - last_T)
        return dipole_Am2 / max(1.0, np.abs(dipole_Am2).max() / 0.12)


def exact_detumble():
    """The closed loop's last attitude, by a tight integration."""

    def slope(time_s, state, dipole_Am2):
        to_body, rate = Rotation.from_quat(state[:4]).inv(), state[4:]
        position_m, _, field_T = to_body.apply(circular_orbit(time_s))
        tide = (
            3 * GRAVITY_M3_S2 / ORBIT_RADIUS_M**5 * np.cross(position_m, INERTIA_KG_M2 @ position_m)
        )
        torque = np.cross(dipole_Am2, field_T) + tide - np.cross(rate, INERTIA_KG_M2 @ rate)
        turning = (state[3] * rate + np.cross(state[:3], rate)) / 2
        return [*turning, -state[:3] @ rate / 2, *(torque / np.diag(INERTIA_KG_M2))]

    state, law = np.array([*START.as_quat(), *DETUMBLE_RATE_RAD_S]), PlainBdot()
    for second in range(DURATION_S):
        field_T = Rotation.from_quat(state[:4]).inv().apply(circular_orbit(second)[2])
        tight = {
            "args": (law.dipole_Am2(field_T),),
            "rtol": 1e-11,
            "atol": 1e-13,
            "first_step": 1.0,
        }
        state = solve_ivp(slope, (second, second + 1), state, "DOP853", **tight).y[:, -1]
    return state[:4]


def timed(step, inputs):
    """The processor time for each input, and the last answer."""
    start_s = time.process_time()
    for each in inputs:
        answer = step(*each)
    return (time.process_time() - start_s) / len(inputs), answer


def result(seconds, quaternion):
    return {"seconds": seconds, "quaternion": np.asarray(quaternion).tolist()}


def resident_MB(process="self"):
    return peak_MB(Path(f"/proc/{process}/status").read_text())


def peak_MB(status):
    return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


def serve(jobs):
    """Run the jobs that standard input names, so that the two sides can take turns."""
    answers, sys.stdout = sys.stdout, sys.stderr
    for line in sys.stdin:
        name, *arguments = json.loads(line)
        print(json.dumps(jobs[name](*arguments)), file=answers, flush=True)
