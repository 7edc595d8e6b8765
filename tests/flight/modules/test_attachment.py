"""The host inside all that `adcs fly` runs around the cycle."""

import dataclasses
import sys
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest
from module_support import KEY, bundle, source

from cubesat_adcs.flight.commands import SetParameters
from cubesat_adcs.flight.modules import runner
from cubesat_adcs.flight.modules.attachment import attach_modules
from cubesat_adcs.flight.modules.bundle import public_key
from cubesat_adcs.flight.onboard import Onboard
from cubesat_adcs.hil.scenario import load_scenario

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the sandbox needs Linux")

SPINNER = source(
    "return 1e9 * np.cross(observation.field_body_T, observation.gyro_rad_s)", "controller"
)


def test_parameters_reach_the_host_and_the_spin_up_fault_rolls_back_as_the_events_tell(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(runner, "_MOST_OF_A_CYCLE", 10)
    craft = {
        "modes": {"hold_off_s": 0},
        "modules": {"step_deadline_s": 6, "trusted_keys": [public_key(KEY)]},
    }
    scenario = load_scenario("bdot", {"spacecraft": craft, "start": {"rate_rad_s": [0, 0, 0.05]}})
    satellite, heard = scenario.satellite(), []
    with closing(Onboard(scenario.spacecraft, tmp_path, monotonic_s=lambda: 0.0)) as onboard:
        host = attach_modules(onboard)
        listener = SimpleNamespace(poll=lambda _, events: heard.extend(events), close=lambda: None)
        onboard.attachments.append(listener)

        onboard.execute(
            SetParameters({"modules.probation_s": 5000, "modules.max_spin_up_rad_s": 9})
        )
        onboard.between_cycles()
        host.receive(bundle(SPINNER))
        host.shadow("trial")
        assert host.wait_idle(60)
        assert host.activate("trial").probation_left_s == 5000
        for second in range(400):
            readings = dataclasses.replace(satellite.read(), monotonic_s=float(second))
            satellite.fly_cycle(onboard.step(readings).dipole_Am2)
            onboard.between_cycles()

    told = [(event.name, event.detail) for event in heard if event.kind == "module"]
    assert [detail for _, detail in told[:4]] == ["staged", "verified", "shadow", "probation"]
    assert told[4:] == [("trial@1", "rolled_back: spin_up: the spin grew while it was active")]
    assert np.linalg.norm(satellite.state.rate_rad_s) < 0.15
