"""Logs with planted errors, from a little simulator that shares only the references with ours."""

import functools
import tomllib
from types import SimpleNamespace

import numpy as np
from scipy.integrate import odeint
from scipy.spatial.transform import Rotation

from cubesat_adcs.core.spacecraft_file import load_spacecraft, spacecraft_from_table
from cubesat_adcs.ground.calibration import calibrate, calibrated_toml
from cubesat_adcs.ground.logs import Log
from cubesat_adcs.models.elements import parse_elements
from cubesat_adcs.models.references import References
from support import CUTE17_EPOCH_UNIX_S, CUTE17_TLE

ELEMENTS = parse_elements(CUTE17_TLE, "test", None)
INERTIA = ((0.0150, 0.0006, -0.0004), (0.0006, 0.0135, 0.0003), (-0.0004, 0.0003, 0.00775))
PRINCIPAL = ((0.015625, 0, 0), (0, 0.0125, 0), (0, 0, 0.008125))
TUMBLE = (0.10, -0.10, 0.14)
BIAS_UT, GYRO_BIAS_RAD_S = np.array([60.0, -31.0, 12.0]), np.array([0.02, -0.01, 0.05])
SHAPE = np.array([[1.08, 0.03, -0.02], [0.03, 0.95, 0.01], [-0.02, 0.01, 1.02]])


@functools.cache
def surroundings(first_s, last_s):
    """Every second: the time, the field, the Sun and the sunlight."""
    references, times_s = References(ELEMENTS), np.arange(first_s, last_s, dtype=float)
    each = [references.at(CUTE17_EPOCH_UNIX_S + time_s) for time_s in times_s]
    names = ("field_gcrf_T", "sun_gcrf", "sunlit_fraction")
    return times_s, *(np.array([getattr(one, name) for one in each]) for name in names)


@functools.cache
def flight(
    rate_rad_s=TUMBLE, seconds=5700, inertia=INERTIA, dipole_Am2=(0.0, 0.0, 0.0), damping_per_s=0
):
    times_s, field_T, sun, sunlit = (each[:seconds] for each in surroundings(0, 5800))
    inertia, fields_T = np.array(inertia), surroundings(0, 5800)[1]
    inverse, changes_T = np.linalg.inv(inertia), np.diff(fields_T, axis=0)
    mx, my, mz = dipole_Am2

    def derivative(state, time_s):
        x, y, z, w, p, q, r = state.tolist()
        a, b, c = (fields_T[int(time_s)] + time_s % 1 * changes_T[int(time_s)]).tolist()
        d, e, f = 2 * (b * z - c * y), 2 * (c * x - a * z), 2 * (a * y - b * x)
        a, b, c = a + w * d + e * z - f * y, b + w * e + f * x - d * z, c + w * f + d * y - e * x
        d, e, f = inertia.dot(state[4:]).tolist()
        torque = (
            my * c - mz * b + e * r - f * q,
            mz * a - mx * c + f * p - d * r,
            mx * b - my * a + d * q - e * p,
        )
        turning = (w * p + y * r - z * q, w * q + z * p - x * r, w * r + x * q - y * p)
        acceleration = inverse.dot(torque) - damping_per_s * state[4:]
        return [*(each / 2 for each in turning), -(x * p + y * q + z * r) / 2, *acceleration]

    first = [*Rotation.from_rotvec((0.3, 1.0, -0.5)).as_quat(), *rate_rad_s]
    states = odeint(derivative, first, times_s, rtol=1e-8, atol=1e-8, hmax=5)
    to_body = Rotation.from_quat(states[:, :4]).inv()
    return SimpleNamespace(
        times_s=times_s,
        rate_rad_s=states[:, 4:],
        field_uT=to_body.apply(field_T) * 1e6,
        sun=to_body.apply(sun),
        sunlit=sunlit,
    )


def log_of(truth, *, seed=0, noise=(0.5, 2.0, 0.015), turns_deg=((0, 0, 0),) * 3, **planted):
    """`noise` and `turns_deg` are for the field, the Sun and the gyro, in that order."""
    random, count = np.random.default_rng(seed), len(truth.times_s)
    field, sun, rate = (
        Rotation.from_rotvec(turn, degrees=True).inv().apply(vectors)
        for turn, vectors in zip(
            turns_deg, (truth.field_uT, truth.sun, truth.rate_rad_s), strict=True
        )
    )
    field = field @ np.linalg.inv(planted.get("shape", SHAPE)) * planted.get("gains", 1.0)
    field += planted.get("bias_uT", BIAS_UT) + random.normal(0, noise[0], field.shape)
    sun = sun + random.normal(0, np.radians(noise[1]), sun.shape)
    sun /= np.linalg.norm(sun, axis=1, keepdims=True)
    sun[(truth.sunlit < 1) | (not planted.get("sun", True))] = np.nan
    return Log(
        source="test.csv",
        line_numbers=np.arange(count) + 2,
        time_unix_s=CUTE17_EPOCH_UNIX_S + truth.times_s,
        gyro_rad_s=rate + GYRO_BIAS_RAD_S + random.normal(0, noise[2], rate.shape),
        field_body_T=field * 1e-6,
        sun_body=sun,
        dipole_Am2=np.full((count, 3), np.nan),
        temperature_C=planted.get("temperature_C", np.full(count, np.nan)),
        monotonic_s=np.full(count, np.nan),
        equipment_on=[()] * count,
        rejected={},
    )


def calibrated(log, given="cute17"):
    """The calibration, and the spacecraft that its file describes."""
    spacecraft = load_spacecraft(given)
    calibration = calibrate(log, ELEMENTS, spacecraft)
    text = calibrated_toml(calibration, str(given), spacecraft)
    return calibration, spacecraft_from_table(tomllib.loads(text), "written")
