"""The peers' side. It runs in their own environment, and imports each only when it is needed."""

from importlib.resources import files

import numpy as np
import work
from scipy.spatial.transform import Rotation
from work import result, timed


def scipy_wahba(count):
    _, up, field, _ = work.vector_samples(count)
    references = np.array([work.UP, work.FIELD])
    pairs = [(references, np.array(each)) for each in zip(up, field, strict=True)]
    seconds, (rotation, _) = timed(Rotation.align_vectors, pairs)
    return result(seconds, rotation.as_quat())


def ahrs_wahba(count):
    from ahrs.filters import Davenport

    _, up, field, _ = work.vector_samples(count)
    solver = Davenport(magnetic_dip=60.0, gravity=1.0)
    seconds, quaternion = timed(solver.estimate, list(zip(up, field, strict=True)))
    return result(seconds, np.roll(quaternion.real, -1))


def ahrs_filter(name, count):
    from ahrs import filters

    gyro, up, field, _ = work.vector_samples(count)
    noises = {
        "EKF": {"noises": [0.005**2, 0.01**2, 0.01**2], "magnetic_ref": work.FIELD.copy()},
        "UKF": {
            "process_noise_covariance": np.eye(4) * 1e-6,
            "measurement_noise_covariance": np.eye(3) * 1e-4,
        },
    }
    estimator = getattr(filters, name)(frequency=1 / work.FILTER_STEP_S, **noises[name])
    estimator.mag = field  # It looks at this, not at its arguments, to see if there is a field.
    estimator.m_ref, quaternion = work.FIELD, np.roll(work.START.as_quat(), 1)

    def step(*samples):
        nonlocal quaternion
        quaternion = estimator.update(quaternion, *samples)

    seconds, _ = timed(step, list(zip(gyro, up, field, strict=True)))
    return result(seconds, np.roll(np.array(quaternion), -1))


def generalized_mekf(path):
    """Rate, quaternion, gyro and magnetometer biases, one sun sensor's, and the dipole: 17."""
    import ADCS
    from ADCS.satellite_hardware.disturbances import Dipole_Disturbance, GG_Disturbance

    flown, axes = np.load(path), np.eye(3)

    def errors(sigma, biased=True):
        bias = {"bias": ADCS.Bias(0.0, sigma * 1e-4), "estimate_bias": True} if biased else {}
        return {"noise": ADCS.Noise(0.0, sigma), **bias}

    satellite = ADCS.EstimatedSatellite(
        mass=3.0,
        J_0=work.INERTIA_KG_M2,
        sensors=[
            *(ADCS.Gyro(axis, **errors(0.015)) for axis in axes),
            *(ADCS.MTM(axis, **errors(5e-7)) for axis in axes),
            *(ADCS.SunPair(axis, 1.0, **errors(0.035, biased=axis[0])) for axis in axes),
        ],
        actuators=[ADCS.MTQ(axis, 0.12) for axis in axes],
        disturbances=[GG_Disturbance(), Dipole_Disturbance(np.zeros(3), estimate_dist=True)],
    )
    sigmas = [0.02] * 3 + [0.05] * 3 + [0.05] * 3 + [3e-6] * 3 + [0.01] + [0.02] * 3
    start = ADCS.EstimatorState(
        w=flown["rate"][0],
        q=np.roll(flown["quaternion"][0], 1),
        sens_bias=np.zeros(7),
        dist_param=np.zeros(3),
        cov=np.diag(np.square(sigmas)),
        int_cov=np.diag(np.square(sigmas)) * 1e-10,
    )
    estimator = ADCS.AugmentedMEKF(satellite, start, dt=1.0)
    ephemeris = ADCS.Ephemeris(files("skyfield_data") / "data/de421.bsp")
    inputs = []
    for k, (position_m, velocity_m_s, field_T, sun) in enumerate(flown["references"]):
        centuries = (flown["start_unix_s"] + k - 946_727_931) / (36_525 * 86_400)
        place = ADCS.Orbital_State(
            ephemeris, centuries, position_m / 1e3, velocity_m_s / 1e3, sun * 1.496e8, field_T, 0.0
        )
        inputs.append((np.zeros(3), flown["samples"][k].ravel(), place))
    timed(estimator.update, inputs[:2])  # Its first step compiles.
    seconds, state = timed(estimator.update, inputs[2:])
    return result(seconds, np.roll(state.q, -1)) | {"resident_MB": work.resident_MB()}


def basilisk(step_s, closed_loop):
    from basilisk_satellite import simulation

    simulator, craft = simulation(step_s, closed_loop)
    seconds, _ = timed(simulator.ExecuteSimulation, [()])
    return result(seconds, Rotation.from_mrp(craft.scStateOutMsg.read().sigma_BN).as_quat())


if __name__ == "__main__":
    work.serve(globals())
