import json
import math
import warnings
from contextlib import closing
from datetime import UTC, datetime
from importlib.resources import files

import numpy as np
import pytest
from sgp4.io import fix_checksum
from skyfield.api import EarthSatellite, load, load_file

from cubesat_adcs.core.rotations import to_matrix
from cubesat_adcs.core.vectors import angle_between_rad, norm
from cubesat_adcs.models.elements import parse_elements
from cubesat_adcs.models.field import field_itrf_T, is_extrapolated
from cubesat_adcs.models.frames import EARTH_RADIUS_M, orbit_frame, teme_to_itrf
from cubesat_adcs.models.references import References, evaluate_models
from cubesat_adcs.models.sun import sun_position_gcrf_m, sunlit_fraction
from cubesat_adcs.models.time import format_utc, parse_utc
from support import CUTE17_EPOCH_UNIX_S, CUTE17_TLE, shared

(ELEMENTS,) = parse_elements(CUTE17_TLE, "test")
POSITION_M = np.array([4e6, -3e6, 4.9e6])


@pytest.fixture(scope="module")
def de421():
    with closing(load_file(str(files("skyfield_data") / "data/de421.bsp"))) as ephemeris:
        yield ephemeris


def skyfield_time(time_unix_s):
    return load.timescale(builtin=True).from_datetime(datetime.fromtimestamp(time_unix_s, UTC))


def field_error_nT(year, radius_km, colatitude_deg, longitude_deg, north_east_down_nT):
    theta, phi = math.radians(colatitude_deg), math.radians(longitude_deg)
    up = np.array(
        [math.sin(theta) * math.cos(phi), math.sin(theta) * math.sin(phi), math.cos(theta)]
    )
    east = np.array([-math.sin(phi), math.cos(phi), 0])
    field_nT = field_itrf_T(up * radius_km * 1e3, year) * 1e9
    return norm(np.array([np.cross(up, east), east, -up]) @ field_nT - north_east_down_nT)


def test_the_field_is_within_1_nT_of_bgs():
    rows = np.loadtxt(shared("igrf/bgs_pyigrf14.csv"), delimiter=",", skiprows=1)
    assert max(field_error_nT(r[0], r[3], r[1], r[2], r[4:7]) for r in rows) < 1


def test_the_field_is_within_1_nT_of_igrf14syn():
    rows = np.loadtxt(shared("igrf/IGRF14_test_geocentric.txt"))
    assert max(field_error_nT(*row[:4], row[4:7]) for row in rows) < 1


@pytest.mark.parametrize("epoch", [2025, 2030, 2035])
def test_the_field_does_not_jump_at_a_model_epoch(epoch):
    before, after = (field_itrf_T(POSITION_M, epoch + step) for step in (-0.001, 0.001))
    assert norm(after - before) < 1e-9


@pytest.mark.parametrize("year", [2030.5, 2036])
def test_an_expired_field_model_is_flagged_and_extrapolated_in_silence(year, capsys):
    now_T, yearly_T = field_itrf_T(POSITION_M, 2029), field_itrf_T(POSITION_M, 2028)
    expected_T = now_T + (now_T - yearly_T) * (year - 2029)
    assert norm(field_itrf_T(POSITION_M, year) - expected_T) < 1e-10
    assert is_extrapolated(year)
    assert not is_extrapolated(2029.9)
    assert capsys.readouterr() == ("", "")


def test_a_far_date_warns_of_nothing():
    with warnings.catch_warnings(action="error"):
        assert norm(sun_position_gcrf_m(parse_utc("2110-01-01"))) == pytest.approx(
            1.47e11, rel=0.01
        )


def test_teme_to_earth_fixed_against_vallados_example():
    example = json.loads(shared("vallado/teme_itrf_appendix_c.json").read_text())
    ours_km = teme_to_itrf(parse_utc(example["utc"]) + example["dut1_s"]) @ example["r_teme_km"]
    assert norm(ours_km - example["r_pef_km"]) < 1e-3


def test_the_sun_is_within_a_hundredth_of_a_degree_of_de421(de421):
    for time_s in np.linspace(parse_utc("2000-01-01"), parse_utc("2050-01-01"), 23):
        theirs = (
            de421["earth"].at(skyfield_time(time_s)).observe(de421["sun"]).apparent().position.m
        )
        assert math.degrees(angle_between_rad(sun_position_gcrf_m(time_s), theirs)) < 1e-4


def test_orbit_and_eclipse_agree_with_skyfield(de421):
    satellite, references = EarthSatellite(*CUTE17_TLE.splitlines()), References([ELEMENTS])
    lit = []
    for time_s in CUTE17_EPOCH_UNIX_S + np.arange(0, 5800, 97.3):
        ours, theirs = references.at(time_s), satellite.at(skyfield_time(time_s))
        assert norm(ours.position_gcrf_m - theirs.position.m) < 5
        assert norm(ours.velocity_gcrf_m_s - theirs.velocity.m_per_s) < 0.01
        assert (ours.sunlit_fraction > 0.5) == theirs.is_sunlit(de421)
        lit.append(ours.sunlit_fraction)
    assert {0.0, 1.0} <= set(lit)


@pytest.mark.parametrize("mean_motion", ["14.99573185", "16.19573184"])
def test_the_interpolated_field_is_within_5_nT(mean_motion):
    first, second = CUTE17_TLE.replace("14.99573185", mean_motion).splitlines()
    (elements,) = parse_elements(f"{first}\n{fix_checksum(second)}", "test")
    references = References([elements])
    for time_s in CUTE17_EPOCH_UNIX_S + np.arange(0, 11_000, 53.7):
        exact_T = evaluate_models(elements, time_s)[6:9]
        assert norm(references.at(time_s).field_gcrf_T - exact_T) < 5e-9


@pytest.mark.parametrize("past_the_limb_deg", [-0.3, -0.15, 0.0, 0.1, 0.3])
def test_the_penumbra_against_counting_points_on_the_suns_disc(past_the_limb_deg):
    radius_m = 7e6
    limb_rad = math.asin(EARTH_RADIUS_M / radius_m)
    apart_rad = limb_rad + math.radians(past_the_limb_deg)
    sun = np.array([-math.cos(apart_rad), math.sin(apart_rad), 0])
    u, v = np.meshgrid(*[np.linspace(-1, 1, 301)] * 2)
    u, v = (each[u**2 + v**2 <= 1] * math.radians(0.2665) for each in (u, v))
    in_view = np.arccos(np.cos(apart_rad + u) * np.cos(v)) > limb_rad
    assert sunlit_fraction(np.array([radius_m, 0, 0]), sun) == pytest.approx(
        in_view.mean(), abs=0.005
    )


def test_the_orbit_frame_has_z_down_and_y_against_the_normal():
    frame = to_matrix(orbit_frame(np.array([7e6, 0, 0]), np.array([0, 7.5e3, 0])))
    np.testing.assert_allclose(frame.T, [[0, 1, 0], [0, 0, -1], [-1, 0, 0]], atol=1e-12)


def test_a_leap_second_and_a_round_trip():
    assert parse_utc("2016-12-31T23:59:60.5Z") == parse_utc("2017-01-01T00:00:00.5")
    assert format_utc(parse_utc("2026-12-20T00:00:10Z")) == "2026-12-20T00:00:10Z"
