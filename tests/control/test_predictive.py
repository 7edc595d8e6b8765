"""Guidance and the planner, on a satellite that SciPy integrates."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.optimize import lsq_linear
from scipy.spatial.transform import Rotation

from cubesat_adcs import Estimate, Observation
from cubesat_adcs.control import make_controller
from cubesat_adcs.control.guidance import Guidance
from cubesat_adcs.control.predictive import motion, search
from cubesat_adcs.control.predictive.cost import MOTION, ONE, Cost
from cubesat_adcs.models.elements import parse_elements
from cubesat_adcs.models.references import References
from support import CUTE17_EPOCH_UNIX_S, CUTE17_TLE, INERTIA_KG_M2, spacecraft

REFERENCES = References(parse_elements(CUTE17_TLE, "test", None))
MOST_AM2 = np.full(3, 0.096)
OWN_AM2 = np.array([0.01, -0.02, 0.01])


def coasted(state, torque_Nm, dt_s):
    """`torque_Nm` is given the matrix that turns GCRF into body axes."""

    def derivative(_, state):
        vector, scalar, rate = state[:3], state[3], state[4:]
        torque = torque_Nm(Rotation.from_quat(state[:4]).as_matrix().T)
        spin = np.linalg.solve(INERTIA_KG_M2, torque - np.cross(rate, INERTIA_KG_M2 @ rate))
        return [*(scalar * rate + np.cross(vector, rate)) / 2, -vector @ rate / 2, *spin]

    end = solve_ivp(derivative, (0, dt_s), state, "RK23", first_step=min(dt_s, 10), rtol=1e-4).y[
        :, -1
    ]
    return np.array((*end[:4] / np.linalg.norm(end[:4]), *end[4:]))


class Satellite:
    """It knows its state exactly, and cycles every `period_s`."""

    def __init__(self, mode, attitude, period_s=10.0, most_Am2=MOST_AM2):
        self.craft = spacecraft(cycle={"period_s": period_s})
        self.guidance = Guidance(mode, self.craft.pointing, REFERENCES)
        self.controller = make_controller("predictive", self.craft)
        self.state = np.array((*attitude.as_quat(), 0.004, -0.003, 0.004))
        self.time_s, self.most_Am2, self.rate_sigma_rad_s = CUTE17_EPOCH_UNIX_S, most_Am2, 1e-5

    def decide(self):
        here = self.here = REFERENCES.at(self.time_s)
        field_T = Rotation.from_quat(self.state[:4]).inv().apply(here.field_gcrf_T)
        places = here.field_gcrf_T, here.sun_gcrf, here.position_gcrf_m, here.velocity_gcrf_m_s
        seen = Observation(self.craft.cycle.period_s, None, field_T, None, *places)
        sigmas = np.full(3, self.rate_sigma_rad_s)
        estimate = Estimate(
            self.state[:4], self.state[4:], residual_dipole_Am2=OWN_AM2, rate_sigma_rad_s=sigmas
        )
        self.goal = self.guidance.goal(self.time_s, seen, estimate, self.most_Am2)
        return self.controller.step(seen, estimate, self.goal)

    def fly(self, duration_s):
        period_s = self.craft.cycle.period_s
        for _ in range(round(duration_s / period_s)):
            wanted_Am2 = self.decide()
            net_Am2 = np.clip(wanted_Am2, -self.most_Am2, self.most_Am2) + OWN_AM2
            midway = REFERENCES.at(self.time_s + period_s / 2)

            def torque_Nm(to_body, net_Am2=net_Am2, midway=midway):
                up_m = to_body @ midway.position_gcrf_m
                tide = (
                    3 * 3.986e14 / np.linalg.norm(up_m) ** 5 * np.cross(up_m, INERTIA_KG_M2 @ up_m)
                )
                return tide + np.cross(net_Am2, to_body @ midway.field_gcrf_T)

            self.state, self.time_s = (
                coasted(self.state, torque_Nm, period_s),
                self.time_s + period_s,
            )
        return wanted_Am2

    def off_deg(self, axis_body, target_gcrf):
        pointed = Rotation.from_quat(self.state[:4]).apply(axis_body)
        return np.degrees(np.arccos(pointed @ target_gcrf / np.linalg.norm(target_gcrf)))


def upside_down():
    here = REFERENCES.at(CUTE17_EPOCH_UNIX_S)
    wanted = [here.position_gcrf_m, here.velocity_gcrf_m_s]
    return Rotation.align_vectors(wanted, [[0, 0, 1], [1, 0, 0]], [np.inf, 1])[0]


def test_nadir_is_reached_from_upside_down_with_coils_that_saturate():
    satellite = Satellite("nadir", upside_down(), most_Am2=np.full(3, 0.025))
    satellite.fly(3500)
    assert satellite.off_deg([0, 0, 1], -satellite.here.position_gcrf_m) < 3
    assert satellite.off_deg([1, 0, 0], satellite.here.velocity_gcrf_m_s) < 3
    planned_Am2 = np.array(satellite.controller.plan.dipoles_Am2) - OWN_AM2
    assert np.abs(planned_Am2).max() <= 0.025 + 1e-12


def test_the_camera_turns_to_the_earth_and_spins():
    satellite = Satellite("camera", upside_down())
    satellite.fly(2000)
    assert satellite.off_deg([0, 0, 1], -satellite.here.position_gcrf_m) < 2
    assert satellite.state[6] > 0.001


def test_the_sun_axis_turns_to_the_sun_and_spins():
    satellite = Satellite("sun", upside_down())
    satellite.fly(2000)
    assert satellite.off_deg([1, 0, 0], satellite.here.sun_gcrf) < 2
    assert satellite.state[4] == pytest.approx(0.01, rel=0.2)


def test_an_inertial_attitude_is_reached():
    satellite = Satellite("inertial", Rotation.from_rotvec([2.0, -1.0, 1.0]))
    satellite.fly(3000)
    assert np.degrees(Rotation.from_quat(satellite.state[:4]).magnitude()) < 5


def test_no_cycle_does_more_than_a_slice_of_planning(monkeypatch):
    steps = []
    monkeypatch.setattr(search, "stepped", lambda *each: steps.append(1) or motion.stepped(*each))
    satellite, most = Satellite("nadir", upside_down(), period_s=1.0), 0
    for _ in range(150):
        satellite.fly(1)
        most = max(most, len(steps))
        steps.clear()
    assert satellite.controller.plan is not None
    assert 0 < most <= 22


def test_q_and_minus_q_command_the_same_dipole():
    plus, minus = Satellite("nadir", upside_down()), Satellite("nadir", upside_down())
    for _ in range(40):
        minus.state, minus.time_s = plus.state * (-1, -1, -1, -1, 1, 1, 1), plus.time_s
        assert_allclose(minus.decide(), plus.fly(10), atol=1e-6)
    assert minus.controller.plan is not None


@pytest.mark.parametrize("upset", ["time leaps", "rate is doubted", "attitude jumps"])
def test_a_plan_that_no_longer_holds_gives_way_to_the_simple_law_and_then_to_a_new_one(upset):
    satellite = Satellite("nadir", upside_down())
    satellite.fly(350)
    assert satellite.controller.plan is not None
    if upset == "time leaps":
        satellite.time_s -= 200
    elif upset == "rate is doubted":
        satellite.rate_sigma_rad_s = 0.01
    else:
        turned = Rotation.from_quat(satellite.state[:4]) * Rotation.from_rotvec([2, 0, 0])
        satellite.state[:4] = turned.as_quat()
    assert np.abs(satellite.fly(10) + OWN_AM2).max() > 0
    assert satellite.controller.plan is None
    satellite.rate_sigma_rad_s = 1e-5
    satellite.fly(350)
    assert satellite.controller.plan is not None


def test_the_forecast_comes_true():
    satellite = Satellite("nadir", upside_down())
    satellite.fly(300)
    forecast = satellite.goal.forecast
    assert 0 <= satellite.goal.time_unix_s - forecast.start_unix_s < forecast.step_s
    satellite.time_s = forecast.start_unix_s + 50 * forecast.step_s
    satellite.decide()
    assert_allclose(forecast.field_gcrf_T[50], satellite.here.field_gcrf_T)
    assert_allclose(forecast.quaternion[50], satellite.goal.quaternion)
    first, second = Rotation.from_quat(forecast.quaternion[50:52])
    turn_rad = (second * first.inv()).as_rotvec()
    assert_allclose(turn_rad / forecast.step_s, forecast.rate_gcrf_rad_s[50], atol=2e-6)


def test_the_model_and_its_slopes_agree_with_scipy():
    rng = np.random.default_rng(0)
    field, tide, flight, sun = around = rng.normal(size=(4, 3)) * [[2e-5], [2e-3], [1], [1]]
    drag, light, other = moments_Nm = rng.normal(0, 3e-8, (3, 3))
    body = motion.Body(INERTIA_KG_M2, np.linalg.inv(INERTIA_KG_M2), *moments_Nm)
    state = np.array((*Rotation.random(rng=rng).as_quat(), 0.004, -0.003, 0.004))

    def end(change):
        def torque_Nm(to_body):
            pairs = (
                (OWN_AM2 + change[6:], to_body @ field),
                (to_body @ tide, INERTIA_KG_M2 @ to_body @ tide),
                (to_body @ flight, drag),
                (to_body @ sun, light),
            )
            return other + sum(np.cross(*pair) for pair in pairs)

        attitude = Rotation.from_quat(state[:4]) * Rotation.from_rotvec(change[:3])
        now = np.array((*attitude.as_quat(), *state[4:] + change[3:6]))
        for _ in range(10):
            now = coasted(now, torque_Nm, 4.0)
        return now

    ours = motion.stepped(state, OWN_AM2, body, [around] * 3, 40.0)
    assert_allclose(ours[:4], end(np.zeros(9))[:4], atol=1e-4)
    assert_allclose(ours[4:], end(np.zeros(9))[4:], atol=1e-6)
    change = rng.normal(size=9) * np.repeat([1e-4, 1e-6, 1e-5], 3)
    (slopes,) = motion.slopes(state[None], OWN_AM2[None], body, np.array([[around] * 3]), 40.0)
    assert_allclose(slopes @ change, motion.difference(end(change), end(np.zeros(9))), rtol=0.02)


@pytest.mark.parametrize("axis_body", [None, np.array([0.6, 0.0, 0.8])])
def test_the_quadratic_model_has_the_slope_of_the_cost(axis_body):
    rng = np.random.default_rng(1)
    wanted, attitudes = Rotation.random(3, rng=rng), Rotation.random(3, rng=rng)
    goal = (wanted.as_quat(), None) if axis_body is None else (None, wanted.apply(axis_body))
    cost = Cost(rng.normal(0, 0.005, (3, 3)), *goal, axis_body, 0.012)
    rates, dipoles = rng.normal(0, 0.005, (3, 3)), rng.normal(0, 0.01, (2, 3))
    change = rng.normal(size=(3, 6)) * np.repeat([1e-6, 1e-8], 3)
    states = np.hstack((attitudes.as_quat(), rates))
    turned = attitudes * Rotation.from_rotvec(change[:, :3])
    moved = np.hstack((turned.as_quat(), rates + change[:, 3:]))
    foretold = (cost.quadratics(states, dipoles)[:, MOTION, ONE] * change).sum()
    found = cost.total(moved, dipoles) - cost.total(states, dipoles)
    assert foretold == pytest.approx(found, rel=1e-3)


def test_the_best_dipole_within_the_limits_is_scipys():
    rng = np.random.default_rng(2)
    for _ in range(200):
        root, wanted = rng.normal(size=(5, 3)), rng.normal(0, 3, 5)
        low, high = -rng.uniform(0, 1, 3), rng.uniform(0, 1, 3)
        model = np.column_stack((rng.normal(size=(3, 6)), -root.T @ wanted, root.T @ root))
        law, best = (
            search.boxed_law(model, low, high),
            lsq_linear(root, wanted, (low, high), "bvls"),
        )
        assert_allclose(law[:, ONE], best.x, atol=1e-9)
        assert not law[best.active_mask != 0, MOTION].any()
