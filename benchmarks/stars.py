"""Star identification on frames made by the tests' own code, and the closed loop with stars.

python benchmarks/stars.py identify [--frames 10000]
python benchmarks/stars.py others [--frames 500]
python benchmarks/stars.py fly [--seeds 3] [--scenarios NAME ...]
"""

import argparse
import functools
import sys
import time
from pathlib import Path

import numpy as np

from cubesat_adcs.core.star_settings import StarTracking
from cubesat_adcs.hil.scenario import load_scenario
from cubesat_adcs.hil.simulation import simulate
from cubesat_adcs.models.stars.catalogue import build_catalogue
from cubesat_adcs.models.stars.catalogue_file import catalogue_bytes
from cubesat_adcs.models.stars.identification import THOROUGH_TRIANGLES, identify
from cubesat_adcs.models.stars.view import Sky
from cubesat_adcs.models.time import parse_utc

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from star_support import random_frame

WRONG_DEG = 0.25
OTHERS = {
    "positions of 1991, V magnitudes": {"year": 1991.25, "visual": True},
    "60 arcsec of noise, where 20 is stated": {"noise_arcsec": 60},
    "15 false stars": {"false": 15},
    "half the stars missing": {"missing": 0.5},
    "a 30° cone, with the 20° catalogue": {"fov_deg": 30},
    "a 12° cone": {"fov_deg": 12, "built_for_deg": 12},
    "a 12° cone, to magnitude 6.5": {"fov_deg": 12, "faintest": 6.5, "built_for_deg": 12},
    "an 8° cone, to magnitude 7": {"fov_deg": 8, "faintest": 7, "built_for_deg": 8},
}


@functools.cache
def sky_for(fov_deg):
    return Sky(build_catalogue(fov_deg), parse_utc("2027-01-01"))


def trial(label, count, built_for_deg=20, triangles=THOROUGH_TRIANGLES, **how):
    sky, random = sky_for(built_for_deg), np.random.default_rng(2027)
    times_ms, errors_deg, named, misnamed = [], [], 0, 0
    for _ in range(count):
        frame = random_frame(random, **how)
        start_s = time.process_time()
        found = identify(frame.view(), sky, triangles=triangles)
        times_ms.append((time.process_time() - start_s) * 1e3)
        if found is not None:
            errors_deg.append(frame.error_deg(found.quaternion))
            named += len(found.hip_by_row)
            misnamed += frame.misnamed(found)
    print(f"{label}: {len(errors_deg):,} of {count:,} solved")
    if errors_deg:
        median, worst = np.percentile(errors_deg, (50, 100)) * 3600
        print(f"  wrong by over {WRONG_DEG}°: {sum(each > WRONG_DEG for each in errors_deg)}")
        print(f"  error: median {median:.0f}, worst {worst:.0f} arcsec")
        print(f"  centroids given the wrong star: {misnamed} of {named:,}")
    median, slow = np.percentile(times_ms, (50, 99))
    print(f"  CPU time: median {median:.1f} ms, 99% under {slow:.1f} ms", flush=True)


def identify_frames(options):
    print(f"catalogue: {len(catalogue_bytes(sky_for(20).catalogue)) / 1e6:.2f} MB")
    count = options.frames or 10_000
    trial("stars", count)
    for false in (5, 10, 25):
        trial(f"{false} false stars alone", count // 10, missing=1.0, false=false)
    aboard = StarTracking().triangles
    trial("stars, with the flight's bound on work", count // 10, triangles=aboard)
    trial("25 false stars, with that bound", count // 10, triangles=aboard, missing=1.0, false=25)


def others(options):
    for label, how in OTHERS.items():
        trial(label, options.frames or 500, **how)


def fly(options):
    for name in options.scenarios:
        for estimator in ("dynamics", "stellar"):
            changes = {"spacecraft": {"algorithms": {"estimator": estimator}}, "compare": {}}
            scenario = load_scenario(name, changes)
            runs = [simulate(scenario.with_seed(seed)) for seed in range(options.seeds)]
            errors, sigmas = zip(*map(settled_arcmin, runs), strict=True)
            means = [np.nanmean(each) for each in errors]
            errors, sigmas = np.concatenate(errors), np.concatenate(sigmas)
            ratio = np.sqrt(np.nanmean(errors**2) / np.nanmean(sigmas**2))
            median, high = np.nanpercentile(errors, (50, 95))
            print(
                f"{name}, {estimator}, in arcmin: mean {np.mean(means):.2f} (worst seed "
                f"{max(means):.2f}), median {median:.2f}, 95% under {high:.2f}; error over sigma "
                f"{ratio:.2f}; an estimate in {np.isfinite(errors).mean():.1%} of cycles",
                flush=True,
            )


def settled_arcmin(run):
    settled = slice(int(len(run.history) * run.scenario.file.settled_from), None)
    track = run.history.estimates
    return 60 * track.error_deg(run.truth)[settled], 60 * track.sigma_deg[settled]


if __name__ == "__main__":
    parts = {"identify": identify_frames, "others": others, "fly": fly}
    parser = argparse.ArgumentParser()
    parser.add_argument("part", choices=parts)
    parser.add_argument("--frames", type=int)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--scenarios", nargs="+", default=["stars", "stars-cute17-gyro"])
    options = parser.parse_args()
    parts[options.part](options)
