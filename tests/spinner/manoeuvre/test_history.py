import io
import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from manoeuvre_support import SUN, craft, flown_by_scipy, plan

from cubesat_adcs.core.errors import InputError
from cubesat_adcs.flight.store import Store
from cubesat_adcs.spinner.craft import load_craft
from cubesat_adcs.spinner.ecliptic import from_lon_lat, to_lon_lat
from cubesat_adcs.spinner.manoeuvre.calibration import calibrate, calibrated_toml
from cubesat_adcs.spinner.manoeuvre.fuel import balances, fuel_left_kg
from cubesat_adcs.spinner.manoeuvre.history import EMPTY, Entry, HistoryFolder, planned_entries
from cubesat_adcs.spinner.manoeuvre.history_table import read_entries, write_entries
from cubesat_adcs.spinner.manoeuvre.trial import fly
from cubesat_adcs.spinner.manoeuvre.vehicle import Vehicle, pressure_kgf_cm2

NOTE = Entry(time_unix_s=5e8, status="noted", fuel_kg=5.0)


def recorded(made, ends):
    """The plan as sent, with exact measurements of the states in which its commands ended."""
    history, before_m_s = EMPTY.added(planned_entries(made, 4e8)), np.zeros(3)
    for number, end in enumerate(ends, 1):
        result = {
            "to_deg": to_lon_lat(end.axis),
            "to_rpm": float(end.spin_rpm),
            "temperature_C": 22.1,
        }
        result["delta_v_m_s"] = float(np.linalg.norm(end.velocity_m_s - before_m_s))
        result["pressure_kgf_cm2"] = float(pressure_kgf_cm2(made.vehicle.craft.tanks, end.fuel_kg))
        history, before_m_s = (
            history.marked([number], "sent").measured(number, result),
            end.velocity_m_s,
        )
    return history


def flown(made, truth):
    return recorded(made, [each.end for each in fly(made, Vehicle(truth)).flights])


def test_a_planted_efficiency_and_centroid_are_recovered_from_an_independent_flight():
    made = plan((70, 0)).precess(from_lon_lat(72, 14))
    truth = craft(thrusters={"A1": {"efficiency": 1.3, "centroid": 2.0}})
    history = recorded(made, [flown_by_scipy(truth, made.steps[0].command, made.start, SUN)])
    found = calibrate(craft(), history).factors
    assert found["A1", "efficiency"] == pytest.approx(1.3, rel=0.002)
    assert found["A1", "centroid"] - 1 == pytest.approx(1.0, rel=0.02)


def test_the_spin_tells_a_pairs_thrusters_apart():
    made = plan((70, 0)).precess(from_lon_lat(72, 10), ["C1", "C3"])
    truth = {
        "C1": {"efficiency": 1.3, "centroid": 0.6},
        "C3": {"efficiency": 1.15, "centroid": 0.6},
    }
    found = calibrate(craft(), flown(made, craft(thrusters=truth))).factors
    expected = {(name, key): value for name, each in truth.items() for key, value in each.items()}
    assert found == pytest.approx(expected, rel=0.005)


def test_fits_are_weighted_by_their_length_unless_the_latest_is_asked_for():
    long, short = plan().spin(12.5), plan(fuel_kg=9.72).spin(8.5)
    truths = [
        craft(thrusters={name: {"efficiency": each} for name in ("C1", "C4")})
        for each in (1.3, 1.1)
    ]
    history = flown(long, truths[0]).added(flown(short, truths[1]).entries)
    weights = [each.steps[0].command.open_s for each in (long, short)]
    mean, latest = (calibrate(craft(), history, latest=each).factors for each in (False, True))
    assert mean["C1", "continuous_efficiency"] == pytest.approx(
        np.average([1.3, 1.1], weights=weights), rel=0.005
    )
    assert latest["C4", "continuous_efficiency"] == pytest.approx(1.1, rel=0.005)


