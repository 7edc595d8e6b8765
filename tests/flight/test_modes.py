import itertools

import numpy as np
import pytest

from cubesat_adcs import Estimate, Observation
from cubesat_adcs.core.flight_settings import Modes
from cubesat_adcs.flight.commands import ArmHoldOff
from cubesat_adcs.flight.modes import TRANSITIONS, ModeManager
from support import ROOT

IN_ORBIT = Observation(1.0, position_gcrf_m=np.array([7e6, 0, 0]))


def hold(manager, seconds, rate_rad_s, observation=IN_ORBIT, safe=False):
    """The modes that it goes through."""
    estimate = Estimate(np.array([0, 0, 0, 1.0]), np.array([0, rate_rad_s, 0]), np.eye(3) * 1e-4)
    modes = [manager.step(observation, estimate, safe) for _ in range(seconds)]
    return [mode for mode, _ in itertools.groupby(modes)]


def test_auto_goes_to_pointing_and_back_with_hysteresis():
    manager = ModeManager(Modes())
    assert hold(manager, 300, 0.2) == hold(manager, 600, 0.02) == ["detumble"]
    assert hold(manager, 300, 0.003) == ["detumble", "nadir"]
    assert hold(manager, 600, 0.02) == ["nadir"]
    assert hold(manager, 60, 0.1) == ["nadir", "detumble"]


def test_without_an_orbit_it_detumbles_and_after_a_fault_it_points_again():
    manager = ModeManager(Modes(mode="nadir"))
    assert hold(manager, 300, 0.0, Observation(1.0)) == ["detumble"]
    assert hold(manager, 300, 0.0) == ["detumble", "nadir"]
    assert hold(manager, 5, 0.0, safe=True) == ["safe"]
    assert hold(manager, 5, 0.0) == ["nadir"]
    assert hold(manager, 60, 0.0, Observation(1.0)) == ["nadir", "detumble"]


@pytest.mark.parametrize("mode", ["safe", "observe"])
def test_safe_and_observe_never_drive_the_coils(flight, mode):
    flown = flight(spacecraft={"modes": {"mode": mode}}).fly(20)
    assert {(each.mode, each.dipole_Am2.any()) for each in flown} == {(mode, False)}
    assert flown[-1].estimate is not None


def test_from_power_on_with_no_command_clock_or_orbit_it_detumbles(flight):
    alone = flight(
        elements=False,
        spacecraft={"modes": {"mode": "auto", "hold_off_s": 30}, "clock": {"source": "command"}},
    )
    flown = alone.fly(1500)
    assert not any(each.dipole_Am2.any() for each in flown[:30])
    assert (flown[0].mode, flown[-1].mode, flown[-1].faults) == (
        "safe",
        "detumble",
        ("time", "stale_elements"),
    )
    assert np.linalg.norm(alone.satellite.state.rate_rad_s) < 0.1


def test_the_hold_off_is_served_once_across_restarts_and_can_be_armed_again(flight):
    each = flight(spacecraft={"modes": {"hold_off_s": 200}})
    each.fly(130)
    each.restart()
    assert [outputs.mode for outputs in each.fly(90)].index("detumble") == 80
    each.restart()
    assert each.fly(1)[0].mode == "detumble"
    each.onboard.execute(ArmHoldOff())
    each.fly(5)
    each.restart()
    assert each.onboard.hold_off.left_s == 200


def test_the_manual_draws_every_transition():
    page = (ROOT / "docs/operations.md").read_text()
    for sources, condition, target in TRANSITIONS:
        for source in sources:
            assert f"{source} --> {target}: {condition}" in page
