"""`dynamics` beside the other estimators and the smoother, and with things going wrong.

    python benchmarks/dynamics.py [SEEDS]

Each case changes the scenario `tumbling` or `drifting`. The table gives the mean error over the
second half of the run, in degrees, as the mean of the seeds with the worst seed in brackets.
"""

import sys

import numpy as np

from cubesat_adcs.core.spacecraft_file import changed
from cubesat_adcs.core.toml_files import merged
from cubesat_adcs.estimators import make_estimator
from cubesat_adcs.flight import Adcs
from cubesat_adcs.ground.history import Track
from cubesat_adcs.ground.smoothing import Smoother
from cubesat_adcs.hil.faults import Injector
from cubesat_adcs.hil.scenario import load_scenario

THREE_U = [[0.007, 0, 0.001], [0, 0.035, 0], [0.001, 0, 0.036]]
KICK = {"at_s": 3500, "inertia_factors": [1.5, 2, 2], "kick_rad_s": [0.03, -0.02, 0.01]}
LEAK = {"from_s": 3500, "for_s": 600, "body_Nm": [2e-6, -1e-6, 1e-6]}
PANELS = {"eclipse_dipole_Am2": [0.002, -0.002, 0.002]}
ONE_ORBIT = {"duration_orbits": 1}


def told(factor):
    """The spacecraft file's noises are wrong by this factor."""
    noises = {"magnetometer": ("noise_uT", 0.5), "sun_sensor": ("noise_deg", 2.0)}
    noises["gyro"] = ("noise_rad_s", 0.015)
    return {
        "spacecraft": {part: {key: value * factor} for part, (key, value) in noises.items()},
        "truth": {part: {key: value} for part, (key, value) in noises.items()},
    }


# The scenario, the changes to it, and whether to smooth.
CASES = {
    "Tumbling, two orbits": ("tumbling", {}, True),
    "Drifting, two orbits": ("drifting", {}, True),
    "Drifting": ("drifting", ONE_ORBIT, False),
    "Drifting, noises told 3 times too high": ("drifting", ONE_ORBIT | told(3), False),
    "Drifting, noises told 3 times too low": ("drifting", ONE_ORBIT | told(1 / 3), False),
    "Drifting, gyro dead": (
        "drifting",
        ONE_ORBIT | {"faults": [{"target": "gyro", "kind": "missing"}]},
        False,
    ),
    "Drifting, a leak of 2.4 µN m for 600 s": (
        "drifting",
        ONE_ORBIT | {"truth": {"torques": [LEAK]}},
        False,
    ),
    "Drifting, two orbits, a dipole that changes by 0.0035 A m² in eclipse": (
        "drifting",
        {"truth": {"body": PANELS}, "orbit": {"node_local_time_h": 12}},
        False,
    ),
    "Tumbling, a 3U's inertia untold": (
        "tumbling",
        ONE_ORBIT | {"truth": {"body": {"inertia_kg_m2": THREE_U}}},
        False,
    ),
    "Tumbling, a deployment": ("tumbling", ONE_ORBIT | {"truth": {"deployments": [KICK]}}, False),
}


def errors_deg(name, changes, smooth, seed):
    """Of `ekf` without and with its bias state, of `dynamics`, and of the smoother."""
    changes = merged(changes, {"spacecraft": {"algorithms": {"estimator": "ekf"}}})
    scenario = load_scenario(name, changes).with_seed(seed)
    craft, satellite = scenario.spacecraft, scenario.satellite()
    adcs, smoother = Adcs(craft, scenario.element_sets), Smoother("dynamics", craft)
    with_bias = changed(craft, {"algorithms": {"learn_field_bias": True}}, name)
    others = [make_estimator("ekf", with_bias), make_estimator("dynamics", craft)]
    injector = Injector(scenario.file.faults, craft, seed)
    truth, tracks = Track(), [Track(), Track(), Track()]
    for _ in range(scenario.cycles):
        readings = injector.readings(satellite.read(), satellite.elapsed_s)
        outputs = adcs.step(readings, smoother if smooth else None)
        estimates = [outputs.estimate, *(each.step(outputs.observation) for each in others)]
        for track, estimate in zip(tracks, estimates, strict=True):
            track.add(estimate)
        truth.add(satellite.state)
        satellite.fly_cycle(outputs.dipole_Am2)
    tracks += [smoother.finish()] if smooth else []
    return [np.nanmean(track.error_deg(truth)[scenario.cycles // 2 :]) for track in tracks]


def main(seeds):
    print("| Case | `ekf` | `ekf`, field bias | `dynamics` | smoothed |\n|---|---|---|---|---|")
    for label, case in CASES.items():
        columns = np.transpose([errors_deg(*case, seed) for seed in range(seeds)])
        cells = [f"{column.mean():.2f} ({column.max():.2f})" for column in columns]
        print("|", " | ".join([label, *cells, ""][:5]), "|", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 2)
