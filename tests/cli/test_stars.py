import csv
import io
import json

import numpy as np
import openpyxl
import pytest
from scipy.spatial.transform import Rotation
from star_support import ARCSEC_RAD, catalogue_file, random_frame

from cubesat_adcs.models.stars.catalogue_file import load_catalogue

HEADER = "frame,x,y,z,magnitude"
NAMES = ("7", "#8", "007", "night 2 / é")


@pytest.fixture
def frames():
    random = np.random.default_rng(3)
    made = {name: random_frame(random) for name in NAMES}
    return made | {"glints": random_frame(random, missing=1.0, false=6)}


@pytest.fixture
def rows(frames):
    return [
        [name, *direction.tolist(), float(magnitude)]
        for name, frame in frames.items()
        for direction, magnitude in zip(frame.directions, frame.magnitudes, strict=True)
    ]


@pytest.fixture
def solve(adcs, tmp_path):
    def run(content, *flags):
        path = tmp_path / "frames.csv"
        if content is not None:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        result = adcs("stars", "solve", path, "--catalogue", catalogue_file(tmp_path), *flags)
        result.lines = [json.loads(line) for line in result.out.splitlines()]
        return result

    return run


def table(rows):
    return "\n".join([HEADER, *(",".join(map(str, row)) for row in rows)]) + "\n"


def test_build_writes_a_catalogue_for_the_cone(adcs, tmp_path):
    result = adcs("stars", "build", "--fov-deg", 30, "--out", tmp_path / "new" / "stars.bin")
    assert result.status == 0
    assert load_catalogue(tmp_path / "new" / "stars.bin").fov_deg == 30


@pytest.mark.parametrize("fov_deg", ["0.35", "180", "nan"])
def test_build_refuses_a_cone_out_of_range(adcs, tmp_path, fov_deg):
    result = adcs("stars", "build", "--fov-deg", fov_deg, "--out", tmp_path / "stars.bin")
    assert (result.status, list(tmp_path.iterdir())) == (2, [])
    assert "give 5 to 90" in result.err


def test_a_line_for_each_frame_under_its_own_name(solve, frames, rows):
    result = solve(table(rows) + "# a comment\n")
    *solved, glints = result.lines
    assert [line["frame"] for line in solved] == list(NAMES)
    assert glints == {"frame": "glints", "quaternion": None, "stars": []}
    assert "no --time" in result.err
    for line in solved:
        frame = frames[line["frame"]]
        assert frame.error_deg(line["quaternion"]) < 0.05
        assert set(line["stars"]) <= set(frame.hip.tolist())
        assert len(line["stars"]) > 0.8 * (len(frame.hip) - 2)


def test_the_time_brings_aberration(solve):
    """At the ecliptic's pole, every star is shifted by the constant of aberration."""
    pole = Rotation.from_euler("x", 23.44, degrees=True)
    frame = random_frame(np.random.default_rng(0), attitude=pole, noise_arcsec=0, false=0)
    text = table([1, *d, m] for d, m in zip(frame.directions, frame.magnitudes, strict=True))
    (line,) = solve(text, "--time", "2027-04-01 00:00 UTC").lines
    shift = Rotation.from_quat(line["quaternion"]).apply((0, 0, 1)) - pole.apply((0, 0, 1))
    assert np.linalg.norm(shift) / ARCSEC_RAD == pytest.approx(20.5, abs=0.5)


def test_files_as_people_save_them(solve, rows, tmp_path):
    time = ("--time", "2027-01-01")
    clean = solve(table(rows), *time).lines
    european = "Lab run\r\n\r\n" + table(rows).replace(",", ";").replace(".", ",")
    assert solve(european.encode("utf-16"), *time).lines == clean

    book = openpyxl.Workbook()
    for row in [HEADER.upper().split(","), *rows]:
        book.active.append([7 if cell == "7" else cell for cell in row])
    book.save(tmp_path / "frames.csv")
    assert [(line["frame"], line["stars"]) for line in solve(None, *time).lines] == [
        (line["frame"], line["stars"]) for line in clean
    ]

    by_brightness = solve(table(sorted(rows, key=lambda row: row[4])), *time).lines
    assert {line["frame"]: line["quaternion"] for line in by_brightness} == {
        line["frame"]: line["quaternion"] for line in clean
    }


def test_a_bad_row_costs_only_itself(solve, rows):
    result = solve(table([*rows[:3], ["7", "0.1", "oops", 1, 3], ["9", "", "", "", ""], *rows[3:]]))
    assert "left out 1 row with no readable centroid (first: line 5)" in result.err
    assert [line["quaternion"] is None for line in result.lines[:2]] == [False, True]


@pytest.mark.parametrize(
    ("text", "flags", "words"),
    [
        ("", (), "is empty"),
        ("frame,x,y,magnitude\n1,0,0,3\n", (), "no column 'z'"),
        (f"{HEADER}\n1,0,0,1,3\n,0,0.1,1,3\n", (), "line 3: the frame has no name"),
        (f"{HEADER}\n1,0,0,0,3\n", (), "line 2: no centroid"),
        (f"{HEADER}\n1,0,0,1,3\n", ("--time", "noon"), "not a date"),
        (f"{HEADER}\n1,0,0,1,3\n", ("--time", "0027-01-01"), "out of range"),
        (f"{HEADER}\n1,0,0,1,3\n", ("--noise-arcsec", "0"), "out of range"),
    ],
)
def test_a_mistake_is_one_line(solve, text, flags, words):
    result = solve(text, *flags)
    assert (result.status, result.out, result.err.count("\n")) == (2, "", 1)
    assert words in result.err


@pytest.mark.parametrize(("monotonic_s", "when"), [(14, "12.000 s"), ("", "2027-01-01T00:00:08Z")])
def test_the_frames_of_a_log_are_solved(solve, frames, monotonic_s, when):
    frame = frames["7"]
    centroids = np.column_stack((frame.directions, frame.magnitudes)).tolist()
    cell = json.dumps([{"sensor": 0, "age_s": 2, "centroids": centroids}])
    header = ["time", "monotonic_s", "star_frames"]
    header += [
        f"{name}_{axis}_{unit}"
        for name, unit in (("gyro", "rad_s"), ("mag", "uT"))
        for axis in "xyz"
    ]
    readings = (0, 0, 0, 20, 0, 0)
    rows = [("2027-01-01T00:00:10Z", monotonic_s, cell), ("2027-01-01T00:00:11Z", "", "[{")]
    csv.writer(text := io.StringIO()).writerows([header, *(row + readings for row in rows)])
    result = solve(text.getvalue())
    (line,) = result.lines
    assert line["frame"] == f"sensor 0 at {when}"
    assert frame.error_deg(line["quaternion"]) < 0.05
    assert "could not read the star frames of 1 row (first: line 3)" in result.err
