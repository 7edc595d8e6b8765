import io
import re
import time
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from spinner_support import SAKIGAKE, SKY, quiet_flight

from cubesat_adcs.core.errors import InputError
from cubesat_adcs.spinner import spin_reader
from cubesat_adcs.spinner.attitude import determine
from cubesat_adcs.spinner.spin_log import Firing, write_spins
from cubesat_adcs.spinner.spin_reader import follow_spins, read_spins


@pytest.fixture(scope="module")
def spins():
    first, second, third, *rest = quiet_flight().spins[:8]
    fired = replace(third, firing=Firing(3, -88.5, 1.25, 0.1))
    return [replace(first, sun=None), replace(second, is_blinded=True, pulses=()), fired, *rest]


def text_of(spins):
    write_spins(spins, file := io.StringIO())
    return file.getvalue()


def read(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    notices = []
    return read_spins(path, SAKIGAKE, notices.append), notices


def reordered(text):
    header, *rows = text.splitlines()
    return "\n".join((header, *rows[::-1]))


@pytest.mark.parametrize(
    "saved",
    [
        str,
        reordered,
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: "Pass 11\n\n" + text.replace(",", ";").replace(".", ","),
        lambda text: re.sub(r"(?<=,)(\d+)(\d{3})(?=,)", r'"\1,\2"', text),
        lambda text: text.upper().replace(",", "\t"),
    ],
)
def test_a_log_comes_back_as_it_was_however_it_is_saved(tmp_path, spins, saved):
    assert read(tmp_path / "log.csv", saved(text_of(spins))) == (spins, [])


def test_the_least_log_has_rows_that_end_at_their_last_pulse(tmp_path):
    (first, second), notices = read(
        tmp_path / "log.csv",
        "time,period_ticks,sun_head,sun_coarse,sun_sin,sun_cos,pulse1_ticks,pulse1_level\n"
        "1985-01-18T03:00:00Z,36923,A,58,212,212,100,20\n1985-01-18T03:00:09Z,36923,A,58,212,212",
    )
    assert (first.pulses, second.pulses, notices) == (((100, 20),), (), [])


def test_times_of_receipt_are_taken_back_by_the_light_time(tmp_path, spins):
    found, _ = read(tmp_path / "log.csv", text_of(spins).replace("time,", "received,"))
    late_s = spins[0].time_unix_s - found[0].time_unix_s
    assert late_s == pytest.approx(SKY.earth.distance_m / 299_792_458, abs=0.01)


def test_damage_costs_only_what_it_touches_and_is_reported(tmp_path, spins):
    rows = [line.split(",") for line in text_of(spins).splitlines()]
    rows[4][1], rows[5][4] = "oops", "300"
    found, notices = read(tmp_path / "log.csv", "\n".join(map(",".join, [*rows, rows[-1]])))
    assert found == [*spins[:3], replace(spins[4], sun=None), *spins[5:]]
    assert [notice.partition(": ")[2] for notice in notices] == [
        "left out 1 row (first: line 5)",
        "left out a damaged reading in 1 row (first: line 6)",
        "left out 1 row whose time an earlier row has",
    ]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("sun_sin", "sine", "no column 'sun_sin'"),
        ("pulse2_level", "x", "no column 'pulse2_level'"),
        (",1\n", ",2\n", "upgrade"),
        ("1985-01-18T", "day ", "no spin, here or in any row"),
    ],
)
def test_what_is_no_spin_log_is_refused(tmp_path, spins, old, new, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path / "log.csv", text_of(spins).replace(old, new))


def test_a_log_past_the_limit_is_refused(tmp_path, spins, monkeypatch):
    monkeypatch.setattr(spin_reader, "MAX_SPINS", 7)
    with pytest.raises(InputError, match="limit of 7 rows"):
        read(tmp_path / "log.csv", text_of(spins))


CELLS = st.sampled_from(["", "0", "1", "-1", "255", "1e9", "1e300", "nan", "inf", "x", "0.5", "B"])


@settings(max_examples=20)
@given(st.lists(st.tuples(st.integers(1, 8), st.integers(0, 16), CELLS), max_size=25))
def test_no_cell_can_crash_the_determination(tmp_path, spins, changes):
    firing = [
        replace(s, firing=Firing(i // 6, 0, 1, 0.1)) for i, s in enumerate(quiet_flight().spins)
    ]
    rows = [line.split(",") for line in text_of(firing[:8]).splitlines()]
    for row, column, cell in changes:
        rows[row][column] = cell
    try:
        found, _ = read(tmp_path / "log.csv", "\n".join(map(",".join, rows)))
    except InputError:
        return
    assert determine(SAKIGAKE, found).spins == len(found)


def test_a_growing_log_gives_each_whole_row_once(tmp_path, spins, monkeypatch):
    path, text = tmp_path / "log.csv", text_of(spins[:6])
    # It grows by parts of lines, goes missing, and is replaced by another.
    stages = [text[:end] for end in range(40, len(text) + 97, 97)] + [None, text_of(spins[6:])]

    def meanwhile(_):
        if stages and (stage := stages.pop(0)) is None:
            path.unlink()
        elif stages or not path.exists():
            path.write_text(stage)

    path.touch()
    monkeypatch.setattr(time, "sleep", meanwhile)
    notices = []
    batches = list(follow_spins(path, SAKIGAKE, notices.append, idle_s=2))
    assert ([spin for batch in batches for spin in batch], notices) == (spins, [])
    assert len(batches) > 4
