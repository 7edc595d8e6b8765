"""Whole commands and the flight process: their time and memory, and how those grow.

python benchmarks/versus/whole_programs.py
"""

import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np
import work

from cubesat_adcs.flight import Adcs
from cubesat_adcs.hil.bench.bench import Bench
from cubesat_adcs.hil.scenario import load_scenario

USUAL_ROWS, USUAL_SIMULATION_S = 30_000, 5_800
# The child reads its own peak memory, since the one that `wait4` gives starts from its parent's.
ADCS_THEN_STATUS = """
from cubesat_adcs.cli.main import main
assert main() == 0
print(open("/proc/self/status").read())
"""


class Cost(NamedTuple):
    seconds: float
    resident_MB: float


def adcs(*arguments):
    """The processor time and the most memory of a command, its start included."""
    before = os.times()
    command = [sys.executable, "-c", ADCS_THEN_STATUS, *map(str, arguments)]
    status = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
    after = os.times()
    seconds = after.children_user + after.children_system
    return Cost(seconds - before.children_user - before.children_system, work.peak_MB(status))


def simulate(folder, duration_s, estimator):
    scenario = f"duration_s = {duration_s}\nstart.rate_rad_s = [0.12, -0.1, 0.125]"
    (folder / "tumble.toml").write_text(scenario)
    return adcs(
        "sim",
        folder / "tumble.toml",
        "--out",
        folder,
        "--mode",
        "observe",
        "--estimator",
        estimator,
    )


def simulated_log(folder, rows):
    """Time, gyro, field and Sun, as a team would have logged them."""
    simulate(folder, rows, "triad")
    with (folder / "telemetry.csv").open() as full, (folder / "log.csv").open("w") as log:
        log.writelines(",".join(line.split(",")[:10]) + "\n" for line in full)
    return folder / "log.csv"


def replay(log):
    elements, out = log.with_name("elements.tle"), log.with_name("attitude.csv")
    return adcs("replay", log, "--tle", elements, "--estimator", "ekf", "--out", out)


def flight_process():
    """In real time on the bench, with the radio: the time to its first output, and its memory."""
    with tempfile.TemporaryDirectory() as folder:
        adcs("ground", "keys", "new", "--station", folder)
        link = {"recovery_key_file": str(next(Path(folder).rglob("recovery*")))}
        changes = {"duration_s": 20, "spacecraft": {"link": link}, "bench": {"radio": {}}}
        with Bench(load_scenario("nadir", changes)) as bench:
            started_s = time.monotonic()
            bench.next_cycle()
            first_output_s = time.monotonic() - started_s
            for _ in range(15):
                bench.next_cycle()
            return Cost(first_output_s, work.resident_MB(bench.flight.process.pid))


def cycle_times_s():
    """By mode, the processor time of each cycle from a tumble to nadir, but for the first."""
    scenario = load_scenario("nadir-campaign", {"duration_orbits": 2})
    satellite, cycle = scenario.satellite(), Adcs(scenario.spacecraft, scenario.element_sets)
    satellite.fly_cycle(cycle.step(satellite.read()).dipole_Am2)
    times_s = defaultdict(list)
    for _ in range(scenario.cycles):
        readings, start_s = satellite.read(), time.process_time()
        outputs = cycle.step(readings)
        times_s[outputs.mode].append(time.process_time() - start_s)
        satellite.fly_cycle(outputs.dipole_Am2)
    return times_s


def growth(name, usual, longer):
    print(
        f"{name}: {usual.seconds:.1f} s and {usual.resident_MB:.0f} MB; "
        f"ten times as long, {longer.seconds:.1f} s and {longer.resident_MB:.0f} MB"
    )
    return longer.seconds < 12 * usual.seconds and longer.resident_MB < 10 * usual.resident_MB


def main():
    flight, times_s = flight_process(), cycle_times_s()
    print(f"Flight process: first output after {flight.seconds:.1f} s; {flight.resident_MB:.0f} MB")
    for mode, each_s in times_s.items():
        print(
            f"Cycle in {mode}: {np.mean(each_s):.3%} of a core at 1 Hz; "
            f"the worst of {len(each_s):,} took {max(each_s) * 1e3:.1f} ms"
        )
    held = [flight.seconds < 3, flight.resident_MB < 80, np.mean(times_s["nadir"]) < 0.005]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        costs = [simulate(folder, USUAL_SIMULATION_S * times, "dynamics") for times in (1, 10)]
        held.append(growth(f"sim, {USUAL_SIMULATION_S:,} s", *costs))
        costs = [replay(simulated_log(folder, USUAL_ROWS * times)) for times in (1, 10)]
        held.append(growth(f"replay, {USUAL_ROWS:,} rows", *costs))
    return 0 if all(held) else 1


if __name__ == "__main__":
    sys.exit(main())
