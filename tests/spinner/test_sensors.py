"""The sensors' models, against the paper's equations, and the simulator against physics."""

import itertools
import math

import numpy as np
import pytest
from spinner_support import MANY_STARS, SAKIGAKE, START_UNIX_S, apart_deg, craft, flown

from cubesat_adcs.core.errors import InputError
from cubesat_adcs.spinner import codes, mounting
from cubesat_adcs.spinner.attitude.biases import combinations
from cubesat_adcs.spinner.attitude.readings import BIASES, expect
from cubesat_adcs.spinner.attitude.scene import Scenes
from cubesat_adcs.spinner.craft import load_craft
from cubesat_adcs.spinner.simulator import Scenario
from cubesat_adcs.spinner.simulator.motion import fly

SUN, SCANNER = SAKIGAKE.sun_sensor, SAKIGAKE.star_scanner
U, V = math.cos(math.radians(166)), math.sin(math.radians(166))


def test_neighbours_in_the_gray_code_differ_by_one_bit():
    words = [codes.to_gray(number) for number in range(128)]
    assert [codes.from_gray(word) for word in words] == list(range(128))
    assert {(a ^ b).bit_count() for a, b in itertools.pairwise(words)} == {1}


@pytest.mark.parametrize(("head", "angle_deg"), [("A", 133 - 44.25), ("B", 175 - 44.25)])
def test_counts_worked_by_hand(head, angle_deg):
    counts = codes.SunCounts(head, 0b0111010, 212, 212)  # 44, and an eighth of the 2° cycle.
    assert codes.sun_angle_deg(SUN, counts) == pytest.approx(angle_deg)


@pytest.mark.parametrize("edge_deg", [-0.2, 0.0, 0.2])
def test_every_sun_angle_comes_back_though_the_coarse_steps_are_early_or_late(edge_deg):
    angles_deg = np.arange(5.3, 174.7, 0.037)
    counts = [codes.sun_counts(SUN, each, edge_deg) for each in angles_deg]
    assert [codes.sun_angle_deg(SUN, each) for each in counts] == pytest.approx(
        angles_deg, abs=0.002
    )
    assert {each.head for each in counts} == {"A", "B"}
    assert codes.sun_counts(SUN, 4.0) is codes.sun_counts(SUN, 176.0) is None


def test_counts_that_contradict_each_other_give_no_angle():
    counts = codes.sun_counts(SUN, 88.5)
    assert codes.sun_angle_deg(SUN, counts._replace(sine=counts.sine ^ 64)) is None
    assert codes.sun_angle_deg(SUN, counts._replace(coarse=counts.coarse ^ 1)) is None


def test_the_frames_are_the_papers():
    a, b, c = small = np.array((1e-5, -2e-5, 3e-5))
    turn = np.array(((1, c, -b), (-c, 1, a), (b, -a, 1)))
    sun = np.array(((0, 0, -1), (0, -1, 0), (-1, 0, 0)))
    scanner = np.array(((0, U, -V), (-1, 0, 0), (0, V, U)))
    assert mounting.sun_sensor_from_body(SUN, small) == pytest.approx(turn @ sun, abs=1e-8)
    assert scanner @ mounting.mount_from_body(SCANNER, small) == pytest.approx(
        turn @ scanner, abs=1e-8
    )
    spin_from_body = np.array(((1, 0, -a), (0, 1, -b), (a, b, 1)))
    assert pytest.approx(spin_from_body, abs=1e-8) == mounting.body_from_spin(small[:2]).T


@pytest.mark.parametrize(
    ("period_s", "phases_deg"),
    [
        (10, (104.10581 - 0.375, 59.67885 - 0.375)),
        (300, (104.12748 - 0.00556 * 300, 59.70052 - 0.00556 * 300)),
    ],
)
def test_the_slits_are_the_curves_of_the_papers_table(period_s, phases_deg):
    normals = mounting.slit_normals(SCANNER, period_s)
    for normal, slope, phase_deg in zip(normals, (0.00063, -0.0823), phases_deg, strict=True):
        for cone in np.radians((160, 166, 172)):
            phase = math.radians(phase_deg) + math.asin(slope / math.tan(cone))
            around = math.sin(cone) * np.array((-math.cos(phase), math.sin(phase)))
            assert normal @ (*around, math.cos(cone)) == pytest.approx(0, abs=1e-9)


