import errno
import sys
import threading

import numpy as np
import pytest
from module_support import MEKF, RATE_DAMPER, bundle, source

from cubesat_adcs.control.limits import limited
from cubesat_adcs.core.rotations import error_angle_rad
from cubesat_adcs.flight.modules.reports import ModuleRefused
from cubesat_adcs.flight.modules.shelf import Shelf
from support import INERTIA_KG_M2

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the sandbox needs Linux")

MAX_AM2 = np.full(3, 0.096)


def energy_as_rate_rad_s(flying):
    """Unlike the rate itself, it does not swing in a free tumble."""
    rate_rad_s = flying.satellite.state.rate_rad_s
    return np.sqrt(3 * rate_rad_s @ INERTIA_KG_M2 @ rate_rad_s / INERTIA_KG_M2.trace())


def test_a_good_estimator_goes_from_upload_to_confirmed_and_survives_a_restart(flight):
    flying = flight(probation_s=50)
    flying.fly(60)
    flying.shadow(MEKF)
    assert flying.fly(41).estimate is flying.built_in
    comparison = flying.report.comparison
    assert (comparison.cycles, comparison.answered, comparison.late) == (40, 40, 0)
    assert 0 < comparison.mean_difference_deg < comparison.max_difference_deg < 10
    assert comparison.residual_deg == pytest.approx(comparison.rival_residual_deg, rel=0.5)
    assert 10 < comparison.memory_MB < 256

    flying.host.activate("trial")
    assert flying.fly(20).estimate is not flying.built_in
    assert flying.report.probation_left_s == pytest.approx(30)
    flying.host.confirm("trial")
    flying.fly(60)
    states = [each.state for each in flying.host.take_changes()]
    assert states == ["staged", "verified", "shadow", "probation", "confirmed"]

    flying.restart(wait=False)
    assert flying.fly().estimate is flying.built_in  # The cycle does not wait for it.
    assert flying.host.wait_idle(60)
    truth, estimate = flying.satellite.state.quaternion, flying.fly().estimate
    assert estimate is not flying.built_in
    assert error_angle_rad(truth, estimate.quaternion) < np.radians(6)

    with pytest.raises(ModuleRefused, match="roll it back first"):
        flying.host.remove("trial")
    assert flying.host.roll_back().reason == "commanded"
    assert flying.fly().estimate is flying.built_in
    flying.host.remove("trial")
    flying.restart()
    assert not flying.host.reports()
    assert not list(flying.folder.glob("*trial*"))


def test_a_swap_hands_over_the_last_estimate_and_a_stuck_estimator_is_rolled_back(flight):
    flying = flight()
    flying.fly(30)
    flying.shadow(source("return Estimate(self.given[-1].quaternion)"))
    last = flying.fly(60).estimate
    assert flying.report.state == "shadow"
    assert flying.report.comparison.residual_deg > 10 * flying.report.comparison.rival_residual_deg

    flying.host.activate("trial")
    first = flying.fly().estimate
    assert first.quaternion == pytest.approx(last.quaternion, abs=1e-12)
    assert first.rate_rad_s is flying.built_in.rate_rad_s
    flying.host.confirm("trial")
    assert flying.fly(45).estimate is flying.built_in
    assert flying.outcome == ("rolled_back", "disagreement")


def test_a_controller_that_spins_the_satellite_up_is_limited_and_rolled_back(flight):
    flying = flight("detumble")
    body = "return 1e9 * np.cross(observation.field_body_T, estimate.rate_rad_s)"
    flying.fly(40)
    flying.shadow(source(body, "controller"))
    outputs = flying.fly(30)
    assert (outputs.dipole_Am2 == limited(flying.built_in_Am2, MAX_AM2)).all()
    assert flying.report.comparison.rival_spin_power_W < 0 < flying.report.comparison.spin_power_W

    flying.host.activate("trial")
    start_rad_s = energy_as_rate_rad_s(flying)
    assert np.abs(flying.fly().dipole_Am2).max() == pytest.approx(0.096)
    for _ in range(40):
        if flying.report.state == "probation":
            flying.fly(10)
    assert flying.outcome == ("rolled_back", "spin_up")
    assert energy_as_rate_rad_s(flying) < start_rad_s + 0.07


def test_a_good_controller_damps_until_its_probation_runs_out_across_a_restart(flight):
    flying = flight("detumble", probation_s=300)
    flying.activate(RATE_DAMPER)
    flying.fly(200)
    flying.restart()
    flying.fly(99)
    assert flying.report.state == "probation"
    assert np.linalg.norm(flying.satellite.state.rate_rad_s) < 0.05
    flying.fly(2)
    assert flying.outcome == ("rolled_back", "unconfirmed")


