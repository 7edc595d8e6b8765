"""What modules cost the cycle, on the real clock: python benchmarks/modules.py

A satellite flies at the given period while modules are uploaded, shadowed, swapped in and rolled
back. Each row gives the time from a cycle's start to its dipole, with the commands counted in.
"""

import argparse
import statistics
import tempfile
import time
from contextlib import closing
from pathlib import Path

from cubesat_adcs.flight import Adcs
from cubesat_adcs.flight.modules.bundle import Module, pack, public_key
from cubesat_adcs.flight.modules.host import ModuleHost
from cubesat_adcs.ground.modules.sources import read_module
from cubesat_adcs.hil.scenario import load_scenario

KEY = bytes(32)
EXAMPLES = Path(__file__).parent.parent / "examples" / "modules"
CYCLES_IN_EACH_PHASE = 15
FAILING = """
import numpy as np
class Controller:
    def __init__(self, spacecraft):
        self.steps, self.kept = 0, []
    def step(self, observation, estimate, goal):
        self.steps += 1
        while self.steps > 20:
            {body}
        return np.zeros(3)
"""
FAILURES = {"loops": "pass", "hoards": "self.kept.append(bytearray(10**6))", "raises": "1 / 0"}


def phases(host):
    """Each phase's name, and the commands that open it."""
    modules = [read_module(EXAMPLES / name) for name in ("mekf.py", "rate_damper.py")]
    yield "no modules", []
    yield "upload and verify two", [(host.receive, pack(module, KEY)) for module in modules]
    yield "start both in the shadow", [(host.shadow, module.name) for module in modules]
    yield "swap both in", [(host.activate, module.name) for module in modules]
    for name, body in FAILURES.items():
        bundle = pack(Module(name, 1, "controller", FAILING.format(body=body)), KEY)
        yield f"shadow one that {name}", [(host.receive, bundle), (host.shadow, name)]
        yield f"swap it in; it {name}", [(host.activate, name)]


def main(period_s):
    craft = {"cycle": {"period_s": period_s}, "modules": {"trusted_keys": [public_key(KEY)]}}
    scenario = load_scenario("released", {"spacecraft": craft})
    satellite, adcs = scenario.satellite(), Adcs(scenario.spacecraft, scenario.element_sets)
    print(f"{'phase':28}median ms  longest ms  missed")
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(ModuleHost(scenario.spacecraft, Path(folder))) as host,
    ):
        due_s = time.monotonic()
        for name, commands in phases(host):
            took_s = []
            for _ in range(CYCLES_IN_EACH_PHASE):
                readings = satellite.read()
                due_s += period_s
                time.sleep(max(0.0, due_s - time.monotonic()))
                while commands:
                    command, argument = commands.pop(0)
                    command(argument)
                outputs = adcs.step(readings, host)
                took_s.append(time.monotonic() - due_s)
                satellite.fly_cycle(outputs.dipole_Am2)
            median_ms, missed = statistics.median(took_s) * 1e3, sum(t > period_s for t in took_s)
            print(f"{name:28}{median_ms:9.1f}{max(took_s) * 1e3:12.1f}{missed:8}", flush=True)
        for report in host.reports():
            print(f"{report}; {report.comparison.memory_MB:.0f} MB")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--period-s", type=float, default=1.0)
    main(parser.parse_args().period_s)
