import math
from dataclasses import replace

import numpy as np
import pytest
from spinner_support import (
    MANY_STARS,
    NO_STAR,
    SAKIGAKE,
    SKY,
    START_UNIX_S,
    apart_deg,
    axis_seeing,
    craft,
    error_deg,
    flown,
    quiet_flight,
)

from cubesat_adcs.models.time import parse_utc
from cubesat_adcs.spinner.attitude import Options, Prior, determine
from cubesat_adcs.spinner.attitude.choosing import with_choice
from cubesat_adcs.spinner.attitude.pattern import pattern_of
from cubesat_adcs.spinner.attitude.prediction import PulseCounter
from cubesat_adcs.spinner.catalogue import catalogue_at
from cubesat_adcs.spinner.codes import sun_counts
from cubesat_adcs.spinner.ecliptic import NORTH, from_lon_lat, to_lon_lat
from cubesat_adcs.spinner.manoeuvre.limits import Surroundings
from cubesat_adcs.spinner.scanner_view import blinding_body
from cubesat_adcs.spinner.simulator import Precession
from cubesat_adcs.spinner.simulator.scenario import as_built, with_tilt
from cubesat_adcs.spinner.spin_log import Firing, RawPulse, Spin

NOISY = {"spurious_per_hour": 70, "bit_error_rate": 1e-3, "gap_share": 0.1, "nutation_deg": 0.01}
BIASES = Options(estimates_biases=True)


def test_random_geometries_are_found_and_their_sigmas_are_honest():
    rng, ratios = np.random.default_rng(0), []
    # Not planets, halos or nutation, whose doubts are set on the safe side.
    stars = catalogue_at(SKY, 1.7)
    names = stars.names[(stars.sigmas_rad == 0) & (stars.magnitudes > -1)]
    while len(ratios) < 16:
        axis = axis_seeing(rng.choice(names), rng.uniform(0, 360), rng.uniform(161, 171))
        if (
            blinding_body(SAKIGAKE.star_scanner, SKY, axis)
            or apart_deg(axis, SKY.sun.direction) < 6
        ):
            continue
        flight = flown(
            axis, as_built(SAKIGAKE, rng), seed=len(ratios), **NOISY | {"nutation_deg": 0}
        )
        fix = determine(SAKIGAKE, flight.spins).result
        ratios += [error_deg(fix, flight) / fix.sigma_deg if fix.is_determined else math.nan]
    assert np.isfinite(ratios).sum() >= 14
    assert 0.5 < math.sqrt(np.nanmean(np.square(ratios))) < 1.5
    assert np.nanmax(ratios) < 4


def test_each_spin_makes_the_fine_attitude_better():
    fixes = determine(SAKIGAKE, quiet_flight().spins).fixes
    assert [fix.status for fix in fixes] == ["fine"] * 16
    assert fixes[-1].sigma_deg < 0.7 * fixes[0].sigma_deg
    assert error_deg(fixes[-1], quiet_flight()) < 0.02
    assert set(fixes[-1].stars) == {name for names in quiet_flight().stars for name in names}


@pytest.mark.parametrize(
    ("nutation_deg", "status", "cause"),
    [(0.05, "fine", None), (0.3, "coarse", "nutation"), (1.0, "undetermined", "nutation")],
)
def test_nutation_is_measured_and_sets_what_is_tried(nutation_deg, status, cause):
    flight = flown(nutation_deg=nutation_deg)
    fix = determine(SAKIGAKE, flight.spins).result
    assert (fix.status, fix.cause) == (status, cause)
    assert fix.nutation_deg == pytest.approx(nutation_deg, rel=0.35)
    assert fix.axis is None if status == "undetermined" else error_deg(fix, flight) < nutation_deg


