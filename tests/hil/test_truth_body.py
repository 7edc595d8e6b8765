"""The simulated body, against conservation laws, plain formulas and SciPy's integrator."""

import sys

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from cubesat_adcs.hil.scenario import load_scenario
from cubesat_adcs.hil.truth import jit, rigid_body
from cubesat_adcs.hil.truth.environment import air_density_kg_m3
from cubesat_adcs.hil.truth.rigid_body import Loads, RigidBody
from cubesat_adcs.models.references import References
from support import errors_deg

INERTIA = np.array([[0.0156, 0.001, -0.0005], [0.001, 0.0125, 0.0007], [-0.0005, 0.0007, 0.0081]])
SIZE_M, CENTRE_M = np.array([0.10, 0.15, 0.20]), np.array([0.004, -0.003, 0.008])
START = Rotation.from_rotvec([0.4, -1.1, 2.0])
NO_DIPOLE = (0.0, 0.0, 0.0)
SCALES = np.array([[3e-5], [5e-8], [4e6], [4e3], [1e-5], [5e-6], [1e-8]])  # Of each of the loads.


def body(rate_rad_s):
    return RigidBody(INERTIA, SIZE_M, CENTRE_M, START.as_quat(), np.array(rate_rad_s, dtype=float))


def satellite(rate_rad_s=(0.12, -0.10, 0.125), **truth):
    start = {"quaternion": START.as_quat().tolist(), "rate_rad_s": rate_rad_s}
    return load_scenario("bdot", {"start": start, "truth": truth}).satellite()


def momentum(of):
    return Rotation.from_quat(of.quaternion).apply(of.inertia_kg_m2 @ of.rate_rad_s)


def energy(of):
    return of.rate_rad_s @ of.inertia_kg_m2 @ of.rate_rad_s / 2


def gravity_torque(position_body_m):
    tide = 3 * 3.986004418e14 / np.linalg.norm(position_body_m) ** 5
    return tide * np.cross(position_body_m, INERTIA @ position_body_m)


def flow_torque(pressure_body_Pa):
    """Face by face: each that meets the flow is pushed along it, at its own centre."""
    torque, size_Pa = np.zeros(3), np.linalg.norm(pressure_body_Pa)
    for normal in (*np.eye(3), *-np.eye(3)):
        if (facing_Pa := -normal @ pressure_body_Pa) > 0:
            area_m2 = SIZE_M.prod() / abs(normal @ SIZE_M)
            force_N = area_m2 * facing_Pa * pressure_body_Pa / size_Pa
            torque += np.cross(normal * SIZE_M / 2 - CENTRE_M, force_N)
    return torque


@pytest.mark.parametrize("rate_rad_s", [(0.12, -0.1, 0.125), (0.001, 0.3, 0.001), (0.7, 0.5, -0.6)])
def test_a_free_body_keeps_its_momentum_and_energy(rate_rad_s):
    free = body(rate_rad_s)
    before = momentum(free), energy(free)
    free.advance(0.0, 300.0, NO_DIPOLE)
    assert np.linalg.norm(momentum(free) - before[0]) < 1e-4 * np.linalg.norm(before[0])
    assert energy(free) == pytest.approx(before[1], rel=1e-5)
    assert np.linalg.norm(free.quaternion) == pytest.approx(1, abs=1e-15)


def test_a_magnet_in_a_steady_field_keeps_its_energy_and_its_momentum_along_the_field():
    field_T, dipole_Am2 = np.array([2e-5, -3e-5, 1e-5]), (0.3, 0.1, -0.2)
    compass = body((0.02, 0.01, -0.03))
    compass.bear(Loads(field_T))

    def constants():
        potential_J = -Rotation.from_quat(compass.quaternion).apply(dipole_Am2) @ field_T
        return energy(compass) + potential_J, momentum(compass) @ field_T

    before, kinetic_J = constants(), energy(compass)
    for _ in range(300):
        compass.advance(0.0, 1.0, dipole_Am2)
    assert constants() == pytest.approx(before, rel=1e-5, abs=0)
    assert energy(compass) != pytest.approx(kinetic_J, rel=0.05)


