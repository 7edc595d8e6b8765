"""Passes, against Skyfield."""

import numpy as np
import pytest
from skyfield.api import EarthSatellite, load, wgs84

from cubesat_adcs.ground.passes import Site, Sky, place_beneath, position_itrf_m
from cubesat_adcs.models.elements import parse_elements
from support import CUTE17_EPOCH_UNIX_S, CUTE17_TLE

(ELEMENTS,) = parse_elements(CUTE17_TLE, "test")
TIMES = load.timescale()
SATELLITE = EarthSatellite(*CUTE17_TLE.splitlines(), ts=TIMES)
TOKYO = Site(latitude_deg=35.6, longitude_deg=139.7)


def instant(time_unix_s):
    return TIMES.utc(1970, 1, 1 + time_unix_s // 86400, 0, 0, time_unix_s % 86400)


@pytest.mark.parametrize(
    ("latitude", "longitude", "altitude", "least"),
    [(35.6, 139.7, 40, 5), (-33.5, 289.3, 2500, 0), (78.2, 15.4, 500, 10), (0, -179.9, 0, 20)],
)
def test_every_pass_of_three_days_agrees(latitude, longitude, altitude, least):
    site = Site(
        latitude_deg=latitude, longitude_deg=longitude, altitude_m=altitude, min_elevation_deg=least
    )
    span = CUTE17_EPOCH_UNIX_S + 2400, CUTE17_EPOCH_UNIX_S + 3 * 86400
    passes = list(Sky(site, ELEMENTS).passes(*span))
    place = wgs84.latlon(latitude, longitude, altitude)
    times, _ = SATELLITE.find_events(place, *map(instant, span), least)
    ours = [look for each in passes for look in (each.rise, each.peak, each.set)]
    ours = [look for look in ours if span[0] < look.time_unix_s < span[1]]
    assert len(ours) == len(times) > 9
    theirs_s = [each.timestamp() for each in times.utc_datetime()]
    assert [look.time_unix_s for look in ours] == pytest.approx(theirs_s, abs=1.0, rel=0)
    for look in ours:
        elevation, azimuth, _ = (SATELLITE - place).at(instant(look.time_unix_s)).altaz()
        assert look.elevation_deg == pytest.approx(elevation.degrees, abs=0.01)
        assert abs((look.azimuth_deg - azimuth.degrees + 180) % 360 - 180) < 0.1


def test_a_pass_in_progress_is_whole_and_a_grazing_one_is_found():
    day = CUTE17_EPOCH_UNIX_S, CUTE17_EPOCH_UNIX_S + 86400
    first = next(Sky(TOKYO, ELEMENTS).passes(*day))
    (during,) = Sky(TOKYO, ELEMENTS).passes(first.set.time_unix_s - 5, first.set.time_unix_s + 5)
    assert during.duration_s == pytest.approx(first.duration_s, abs=0.2)
    high = Site(
        latitude_deg=35.6, longitude_deg=139.7, min_elevation_deg=first.peak.elevation_deg - 0.01
    )
    grazing = next(Sky(high, ELEMENTS).passes(*day))
    assert grazing.rise.time_unix_s < first.peak.time_unix_s < grazing.set.time_unix_s
    assert grazing.duration_s < 30


def test_the_ground_beneath_agrees():
    for time_s in CUTE17_EPOCH_UNIX_S + np.arange(0, 6000, 700):
        theirs = wgs84.geographic_position_of(SATELLITE.at(instant(time_s)))
        ours = place_beneath(position_itrf_m(ELEMENTS, time_s))
        assert ours[:2] == pytest.approx(
            (theirs.latitude.degrees, theirs.longitude.degrees), abs=1e-3
        )