def test_spurious_pulses_alone_are_no_star_but_the_sun_gives_two_axes():
    slow = craft(body={"spin_rpm": 0.5})
    determiner = determine(slow, flown(NO_STAR, slow, spins=50, spurious_per_hour=70).spins)
    assert {(fix.cause, fix.axis) for fix in determiner.fixes} == {("no_star", None)}
    assert min(apart_deg(axis, NO_STAR) for axis in determiner.trend.slope().axes()) < 3


def test_the_sun_in_the_scanner_is_reported():
    fix = determine(SAKIGAKE, flown(axis_seeing("Nunki"), spins=6).spins).result
    assert (fix.status, fix.cause) == ("undetermined", "bright_object")


@pytest.mark.parametrize(
    ("sun_angle_deg", "is_blind"), [(103, False), (107.9, False), (108.1, True)]
)
def test_the_scanner_sees_wherever_the_planner_allows_it(sun_angle_deg, is_blind):
    sun_lon_deg, sun_lat_deg = to_lon_lat(SKY.sun.direction)
    axis = from_lon_lat(sun_lon_deg + 180, 180 - sun_angle_deg - sun_lat_deg)
    assert apart_deg(axis, SKY.sun.direction) == pytest.approx(sun_angle_deg)
    assert (blinding_body(SAKIGAKE.star_scanner, SKY, axis) is not None) == is_blind
    assert ("scanner" in Surroundings(SAKIGAKE, SKY.sun.direction).breaches(axis)) == is_blind


def test_the_other_obstacles_are_named():
    spins = quiet_flight().spins[:6]
    spun_up = [replace(s, period_ticks=s.period_ticks - 99 * i) for i, s in enumerate(spins)]
    assert determine(SAKIGAKE, spins[:4]).result.cause == "too_few_spins"
    assert determine(SAKIGAKE, [replace(s, sun=None) for s in spins]).result.cause == "no_sun"
    assert determine(SAKIGAKE, spun_up).result.cause == "spin_changing"


@pytest.mark.parametrize("days", [20, 200])
def test_a_log_of_the_wrong_date_is_not_identified(days):
    spins = [replace(s, time_unix_s=s.time_unix_s + days * 86400) for s in quiet_flight().spins[:5]]
    assert not determine(SAKIGAKE, spins).result.is_determined


def five_spins(angles_deg, *pulses):
    return [
        Spin(START_UNIX_S + 9 * i, 36000, sun_counts(SAKIGAKE.sun_sensor, angle), tuple(each))
        for i, (angle, *each) in enumerate(zip(angles_deg, *pulses, strict=True))
    ]


def test_averaging_drops_bit_errors_and_joins_pulses_across_the_sun_pulse():
    wrapping = [RawPulse(ticks, 50) for ticks in (35998, 1, 35999, 2, 0)]
    twice = [RawPulse(ticks, 20) for ticks in (9000, 9001, 20000, 25000, 30000)]
    garbled = [RawPulse(*each) for each in ((500, 9), (532, 9), (500, 137), (500, 9), (500, 9))]
    pattern = pattern_of(five_spins((80, 80, 84, 80, 80), wrapping, twice, garbled), SAKIGAKE)
    assert sorted(np.cos(pattern.phases_rad)) == pytest.approx([math.cos(math.radians(5)), 1])
    assert (math.degrees(pattern.sun_angle_rad), pattern.nutation_rad) == pytest.approx(
        (80, 0), abs=0.002
    )
    assert pattern.magnitudes.max() == pytest.approx(2.13, abs=0.01)


@pytest.fixture(scope="module")
def ambiguous():
    """One star, and a craft so ill known that others fit as well."""
    vague = craft(determination={"tilt_sigma_deg": 1.0})
    return vague, flown(
        axis_seeing("Hamal", 90),
        craft(star_scanner={"magnitude_sigma": 0.01, "magnitudes": {"Hamal": 1.85}}),
        spins=8,
    )


def test_rivals_are_ranked_and_none_is_sure(ambiguous):
    vague, flight = ambiguous
    determiner = determine(vague, flight.spins)
    shares = [each.probability for each in determiner.identification.candidates]
    assert (determiner.result.status, determiner.result.axis) == ("ambiguous", None)
    assert len(shares) > 1
    assert shares == sorted(shares, reverse=True)
    assert 0.9 < sum(shares) <= 1


