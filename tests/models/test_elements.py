import contextlib
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sgp4.api import Satrec
from sgp4.io import fix_checksum

from cubesat_adcs import InputError
from cubesat_adcs.models.elements import load_elements, parse_elements
from cubesat_adcs.models.orbit import ElementSet
from cubesat_adcs.models.references import References
from cubesat_adcs.models.time import DAY_S
from support import CUTE17_TLE, shared

FIRST, SECOND = CUTE17_TLE.splitlines()
OMM = {
    "EPOCH": "2024-10-22T20:55:56.992224",
    "MEAN_MOTION": 14.99573185,
    "ECCENTRICITY": 0.00075,
    "INCLINATION": 97.7753,
    "RA_OF_ASC_NODE": 261.4604,
    "ARG_OF_PERICENTER": 265.2874,
    "MEAN_ANOMALY": 94.7493,
    "NORAD_CAT_ID": 32785,
    "BSTAR": 0.00091222,
}
FORMS = {
    "tle": CUTE17_TLE,
    "3le": f"0 CUTE-1.7\r\n{FIRST}  \r\n\r\n  {SECOND}",
    "json": json.dumps([OMM]),
    "kvn": "\n".join(f"{key} = {value}" for key, value in OMM.items()),
    "csv": ",".join(OMM) + "\n" + ",".join(map(str, OMM.values())),
    "semicolons": ";".join(OMM) + "\n" + ";".join(map(str, OMM.values())).replace(".", ","),
    "xml": "<omm xmlns='urn:x'><segment>"
    + "".join(f"<{key}>{value}</{key}>" for key, value in OMM.items())
    + "</segment></omm>",
}


def position_a_day_on_m(elements):
    return elements.state_teme(elements.epoch_unix_s + DAY_S)[0]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_orbit(form):
    (elements,) = parse_elements(FORMS[form], form)
    expected_m = np.array(Satrec.twoline2rv(FIRST, SECOND).sgp4_tsince(1440)[1]) * 1e3
    assert np.linalg.norm(position_a_day_on_m(elements) - expected_m) < 1
    assert elements.epoch_unix_s == pytest.approx(1729630556.992224, abs=1e-4)


@pytest.mark.parametrize("suffix", ["json", "kvn", "xml"])
def test_the_providers_omm_agrees_with_their_tle(suffix):
    (omm,), (tle,) = (load_elements(shared(f"elements/25544.{each}")) for each in (suffix, "tle"))
    assert np.linalg.norm(position_a_day_on_m(omm) - position_a_day_on_m(tle)) < 1


@pytest.mark.parametrize(
    ("name", "norad"),
    [
        ("alpha5_A0000.3le", 100000),
        ("alpha5_T0000.tle", 270000),
        ("prefire1.json", 59881),
        ("cute17_32785.tle", 32785),
        *((f"sample_omm.{suffix}", 5) for suffix in ("csv", "json", "xml")),
    ],
)
def test_each_provider_file_opens(name, norad):
    assert [each.norad for each in load_elements(shared(f"elements/{name}"))] == [norad]


def test_several_satellites_need_a_choice():
    with pytest.raises(InputError, match="choose one with --norad"):
        load_elements(shared("elements/stations.tle"))
    with pytest.raises(InputError, match="holds no satellite 1;"):
        load_elements(shared("elements/stations.tle"), 1)
    assert load_elements(shared("elements/stations.tle"), 48274)[0].name == "CSS (TIANHE)"