@pytest.mark.parametrize(
    ("load", "value", "formula"),
    [
        ("field_gcrf_T", (2e-5, -3e-5, 1e-5), lambda field: np.cross((0.1, -0.05, 0.02), field)),
        ("position_gcrf_m", (4e6, -5e6, 2.5e6), gravity_torque),
        ("air_gcrf_Pa", (3e-6, 1e-6, -5e-6), flow_torque),
        ("light_gcrf_Pa", (-4e-6, 2e-6, 1e-6), flow_torque),
        ("torque_body_Nm", (1e-7, 2e-7, -3e-7), lambda _: (1e-7, 2e-7, -3e-7)),
    ],
)
def test_each_torque_is_its_plain_formula(load, value, formula):
    still = body((0, 0, 0))
    still.bear(Loads(**{load: value}))
    still.advance(0.0, 1e-3, (0.1, -0.05, 0.02))
    expected_Nm = formula(START.inv().apply(value))
    np.testing.assert_allclose(INERTIA @ still.rate_rad_s / 1e-3, expected_Nm, rtol=1e-6)


def test_the_whole_satellite_follows_a_tight_independent_integration():
    changes = {
        "orbit": {"altitude_km": 400, "argument_of_latitude_deg": 120},
        "start": {"quaternion": START.as_quat().tolist(), "rate_rad_s": (0.12, -0.10, 0.125)},
        "truth": {
            "body": {"inertia_kg_m2": INERTIA.tolist()},
            "environment": {"field_error_nT": 0},
        },
    }
    scenario, coils_Am2 = load_scenario("bdot", changes), np.array([0.02, -0.03, 0.01])
    references = References(scenario.element_sets)

    def derivative(time_s, state):
        around = references.at(scenario.start_unix_s + time_s)
        to_body = Rotation.from_quat(state[:4]).as_matrix().T
        position_m, vector, scalar, rate = around.position_gcrf_m, state[:3], state[3], state[4:]
        wind_m_s = np.cross((0, 0, 7.292115e-5), position_m) - around.velocity_gcrf_m_s
        density = air_density_kg_m3(np.linalg.norm(position_m) / 1e3 - 6378.137)
        torque = (
            np.cross(coils_Am2 + 0.01, to_body @ around.field_gcrf_T)
            + gravity_torque(to_body @ position_m)
            + flow_torque(to_body @ wind_m_s * (1.1 * density * np.linalg.norm(wind_m_s)))
            + flow_torque(to_body @ around.sun_gcrf * (-5.928e-6 * around.sunlit_fraction))
        )
        acceleration = np.linalg.solve(INERTIA, torque - np.cross(rate, INERTIA @ rate))
        return [*(scalar * rate + np.cross(vector, rate)) / 2, -vector @ rate / 2, *acceleration]

    first = [*START.as_quat(), 0.12, -0.10, 0.125]
    last = solve_ivp(derivative, (0, 600), first, "DOP853", rtol=1e-8, atol=1e-9).y[:, -1]
    ours = scenario.satellite()
    assert ours.surroundings.sunlit_fraction == 1
    ours.advance(600.0, coils_Am2)
    assert errors_deg(ours.body.quaternion, Rotation.from_quat(last[:4])) < 0.01
    np.testing.assert_allclose(ours.body.rate_rad_s, last[4:], atol=2e-5)


@pytest.mark.parametrize(
    ("altitude_km", "published_kg_m3"), [(250, 7.248e-11), (400, 3.725e-12), (900, 5.245e-15)]
)
def test_the_air_is_vallados(altitude_km, published_kg_m3):
    assert air_density_kg_m3(altitude_km) == pytest.approx(published_kg_m3, rel=0.15, abs=0)


def test_the_way_that_time_is_cut_up_changes_nothing():
    whole, pieces = satellite(), satellite()
    whole.advance(7.5)
    for _ in range(250):
        pieces.advance(0.03)
    assert pieces.elapsed_s == 7.5
    assert errors_deg(whole.body.quaternion, Rotation.from_quat(pieces.body.quaternion)) < 1e-4
    exact = satellite()._environment.at(whole.time_unix_s)
    np.testing.assert_allclose(pieces.surroundings.field_gcrf_T, exact.field_gcrf_T, atol=1e-10)


@pytest.mark.parametrize("name", ["gravity_gradient", "drag", "solar_pressure", "residual_dipole"])
def test_a_disturbance_acts_only_when_listed(name):
    def speed_rad_s(disturbances):
        changes = {
            "start": {"rate_rad_s": (0, 0, 0)},
            "orbit": {"argument_of_latitude_deg": 180},
            "truth": {"environment": {"disturbances": disturbances}},
        }
        still = load_scenario("bdot", changes).satellite()
        still.advance(5.0)
        return np.linalg.norm(still.body.rate_rad_s)

    assert speed_rad_s([]) == 0 < speed_rad_s([name])


