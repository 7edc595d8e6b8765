from itertools import pairwise

import numpy as np
import pytest
from manoeuvre_support import SUN, craft, degrees_apart, plan

from cubesat_adcs.core.errors import InputError
from cubesat_adcs.models.time import parse_utc
from cubesat_adcs.spinner.ecliptic import NORTH, from_lon_lat
from cubesat_adcs.spinner.manoeuvre.attitudes import Attitudes, turn_and_burn
from cubesat_adcs.spinner.manoeuvre.limits import Surroundings
from cubesat_adcs.spinner.manoeuvre.rhumb import rhumb
from cubesat_adcs.spinner.manoeuvre.routes import route
from cubesat_adcs.spinner.manoeuvre.trial import fly
from cubesat_adcs.spinner.manoeuvre.vehicle import Vehicle


@pytest.mark.parametrize(
    ("start", "end", "length_deg", "bearing_deg"),
    [
        ((0, 0), (0, 60), 60, 0),
        ((0, 0), (60, 0), 60, 90),
        ((10, 60), (-50, 60), 30, 270),
        ((350, 20), (350, -40), 60, 180),
        ((0, 0), (57.29578, 49.60494), 49.60494 * 2**0.5, 45),  # The Gudermannian of 1.
    ],
)
def test_rhumb_lines_are_the_navigators(start, end, length_deg, bearing_deg):
    line = rhumb(from_lon_lat(*start), from_lon_lat(*end), NORTH)
    assert np.degrees(line.length_rad) == pytest.approx(length_deg, abs=1e-4)
    assert np.exp(1j * line.bearing_rad) == pytest.approx(
        np.exp(1j * np.radians(bearing_deg)), abs=1e-6
    )
    steps = np.linalg.norm(np.diff(line.path, axis=0), axis=1)
    assert steps == pytest.approx(line.length_rad / 180, rel=1e-4)
    assert line.path[-1] == pytest.approx(from_lon_lat(*end))


@pytest.mark.parametrize(
    ("start", "target", "thrusters", "table"),
    [
        ((0, 90), (90, 30), (), {}),
        ((60, 0), (100, 50), ("A2",), {}),
        ((60, 0), (32, 54), (), {}),
        ((100, 10), (68, -42), ("C2", "C4"), {"firing": {"precession_pulse_s": 0.4}}),
        (
            (60, 0),
            (100, 50),
            (),
            {"body": {"tilt_deg": [1.5, -1]}, "sun_sensor": {"azimuth_deg": 40}},
        ),
        ((60, 0), (100, 50), (), {"body": {"inertia_kg_m2": [[50, 0, 0], [0, 52, 0], [0, 0, 30]]}}),
    ],
)
def test_a_turn_of_60_degrees_ends_within_one(start, target, thrusters, table):
    made = plan(start, **table).precess(from_lon_lat(*target), thrusters)
    trial = fly(made)
    assert 59 < np.degrees(made.steps[0].line.length_rad) < 66
    assert degrees_apart(trial.end.axis, from_lon_lat(*target)) == pytest.approx(trial.miss_deg)
    assert trial.miss_deg < 0.4
    assert degrees_apart(trial.end.axis, made.end.axis) < 0.1
    assert not trial.broken


def test_the_pulse_count_is_the_papers():
    steady = {"curve": [[1, 3, 200]], "warm_up": [[0, 1]], "pulsed_share": 1}
    made = plan(thrust=steady).precess(from_lon_lat(90, 30))
    spin, inertia = 6.5 * np.pi / 30, 30.2 + 9.76 * 0.3975**2
    each_rad = 0.622 * 3 * 0.125 * np.sinc(spin * 0.125 / 2 / np.pi) / (inertia * spin)
    assert made.steps[0].command.pulses == round(np.radians(60) / each_rad)


def test_the_simulation_shows_up_a_plan_for_the_wrong_craft():
    made = plan((60, 0)).precess(from_lon_lat(100, 20))
    trial = fly(made, Vehicle(craft(thrusters={"A1": {"efficiency": 1.3}})))
    assert trial.miss_deg == pytest.approx(
        0.3 * np.degrees(made.steps[0].line.length_rad), rel=0.05
    )
    assert trial.shortfalls
    assert [each.limit.name for each in trial.checks if not each.is_kept] == ["scanner"]


@pytest.mark.parametrize(
    ("start", "end"), [(28.5, 6.4), (6.5, 0.2), (0.2, 6.5), (6.5, 6.6), (6.5, 20)]
)
def test_a_spin_change_is_within_a_hundredth(start, end):
    trial = fly(plan(rpm=start).spin(end))
    assert abs(trial.end.spin_rpm - end) < 0.01 * min(end, abs(end - start))
    assert trial.plan.steps[0].command.thrusters == (("C1", "C4") if end > start else ("C2", "C3"))


@pytest.mark.parametrize(
    ("using", "towards_deg", "speed_m_s", "commands"),
    [("axial", (0, -90), 30, 1), ("canted", (200, -21.7), 0.2, 1), ("both", (40, -80), 10, 2)],
)
def test_a_velocity_change_is_within_a_hundredth_or_two(using, towards_deg, speed_m_s, commands):
    wanted = speed_m_s * from_lon_lat(*towards_deg)
    trial = fly(plan().change_velocity(wanted, using))
    assert len(trial.flights) == commands
    assert np.linalg.norm(trial.end.velocity_m_s - wanted) < 0.015 * speed_m_s


