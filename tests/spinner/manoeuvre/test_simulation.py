import numpy as np
import pytest
from manoeuvre_support import SUN, craft, degrees_apart, flown_by_scipy, plan

from cubesat_adcs.core.errors import InputError
from cubesat_adcs.spinner.manoeuvre.commands import Command
from cubesat_adcs.spinner.manoeuvre.simulation import simulate
from cubesat_adcs.spinner.manoeuvre.vehicle import Vehicle, fuel_by_gas_kg, pressure_kgf_cm2


@pytest.mark.parametrize(
    "command",
    [
        Command("precession", ("A1",), 0.125, 6, 250.0),
        Command("precession", ("A2",), 0.05, 3, 1.0),
        Command("velocity", ("C1", "C2"), 1.0, 3, 100.0),
        Command("spin", ("C1", "C4"), 8.0),
    ],
    ids=str,
)
def test_it_agrees_with_a_tight_integration(command):
    empty = plan((60, 10), fuel_kg=7.0)
    ours = simulate(empty.vehicle, command, empty.start, SUN).end
    theirs = flown_by_scipy(empty.vehicle.craft, command, empty.start, SUN)
    assert degrees_apart(ours.axis, theirs.axis) < 1e-3
    assert ours.spin_rad_s == pytest.approx(theirs.spin_rad_s, rel=2e-4)
    assert 7 - ours.fuel_kg == pytest.approx(7 - theirs.fuel_kg, rel=2e-4)
    speed_m_s = np.linalg.norm(theirs.velocity_m_s)
    assert ours.velocity_m_s == pytest.approx(theirs.velocity_m_s, abs=5e-4 * speed_m_s)


@pytest.mark.parametrize("delay_deg", [0.0, 358.0, 360.0])
def test_a_pulse_that_spans_the_next_sun_pulse_is_not_lost(delay_deg):
    empty = plan()
    ends = [
        simulate(
            empty.vehicle, Command("precession", ("A1",), 0.125, 5, each), empty.start, SUN
        ).end
        for each in (delay_deg, 180.0)
    ]
    turns_deg = [degrees_apart(each.axis, empty.start.axis) for each in ends]
    assert turns_deg[0] == pytest.approx(turns_deg[1], rel=1e-3)


def test_a_long_burn_obeys_the_rocket_equation_as_the_pressure_falls():
    empty = plan(thrust={"curve": [[5, 1, 200], [25, 5, 200]], "warm_up": [[0, 1]]})
    flight = simulate(empty.vehicle, Command("velocity", ("A1", "A2"), 300.0), empty.start, SUN)
    expected_m_s = 200 * 9.80665 * np.log(139.7 / (129.94 + flight.end.fuel_kg))
    assert flight.end.velocity_m_s == pytest.approx([0, 0, -expected_m_s], abs=0.01)
    # With thrust in step with pressure, the square of the gas's volume grows evenly.
    gas_l, flow_kg_s = 16.758 - 9.76, 2 * 20.1 / 5 / (200 * 9.80665)
    assert 16.758 - flight.end.fuel_kg == pytest.approx(
        (gas_l**2 + 600 * flow_kg_s * gas_l) ** 0.5, 1e-4
    )


@pytest.mark.parametrize(
    ("thrusters", "fuel_kg", "reason"),
    [(("A1", "A2"), 0.01, "run dry"), (("C2", "C3"), 9, "spin is lost")],
)
def test_a_command_that_cannot_end_is_refused(thrusters, fuel_kg, reason):
    empty = plan(fuel_kg=fuel_kg)
    with pytest.raises(InputError, match=reason):
        simulate(empty.vehicle, Command("spin", thrusters, 100.0), empty.start, SUN)


def test_the_tanks_follow_the_gas_law():
    tanks = craft().tanks
    assert pressure_kgf_cm2(tanks, 9.76 - 6.998) == pytest.approx(20.1 / 2, rel=1e-4)
    assert fuel_by_gas_kg(tanks, 20.1 * 313.15 / 295.25, 40.0) == pytest.approx(9.76)
    assert fuel_by_gas_kg(tanks, 10.05, 22.1) == pytest.approx(2.762, abs=1e-3)


@pytest.mark.parametrize(
    ("table", "reason"),
    [
        ({"tanks": {"fuel_kg": 17}}, "no room for gas"),
        ({"thrust": {"curve": [[9, 1, 200], [5, 1, 200]]}}, "first values rise"),
        ({"thrust": {"warm_up": []}}, "warm_up"),
        ({"limits": {"power_deg": [124, 56]}}, "smaller angle first"),
        ({"thrusters": {"B1": {"efficiency": 1}}}, "azimuth_deg"),
        ({"body": {"inertia_kg_m2": [[10, 0, 0], [0, 30, 0], [0, 0, 22]]}}, "unstable"),
    ],
)
def test_an_impossible_craft_is_refused(table, reason):
    with pytest.raises(InputError, match=reason):
        Vehicle(craft(**table))
