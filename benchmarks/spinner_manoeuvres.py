"""The figures of docs/spinner-manoeuvres.md: random manoeuvres, each flown in the simulation."""

import time

import numpy as np
from scipy.spatial.transform import Rotation

from cubesat_adcs.spinner.craft import load_craft
from cubesat_adcs.spinner.ecliptic import NORTH
from cubesat_adcs.spinner.manoeuvre.attitudes import turn_and_burn
from cubesat_adcs.spinner.manoeuvre.commands import RPM, State
from cubesat_adcs.spinner.manoeuvre.demo import run_demo
from cubesat_adcs.spinner.manoeuvre.limits import Surroundings
from cubesat_adcs.spinner.manoeuvre.planning import Plan
from cubesat_adcs.spinner.manoeuvre.trial import fly
from cubesat_adcs.spinner.manoeuvre.vehicle import Vehicle

VEHICLE, RANDOM = Vehicle(load_craft()), np.random.default_rng(0)


def direction():
    return Rotation.random(rng=RANDOM).apply(NORTH)


def is_allowed(around, axis):
    return around.clearances_deg(axis).min() > 1


def empty_plan(rpm=6.5, has_earth=False):
    while True:
        around = Surroundings(VEHICLE.craft, direction(), direction() if has_earth else None)
        if is_allowed(around, axis := direction()):
            return Plan(VEHICLE, around, State(axis, rpm * RPM, RANDOM.uniform(4, 9.76)))


def turn_of_60(thrusters=()):
    while True:
        plan = empty_plan()
        across = np.cross(plan.start.axis, direction())
        target = plan.start.axis / 2 + 3**0.5 / 2 * across / np.linalg.norm(across)
        if is_allowed(plan.around, target):
            return plan.precess(target, thrusters)


def detour():
    while True:
        plan = empty_plan(has_earth=True)
        if (
            is_allowed(plan.around, target := direction())
            and len((made := plan.precess(target)).steps) > 1
        ):
            return made


def spin_change():
    first, last = np.exp(RANDOM.uniform(np.log(0.2), np.log(60), 2))
    return empty_plan(first).spin(last)


def measure(name, runs, make, error):
    start_s = time.process_time()
    trials = [fly(make()) for _ in range(runs)]
    errors, broken = [error(each) for each in trials], sum(bool(each.broken) for each in trials)
    each_s = (time.process_time() - start_s) / runs
    figures = f"median {np.median(errors):.3f}, worst {max(errors):.3f}"
    print(f"{name}: {runs} runs, {figures}, {broken} broke a limit, {each_s:.2f} s each")


def demo(seed):
    start_s, summary = time.process_time(), run_demo(seed).summary()
    keys = ("turn_deg", "delta_v_m_s", "delta_v_error", "miss_deg", "fuel_kg", "fuel_gone_kg")
    figures = {key: summary[key] for key in keys} | summary["calibration_errors"]
    left_kg = summary["fuel_left_by_method_kg"].values()
    figures["fuel_spread"] = (max(left_kg) - min(left_kg)) / summary["fuel_gone_kg"]
    figures["cpu_s"] = time.process_time() - start_s
    print(f"Demo, seed {seed}:", ", ".join(f"{key} {each:.4g}" for key, each in figures.items()))


if __name__ == "__main__":
    measure("60° coarse, miss in °", 60, turn_of_60, lambda each: each.miss_deg)
    measure("60° fine, miss in °", 10, lambda: turn_of_60(("C1", "C3")), lambda each: each.miss_deg)
    measure("Turns in legs, miss in °", 12, detour, lambda each: each.miss_deg)
    measure("Spin change, error in %", 40, spin_change, lambda each: 100 * each.spin_error)
    measure(
        "Turn, 30 m/s, turn back, error in %",
        8,
        lambda: turn_and_burn(empty_plan(), 30 * direction()),
        lambda each: 100 * each.velocity_error,
    )
    for seed in range(5):
        demo(seed)