def test_a_blocked_line_is_flown_in_legs():
    empty, target = plan((84, -12), earth_deg=(0, -90)), from_lon_lat(276, -12)
    assert empty.around.clearances_deg(rhumb(empty.start.axis, target, SUN).path).min() < -10
    trial = fly(empty.precess(target))
    assert len(trial.flights) > 1
    assert np.degrees(np.arcsin(trial.axes[:, 2])).min() > -15  # 75° from the Earth.
    assert np.degrees(np.arccos(trial.axes[:, 0].max())) > 56
    assert trial.miss_deg < 1


def test_random_routes_keep_the_limits():
    rng, detours = np.random.default_rng(0), 0
    for _ in range(25):
        around = plan(earth_deg=(rng.uniform(90, 270), rng.uniform(-60, 60))).around
        points = rng.normal(size=(300, 3))
        points /= np.linalg.norm(points, axis=1, keepdims=True)
        allowed = points[around.clearances_deg(points).min(axis=1) > 1]
        start, target = allowed[0], allowed[(allowed @ allowed[0]).argmin()]
        stops = [start, *route(start, target, around)]
        path = np.vstack([rhumb(a, b, SUN).path for a, b in pairwise(stops)])
        assert path[-1] == pytest.approx(target)
        assert np.degrees(np.arccos(path @ around.earth)).min() > 75.9
        assert np.abs(np.degrees(np.arccos(path[:, 0])) - 82).max() < 25.1
        detours += len(stops) > 2
    assert detours >= 5


def test_a_pulse_train_that_pumps_the_nutation_is_reported():
    disc = {"inertia_kg_m2": [[15.1, 0, 0], [0, 15.1, 0], [0, 0, 30.2]]}  # One nutation a turn.
    trial = fly(
        plan(body=disc, tanks={"positions_m": [[0, 0, 0.4868]] * 2}).precess(from_lon_lat(90, 80))
    )
    assert 8 < trial.nutation_deg < 10.3  # The kicks add up, to at most the whole turn.
    assert "nutation" in trial.shortfalls[0]


def test_a_forbidden_start_may_be_left():
    trial = fly(plan((30, 0)).precess(from_lon_lat(60, 0)))
    assert not trial.broken
    assert "power limit" in trial.shortfalls[0]


@pytest.mark.parametrize(("date", "most_deg"), [("1985-01-11", 135), ("1985-04-15", 93.53)])
def test_the_thermal_limit_follows_the_suns_distance(date, most_deg):
    around = Surroundings.at(craft(), parse_utc(date))
    (thermal,) = (each for each in around.limits if each.name == "thermal")
    distance_au = around.sky.sun.distance_m / 1.495978707e11
    assert thermal.allowed_deg[0][1] == pytest.approx(most_deg, abs=0.5)
    assert most_deg == 135 or thermal.allowed_deg[0][1] == pytest.approx(
        -35 * (1 - distance_au) + 100
    )


def test_a_target_may_be_made_to_need_a_star():
    around = Surroundings.at(craft(limits={"needs_star": True}), parse_utc("1985-01-11"))
    pole = from_lon_lat(1.3, 82.6)  # Where the mission used Canopus.
    around.refuse_target(pole)
    assert list(around.stars.names[around.in_band(pole)]) == ["Canopus"]
    with pytest.raises(InputError, match="no star"):
        around.refuse_target(from_lon_lat(20, 30))


def test_a_turn_is_made_only_where_it_saves_fuel():
    sideways = 5 * from_lon_lat(90, -40)
    turned, direct = turn_and_burn(plan(), sideways), plan().change_velocity(sideways)
    assert turned.end.fuel_kg > direct.end.fuel_kg + 0.05
    assert degrees_apart(turned.end.axis, NORTH) < 0.4
    assert Attitudes(plan()).cheapest(sideways).fuel_kg == pytest.approx(
        9.76 - turned.end.fuel_kg, rel=0.03
    )
    assert Attitudes(plan()).cheapest(0.2 * from_lon_lat(90, -80)).turn_deg == 0


@pytest.mark.parametrize(
    ("attempt", "reason"),
    [
        (lambda: plan(waived=["power"]).precess(SUN), "at the Sun"),
        (lambda: plan().precess(-SUN), "opposite the Sun"),
        (lambda: plan((1, 1)).precess(NORTH), "start is within 5°"),
        (lambda: plan().precess(from_lon_lat(40, 0)), "40.0° from the Sun, where the power"),
        (lambda: plan().precess(from_lon_lat(115, 0)), "scanner limit allows 0° to 108°"),
        (lambda: plan().precess(from_lon_lat(140, 0)), "thermal"),
        (lambda: plan(earth_deg=(90, 0)).precess(from_lon_lat(90, 30)), "from the Earth"),
        (lambda: plan(earth_deg=(90, 0), antenna={"link": ["high"]}).precess(-NORTH), "no route"),
        (lambda: plan(fuel_kg=0.01).precess(from_lon_lat(90, 0)), "beyond the fuel"),
        (lambda: plan(tanks={"reserve_kg": 9.7}).spin(30), "beyond the fuel"),
        (lambda: plan().change_velocity(-200 * NORTH), "beyond the fuel"),
        (lambda: plan().change_velocity(NORTH), "add --turn"),
        (lambda: plan(rpm=0.2).precess(from_lon_lat(90, 0)), "spin up first"),
        (lambda: plan().spin(9, ["C2", "C3"]), "cannot spin the craft up"),
        (lambda: plan().precess(from_lon_lat(90, 0), ["A1", "A2"]), "cannot turn"),
        (lambda: plan().spin(9, ["C9"]), "no thruster 'C9'"),
    ],
)
def test_refusals_give_the_reason(attempt, reason):
    with pytest.raises(InputError, match=reason):
        attempt()
