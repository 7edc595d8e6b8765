"""Simulated spinners for the tests."""

import functools
import math

import numpy as np

from cubesat_adcs.core.vectors import angle_between_rad, cross, direction
from cubesat_adcs.models.time import parse_utc
from cubesat_adcs.spinner.catalogue import catalogue_at
from cubesat_adcs.spinner.craft import craft_from_table, load_craft
from cubesat_adcs.spinner.ecliptic import from_lon_lat
from cubesat_adcs.spinner.simulator import Scenario, simulate
from cubesat_adcs.spinner.sky import sky_at

SAKIGAKE = load_craft()
START_UNIX_S = parse_utc("1985-01-18T03:00:00Z")
SKY = sky_at(SAKIGAKE.orbit, START_UNIX_S)
MANY_STARS = from_lon_lat(25.4, 64.2)
NO_STAR = from_lon_lat(220.0, 50.0)


def craft(**table):
    return craft_from_table(table, "test")


def flown(axis=MANY_STARS, built=SAKIGAKE, *, spins=12, seed=0, start=START_UNIX_S, **more):
    return simulate(Scenario(built, axis, start, spins, **more), np.random.default_rng(seed))


@functools.cache
def quiet_flight():
    return flown(spins=20)


def star(name, sky=SKY):
    stars = catalogue_at(sky, 2.45)
    return stars.directions[stars.names == name][0]


def axis_seeing(name, around_deg=0.0, cone_deg=166.0):
    """An axis that has the star at that angle."""
    target, around = star(name), math.radians(around_deg)
    side = direction(cross(target, SKY.sun.direction))
    way = math.cos(around) * cross(side, target) + math.sin(around) * side
    return math.cos(math.radians(cone_deg)) * target + math.sin(math.radians(cone_deg)) * way


def apart_deg(first, second):
    return math.degrees(angle_between_rad(first, second))


def error_deg(fix, flight):
    return apart_deg(fix.axis, flight.axis_at(fix.time_unix_s))
