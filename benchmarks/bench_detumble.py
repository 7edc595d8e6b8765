"""The time to detumble from 0.2 rad/s on the lockstep bench, beside `sim`'s, and the bench's speed.

python benchmarks/bench_detumble.py [SEEDS]
"""

import os
import sys
import time

from cubesat_adcs.hil.bench.bench import Bench
from cubesat_adcs.hil.scenario import load_scenario
from cubesat_adcs.hil.simulation import simulate
from cubesat_adcs.hil.summary import summarise

agree = True
for seed in range(int(sys.argv[1]) if len(sys.argv) > 1 else 3):
    scenario = load_scenario("bdot", {"seed": seed, "duration_s": 3000})
    simulated_s = summarise(simulate(scenario)).detumble_time_s
    started_s, cpu_s = time.monotonic(), sum(os.times()[:4])
    with Bench(scenario) as bench:
        benched_s = summarise(bench.run()).detumble_time_s
    wall_ms = (time.monotonic() - started_s) / scenario.cycles * 1000
    cpu_ms = (sum(os.times()[:4]) - cpu_s) / scenario.cycles * 1000
    agree &= abs(benched_s / simulated_s - 1) <= 0.2
    print(
        f"Seed {seed}: sim {simulated_s:.0f} s, bench {benched_s:.0f} s "
        f"({benched_s / simulated_s - 1:+.1%}); a cycle took {wall_ms:.1f} ms, {cpu_ms:.1f} of CPU",
        flush=True,
    )
sys.exit(0 if agree else 1)
