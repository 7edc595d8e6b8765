"""Ten real-time minutes on the bench: start-of-cycle jitter, overruns, and spoilt field samples.

    python benchmarks/bench_real_time.py [SECONDS]

Both processes get real-time priority where that is allowed, as a deployed service has.
"""

import os
import sys

from cubesat_adcs.hil.bench.bench import Bench
from cubesat_adcs.hil.scenario import load_scenario

duration_s = float(sys.argv[1]) if len(sys.argv) > 1 else 600.0
changes = {"duration_s": duration_s, "bench": {"real_time": True}}
scenario = load_scenario("demo", changes)
try:
    os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(10))
    print("Priority: SCHED_FIFO 10")
except OSError:
    try:
        print(f"Priority: nice {os.nice(-15)}")
    except OSError:
        print("Priority: ordinary")

loads = []
with Bench(scenario) as bench:
    for _ in range(scenario.cycles):
        bench.next_cycle()
        loads.append(os.getloadavg()[0])
    bench.await_exit()

timing = bench.timing.summed_up(real_time=True)
print(f"Load on {os.cpu_count()} cores: mean {sum(loads) / len(loads):.1f}, peak {max(loads):.1f}")
print(f"Cycles: {timing.cycles}; overruns: {timing.overruns}")
print(f"Field samples with a coil on: {timing.field_samples_with_a_coil_on}")
print(f"Cycles with a fault: {bench.recorder.run.history.fault_counts()}")
for name in ("start_jitter", "reading", "computing"):
    spread = getattr(timing, name)
    figures = spread.median_ms, spread.percentile_99_ms, spread.max_ms
    print("{}: median {:.2f} ms, 99% {:.2f} ms, worst {:.2f} ms".format(name, *figures))
on_time = timing.start_jitter.percentile_99_ms < 10 and not timing.overruns
sys.exit(0 if on_time and not timing.field_samples_with_a_coil_on else 1)