@pytest.mark.parametrize(
    ("result", "reason"),
    [({}, "not measured"), ({"to_rpm": 6.5}, "too small"), ({"to_rpm": 5.0}, "too far")],
)
def test_an_unusable_manoeuvre_is_named(result, reason):
    history = (
        EMPTY.added(planned_entries(plan().spin(8), 4e8)).marked([1], "sent").measured(1, result)
    )
    with pytest.raises(InputError, match=f"entry 1: .*{reason}"):
        calibrate(craft(), history)


@pytest.mark.parametrize(
    "text",
    [
        "# Ours.\n[body]\nspin_rpm = 7\n",
        "# Ours.\nbody.spin_rpm = 7\nthrusters.A1.efficiency = 1.1\nmass.dry_kg = 100\n",
        "# Ours.\n[thrusters.A1]\nefficiency = 1.1\n[body]\nspin_rpm = "
        "7\n[thrusters.A2]\ncentroid = 2\n",
        "# Ours.\nthrusters = {A1 = {efficiency = 1.1}}\n[body]\nspin_rpm = 7\n",
    ],
)
def test_calibration_keeps_the_rest_of_the_craft_file(tmp_path, text):
    (path := tmp_path / "ours.toml").write_text(text)
    factors = {
        ("A1", "efficiency"): 1.3,
        ("A1", "centroid"): 1.5,
        ("C2", "centroid"): 1.8,
        ("C2", "efficiency"): 1.2,
    }
    before = load_craft(path)
    path.write_text(calibrated_toml(factors, str(path), before, path))
    after = load_craft(path)
    assert {(name, key): getattr(after.thrusters[name], key) for name, key in factors} == factors
    assert (after.body, after.mass, after.thrusters["A2"]) == (
        before.body,
        before.mass,
        before.thrusters["A2"],
    )
    assert "# Ours." in path.read_text()


@pytest.fixture(scope="module")
def varied():
    made = plan(rpm=20).spin(6.5).precess(from_lon_lat(80, 60))
    made = made.precess(from_lon_lat(70, 58), ["C1", "C3"]).change_velocity(
        8 * from_lon_lat(250, -68)
    )
    truth = craft(thrusters={name: {"efficiency": 1.3} for name in craft().thrusters})
    return made, truth, flown(made, truth)


def test_the_three_fuel_methods_agree_on_what_was_used(varied):
    _, truth, history = varied
    rows = balances(Vehicle(truth), history)
    assert len(rows) == 5
    for row in rows:
        assert row.is_measured
        assert 9.76 - np.array([row.by_curves_kg, row.by_manoeuvres_kg]) == pytest.approx(
            9.76 - row.by_gas_kg, rel=0.01
        )


def test_only_the_curves_are_misled_by_a_wrong_efficiency(varied):
    last = balances(Vehicle(craft()), varied[2])[-1]
    assert 9.76 - last.by_manoeuvres_kg == pytest.approx(9.76 - last.by_gas_kg, rel=0.01)
    assert 9.76 - last.by_curves_kg < 0.82 * (9.76 - last.by_gas_kg)


def test_the_fuel_follows_the_statuses():
    made = plan().spin(20)
    history, vehicle = EMPTY.added(planned_entries(made, 4e8)), made.vehicle
    assert fuel_left_kg(vehicle, history) == 9.76
    assert fuel_left_kg(vehicle, sent := history.marked([1], "sent")) == pytest.approx(
        made.end.fuel_kg
    )
    assert fuel_left_kg(vehicle, sent.marked([1], "cancelled")) == 9.76
    assert fuel_left_kg(vehicle, EMPTY.added([NOTE, *sent.entries])) == 5.0  # It is the later.
    with pytest.raises(InputError, match="is planned"):
        history.measured(1, {"to_rpm": 20.0})


def test_a_corrected_result_reaches_the_next_command_of_the_plan():
    history = EMPTY.added(planned_entries(plan().spin(8).spin(9), 4e8)).marked([1], "sent")
    assert history.entry(2).is_start_predicted
    history = history.measured(1, {"to_deg": (0, 89), "to_rpm": 81.0}).measured(1, {"to_rpm": 8.1})
    assert (history.entry(2).from_rpm, history.entry(2).is_start_predicted) == (8.1, False)


def add_note(path):
    folder = HistoryFolder(path)
    with folder.locked(may_be_new=True) as history:
        folder.write(history.added([NOTE]))