def test_the_operator_may_choose_any_and_it_is_marked(ambiguous):
    vague, flight = ambiguous
    second = determine(vague, flight.spins).identification.candidates[1]
    fix = determine(vague, flight.spins, with_choice(vague, flight.spins, Options(), 2)).result
    assert (fix.status, fix.is_chosen, fix.stars) == ("fine", True, second.stars)


def test_a_prior_settles_rivals_but_cannot_overrule_the_stars(ambiguous):
    vague, flight = ambiguous
    fix = determine(vague, flight.spins, Options(Prior(flight.axes[0], 0.03))).result
    assert (fix.stars, fix.is_chosen) == (("Hamal",), False)
    misled = determine(SAKIGAKE, quiet_flight().spins[:6], Options(Prior(NORTH, 0.001))).result
    assert apart_deg(misled.axis, MANY_STARS) < 0.05


def test_a_halo_is_not_taken_for_a_dim_star_and_a_higher_threshold_cures_it():
    axis = axis_seeing("Sirius", 180)
    fix = determine(SAKIGAKE, (flight := flown(axis)).spins).result
    assert not any("Sirius" in names for names in flight.stars)
    assert "halo of Sirius" in determine(SAKIGAKE, flight.spins).identification.candidates[0].stars
    assert "Sirius" not in fix.stars
    assert error_deg(fix, flight) < 3 * fix.sigma_deg
    flight = flown(axis, craft(star_scanner={"limiting_magnitude": 0.5}))
    fix = determine(SAKIGAKE, flight.spins).result
    assert (fix.status, fix.stars) == ("fine", ("Sirius",))
    assert error_deg(fix, flight) < 0.03


def test_a_move_that_is_not_logged_is_noticed_and_the_stars_are_found_again():
    moved = flown(NORTH, start=START_UNIX_S + 200, spins=16)
    fixes = determine(SAKIGAKE, quiet_flight().spins + moved.spins).fixes
    later = [fix for fix in fixes if fix.time_unix_s > START_UNIX_S + 200 and fix.is_determined]
    assert later[-1] is fixes[-1]
    assert max(error_deg(fix, moved) for fix in later) < 0.05


@pytest.mark.parametrize("phase_deg", [0, 200, -90])
def test_the_prediction_follows_the_rigid_body_through_a_precession(phase_deg):
    plan = Precession(6, 20, phase_deg, torque_Nm=0.3, width_s=2.0)  # A pulse is 78° of turn.
    flight = flown(spins=33, precession=plan)
    determiner = determine(SAKIGAKE, flight.spins)
    last = [fix for fix in determiner.fixes if fix.status == "predicted"][-1]
    assert apart_deg(flight.axes[-1], MANY_STARS) > 30
    assert apart_deg(last.axis, flight.axes[-1]) < 1.5
    assert determiner.result.cause == "nutation"


@pytest.mark.parametrize(
    ("counts", "total"),
    [
        ([None, 1, 2, 3, 3], 3),
        ([7, 7, 7, 7], 0),
        ([0, 0, 0, 64, 0, 0], 0),
        ([0, 0, 0, 1, 2, 515, 9, 9, 9], 9),
        ([9, 9, 9, 0, 0, 1, 2, None, 2], 2),
        ([9, 9, 9, 1, 2, 3, 3], 3),
    ],
)
def test_pulses_are_counted_through_gaps_bit_errors_and_restarts(counts, total):
    counter = PulseCounter()
    fired = [counter.fired(None if each is None else Firing(each, 0, 1, 0.1)) for each in counts]
    assert sum(each.pulses for each in fired if each) == total


