"""Small modules, and a satellite in closed loop that hosts them."""

import textwrap

import msgspec

from cubesat_adcs.flight import Adcs
from cubesat_adcs.flight.modules.bundle import Module, pack, public_key
from cubesat_adcs.flight.modules.host import ModuleHost
from cubesat_adcs.hil.scenario import load_scenario
from support import ROOT, spacecraft

KEY = bytes(range(32))
MEKF = (ROOT / "examples" / "modules" / "mekf.py").read_text()
RATE_DAMPER = (ROOT / "examples" / "modules" / "rate_damper.py").read_text()
BODY_LINE = 12

_SKELETON = """\
import numpy as np
from cubesat_adcs import Estimate

class {title}:
    def __init__(self, spacecraft):
        self.steps, self.given = 0, []
    def resume(self, estimate):
        self.given.append(estimate)
    def step(self, observation, estimate=None, goal=None):
        self.steps += 1
        level = [0, 0, 0, 1]
{body}
"""


def source(body, kind="estimator"):
    return _SKELETON.format(title=kind.title(), body=textwrap.indent(body, " " * 8))


def bundle(text, name="trial", version=1, key=KEY):
    kind = "controller" if "class Controller" in text else "estimator"
    return pack(Module(name, version, kind, text), key)


def trusting(**settings):
    modules = {"trusted_keys": [public_key(KEY)], "step_deadline_s": 6, **settings}
    return spacecraft(modules=modules)


class Flight:
    """Tumbling slowly in sunlight, at 1 Hz. It notes what the built-in algorithms answer."""

    def __init__(self, folder, mode="observe", **settings):
        changes = {
            "spacecraft": {"modes": {"mode": mode}, "algorithms": {"estimator": "ekf"}},
            "start": {"rate_rad_s": [0.05, -0.03, 0.04]},
            "orbit": {"start": "2027-03-21T00:00:00Z", "node_local_time_h": 18},
        }
        scenario = load_scenario("nadir", changes)
        self.folder, self.spacecraft = folder, trusting(**settings)
        self.satellite = scenario.satellite()
        self.adcs = Adcs(scenario.spacecraft, scenario.element_sets)
        self.host = ModuleHost(self.spacecraft, folder)
        self.built_in = self.built_in_Am2 = None

    def estimate(self, observation, built_in):
        self.built_in = built_in
        return self.host.estimate(observation, built_in)

    def dipole(self, observation, estimate, goal, built_in_Am2):
        self.built_in_Am2 = built_in_Am2
        return self.host.dipole(observation, estimate, goal, built_in_Am2)

    def fly(self, cycles=1):
        for _ in range(cycles):
            outputs = self.adcs.step(self.satellite.read(), self)
            self.satellite.fly_cycle(outputs.dipole_Am2)
        return outputs

    def shadow(self, text, name="trial", version=1):
        self.host.receive(bundle(text, name, version))
        self.host.shadow(name)
        assert self.host.wait_idle(60)

    def activate(self, text, name="trial", version=1):
        self.shadow(text, name, version)
        self.host.activate(name)

    def restart(self, wait=True):
        self.host.close()
        self.host = ModuleHost(self.spacecraft, self.folder)
        assert not wait or self.host.wait_idle(60)

    def change(self, **settings):
        modules = msgspec.structs.replace(self.spacecraft.modules, **settings)
        self.spacecraft = msgspec.structs.replace(self.spacecraft, modules=modules)
        self.host.configure(self.spacecraft)

    @property
    def report(self):
        return self.host.reports()[-1]

    @property
    def outcome(self):
        return self.report.state, self.report.reason