def test_writers_at_once_lose_nothing(tmp_path):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(add_note, [tmp_path] * 8))
    assert HistoryFolder(tmp_path).read().entries == (NOTE,) * 8


def test_a_history_that_appears_while_it_is_read_is_not_damaged(tmp_path, monkeypatch):
    def lexists(_):
        monkeypatch.undo()
        add_note(tmp_path)
        return True

    monkeypatch.setattr(os.path, "lexists", lexists)
    folder = HistoryFolder(tmp_path)
    assert (folder.read(may_be_new=True).entries, folder.notices) == ((NOTE,), [])


def test_one_damaged_copy_is_mended_and_two_are_never_overwritten(tmp_path):
    add_note(tmp_path)
    (tmp_path / "history.a").write_bytes(b"cut sh")
    add_note(tmp_path)
    (tmp_path / "history.b").write_bytes(b"")
    assert len(HistoryFolder(tmp_path).read().entries) == 2
    (tmp_path / "history.a").write_bytes(b"cut sh")
    with pytest.raises(InputError, match="no copy"):
        add_note(tmp_path)
    assert (tmp_path / "history.a").read_bytes() == b"cut sh"


def test_a_later_format_is_refused(tmp_path):
    Store(tmp_path, "history").save(b'{"format_version": 2}')
    with pytest.raises(InputError, match="upgrade"):
        add_note(tmp_path)


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.encode(),
        lambda text: ("Sakigake\r\n" + text.replace(",", ";").replace(".", ",")).encode("utf-16"),
    ],
)
def test_an_export_imports_as_the_same_history(tmp_path, varied, saved):
    history = varied[2].added([NOTE, *planned_entries(varied[0], 6e8)]).marked([7], "cancelled")
    write_entries(history, text := io.StringIO())
    (path := tmp_path / "history.csv").write_bytes(saved(text.getvalue()))
    assert EMPTY.imported(read_entries(path), "it") == history
    with pytest.raises(InputError, match="count twice"):
        history.imported(read_entries(path), "it")


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("1985-01-11,,,x,", "fuel_kg is no number"),
        ("1985-13-45,,,3,", "no time"),
        ("1985-01-11,20,,,", "go together"),
        ("1985-01-11,,,3,A1", "purpose"),
        ("1985-01-11,,,3,,7", "do not match"),
    ],
)
def test_a_bad_row_refuses_the_table(tmp_path, row, reason):
    path = tmp_path / "table.csv"
    path.write_text(
        f"time,pressure_kgf_cm2,temperature_C,fuel_kg,thrusters\n1985-01-10,20,21,,\n{row}\n"
    )
    with pytest.raises(InputError, match=f"line 3: .*{reason}"):
        read_entries(path)


COMMAND_HEADER = (
    "time,status,purpose,thrusters,open_s,pulses,delay_deg,"
    "sun_lon_deg,sun_lat_deg,from_lon_deg,from_lat_deg,from_rpm,comment"
)
COMMAND_ROW = "1985-01-10,cancelled,precession,A1,0.125,45,264,290,0,13,61,6.5,too late"


@pytest.mark.parametrize(
    ("right", "wrong", "reason"),
    [
        ("pulses", "pulse_count", "name it 'pulses'"),
        ("status", "State", "name it .*'status'"),
        ("comment", "fuel", "name it 'fuel_kg'"),
        ("pulses", "n", "line 2: a precession or a delay needs its pulses"),
    ],
)
def test_a_misnamed_column_never_changes_a_command(tmp_path, right, wrong, reason):
    path, notices = tmp_path / "table.csv", []
    path.write_text(f"{COMMAND_HEADER}\n{COMMAND_ROW}\n")
    (entry,) = read_entries(path, notices.append)
    assert (entry.status, entry.command.pulses) == ("cancelled", 45)
    assert notices == [f"{path}: left out the columns 'comment'"]
    path.write_text(f"{COMMAND_HEADER.replace(right, wrong)}\n{COMMAND_ROW}\n")
    with pytest.raises(InputError, match=reason):
        read_entries(path)