def test_a_tilt_of_one_and_a_half_degrees_is_recovered():
    tilt_deg = (1.2, -0.9)
    built = with_tilt(as_built(SAKIGAKE, np.random.default_rng(0)), tilt_deg)
    flight = flown(built=built, spins=30, **NOISY)
    assert not determine(SAKIGAKE, flight.spins[:6]).result.is_determined
    biases = determine(SAKIGAKE, flight.spins, BIASES).biases
    assert math.dist([each.value_deg for each in biases.tilt], tilt_deg) < 0.05
    assert biases.advice == ""
    assert error_deg(determine(biases.calibrated, flight.spins[:15]).result, flight) < 0.02


def test_a_twisted_scanner_shows_in_its_combination():
    built = craft(star_scanner={"misalignment_deg": [0.080, -0.006, 0.465 + 0.3]})
    filed = craft(determination={"alignment_sigma_deg": 0.1})
    twist = determine(filed, flown(built=built, spins=30).spins, BIASES).biases.combinations[3]
    true_deg = 0.765 + math.cos(math.radians(166)) * 0.070
    assert twist.value_deg == pytest.approx(true_deg, abs=3 * twist.sigma_deg)
    assert twist.value_deg - twist.filed_deg > 0.15


def test_one_star_is_said_to_give_no_tilt(ambiguous):
    flight = ambiguous[1]
    biases = determine(SAKIGAKE, flight.spins, replace(BIASES, chosen_axis=flight.axes[0])).biases
    assert biases.calibrated is None
    assert [each.value_deg for each in biases.combinations] == [None] * 4
    assert "(Hamal) cannot give: Tilt towards" in biases.advice


def test_another_spinner_in_an_earth_orbit():
    other = craft(
        body={"inertia_kg_m2": [[5, 0, 0], [0, 5, 0], [0, 0, 6.7]], "spin_rpm": 20},
        orbit={"centre": "earth", "epoch": "1985-01-18", "semi_major_axis_km": 42164},
        sun_sensor={"azimuth_deg": 30, "clock_s": 2e-5},
        star_scanner={
            "azimuth_deg": 180,
            "cone_deg": 40,
            "half_field_deg": 5,
            "slit_a": {"slope": 0, "phase_deg": 4},
            "slit_b": {"slope": 0.3, "phase_deg": -25},
            "dead_time_deg": 0.5,
            "sun_keep_out_deg": 30,
        },
    )
    flight = flown(-NORTH, other, **NOISY)
    fix = determine(other, flight.spins).result
    assert (fix.status, len(fix.stars) > 2) == ("fine", True)
    assert error_deg(fix, flight) < 0.02


# Ticks and levels. The halo of Sirius, near 28355, falls where Mirzam is due, and is as bright.
HALO_ON_MIRZAM = (
    "7909:58 9427:68 12588:11 13288:13 14060:12 14914:12 17307:23 26239:149 28455:154",
    "7908:62 9428:63 12578:12 13283:12 14050:13 14919:11 17316:22 26131:10 28353:11",
    "7909:61 9429:61 12583:12 13312:13 14054:13 14910:11 17317:21 26233:152 28451:158",
    "7898:60 9425:60 12578:11 13277:12 14033:12 14906:12 17311:22 26238:155 28357:10",
    "7902:59 9427:70 12581:12 13293:13 14058:13 14917:12 17315:22 26238:156 28356:10",
)


def test_a_star_is_not_named_for_a_lone_pulse_that_a_halo_may_have_made():
    built, start = craft(body={"spin_rpm": 7.8575}), parse_utc("1986-11-22T13:48:00Z")
    flight = flown(from_lon_lat(269.188, 30.901), built, start=start, spins=5)
    spins = [
        replace(spin, pulses=tuple(RawPulse(*map(int, each.split(":"))) for each in row.split()))
        for spin, row in zip(flight.spins, HALO_ON_MIRZAM, strict=True)
    ]
    fix = determine(SAKIGAKE, spins).result
    assert fix.status == "fine"
    assert "Rigel" in fix.stars
    assert "Mirzam" not in fix.stars
