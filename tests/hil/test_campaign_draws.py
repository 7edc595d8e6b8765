"""What a seed draws, and the mistakes that can be made in asking for it."""

import math
import pickle
from collections import Counter
from datetime import UTC, date, datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from cubesat_adcs.core.errors import InputError
from cubesat_adcs.hil.campaign.distributions import KINDS, Distribution
from cubesat_adcs.hil.scenario import SHIPPED, load_scenario


def samples(count=2000, **keys):
    distribution, random = Distribution(**keys), np.random.default_rng(0)
    return [distribution.sample(random, turn) for turn in range(count)]


def written(tmp_path, text):
    (path := tmp_path / "mine.toml").write_text(text)
    return path


def test_numbers_follow_their_distributions():
    quartiles = (25, 50, 75)
    uniform = np.percentile(samples(uniform=([0, 10], [4, 18])), quartiles, axis=0)
    np.testing.assert_allclose(uniform, [(1, 12), (2, 14), (3, 16)], atol=0.3)
    decades = np.log10(np.percentile(samples(log_uniform=(1, 1e4)), quartiles))
    np.testing.assert_allclose(decades, (1, 2, 3), atol=0.15)
    normal = np.array(samples(normal=([1, 0, -1], 0.1)))
    np.testing.assert_allclose(normal.mean(axis=0), (1, 0, -1), atol=0.01)
    np.testing.assert_allclose(np.cov(normal.T), 0.01 * np.eye(3), atol=0.001)
    assert Counter(samples(one_of=("a", "b"), weights=(9, 1)))["b"] == pytest.approx(200, abs=45)


def test_directions_and_attitudes_are_even():
    vectors = np.array(samples(any_direction=0.2))
    np.testing.assert_allclose(np.linalg.norm(vectors, axis=1), 0.2)
    np.testing.assert_allclose(np.cov(vectors.T), 0.04 / 3 * np.eye(3), atol=0.001)
    angles_rad = Rotation.from_quat(samples(attitude_within_deg=180)).magnitude()
    assert angles_rad.mean() == pytest.approx(math.pi / 2 + 2 / math.pi, abs=0.05)
    near = Rotation.from_quat(samples(200, attitude_within_deg=10, around=(1, 0, 0, 0)))
    assert 9 < np.degrees((near * Rotation.from_quat((1, 0, 0, 0))).magnitude()).max() <= 10


def test_dates_cover_the_seasons():
    moments = samples(300, uniform=(date(2027, 1, 1), datetime(2028, 1, 1, tzinfo=UTC)))
    assert {(each.year, each.month) for each in moments} == {(2027, m) for m in range(1, 13)}


def test_values_in_turn_come_equally_often_and_in_every_combination():
    draw = {"inclination_deg": {"in_turn": [98, 52]}, "altitude_km": {"in_turn": [400, 700]}}
    scenario = load_scenario("bdot", {"draw": {"orbit": draw}})
    orbits = [scenario.with_seed(seed).file.orbit for seed in range(3, 11)]
    counts = Counter((each.inclination_deg, each.altitude_km) for each in orbits)
    assert list(counts.values()) == [2, 2, 2, 2]
    assert " 52.0000 " in scenario.with_seed(1).elements_text


def test_any_key_can_be_drawn_with_or_without_quotes(tmp_path):
    path = written(
        tmp_path,
        """
        faults = [{ target = "gyro", kind = "missing" }]
        start.rate_rad_s = [0.1, 0.2, 0]
        orbit.start = 2027-03-21
        [draw]
        "faults[0].from_s" = { uniform = [100, 200] }
        "start.rate_rad_s[2]" = { one_of = [0.3] }
        spacecraft.gyro.noise_rad_s.one_of = [0.001]
        orbit = { in_turn = [{ altitude_km = 500 }] }
        """,
    )
    scenario = load_scenario(path)
    assert 100 < scenario.file.faults[0].from_s < 200
    assert scenario.file.start.rate_rad_s == (0.1, 0.2, 0.3)
    assert scenario.spacecraft.gyro.noise_rad_s == 0.001
    assert scenario.file.orbit.altitude_km == 500
    assert scenario.file.orbit.start == datetime(2027, 3, 21, tzinfo=UTC)