def test_a_new_version_is_shadowed_beside_the_old_and_replaces_it(flight):
    flying = flight("detumble")
    flying.activate(source("return [0.01, 0, 0]", "controller"))
    flying.shadow(source("return [0, 0.02, 0]", "controller"), version=2)
    assert flying.fly(5).dipole_Am2.tolist() == [0.01, 0, 0]
    assert flying.report.comparison.mean_difference_deg == pytest.approx(90)
    assert flying.host.confirm("trial").version == 1
    assert flying.host.activate("trial").version == 2
    assert flying.fly().dipole_Am2.tolist() == [0, 0.02, 0]
    assert str(flying.host.reports()[0]) == "controller trial@1: verified (replaced: by trial@2)"

    flying.change(trusted_keys=())
    assert flying.outcome == ("rolled_back", "untrusted")


def test_a_module_that_fails_in_the_shadow_is_rejected(flight):
    flying = flight()
    flying.shadow(source("assert self.steps < 3"))
    flying.fly(4)
    assert flying.outcome == ("rejected", "raised")
    with pytest.raises(ModuleRefused, match="only a module in the shadow"):
        flying.host.activate("trial")


def test_a_cycle_does_not_wait_for_the_shadow(flight):
    flying = flight()
    flying.shadow(source("while True: pass"))
    flying.fly()
    assert (flying.report.state, flying.report.comparison.late) == ("shadow", 0)
    assert flying.host.roll_back("trial").state == "verified"


def test_the_built_in_controller_steers_in_a_fast_spin(flight):
    flying = flight("detumble", max_rate_rad_s=0.001)
    flying.activate(source("return [0.01, 0, 0]", "controller"))
    assert (flying.fly(5).dipole_Am2 == limited(flying.built_in_Am2, MAX_AM2)).all()
    assert (flying.report.state, flying.report.comparison.answered) == ("probation", 5)


def test_a_module_that_never_loads_is_rejected(flight):
    flying = flight(start_deadline_s=0.1)
    flying.shadow("while True: pass")
    assert flying.outcome == ("rejected", "deadline")


def test_commands_out_of_turn_are_refused(flight):
    host = flight().host
    host.receive(bundle(MEKF))
    for command in (host.activate, host.confirm, host.roll_back):
        with pytest.raises(ModuleRefused, match="trial@1 is in the state staged"):
            command("trial")
    with pytest.raises(ModuleRefused, match="no module 'trial@2'"):
        host.shadow("trial@2")
    with pytest.raises(ModuleRefused, match="no module is active"):
        host.roll_back()


def test_a_module_active_in_repeated_restarts_is_set_aside_but_rare_ones_are_forgotten(flight):
    flying = flight(stable_after_s=10)
    flying.activate(MEKF)
    flying.host.confirm("trial")
    for cycles in (1, 11, 1, 1):
        flying.restart(wait=cycles > 1)  # Stable time counts from the module's own start.
        flying.fly(cycles)
        assert flying.report.state == "confirmed"
    for _ in range(2):
        flying.restart(wait=False)
        assert flying.outcome == ("set_aside", "restarts")


def test_a_flipped_bit_in_any_file_loses_nothing_and_a_lost_bundle_says_so(flight):
    def flip(path):
        content = bytearray(path.read_bytes())
        content[len(content) // 2] ^= 4
        path.write_bytes(content)

    flying = flight(max_restarts=100)
    flying.activate(MEKF)
    assert flying.host.wait_idle(60)
    for path in sorted(flying.folder.iterdir()):
        flying.host.close()
        flip(path)
        flying.restart(wait=False)
        assert flying.outcome == ("probation", "none")
    flying.host.close()
    for path in flying.folder.glob("bundle*"):
        path.write_bytes(b"lost")
    flying.restart()
    assert flying.outcome == ("rolled_back", "storage")


def test_cycles_and_commands_go_on_while_the_disk_stalls_and_then_is_full(flight, monkeypatch):
    released = threading.Event()

    def stall(*_):
        released.wait(60)
        raise OSError(errno.ENOSPC, "No space left on device")

    flying = flight()
    flying.activate(MEKF, "first")
    assert flying.host.wait_idle(60)
    assert flying.host.is_saved
    monkeypatch.setattr(Shelf, "_store", stall)
    flying.host.receive(bundle(MEKF))
    assert flying.fly(5).estimate is not flying.built_in
    flying.host.roll_back()
    assert flying.fly().estimate is flying.built_in
    assert flying.report.state == "staged"
    assert not flying.host.is_saved
    released.set()
    assert flying.host.wait_idle(60)
    assert flying.outcome == ("rejected", "storage")
    assert not flying.host.is_saved
