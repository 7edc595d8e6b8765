import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from cubesat_adcs import Estimate, Goal, Observation, Spacecraft
from cubesat_adcs.control import make_controller
from cubesat_adcs.control.cross_product import dipole_for_torque
from cubesat_adcs.control.limits import limited, max_mean_dipole_Am2

FIELD_T = np.array([2e-5, -1e-5, 2e-5])
MOST_AM2 = max_mean_dipole_Am2(Spacecraft().torquers)


def test_the_window_leaves_four_fifths_of_the_dipole():
    assert_allclose(MOST_AM2, 0.096)


def test_saturation_keeps_the_direction():
    for wanted in np.random.default_rng(0).normal(0, 1, (50, 3)):
        given = limited(wanted, MOST_AM2)
        assert np.abs(given).max() == pytest.approx(0.096)
        assert_allclose(given / np.linalg.norm(given), wanted / np.linalg.norm(wanted))


def test_no_coil_and_no_number_give_no_dipole():
    assert limited(np.array([1.0, 0.05, 0]), np.array([0, 0.1, 0.1])).tolist() == [0, 0.05, 0]
    assert not limited(np.array([np.nan, 1, np.inf]), MOST_AM2).any()


def test_the_cross_product_law_gives_the_torque_across_the_field():
    torque_Nm, unit = np.array([1e-6, 2e-6, -3e-6]), FIELD_T / 3e-5
    given_Nm = np.cross(dipole_for_torque(torque_Nm, FIELD_T), FIELD_T)
    assert_allclose(given_Nm, torque_Nm - unit * (unit @ torque_Nm))


@pytest.mark.parametrize("quaternion", [[0.1, 0.5, -0.5, 0.7], [0.0, 0, 1, 0]])
def test_q_and_minus_q_command_the_same_dipole(quaternion):
    def dipole_Am2(sign):
        estimate = Estimate(sign * np.array(quaternion), np.array([1e-3, 0, 0]))
        seen, goal = (
            Observation(1.0, field_body_T=FIELD_T),
            Goal(np.array([0, 0, 0, 1.0]), np.zeros(3)),
        )
        return make_controller("cross-product", Spacecraft()).step(seen, estimate, goal)

    assert dipole_Am2(1).any()
    assert_allclose(dipole_Am2(1), dipole_Am2(-1))


@pytest.mark.parametrize("spin_deg_s", [1, 10, 45, 100, 120, 170, 200, 300])
@pytest.mark.parametrize("bias_T", [0, 20e-6])
def test_bdot_takes_energy_out_at_any_spin(spin_deg_s, bias_T):
    def field_T(time_s):
        return Rotation.from_rotvec([0, -spin_deg_s * time_s, 0], degrees=True).apply(FIELD_T)

    bdot = make_controller("bdot", Spacecraft())
    work = [
        bdot.step(Observation(1.0, field_body_T=field_T(k) + bias_T), None, Goal())
        @ (field_T(k + 0.8) - field_T(k))
        for k in range(40)
    ]
    assert max(work[2:]) < 0


@pytest.mark.parametrize("seed", range(3))
def test_the_cross_product_law_captures_nadir_against_the_gravity_gradient(seed):
    """In the orbit frame, with a dipole's field along a polar orbit and no other torque."""
    n, dt_s, (c, s) = 1.076e-3, 10.0, (-0.139, 0.990)
    inertia = np.diag(Spacecraft().body.inertia_kg_m2)
    law, goal = make_controller("cross-product", Spacecraft()), np.array([0, 0, 0, 1.0])
    attitude, rate = Rotation.random(rng=seed), np.zeros(3)
    for phase in np.arange(0, 6 * 2 * np.pi, n * dt_s):
        _, y, z = axes = attitude.as_matrix()
        field_T = 23e-6 * np.array([s * np.cos(phase), -c, 2 * s * np.sin(phase)]) @ axes
        dipole_Am2 = law.step(
            Observation(dt_s, field_body_T=field_T),
            Estimate(attitude.as_quat(), rate),
            Goal(goal, np.array([0, -n, 0])),
        )
        pairs = np.cross([dipole_Am2, 3 * n * n * z, -rate], [field_T, inertia * z, inertia * rate])
        rate = rate + pairs.sum(axis=0) / inertia * dt_s
        attitude = attitude * Rotation.from_rotvec((rate + n * y) * dt_s)
    assert np.degrees(attitude.magnitude()) < 10