def test_of_several_sets_the_nearest_in_time_is_used():
    later = fix_checksum(FIRST.replace("24296", "24300"))
    sets = parse_elements(f"{later}\n{SECOND}\n{CUTE17_TLE}", "test")
    start_s = sets[1].epoch_unix_s
    for days, nearest in ((-3, sets[1]), (1.9, sets[1]), (2.1, sets[0]), (9, sets[0])):
        ours, alone = (References(each).at(start_s + days * DAY_S) for each in (sets, [nearest]))
        assert np.array_equal(ours.position_gcrf_m, alone.position_gcrf_m)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"{FIRST[:-1]}0\n{SECOND}", "line 1: the checksum"),
        (f"{FIRST}\n{SECOND.replace('97.7', '98.7')}", "line 2: the checksum"),
        (f"{FIRST[:-1]}\n{SECOND[:-1]}", "68 characters"),
        (f"{FIRST}\n{SECOND[:55]}", "55 characters"),
        (f"{FIRST[:40]}\n{SECOND}", "40 characters"),
        (f"{' '.join(FIRST.split())}\n{SECOND}", "characters, not 69"),
        (f"{SECOND}\n{FIRST}", "no first line"),
        (FIRST, "second line is missing"),
        (f"{FIRST}\n{fix_checksum(SECOND.replace('32785', '25544'))}", "two different satellites"),
        ("", "holds no element set"),
        (json.dumps(OMM | {"REF_FRAME": "GCRF"}), "needs TEME"),
        (json.dumps(OMM | {"MEAN_ELEMENT_THEORY": "SGP4-XP"}), "needs SGP4"),
        (json.dumps(OMM | {"BSTAR": "nan"}), "BSTAR is 'nan'"),
        (json.dumps(OMM | {"EPOCH": "2024-10-22 20:55"}), "EPOCH"),
        (json.dumps(OMM | {"MEAN_MOTION": 17.5}), "no orbit above the atmosphere"),
        ("<!DOCTYPE x [<!ENTITY a 'b'>]><x>&a;</x>", "DOCTYPE"),
    ],
)
def test_damaged_elements_are_refused_with_the_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_elements(text, "test")


@pytest.mark.parametrize(
    "change",
    [{"EPOCH": "2024-10-22T20:55:57Z"}, {"EPOCH": "2024-296T20:55:57"}, {"NORAD_CAT_ID": 10**8}],
)
def test_omm_that_the_sgp4_library_refuses(change):
    (elements,) = parse_elements(json.dumps(OMM | change), "test")
    assert elements.epoch_unix_s == pytest.approx(1729630557, abs=0.01)


@given(
    st.sampled_from(list(FORMS.values())),
    st.integers(0, 300),
    st.integers(0, 9),
    st.text(max_size=5),
)
def test_any_edit_gives_an_orbit_or_an_input_error(text, start, length, replacement):
    with contextlib.suppress(InputError):
        for each in parse_elements(text[:start] + replacement + text[start + length :], "test"):
            assert np.isfinite(each.state_teme(each.epoch_unix_s)).all()


def test_the_sgp4_verification_set_to_a_metre():
    lines = [
        line[:69]
        for line in shared("vallado/SGP4-VER.TLE").read_text().splitlines()
        if line[0] != "#"
    ]
    pairs = zip(lines[::2], lines[1::2], strict=True)
    compared = refused = 0
    for line in shared("vallado/tcppver.out").read_text().splitlines():
        if line.endswith("xx"):
            satellite, elements = Satrec.twoline2rv(*next(pairs)), None
            with contextlib.suppress(ValueError):
                elements = ElementSet(satellite, satellite.satnum)
            continue
        minutes, *position_km = map(float, line.split()[:4])
        state = elements and elements.state_teme(elements.epoch_unix_s + 60 * minutes)
        if state:
            assert np.linalg.norm(state[0] - np.array(position_km) * 1e3) < 1
        compared, refused = compared + bool(state), refused + (not state)
    # The set has cases made to fail, and some that fall through the atmosphere.
    assert compared > 600
    assert refused < 0.1 * compared


def test_stale_high_drag_elements_are_refused_not_flung_to_2e10_km():
    (elements,) = parse_elements(json.dumps(OMM | {"MEAN_MOTION": 16.2, "BSTAR": 0.003}), "test")
    references = References([elements], max_age_days=1000)
    valid = [
        references.at(elements.epoch_unix_s + hours * 3600) is not None
        for hours in range(0, 2400, 2)
    ]
    assert valid[0]
    assert not any(valid[valid.index(False) + 3 :]), "it came back after its decay"


def test_elements_past_their_age_give_no_references():
    (elements,) = parse_elements(CUTE17_TLE, "test")
    references = References([elements])
    valid = [
        references.at(elements.epoch_unix_s + days * DAY_S) is not None
        for days in (-31, -29, 29, 31)
    ]
    assert valid == [False, True, True, False]
    assert references.at(float("nan")) is references.at(1e300) is None
