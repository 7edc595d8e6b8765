"""How well each estimator predicts field readings that it has not seen, on SUCHAI-3.

    adcs calibrate ARC.csv --tle ARC.tle --columns examples/suchai3-columns.toml --out s3.toml
    python benchmarks/held_out.py ARC.csv ARC.tle s3.toml

At every tenth row a copy of the estimator goes on without field and Sun, once with the gyro and
once with nothing. Its attitude, and any bias and scale that it has learnt, then predict the
reading. `triad` and `quest` have no memory, so their last attitude is turned by the gyro.
"""

import copy
import dataclasses
import sys
from pathlib import Path

import numpy as np

from cubesat_adcs import Estimate
from cubesat_adcs.core.rotations import from_rotation_vector, multiply, rotate_back
from cubesat_adcs.core.spacecraft_file import changed, load_spacecraft
from cubesat_adcs.core.vectors import angle_between_rad
from cubesat_adcs.estimators import ESTIMATORS, make_estimator
from cubesat_adcs.estimators._gyro import GyroIntegrator
from cubesat_adcs.flight import Adcs
from cubesat_adcs.ground.logs import load_column_map, read_log
from cubesat_adcs.models.elements import load_elements

COLUMNS = Path(__file__).parent.parent / "examples" / "suchai3-columns.toml"
AHEAD_S = (1, 30)
SETTLING_ROWS = 300


class Carried:
    """A snapshot estimator, whose last answer the gyro carries on."""

    def __init__(self, estimator, spacecraft):
        self._estimator, self._gyro = estimator, GyroIntegrator(spacecraft.gyro)
        self._last = None

    def step(self, observation):
        turn = from_rotation_vector(self._gyro.turn(observation, np.zeros(3))[0])
        carried = self._last and Estimate(multiply(self._last.quaternion, turn))
        self._last = self._estimator.step(observation) or carried
        return self._last


def observations_in(log_path, elements_path, spacecraft):
    log = read_log(Path(log_path), load_column_map(COLUMNS))
    sets = load_elements(Path(elements_path))
    adcs = Adcs(spacecraft, sets, mode="observe", estimator="triad", open_loop=True)
    return [adcs.step(log.readings(row)).observation for row in log.order.tolist()]


def misses_deg(estimator, seen, with_gyro=True, every=10):
    """For each time ahead, the angles between predicted and real readings."""
    misses = {ahead_s: [] for ahead_s in AHEAD_S}
    for row, observation in enumerate(seen):
        estimator.step(observation)
        if row < SETTLING_ROWS or row % every:
            continue
        coasting, elapsed_s = copy.deepcopy(estimator), 0.0
        for later in seen[row + 1 :]:
            if (elapsed_s := elapsed_s + later.dt_s) > max(AHEAD_S):
                break
            gyro = later.gyro_rad_s if with_gyro else None
            blind = dataclasses.replace(later, gyro_rad_s=gyro, field_body_T=None, sun_body=None)
            estimate = coasting.step(blind)
            if elapsed_s in misses and later.dt_s and later.field_body_T is not None:
                misses[elapsed_s].append(miss_deg(estimate, later))
    return misses


def miss_deg(estimate, observation):
    if estimate is None:
        return np.nan
    field_T = rotate_back(estimate.quaternion, observation.field_gcrf_T)
    if estimate.field_scale is not None:
        field_T = estimate.field_scale @ field_T
    if estimate.field_bias_T is not None:
        field_T = field_T + estimate.field_bias_T
    return np.degrees(angle_between_rad(field_T, observation.field_body_T))


def main(log_path, elements_path, spacecraft_path):
    spacecraft = load_spacecraft(spacecraft_path)
    seen = observations_in(log_path, elements_path, spacecraft)
    with_bias = changed(spacecraft, {"algorithms": {"learn_field_bias": True}}, "benchmark")
    rows = [(f"`{name}`", name, spacecraft) for name in ESTIMATORS]
    rows[-1:-1] = [(f"`{name}`, field bias", name, with_bias) for name in ("ekf", "usque")]
    print("Median (RMS) angle in degrees")
    print("| Estimator | 1 s, gyro | 30 s, gyro | 1 s, nothing | 30 s, nothing |")
    print("|---|---|---|---|---|")
    for label, name, craft in rows:
        cells = []
        for with_gyro in (True, False):
            estimator = make_estimator(name, craft)
            if name in ("triad", "quest"):
                estimator = Carried(estimator, craft)
            for misses in map(np.array, misses_deg(estimator, seen, with_gyro).values()):
                cells.append(f"{np.nanmedian(misses):.2f} ({np.nanmean(misses**2) ** 0.5:.2f})")
        print("|", " | ".join((label, *cells)), "|", flush=True)


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    main(*sys.argv[1:])
