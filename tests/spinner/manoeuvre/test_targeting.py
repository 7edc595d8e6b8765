import numpy as np
import pytest
from manoeuvre_support import craft, degrees_apart, plan
from msgspec.structs import replace
from scipy.optimize import minimize

from cubesat_adcs.core.errors import InputError
from cubesat_adcs.models.time import DAY_S, parse_utc
from cubesat_adcs.spinner.ecliptic import NORTH, east_north, from_lon_lat
from cubesat_adcs.spinner.manoeuvre.antenna import alpha_deg, despin
from cubesat_adcs.spinner.manoeuvre.encounter_file import load_flyby
from cubesat_adcs.spinner.manoeuvre.index_map import Search, index_map
from cubesat_adcs.spinner.manoeuvre.targeting import Encounter
from cubesat_adcs.spinner.sky import sky_at

CORRECTION_S = parse_utc("1985-01-11T03:00:00Z")


def optimised(cost, start, constraint):
    return minimize(
        cost, start, method="SLSQP", constraints=constraint, options={"ftol": 1e-14, "maxiter": 300}
    )


@pytest.mark.parametrize("seed", range(5))
def test_the_linear_solutions_are_an_optimisers(seed):
    rng = np.random.default_rng(seed)
    position, velocity, aim = rng.normal(size=(3, 3))
    transition = rng.normal(size=(3, 3))
    encounter = Encounter(position, velocity, transition, aim)

    def miss(x):  # Of the velocity change and the delay, as the paper's equation 3.3-3.
        return velocity * x[3] + position - aim + transition @ x[:3]

    null = optimised(lambda x: x[:3] @ x[:3], np.zeros(4), {"type": "eq", "fun": miss}).x
    assert encounter.nulling_m_s() == pytest.approx(null[:3], abs=1e-5)
    assert encounter.delay_s(null[:3]) == pytest.approx(null[3], abs=1e-5)

    most = 0.4 * np.linalg.norm(null[:3])
    within = {"type": "ineq", "fun": lambda x: most**2 - x[:3] @ x[:3]}
    best = optimised(lambda x: miss(x) @ miss(x), np.zeros(4), within).x
    assert encounter.limited_m_s(most) == pytest.approx(best[:3], abs=1e-5)
    assert np.linalg.norm(encounter.miss_m(best[:3])) == pytest.approx(
        np.linalg.norm(miss(best)), abs=1e-5
    )
    assert encounter.limited_m_s(1e3) == pytest.approx(null[:3], abs=1e-5)
    assert encounter.best_along_m_s(null[None, :3] / (most / 0.4), 1e3)[0] == pytest.approx(
        null[:3], abs=1e-4
    )
    # Normal to the V-plane, a change moves the craft only along its track.
    assert np.cross(transition @ encounter.v_plane[2], velocity) == pytest.approx(0, abs=1e-9)


@pytest.fixture(scope="module")
def halley():
    return load_flyby("halley", craft().orbit, CORRECTION_S)


def test_the_flyby_of_halley_is_near_the_papers(halley):
    encounter = halley.encounter
    best = encounter.limited_m_s(30)
    assert np.linalg.norm(encounter.nulling_m_s()) == pytest.approx(1600, rel=0.05)
    assert degrees_apart(best, from_lon_lat(21.38, 3.58)) < 3
    assert np.linalg.norm(encounter.miss_m(np.zeros(3))) == pytest.approx(7.6e9, rel=0.05)
    assert np.linalg.norm(encounter.miss_m(best)) == pytest.approx(6.99e9, rel=0.05)
    assert halley.orbits.miss_m(best, np.zeros(3)) == pytest.approx(
        np.linalg.norm(encounter.miss_m(best)), rel=2e-3
    )


def test_the_transition_matrix_is_keplers(halley):
    """Small changes of the elements move the state at both times, and the matrix must link them."""
    orbit, arrival_s = craft().orbit, halley.orbits.arrival_unix_s
    steps = {"semi_major_axis_km": 10, "eccentricity": 1e-7, "inclination_deg": 1e-5}
    steps |= {"node_deg": 1e-3, "periapsis_deg": 1e-5, "mean_anomaly_deg": 1e-5}
    moves = []
    for key, step in steps.items():
        pair = [replace(orbit, **{key: getattr(orbit, key) + side * step}) for side in (1, -1)]
        moves.append(
            [
                np.subtract(*(each.state(t) for each in pair)).ravel()
                for t in (CORRECTION_S, arrival_s)
            ]
        )
    first, last = np.transpose(moves, (1, 2, 0))
    assert halley.encounter.transition_s == pytest.approx(
        (last @ np.linalg.inv(first))[:3, 3:], abs=2e3
    )