def test_a_seed_draws_the_same_however_it_is_given_and_whatever_else_is_drawn():
    seventh = load_scenario("bdot-campaign").with_seed(3).with_seed(7)
    assert seventh.file == load_scenario("bdot-campaign", {"seed": 7}).file
    assert seventh.drawn != seventh.with_seed(8).drawn
    more = {"seed": 7, "draw": {"truth.temperature_C": {"uniform": [0, 40]}}}
    assert load_scenario("bdot-campaign", more).drawn.items() > seventh.drawn.items()
    assert pickle.loads(pickle.dumps(seventh)).start_unix_s == seventh.start_unix_s


def test_a_stated_value_or_a_new_draw_replaces_an_inherited_draw(tmp_path):
    text = (
        'base = "bdot-campaign"\norbit.altitude_km = 333\ndraw.orbit.inclination_deg.one_of = [5]'
    )
    orbit = load_scenario(written(tmp_path, text)).with_seed(4).file.orbit
    assert (orbit.altitude_km, orbit.inclination_deg) == (333, 5)


@pytest.mark.parametrize("name", SHIPPED)
def test_every_shipped_scenario_draws_what_is_possible(name):
    scenario = load_scenario(name)
    assert [scenario.with_seed(seed).file.seed for seed in range(8)] == list(range(8))


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("orbit.altitude_km = { unifrom = [1, 2] }", "did you mean 'uniform'"),
        ("orbit.altitude_km = 500", "draw.orbit.altitude_km: not a distribution"),
        ("orbit.altitude = { uniform = [400, 500] }", "did you mean 'altitude_km'"),
        ("orbit.altitude_km = { uniform = [500, 400] }", "runs backwards"),
        ("orbit.altitude_km = { uniform = [1, 2] }", "seed 0: orbit.altitude_km"),
        ("orbit.altitude_km = { uniform = [400, nan] }", "finite"),
        ("orbit.altitude_km = { uniform = [1, 2], normal = [1, 2] }", "exactly one"),
        ("orbit.altitude_km = { normal = [500, -1] }", "negative sigma"),
        ("orbit.altitude_km = { one_of = [400], weights = [1, 2] }", "one for each"),
        ("orbit.start = { uniform = ['2027-01-01', '2028-01-01'] }", "without quotes"),
        ("start.rate_rad_s = { any_direction = [1, 2, 3] }", "not a size"),
        ("'faults[0].from_s' = { one_of = [1] }", "state a list"),
        ("'orbit..x' = { one_of = [1] }", "is not a key"),
        ("seed = { one_of = [1] }", "cannot be drawn"),
    ],
)
def test_a_mistake_is_named(tmp_path, line, words):
    with pytest.raises(InputError, match=words) as error:
        load_scenario(written(tmp_path, f"[draw]\n{line}"))
    assert "mine.toml" in str(error.value)


def test_an_empty_file_is_not_a_scenario_that_passes(tmp_path):
    with pytest.raises(InputError, match="is empty"):
        load_scenario(written(tmp_path, "# Nothing yet."))


VALUES = st.recursive(
    st.one_of(st.floats(), st.integers(), st.booleans(), st.dates(), st.text(max_size=2)),
    lambda inner: st.lists(inner, max_size=3),
    max_leaves=6,
)
KEYS = ["orbit.start", "orbit.altitude_km", "start.rate_rad_s", "start.rate_rad_s[5]", "truth[0]"]


@given(
    st.sampled_from(KEYS), st.sampled_from(KINDS), VALUES | st.lists(VALUES, min_size=2, max_size=2)
)
def test_any_draw_loads_or_is_refused_in_one_line(key, kind, value):
    try:
        outcome = ", ".join(load_scenario("bdot", {"draw": {key: {kind: value}}}).drawn)
    except InputError as error:
        outcome = str(error)
    assert "\n" not in outcome
    assert outcome == key or outcome.startswith("bdot")
