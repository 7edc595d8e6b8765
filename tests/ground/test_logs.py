import contextlib
from datetime import UTC, datetime, timedelta

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from cubesat_adcs import InputError
from cubesat_adcs.ground.logs import load_column_map, read_log

HEADER = "time,gyro_x_rad_s,gyro_y_rad_s,gyro_z_rad_s,mag_x_uT,mag_y_uT,mag_z_uT,sun_x,sun_y,sun_z"
START = datetime(2024, 10, 23, 15, 4, 5, tzinfo=UTC)
VALUES = [[0.01 * k, -0.02, 0.125, 21.5 + k, -3.25, 1234.5, 0.6, 0.0, -0.8] for k in range(4)]


def table(stamp=lambda moment: moment.isoformat(), delimiter=",", number=repr):
    rows = [
        [stamp(START + timedelta(seconds=k)), *map(number, row)] for k, row in enumerate(VALUES)
    ]
    return "".join(delimiter.join(row) + "\n" for row in [HEADER.split(","), *rows])


def read(tmp_path, content, columns=None):
    (tmp_path / "log.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    (tmp_path / "map.toml").write_text(columns or "")
    return read_log(tmp_path / "log.csv", load_column_map(tmp_path / "map.toml"))


def assert_is_the_clean_log(log):
    assert_allclose(log.time_unix_s - START.timestamp(), range(4), atol=1e-4)
    assert_allclose(np.hstack((log.gyro_rad_s, log.field_body_T * 1e6, log.sun_body)), VALUES)
    assert log.notices() == []


def spelt(layout):
    return table(lambda moment: moment.strftime(layout), ";")


def continental(value):
    return f"{value:,}".translate(str.maketrans(",.", ".,"))


AS_SAVED = {
    "clean": table(),
    "byte-order mark": table().encode("utf-8-sig"),
    "UTF-16 and tabs": table(delimiter="\t").replace("\n", "\r\n").encode("utf-16"),
    "code page": ("Température\n" + table()).encode("cp1252"),
    "old Mac line ends": table().replace("\n", "\r"),
    "decimal commas": table(delimiter=";", number=lambda value: repr(value).replace(".", ",")),
    "thousands dots": table(delimiter=";", number=continental),
    "thousands commas": table(number=lambda value: f'"{value:,}"'),
    "quoted decimal commas": table(number=lambda value: f'"{continental(value)}"'),
    "title, blanks and notes": "sep=,\nPass 12, raw\n\n"
    + table().replace("\n", "\n,,,\n\n")
    + "End of export\n",
    "units row": table().replace("sun_z\n", "sun_z\nUTC,rad/s,rad/s,rad/s,uT,uT,uT,,,\n"),
    "letter case and spaces": table(delimiter=" , ").upper(),
    "aligned columns": table(delimiter="   "),
    "trailing delimiter": table().replace("\n", ",\n"),
    "two files joined": table().replace(
        "\n2024-10-23T15:04:07", f"\n{HEADER}\n2024-10-23T15:04:07"
    ),
    "typeset minus": table(number=lambda value: repr(value).replace("-", "\u2212")),
    "Unix seconds": table(lambda moment: str(moment.timestamp())),
    "Unix milliseconds": table(lambda moment: f"{moment.timestamp() * 1e3:.0f}"),
    "another zone": table(lambda moment: f"{moment + timedelta(hours=9):%Y-%m-%dT%H:%M:%S}+09:00"),
    "space and UTC": spelt("%Y-%m-%d %H:%M:%S UTC"),
    "slashes": spelt("%Y/%m/%d %H:%M:%S"),
    "day first": spelt("%d.%m.%Y %H:%M:%S"),
    "month first": spelt("%m/%d/%Y %I:%M:%S %p"),
    "month's name": spelt("%d %b %Y %H:%M:%S.000"),
    "day of the year": spelt("%Y-%jT%H:%M:%S"),
}


@pytest.mark.parametrize("way", AS_SAVED)
def test_a_log_reads_the_same_however_it_is_saved(tmp_path, way):
    assert_is_the_clean_log(read(tmp_path, AS_SAVED[way]))


def test_a_workbook_with_real_dates_a_title_and_a_sheet_of_notes(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Telemetry")
    for row in (["Pass 12"], [], HEADER.split(",")):
        sheet.append(row)
    for k, row in enumerate(VALUES):
        sheet.append([START.replace(tzinfo=None) + timedelta(seconds=k), *row])
    book.save(tmp_path / "log.xlsx")
    assert_is_the_clean_log(read_log(tmp_path / "log.xlsx"))
    book.copy_worksheet(sheet)
    book.save(tmp_path / "log.xlsx")
    with pytest.raises(InputError, match="all hold a log"):
        read_log(tmp_path / "log.xlsx")


def test_a_column_map_gives_names_units_signs_and_faces(tmp_path):
    log = read(
        tmp_path,
        "t,a,b,c,d,e,f,p,q,r\n45588.5,180,0,-90,100,200,300,300,400,0\n",
        """
        time = { column = "t", unit = "excel" }
        gyro = { columns = ["a", "b", "c"], unit = "deg/s", signs = [1, 1, -1] }
        mag = { columns = ["d", "e", "f"], unit = "mG" }
        sun = { faces = { "-x" = "p", "+y" = "q", "-z" = "r" }, full_scale = 500 }
        """,
    )
    assert log.time_unix_s[0] == datetime(2024, 10, 23, 12, tzinfo=UTC).timestamp()
    assert_allclose(log.gyro_rad_s[0], [np.pi, 0, np.pi / 2])
    assert_allclose(log.field_body_T[0], [1e-5, 2e-5, 3e-5])
    assert_allclose(log.sun_body[0], [-0.6, 0.8, 0])


def test_bad_rows_are_counted_aloud_and_the_rest_are_ordered(tmp_path):
    header, a, b, c, d = table().splitlines()
    rows = [
        header,
        c,
        a,
        a,
        b.replace("22.5", "oops"),
        "yesterday" + d[25:],
        d + ",7",
        d.replace("0.6", ""),
    ]
    log = read(tmp_path, "\n".join(rows))
    assert log.order.tolist() == [1, 0, 6]
    assert log.readings(6).sun_body is None
    assert log.notices() == [
        "left out 1 row with the wrong number of cells (first: line 7)",
        "left out 1 row with no readable time (first: line 6)",
        "left out 1 row with no readable number in 'mag_x_uT' (first: line 5)",
        "left out 1 row that only repeated another",
        "the rows are not in order of time, and were sorted",
    ]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        (HEADER, "no data rows"),
        (table().replace("mag_y_uT", "mag_y_nT"), "no column 'mag_y_uT'; did you mean 'mag_y_nT'"),
        ("a,b\n1,2\n", "no column 'time'; it has a, b.*--columns"),
        (table().replace("sun_z", "sun_z,sun_x"), "both named 'sun_x'"),
        (spelt("03/04/2024 %H:%M:%S"), "day or the month first"),
        (spelt("%H:%M:%S"), "is not a date and time"),
        (spelt("%Y-%m-%d %H:%M:%S CST"), "is not a date and time"),
        (spelt("%Y-%m-%d %H:%M"), "has been rounded"),
        (spelt("%S"), "could be counted from anything"),
        (table(number=lambda value: '"1,234"'), "decimals or thousands"),
        (table(number=lambda value: repr(value).replace(".", ",")), "wrong number of cells"),
        (table().replace("0.125", '"0.125', 1), "quote"),
        (b"PK\x03\x04 cut short", "not a workbook"),
        (
            table().replace("sun_z", "format_version").replace("-0.8", "2").replace("sun_", "s"),
            "newer",
        ),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_an_ambiguous_or_broken_log_is_refused_with_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=rf"log\.csv: .*{cause}"):
        read(tmp_path, content)


@settings(max_examples=150)
@given(
    way=st.sampled_from(list(AS_SAVED)),
    start=st.integers(0, 400),
    length=st.integers(0, 30),
    junk=st.binary(max_size=6),
)
def test_any_damage_gives_a_log_or_an_input_error(tmp_path, way, start, length, junk):
    content = AS_SAVED[way] if isinstance(AS_SAVED[way], bytes) else AS_SAVED[way].encode()
    with contextlib.suppress(InputError):
        log = read(tmp_path, content[:start] + junk + content[start + length :])
        assert np.isfinite(log.time_unix_s[log.order]).all()
        assert not np.isinf(log.field_body_T).any()
