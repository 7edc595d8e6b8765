"""CPU time of each flight cycle, from a tumble to nadir: python benchmarks/pointing_cycle.py"""

import time
from collections import defaultdict

import numpy as np

from cubesat_adcs.flight import Adcs
from cubesat_adcs.hil.scenario import load_scenario

SLEW_S = 1500

scenario = load_scenario("nadir-campaign", {"duration_orbits": 1.5})
satellite, adcs = scenario.satellite(), Adcs(scenario.spacecraft, scenario.element_sets)
spent_s = defaultdict(list)
for _ in range(scenario.cycles):
    readings = satellite.read()
    start_s = time.thread_time()
    outputs = adcs.step(readings)
    taken_s = time.thread_time() - start_s
    pointing = "slewing" if len(spent_s["slewing"]) < SLEW_S else "holding"
    spent_s["detumbling" if outputs.mode == "detumble" else pointing].append(taken_s)
    satellite.fly_cycle(outputs.dipole_Am2)

print(f"{'':12}cycles  mean ms  longest ms")
for phase, times_s in spent_s.items():
    print(f"{phase:12}{len(times_s):6}{1e3 * np.mean(times_s):9.2f}{1e3 * max(times_s):12.1f}")