def test_the_combinations_are_the_papers_and_the_readings_see_nothing_else():
    level = {"misalignment_deg": [0, 0, 0]}
    aligned, axis = craft(sun_sensor=level, star_scanner=level), np.array((0.6, 0, 0.8))
    scene = Scenes(aligned).at(START_UNIX_S).near_band(axis, 0)
    expectation = expect(scene, 9.2, axis, np.zeros(10))
    rows, t = combinations(aligned, expectation.readings[0]), -1 / math.tan(expectation.readings[0])
    papers = [
        (1, 0, 0, 1, 0, 0, 0, 0),
        (-U, -V * t, -V, 0, V * t, 1, 0, 0),
        (0, -1, 0, 0, 0, 0, 1, 0),
        (-V, U * t, U, 0, -U * t, 0, 0, 1),
    ]
    assert rows == pytest.approx(np.array(papers), abs=1e-9)
    unseen = np.linalg.svd(rows)[2][4:]
    assert len(scene.sources) >= 3
    assert np.abs(expectation.jacobian[:, BIASES] @ unseen.T).max() < 1e-4


def test_the_closed_form_agrees_with_the_rigid_body():
    """The two share the sensors' planes, and nothing of how those are swept."""
    quiet = {"noise_deg": 1e-5, "misalignment_deg": [1, -2, 0.5]}
    built = craft(
        body={"tilt_deg": [1.5, -1]},
        sun_sensor=quiet | {"clock_s": 1e-6},
        star_scanner=quiet | {"dead_time_deg": 0, "halo_dimming": 30},
    )
    spin = flown(built=built, spins=3, spurious_per_hour=0).spins[-1]
    scene = Scenes(built).at(spin.time_unix_s).near_band(MANY_STARS, 5)
    values = np.append((0, 0), mounting.filed_biases_rad(built))
    expected_deg = np.degrees(expect(scene, 60 / 6.5, MANY_STARS, values).readings)
    assert codes.sun_angle_deg(SUN, spin.sun) == pytest.approx(expected_deg[0], abs=0.002)
    assert len(spin.pulses) >= 6
    for ticks, _ in spin.pulses:
        assert np.abs(expected_deg[1:] - 360 * ticks / spin.period_ticks).min() < 0.002


@pytest.mark.parametrize(("damping_s", "left"), [(None, 1.0), (50.0, math.exp(-110.8 / 50))])
def test_the_momentum_stays_while_the_body_nods(damping_s, left):
    round_body = craft(body={"inertia_kg_m2": [[20, 0, 0], [0, 20, 0], [0, 0, 30]]})
    scenario = Scenario(round_body, MANY_STARS, START_UNIX_S, 10, 2.0, damping_s)
    motion = fly(scenario, np.random.default_rng(0))
    assert max(apart_deg(axis, MANY_STARS) for axis in motion.axes) < 1e-4
    assert apart_deg(motion.attitudes[-1][:, 2], MANY_STARS) == pytest.approx(2 * left, rel=0.01)


def test_spurious_pulses_come_at_their_rate_and_never_in_the_dead_time():
    flight = flown(spins=30, spurious_per_hour=7000)
    spurious = sum(len(s.pulses) - len(n) for s, n in zip(flight.spins, flight.stars, strict=True))
    assert 0.75 < spurious / (7000 * 30 / 390) < 1.0  # The dead time takes a sixth.
    gaps = np.concatenate([np.diff([pulse.ticks for pulse in s.pulses]) for s in flight.spins])
    assert 360 * gaps.min() / flight.spins[0].period_ticks == pytest.approx(3.0, abs=0.1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ('base = "suisei"', "'suisei' is not a preset"),
        ("format_version = 2", "upgrade"),
        ("[star_scanner]\ncone_dg = 3", "did you mean 'cone_deg'"),
        ("[star_scanner]\ncone_deg = 178", "reaches the spin axis"),
        ("[star_scanner.slit_b]\nslope = 0.00063", "no V"),
        ("[star_scanner.slit_b]\nslope = -3", "no V"),
        ("[body]\ninertia_kg_m2 = [[1, 0, 0], [0, 1, 0], [0, 0, 3]]", "no body has"),
        ("[body]\nspin_rpm = nan", "finite"),
        ("[determination]\nfine_nutation_deg = 1", "swap"),
        (
            '[orbit]\ncentre = "earth"\nepoch = 2020-01-01\nsemi_major_axis_km = 500',
            "through the Earth",
        ),
        ('[orbit]\ncentre = "sun"\nsemi_major_axis_km = 1e8', "is no time"),
        ('[orbit]\ncentre = "sun"\ntle = "x.tle"', "stands for the elements"),
    ],
)
def test_a_bad_craft_file_is_refused_with_its_cause(tmp_path, text, message):
    (path := tmp_path / "craft.toml").write_text(text)
    with pytest.raises(InputError, match=message) as refusal:
        load_craft(path)
    assert str(refusal.value).startswith(str(path))
