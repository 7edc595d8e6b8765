"""The whole cycle against the truth model: detumbling, and what others met in orbit."""

import numpy as np
import pytest

from cubesat_adcs.core.spacecraft_file import changed
from cubesat_adcs.core.toml_files import merged
from cubesat_adcs.flight import Adcs
from cubesat_adcs.hil.scenario import load_scenario
from cubesat_adcs.hil.simulation import closed_loop

TEN_DEG_S = np.radians([6.0, -5.0, 6.25])
NO_CLOCK = [{"target": "clock", "kind": "missing"}]


def scenario(duration_s, rate_rad_s=TEN_DEG_S, faults=(), **truth):
    """The demo's satellite, with its biases and errors, asked only to stop."""
    changes = {
        "duration_s": duration_s,
        "spacecraft": {"modes": {"mode": "detumble"}},
        "start": {"rate_rad_s": list(map(float, rate_rad_s))},
        "faults": list(faults),
    }
    return load_scenario("demo", merged(changes, {"truth": truth}))


def fly(scenario):
    """In each cycle, the true energy as a share of the first, and the outputs."""
    energies, flown = [], []
    for satellite, _, outputs in closed_loop(scenario):
        rate_rad_s = satellite.body.rate_rad_s
        energies.append(rate_rad_s @ satellite.body.inertia_kg_m2 @ rate_rad_s)
        flown.append(outputs)
    return np.array(energies) / energies[0], flown


def faults_of(flown):
    return {name for outputs in flown for name in outputs.faults} - {"time"}


@pytest.mark.parametrize(
    ("gains", "faults"),
    [([-1, 1, 1], NO_CLOCK), ([-1, -1, -1], NO_CLOCK), ([1, 1, -1], [])],
)
def test_reversed_coils_are_corrected_before_the_rate_doubles(gains, faults):
    energies, flown = fly(scenario(1750, faults=faults, torquers={"gains": gains}))
    assert faults_of(flown) == {"coil_reversed"}
    assert np.sqrt(energies.max()) < 1.3
    assert np.sqrt(energies[-1]) < 0.5


def test_a_dead_coil_is_dropped_and_taken_back_when_it_works_again():
    outage = {"target": "coils", "kind": "dead", "axes": ["y"], "for_s": 1300}
    energies, flown = fly(scenario(2600, 1.5 * TEN_DEG_S, [outage]))
    assert faults_of(flown) == {"coil_dead"}
    dropped = next(k for k, outputs in enumerate(flown) if outputs.faults)
    assert not any(outputs.dipole_Am2[1] for outputs in flown[dropped : dropped + 590])
    assert np.sqrt(energies[1300]) < 0.7
    assert flown[-1].faults == ()
    assert flown[-1].dipole_Am2[1]


def test_when_no_coil_has_any_effect_all_are_still_driven():
    outage = {"target": "coils", "kind": "dead", "for_s": 1300}
    energies, flown = fly(scenario(2300, faults=[outage]))
    assert "coil_dead" in flown[1299].faults
    assert all(outputs.dipole_Am2.any() for outputs in flown[5:1300])
    assert flown[1299].dipole_Am2.all()
    assert np.sqrt(energies[-1]) < 0.5


@pytest.mark.parametrize("noise_uT", [1.5, 2.5])
def test_a_magnetometer_that_is_noisier_than_its_file_says_does_not_spin_it_up(noise_uT):
    noisy = {"noise_uT": noise_uT}
    energies, _ = fly(scenario(800, [0.02, 0.02, 0.01], NO_CLOCK, magnetometer=noisy))
    assert np.sqrt(energies.max()) < 1.15
    assert np.sqrt(energies[-1]) < 0.9


def test_a_leak_that_outdoes_the_coils_is_not_taken_for_reversed_coils():
    leak = [{"body_Nm": [4e-6, 0, 0]}]
    energies, flown = fly(scenario(1500, [0.15, 0.02, 0.02], NO_CLOCK, torques=leak))
    assert energies[-1] > 2
    assert not faults_of(flown) & {"coil_reversed", "coil_dead"}


def test_a_corrected_sign_outlasts_new_parameters_but_not_restated_coils():
    case = scenario(1, faults=NO_CLOCK)
    adcs = Adcs(case.spacecraft, case.element_sets)
    adcs._steering.coils._accept(np.array([1.0, -1, 1]))

    def faults_after(changes):
        adcs.configure(changed(case.spacecraft, changes, "test"), case.element_sets)
        return adcs.step(case.satellite().read()).faults

    assert "coil_reversed" in faults_after({"modes": {"mode": "sun"}})
    assert "coil_reversed" not in faults_after({"torquers": {"gains": [1, -1, 1]}})
    assert adcs._steering.coils.signs.tolist() == [1, -1, 1]


@pytest.mark.parametrize("spin_deg_s", [120, 200])
def test_the_energy_never_rises_in_a_fast_spin_with_the_gyro_saturated(spin_deg_s):
    start = scenario(1).satellite()
    across = np.cross(start.read().field_body_T, [0.0, 0.0, 1.0])
    rate_rad_s = np.radians(spin_deg_s) * across / np.linalg.norm(across)
    # The residual dipole alone would swing the energy to and fro within each turn.
    truth = {"gyro": {"range_rad_s": 1.0}, "body": {"residual_dipole_Am2": [0, 0, 0]}}
    energies, _ = fly(scenario(200, rate_rad_s, **truth))
    assert np.diff(energies).max() < 1e-6
    assert energies[-1] < 0.99


def test_a_dipole_of_a_quarter_of_the_coils_is_learnt_and_cancelled():
    own_Am2 = np.array([0.03, 0.0, 0.0])
    case = scenario(3500, [0.02, -0.02, 0.02], body={"residual_dipole_Am2": own_Am2.tolist()})
    *_, (satellite, _, outputs) = closed_loop(case)
    assert outputs.faults == ()
    assert np.abs(outputs.estimate.residual_dipole_Am2 - own_Am2).max() < 0.003
    assert np.linalg.norm(satellite.coil_gains * outputs.dipole_Am2 + own_Am2) < 0.006
    assert satellite.body.speed_rad_s < 0.003


def test_a_dipole_that_outdoes_the_coils_is_reported():
    _, flown = fly(scenario(1000, body={"residual_dipole_Am2": [0.18, 0, 0]}))
    assert flown[-1].faults == ("residual_dipole",)
