"""Our side of each comparison."""

from unittest import mock

import numpy as np
import work
from work import result, timed

from cubesat_adcs import Observation
from cubesat_adcs.core.spacecraft_file import spacecraft_from_table
from cubesat_adcs.estimators import make_estimator
from cubesat_adcs.estimators.quest import quest
from cubesat_adcs.flight import Adcs
from cubesat_adcs.hil.scenario import load_scenario
from cubesat_adcs.hil.simulation import closed_loop
from cubesat_adcs.hil.truth import satellite as truth
from cubesat_adcs.hil.truth.environment import Surroundings


def wahba(count):
    _, up, field, _ = work.vector_samples(count)
    references = np.array([work.UP, work.FIELD])
    return result(
        *timed(quest, [(np.array(each), references) for each in zip(up, field, strict=True)])
    )


def gyro_filter(name, count):
    noises = {
        "magnetometer": {"noise_uT": 0.3},
        "sun_sensor": {"noise_deg": 0.573},
        "gyro": {"noise_rad_s": 0.005},
    }
    estimator = make_estimator(name, spacecraft_from_table(noises, "benchmark"))
    seen = [
        (Observation(work.FILTER_STEP_S, gyro, field * 3e-5, up, work.FIELD * 3e-5, work.UP),)
        for gyro, up, field in zip(*work.vector_samples(count)[:3], strict=True)
    ]
    seconds, estimate = timed(estimator.step, seen)
    return result(seconds, estimate.quaternion)


def dynamics(path, count):
    """Also leaves the readings at `path`, for the peer."""
    presets = {"magnetometer": {"noise_uT": 0.5}, "sun_sensor": {"noise_deg": 2}}
    changes = {
        "duration_s": count,
        "spacecraft": presets,
        "start": {"rate_rad_s": [0.05, -0.04, 0.05]},
    }
    scenario = load_scenario("case1", changes)
    cycles = [
        (satellite.state, outputs.observation) for satellite, _, outputs in closed_loop(scenario)
    ]
    seen = [each for _, each in cycles]
    np.savez(
        path,
        start_unix_s=scenario.start_unix_s,
        quaternion=[state.quaternion for state, _ in cycles],
        rate=[state.rate_rad_s for state, _ in cycles],
        samples=[(each.gyro_rad_s, each.field_body_T, each.sun_body) for each in seen],
        references=[
            (e.position_gcrf_m, e.velocity_gcrf_m_s, e.field_gcrf_T, e.sun_gcrf) for e in seen
        ],
    )
    seconds, estimate = timed(
        make_estimator("dynamics", scenario.spacecraft).step, [(each,) for each in seen]
    )
    return result(seconds, estimate.quaternion)


class DipoleWorld:
    """Basilisk's orbit and field, in place of SGP4 and IGRF."""

    def __init__(self, start_unix_s):
        self._start_unix_s = start_unix_s

    def at(self, time_unix_s):
        return Surroundings(*work.circular_orbit(time_unix_s - self._start_unix_s), work.UP, 1.0)


class Control:
    def __init__(self, spacecraft):
        self._law = work.PlainBdot()

    def step(self, observation, estimate, goal):
        return self._law.dipole_Am2(observation.field_body_T)


def simulation(closed):
    """Closed, it is the whole flight cycle, with every sensor simulated and screened."""
    rate_rad_s = work.DETUMBLE_RATE_RAD_S if closed else work.DRIFT_RATE_RAD_S
    exact = {"noise_uT": 0, "resolution_uT": 0, "coil_field_uT_per_Am2": 0}
    changes = {
        "start": {"quaternion": work.START.as_quat().tolist(), "rate_rad_s": rate_rad_s},
        "spacecraft": {"torquers": {"off_fraction": 0}},
        "truth": {"magnetometer": exact, "environment": {"disturbances": ["gravity_gradient"]}},
    }
    scenario = load_scenario("bdot", changes)
    with mock.patch.object(truth, "Environment", return_value=DipoleWorld(scenario.start_unix_s)):
        satellite = scenario.satellite()
    adcs, fixed_Am2 = Adcs(scenario.spacecraft, controller=Control), np.array(work.FIXED_DIPOLE_AM2)

    def cycle():
        satellite.fly_cycle(adcs.step(satellite.read()).dipole_Am2 if closed else fixed_Am2)

    seconds, _ = timed(cycle, [()] * work.DURATION_S)
    return result(seconds * work.DURATION_S, satellite.state.quaternion)


if __name__ == "__main__":
    work.serve(globals())
