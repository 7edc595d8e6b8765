"""The CPU time of the truth model for one cycle of `bdot`: reading the sensors and moving on."""

import time

import numpy as np

from cubesat_adcs.hil.scenario import load_scenario

scenario, dipole_Am2 = load_scenario("bdot"), np.array([0.01, 0.0, 0.0])
for label in ("interpreted", None, "after warming up, compiled if Numba is installed"):
    satellite, began_s = scenario.satellite(), time.process_time()
    for _ in range(scenario.cycles):
        satellite.read()
        satellite.fly_cycle(dipole_Am2)
    if label:
        print(f"{(time.process_time() - began_s) / scenario.cycles * 1e6:.0f} µs a cycle, {label}")