@pytest.mark.parametrize(("around_deg", "sunlit"), [(0, 1), (180, 0)])
def test_the_dipole_changes_in_eclipse_alone(around_deg, sunlit):
    changes = {
        "orbit": {"node_local_time_h": 12, "argument_of_latitude_deg": around_deg},
        "start": {"rate_rad_s": (0, 0, 0)},
        "truth": {
            "body": {"residual_dipole_Am2": (0, 0, 0), "eclipse_dipole_Am2": (0.01, 0, 0)},
            "environment": {"disturbances": ["residual_dipole"]},
        },
    }
    still = load_scenario("bdot", changes).satellite()
    still.advance(5.0)
    assert still.surroundings.sunlit_fraction == sunlit
    assert (np.linalg.norm(still.body.rate_rad_s) == 0) == sunlit


def test_a_cycle_gives_the_mean_dipole_times_the_coil_gains():
    truth = {"environment": {"disturbances": []}, "torquers": {"gains": (1.1, -1.0, 0.0)}}
    still = satellite((0, 0, 0), **truth)
    field_T = START.inv().apply(still.surroundings.field_gcrf_T)
    still.fly_cycle(np.array([0.05, 0.02, 0.09]))
    impulse = still.body.inertia_kg_m2 @ still.body.rate_rad_s
    expected = np.cross((0.055, -0.02, 0), field_T)
    assert np.linalg.norm(impulse - expected) < 0.01 * np.linalg.norm(expected)


def test_a_deployment_changes_the_inertia_once_and_keeps_the_momentum():
    deployments = [{"at_s": 2.5, "inertia_factors": (2.0, 2.0, 1.0)}]
    opening = satellite(environment={"disturbances": []}, deployments=deployments)
    before = momentum(opening.body)
    opening.advance(2.0)
    np.testing.assert_allclose(np.diag(opening.body.inertia_kg_m2), (0.015625, 0.0125, 0.008125))
    opening.advance(8.0)
    np.testing.assert_allclose(np.diag(opening.body.inertia_kg_m2), (0.03125, 0.025, 0.008125))
    np.testing.assert_allclose(momentum(opening.body), before, atol=1e-8)


def test_a_kick_and_an_extra_torque_add_their_momentum():
    pushed = satellite(
        (0, 0, 0),
        environment={"disturbances": []},
        deployments=[{"at_s": 0, "kick_rad_s": (0, 0, 0.01)}],
        torques=[{"body_Nm": (0, 0, 1e-5), "from_s": 3, "for_s": 4}],
    )
    pushed.advance(10.0)
    np.testing.assert_allclose(pushed.body.rate_rad_s, (0, 0, 0.01 + 4e-5 / 0.008125), atol=1e-12)


def test_a_drawn_inertia_is_that_of_a_real_body_near_the_stated_one():
    scenario = load_scenario("bdot", {"truth": {"body": {"inertia_error": 0.05}}})
    inertias = [scenario.with_seed(seed).satellite().body.inertia_kg_m2 for seed in range(40)]
    moments = np.linalg.eigvalsh(inertias)
    assert (moments[:, 2] <= moments[:, :2].sum(axis=1) + 1e-15).all()
    assert np.std(moments / (0.008125, 0.0125, 0.015625)) == pytest.approx(0.05, rel=0.25)


def test_compiled_and_interpreted_give_the_same_bits():
    pytest.importorskip("numba")
    plain = rigid_body._integrate.__wrapped__
    tumbling = body((0.12, -0.1, 0.125))
    tumbling.bear(Loads(*np.random.default_rng(0).normal(size=(7, 3)) * SCALES))
    arguments = tumbling._state, 0.0, 50.0, (0.1, 0.0, -0.1), tumbling._body, tumbling._loads
    assert jit.compiled(plain)(*arguments) == plain(*arguments)


def test_without_numba_a_hot_function_goes_on_as_it_was(monkeypatch):
    monkeypatch.setitem(sys.modules, "numba", None)
    doubled = jit.compiled_when_hot(lambda value: 2 * value)
    assert [doubled(k) for k in range(20_000)] == list(range(0, 40_000, 2))
