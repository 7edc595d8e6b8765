"""How the CPU time of a calibration grows with the log, apart from reading the file."""

import time

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation

from cubesat_adcs.ground.calibration import calibrate
from cubesat_adcs.ground.logs import Log
from cubesat_adcs.hil.scenario import load_scenario
from cubesat_adcs.models.references import References

RATE_RAD_S, BIAS_UT = np.array([0.2, 0.0, 0.0]), np.array([60.0, -31.0, 12.0])


def spinning_log(scenario, rows):
    references, random = References(scenario.element_sets), np.random.default_rng(0)
    elapsed_s, knots_s = np.arange(rows, dtype=float), np.arange(0, rows + 40, 40)
    knots_T = [references.at(scenario.start_unix_s + each).field_gcrf_T for each in knots_s]
    to_body = Rotation.from_rotvec(np.outer(-elapsed_s, RATE_RAD_S))
    field_T = to_body.apply(CubicSpline(knots_s, knots_T)(elapsed_s))
    nothing = np.full((rows, 3), np.nan)
    return Log(
        source="made up",
        line_numbers=np.arange(rows),
        time_unix_s=scenario.start_unix_s + elapsed_s,
        gyro_rad_s=random.normal(RATE_RAD_S, 0.015, (rows, 3)),
        field_body_T=field_T + random.normal(BIAS_UT, 0.5, (rows, 3)) * 1e-6,
        sun_body=nothing,
        dipole_Am2=nothing,
        temperature_C=nothing[:, 0],
        monotonic_s=nothing[:, 0],
        equipment_on=[()] * rows,
        rejected={},
    )


if __name__ == "__main__":
    scenario = load_scenario("bdot")
    for rows in (100_000, 1_000_000):
        log = spinning_log(scenario, rows)
        began_s = time.process_time()
        fit = calibrate(log, scenario.element_sets, scenario.spacecraft).field.fit
        off_nT = np.linalg.norm(fit.bias_uT - BIAS_UT) * 1e3
        print(
            f"{rows:>9,} rows: {time.process_time() - began_s:.0f} s; bias off by {off_nT:.0f} nT"
        )
