"""The papers' cases over many seeds.

python benchmarks/papers.py [--seeds 10]
"""

import argparse

import numpy as np

from cubesat_adcs.hil.scenario import load_scenario
from cubesat_adcs.hil.simulation import simulate
from cubesat_adcs.hil.summary import summarise


def spread(values):
    return f"mean {np.mean(values):.3g}, worst {max(values):.3g}"


def main(seeds):
    for name in ("case1", "case2", "bdot", "bdot-undisturbed"):
        scenario = load_scenario(name)
        summaries = [summarise(simulate(scenario.with_seed(seed))) for seed in range(seeds)]
        print(f"{name}: {sum(each.passed for each in summaries)} of {seeds} passed", flush=True)
        if name.startswith("bdot"):
            print(f"  final rate, rad/s: {spread([each.final_rate_rad_s for each in summaries])}")
            continue
        for estimator in summaries[0].estimators:
            errors_deg = [each.estimators[estimator].mean_error_deg for each in summaries]
            print(f"  {estimator}, mean error in degrees: {spread(errors_deg)}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--seeds", type=int, default=10)
    main(parser.parse_args().seeds)