def test_the_map_weighs_miss_against_fuel_within_the_limits(halley):
    empty = plan(earth_deg=(150, 0))
    by_miss, by_fuel = (
        index_map(halley.encounter, empty, Search(30, fuel_weight=each)) for each in (0, 1)
    )
    assert len(by_miss.cells) == 81
    assert by_miss.ranked[0].miss_m == min(cell.miss_m for cell in by_miss.ranked)
    assert by_fuel.ranked[0].burn.fuel_kg == min(cell.burn.fuel_kg for cell in by_fuel.ranked)
    assert by_fuel.ranked[0].miss_m > by_miss.ranked[0].miss_m
    assert not any(empty.around.breaches(cell.burn.attitude) for cell in by_miss.ranked)


@pytest.mark.parametrize(
    ("fuel_kg", "most_s", "reason"), [(0.5, 1e9, "beyond the fuel"), (9, 600, "too long")]
)
def test_a_map_with_nothing_to_fly_says_why(halley, fuel_kg, most_s, reason):
    with pytest.raises(InputError, match=reason):
        index_map(halley.encounter, plan(fuel_kg=fuel_kg, waived=["scanner"]), Search(30, most_s))


GIVEN = "position_km = [0, 300, 400]\nvelocity_km_s = [70, 0, 0]\ntransition_s = "


@pytest.mark.parametrize("matrix", [1e5 * np.eye(3), np.eye(6) + 1e5 * np.eye(6, k=3)])
def test_a_matrix_is_read_from_a_file(tmp_path, matrix):
    (path := tmp_path / "flyby.toml").write_text(GIVEN + str(matrix.tolist()), "utf-16")
    encounter = load_flyby(str(path), craft().orbit, 0.0).encounter
    assert encounter.nulling_m_s() == pytest.approx([0, -3, -4])


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("", "no encounter"),
        (GIVEN + "[[1, 0], [0, 1]]", "wrong shape"),
        (GIVEN + "[[1, 0, 0], [0, 1, 0], [0, 0, 0]]", "one direction"),
        (GIVEN.replace("70", "0") + "[[1, 0, 0], [0, 1, 0], [0, 0, 1]]", "no flyby"),
        (
            'near = 1986-01-01\n[target]\ncentre = "earth"\n'
            "epoch = 1986-01-01\nsemi_major_axis_km = 4e5",
            "not alike",
        ),
    ],
)
def test_a_bad_encounter_file_is_refused(tmp_path, text, reason):
    (path := tmp_path / "flyby.toml").write_text(text)
    with pytest.raises(InputError, match=reason):
        load_flyby(str(path), craft().orbit, CORRECTION_S)


def test_a_correction_after_the_encounter_is_refused():
    with pytest.raises(InputError, match="the encounter is at 1986-03-11"):
        load_flyby("halley", craft().orbit, parse_utc("1986-04-01"))


@pytest.mark.parametrize("lon_deg", [40, 200, 359])
def test_alpha_runs_from_the_sun_to_the_earth_with_the_spin(lon_deg):
    sun, earth = from_lon_lat(10, 20), from_lon_lat(10 + lon_deg, -4)
    assert alpha_deg(NORTH, sun, earth) == pytest.approx(lon_deg)
    assert alpha_deg(-NORTH, sun, earth) == pytest.approx(360 - lon_deg)


def test_the_beam_is_left_when_alpha_is_five_degrees_out():
    sakigake, start_s = craft(), parse_utc("1985-02-01")
    found = despin(sakigake, NORTH, start_s)

    def true_deg(elapsed_s):
        sky = sky_at(sakigake.orbit, start_s + elapsed_s)
        return (
            np.degrees(
                np.angle(complex(*sky.earth.direction[:2]) / complex(*sky.sun.direction[:2]))
            )
            % 360
        )

    assert found.rate_deg_day == pytest.approx(true_deg(DAY_S) - true_deg(0))
    assert abs(true_deg(found.preset_s) - found.alpha_deg) == pytest.approx(5, abs=1e-4)
    commanded_deg = found.alpha_deg + found.rate_deg_day * found.gradient_s / DAY_S
    assert abs(true_deg(found.gradient_s) - commanded_deg) == pytest.approx(5, abs=1e-4)
    assert found.gradient_s > 5 * found.preset_s
    assert found.fan_s == 0  # The Earth is still 11° north of the craft.
    square = east_north(sky_at(sakigake.orbit, start_s).earth.direction)[1]
    later = sky_at(sakigake.orbit, start_s + despin(sakigake, square, start_s).fan_s)
    assert degrees_apart(square, later.earth.direction) == pytest.approx(95, abs=1e-4)
