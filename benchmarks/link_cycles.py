"""A whole pass in real time, against the flight process on the bench: is any cycle late?

    python benchmarks/link_cycles.py [BIT_RATE]

It uploads a 20 kB module at 10% loss, shadows, activates and rolls it back, and fetches a log.
It also gives the flight process's peak memory, and the time from its start to its first output.
"""

import contextlib
import os
import random
import re
import sys
import tempfile
import threading
import time
from pathlib import Path

import numpy as np

from cubesat_adcs.flight.modules.bundle import Module, pack, public_key
from cubesat_adcs.flight.radio.definition.commands import Fetch, ManageModule
from cubesat_adcs.ground.modules.sources import template
from cubesat_adcs.ground.station import Station, StationFolder
from cubesat_adcs.hil.bench.bench import Bench
from cubesat_adcs.hil.scenario import load_scenario
from cubesat_adcs.link.keys import new_key

bit_rate = int(sys.argv[1]) if len(sys.argv) > 1 else 1200
signing_key = new_key()
source = f"{template('estimator')}# {random.Random(0).randbytes(16_600).hex()}\n"
bundle = pack(Module("trial", 1, "estimator", source), signing_key)
phase, phases, failures = "starting", [], []


def operate(station, recovery_key):
    global phase

    def wait(duration_s):
        end_s = time.monotonic() + duration_s
        while (left_s := end_s - time.monotonic()) > 0:
            station.listen(left_s)

    try:
        wait(5)
        phase = "idle"
        wait(20)
        phase = "renewing the key"
        station.renew_key(recovery_key)
        phase = "uploading"
        station.upload(bundle)
        for action in ("shadow", "activate", "roll_back"):
            phase = action
            print(station.command(ManageModule(action, "trial")), flush=True)
            wait(15)
        phase = "fetching"
        fields = ("gyro", "mag", "sun", "dipole")
        print(f"fetched {len(station.fetch(Fetch(0, 1e12, 0, fields, start=1)))} rows")
    except Exception as error:
        failures.append(error)


with contextlib.suppress(OSError):  # As the deployed service has.
    os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(10))
with tempfile.TemporaryDirectory() as name:
    folder = StationFolder(Path(name))
    recovery_key = folder.create_recovery_key()
    spacecraft = {
        "link": {"bit_rate": bit_rate, "recovery_key_file": str(folder.recovery_key_file)},
        "modules": {"trusted_keys": [public_key(signing_key)]},
    }
    changes = {"duration_s": 3600, "spacecraft": spacecraft, "bench": {"radio": {"port": 0}}}
    with Bench(load_scenario("upload", changes)) as bench:
        started_s = time.monotonic()
        bench.next_cycle()
        first_output_s = time.monotonic() - started_s
        folder.configure(
            {"port": bench.radio.ground_port, "satellite": "CUBSAT", "bit_rate": bit_rate}
        )
        operator = threading.Thread(
            target=operate, args=(Station(folder), recovery_key), daemon=True
        )
        operator.start()
        while operator.is_alive():
            cycle = bench.next_cycle()
            phases.append((phase, 1e3 * cycle.late_s, 1e3 * cycle.compute_s))
        status = Path(f"/proc/{bench.flight.process.pid}/status").read_text()

peak_MB = int(re.search(r"VmHWM:\s*(\d+)", status)[1]) * 1024 / 1e6
print(f"Real-time priority: {os.sched_getparam(0).sched_priority}; load {os.getloadavg()[0]:.1f}")
print(f"First output after {first_output_s:.2f} s; at most {peak_MB:.1f} MB resident")
print(f"Cycles: {len(bench.timing)}; overruns: {bench.timing.overruns}; failures: {failures}")
for name in dict.fromkeys(each[0] for each in phases):
    late_ms, compute_ms = np.array([each[1:] for each in phases if each[0] == name]).T
    print(
        f"{name:<18}{len(late_ms):>4} cycles; start late by at most {late_ms.max():6.1f} ms; "
        f"computing at most {compute_ms.max():6.1f} ms"
    )
sys.exit(1 if failures or bench.timing.overruns or peak_MB >= 80 or first_output_s >= 3 else 0)
