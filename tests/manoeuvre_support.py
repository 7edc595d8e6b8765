"""A spinner flown by SciPy, which takes only the craft file's numbers from the product."""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from cubesat_adcs.spinner.craft import craft_from_table
from cubesat_adcs.spinner.ecliptic import from_lon_lat
from cubesat_adcs.spinner.manoeuvre.commands import RPM, State
from cubesat_adcs.spinner.manoeuvre.limits import Surroundings
from cubesat_adcs.spinner.manoeuvre.planning import Plan
from cubesat_adcs.spinner.manoeuvre.vehicle import Vehicle

SUN = from_lon_lat(0, 0)


def craft(**table):
    return craft_from_table(table, "test")


def plan(axis_deg=(0, 90), rpm=6.5, fuel_kg=9.76, earth_deg=None, waived=(), **table):
    """An empty plan, with the Sun along X."""
    made, earth = craft(**table), earth_deg and from_lon_lat(*earth_deg)
    start = State(from_lon_lat(*axis_deg), rpm * RPM, fuel_kg)
    return Plan(Vehicle(made), Surroundings(made, SUN, earth, None, waived), start)


def degrees_apart(first, second):
    return np.degrees(np.arctan2(np.linalg.norm(np.cross(first, second)), first @ second))


def flown_by_scipy(craft, command, start, sun):
    """The end state, for a craft with no tilt and one centroid. It holds the inertial momentum."""
    thrusters = [craft.thrusters[name] for name in command.thrusters]
    forces = np.array(
        [
            -each.efficiency * from_lon_lat(each.azimuth_deg, each.elevation_deg)
            for each in thrusters
        ]
    )
    efficiencies, nozzles = (
        np.linalg.norm(forces, axis=1),
        np.array([each.position_m for each in thrusters]),
    )
    tanks, places = craft.tanks, np.array([craft.mass.centre_m, *craft.tanks.positions_m])
    ramp_s, full_kg = (
        2 * thrusters[0].centroid * craft.thrust.centroid_s,
        8 / 3 * np.pi * tanks.radius_m**3 * 1e3,
    )
    pressures, thrusts, impulses = np.transpose(craft.thrust.curve)

    def mass_properties(fuel_kg):
        masses = np.array([craft.mass.dry_kg, fuel_kg / 2, fuel_kg / 2])
        centre = masses @ places / masses.sum()
        shifts = (
            m * (r @ r * np.eye(3) - np.outer(r, r))
            for m, r in zip(masses, places - centre, strict=True)
        )
        return centre, sum(shifts) + craft.body.inertia_kg_m2

    def change(time_s, state, opening_s, coasting):
        attitude, (fuel_kg, opened_s) = state[:9].reshape(3, 3), state[15:]
        centre, inertia = coasting or mass_properties(fuel_kg)
        x, y, z = rate = np.linalg.solve(inertia, state[9:12] @ attitude)
        turning = (attitude @ np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])).ravel()
        if coasting:
            return np.append(turning, np.zeros(8))
        since_s = time_s - opening_s
        level = min(
            since_s / ramp_s,
            1,
            (command.open_s + ramp_s - since_s) / ramp_s,
            command.open_s / ramp_s,
        )
        pressure = tanks.pressure_kgf_cm2 * (full_kg - tanks.fuel_kg) / (full_kg - fuel_kg)
        steady_N = level * np.interp(pressure, pressures, thrusts)
        flows = efficiencies * steady_N / 9.80665 / np.interp(pressure, pressures, impulses)
        share = np.interp(opened_s, *np.transpose(craft.thrust.warm_up))
        pushes, arms = (
            forces * steady_N * share * (craft.thrust.pulsed_share if command.pulses else 1),
            nozzles - centre,
        )
        torque = np.cross(arms, pushes - flows[:, None] * np.cross(rate, arms)).sum(axis=0)
        pull = attitude @ pushes.sum(axis=0) / (craft.mass.dry_kg + fuel_kg)
        return np.concatenate((turning, attitude @ torque, pull, (-flows.sum(), level)))

    def sun_pulse(_, state, *__):
        return sun @ state[1:9:3]  # The Sun crosses -X as its Y rises through zero.

    sun_pulse.direction, sun_pulse.terminal = 1, True

    def fly(state, span_s, opening_s=None, **options):
        arguments = (opening_s, mass_properties(state[15]) if opening_s is None else None)
        solved = solve_ivp(
            change, span_s, state, "DOP853", args=arguments, rtol=1e-8, atol=1e-8, **options
        )
        return solved.t[-1], solved.y[:, -1]

    attitude = Rotation.align_vectors([start.axis, sun], [[0, 0, 1], [1, 0.5, 0]], [np.inf, 1])[0]
    momentum = mass_properties(start.fuel_kg)[1][2, 2] * start.spin_rad_s * start.axis
    state = np.concatenate(
        (attitude.as_matrix().ravel(), momentum, np.zeros(3), (start.fuel_kg, 0))
    )
    time_s, pulse_s, period_s = 0.0, None, 2 * np.pi / start.spin_rad_s
    for _ in range(command.pulses or 1):
        time_s, state = fly(state, (time_s, time_s + 2 * period_s), events=sun_pulse)
        period_s, pulse_s = time_s - pulse_s if pulse_s else period_s, time_s
        opening_s = time_s + period_s * command.delay_deg / 360
        time_s, state = fly(state, (time_s, opening_s + 1e-12))
        for edge_s in sorted((ramp_s, command.open_s, command.open_s + ramp_s)):
            time_s, state = fly(
                state,
                (time_s, opening_s + edge_s),
                opening_s,
                first_step=(opening_s + edge_s - time_s) * 0.999,
            )
    size = np.linalg.norm(state[9:12])
    return State(
        state[9:12] / size, size / mass_properties(state[15])[1][2, 2], state[15], state[12:15]
    )
