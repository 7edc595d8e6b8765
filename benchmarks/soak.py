"""Fly the onboard software for many simulated days, and watch its memory, its disk and its faults.

python benchmarks/soak.py [--days 30] [--scenario nadir] [--mode MODE] [--estimator NAME]
"""

import argparse
import socket
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

from cubesat_adcs.flight.commands import SetElements, SetParameters, SetTime
from cubesat_adcs.flight.local_socket import LocalSocket
from cubesat_adcs.flight.onboard import Onboard
from cubesat_adcs.hil.scenario import load_scenario

QUOTA_MB = 20


def resident_MB():
    return int(Path("/proc/self/statm").read_text().split()[1]) * 4096 / 1e6


def ask_status(path):
    with socket.socket(socket.AF_UNIX) as client:
        client.connect(str(path))
        client.sendall(b'{"command": "status"}\n')


def soak(options, folder):
    days = options.days
    # The simulated orbit has one element set, so it is allowed to grow old.
    spacecraft = {
        "modes": {"mode": options.mode},
        "algorithms": {"estimator": options.estimator},
        "storage": {"recorder_quota_MB": QUOTA_MB},
        "orbit": {"max_elements_age_days": days + 1},
        "faults": {"stale_elements_days": days + 1},
    }
    scenario = load_scenario(options.scenario, {"spacecraft": spacecraft})
    satellite = scenario.satellite()
    onboard = Onboard(scenario.spacecraft, folder, monotonic_s=lambda: satellite.elapsed_s)
    onboard.attachments.append(LocalSocket(folder / "adcs.sock"))
    faults, memory_MB, disk_MB = Counter(), [], 0.0
    print("day  resident MB  most disk MB  mean error °  mode  cycles with a fault", flush=True)
    for day in range(1, days + 1):
        onboard.execute(SetTime(satellite.time_unix_s, 0.5, satellite.elapsed_s))
        onboard.execute(SetElements(scenario.elements_text))
        onboard.execute(SetParameters({"modes.calm_rate_rad_s": 0.01 + day * 1e-6}))
        errors_deg = []
        for second in range(86_400):
            outputs = onboard.step(satellite.read())
            onboard.between_cycles()
            faults.update(outputs.faults)
            if second % 600 == 599:
                ask_status(folder / "adcs.sock")
                onboard.recorder.flush(60)  # In flight the disk has a thousand times as long.
                disk_MB = max(
                    disk_MB, sum(f.stat().st_size for f in folder.glob("recorder/*")) / 1e6
                )
                cosine = abs(outputs.estimate.quaternion @ satellite.state.quaternion)
                errors_deg.append(np.degrees(2 * np.arccos(min(1.0, cosine))))
            satellite.fly_cycle(outputs.dipole_Am2)
        memory_MB.append(resident_MB())
        row = f"{day:3}  {memory_MB[-1]:11.1f}  {disk_MB:12.2f}  {np.mean(errors_deg):12.2f}"
        print(f"{row}  {outputs.mode}  {dict(faults)}", flush=True)
    onboard.close()
    return not faults and disk_MB <= QUOTA_MB and max(memory_MB) - memory_MB[0] < 2


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--days", type=int, default=30)
    parser.add_argument("--mode", default="auto")
    parser.add_argument("--scenario", default="nadir")
    parser.add_argument("--estimator")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(0 if soak(options, Path(scratch)) else 1)
