import numpy as np
import pytest
import skyfield_data
from scipy.spatial.transform import Rotation
from skyfield.api import load, load_file
from star_support import ARCSEC_RAD, catalogue

from cubesat_adcs.hil.truth.star_sensors import _blended
from cubesat_adcs.models.stars.identification import identify
from cubesat_adcs.models.stars.sky import earth_velocity_m_s
from cubesat_adcs.models.stars.view import Sky, View
from support import scenario

NO_GLARE = {"sun_keep_out_deg": 0, "moon_keep_out_deg": 0, "earth_limb_keep_out_deg": 0}


def satellite(looking_at, rate_rad_s=(0, 0, 0), latitude_deg=150, **stars):
    """With one sensor along +Z, which is turned to what `looking_at` finds from the start."""
    changes = {
        "spacecraft": {"stars": {"sensors": [{}]}},
        "orbit": {"argument_of_latitude_deg": latitude_deg},
        "truth": {"stars": {"latency_s": 0} | stars, "environment": {"disturbances": []}},
    }
    target = looking_at(scenario(**changes).satellite())
    quaternion = Rotation.align_vectors([target], [(0, 0, 1)])[0].as_quat().tolist()
    start = {"quaternion": quaternion, "rate_rad_s": list(rate_rad_s)}
    return scenario(**changes, start=start).satellite()


def zenith(each):
    return each.surroundings.position_gcrf_m


def sun(each):
    return each.surroundings.sun_gcrf


def moon(each):
    planets = load_file(f"{skyfield_data.__path__[0]}/data/de421.bsp")
    time = load.timescale().utc(1970, 1, 1 + each.time_unix_s / 86_400)
    from_earth_m = (planets["moon"] - planets["earth"]).at(time).xyz.m
    planets.close()
    return from_earth_m - zenith(each)


def centroids(each):
    (frame,) = each.read().star_frames
    return len(frame.magnitudes)


def test_a_frame_comes_late_and_shows_the_attitude_of_its_exposure():
    timing = {"first_at_s": 0.4, "every_s": 5, "latency_s": 2, "noise_arcsec": 0}
    each = satellite(zenith, (0, 0, 0.02), **timing, **NO_GLARE, misalignments_deg=[[0, 0.5, 0]])
    start = Rotation.from_quat(each.state.quaternion)
    ages_s = []
    for _ in range(4):
        frames = each.read().star_frames
        ages_s.append([frame.age_s for frame in frames])
        each.advance(1.0)
    assert ages_s == [[], [], [], [2.6]]

    time_s, velocity_m_s = each.time_unix_s, each.surroundings.velocity_gcrf_m_s
    sky = Sky(catalogue(), time_s, earth_velocity_m_s(time_s) + velocity_m_s)
    found = identify(View(frames[0].directions, frames[0].magnitudes, 5 * ARCSEC_RAD), sky)
    exposed = start * Rotation.from_rotvec((0, 0, 0.4 * 0.02))
    expected = exposed * Rotation.from_rotvec((0, 0.5, 0), degrees=True)
    assert (expected.inv() * Rotation.from_quat(found.quaternion)).magnitude() < 5 * ARCSEC_RAD


def test_stars_are_missed_and_false_ones_added():
    whole = centroids(satellite(zenith, missed_share=0, false_stars=0, **NO_GLARE))
    each, counts = satellite(zenith, missed_share=0.25, false_stars=3, **NO_GLARE), []
    for _ in range(100):
        counts.append(centroids(each))
        each.advance(1.0)
    assert whole > 10
    assert np.mean(counts) == pytest.approx(0.75 * whole + 3, abs=1.0)


@pytest.mark.parametrize(
    ("source", "key"), [(sun, "sun_keep_out_deg"), (moon, "moon_keep_out_deg")]
)
def test_the_sun_and_the_moon_blind_it(source, key):
    above = [
        at for at in (0, 120, 240) if centroids(satellite(source, latitude_deg=at, **NO_GLARE))
    ]
    glaring = NO_GLARE | {key: 0.2}
    assert above
    assert not any(centroids(satellite(source, latitude_deg=at, **glaring)) for at in above)


def test_the_earth_and_its_limb_blind_it():
    def horizontal(each):  # About 22° above the airglow.
        return each.surroundings.velocity_gcrf_m_s

    assert centroids(satellite(lambda each: -zenith(each), **NO_GLARE)) == 0
    assert centroids(satellite(horizontal, **NO_GLARE | {"earth_limb_keep_out_deg": 15})) > 0
    assert centroids(satellite(horizontal, **NO_GLARE | {"earth_limb_keep_out_deg": 30})) == 0


def test_a_fast_turn_smears_the_stars():
    assert centroids(satellite(zenith, (0.03, 0, 0), **NO_GLARE)) > 0
    assert centroids(satellite(zenith, (0.04, 0, 0), **NO_GLARE)) == 0


def test_close_stars_make_one_centroid_at_their_centre_of_light():
    directions = np.array([[0, 0, 1], [1e-4, 0, 1], [0.6, 0, 0.8]])
    blended, magnitudes = _blended(directions, np.array([3.0, 3.0, 4.0]), 5e-4)
    np.testing.assert_allclose(blended[:, 0], (5e-5, 0.6))
    np.testing.assert_allclose(magnitudes, (2.247, 4.0), atol=1e-3)
