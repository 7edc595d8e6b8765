"""The spin axis in random geometries that have a usable star.

    python benchmarks/spinner_attitude.py [GEOMETRIES [CASE ...]]

A geometry is a date in 1985 or 1986, an axis anywhere and a spin of 4 to 8 rpm; the log has 30
spins, with bit errors, gaps, drift and a little nutation. A star is usable if both its pulses
come in four spins of five. The sky goes 1.5 magnitudes deeper than the scanner's limit, which
needs the extra `stars`. No prior is given, and an answer that is not sure counts as a miss.

Each craft is built with its tilt and misalignments off by 0.02° each. Most cases first calibrate
it on one pass, as the mission did, and then use it for ten geometries. GEOMETRIES of 0 gives each
case its own number.
"""

import itertools
import math
import sys
from collections import Counter
from dataclasses import dataclass, field

import msgspec
import numpy as np

from cubesat_adcs.core.toml_files import to_table
from cubesat_adcs.core.vectors import angle_between_rad
from cubesat_adcs.models.stars.sky import unit_rows
from cubesat_adcs.models.time import DAY_S, parse_utc
from cubesat_adcs.spinner.attitude import Options, determine
from cubesat_adcs.spinner.craft import craft_from_table, load_craft
from cubesat_adcs.spinner.ecliptic import from_lon_lat
from cubesat_adcs.spinner.scanner_view import blinding_body, visible_stars
from cubesat_adcs.spinner.simulator import Scenario, simulate
from cubesat_adcs.spinner.simulator.scenario import as_built, with_tilt
from cubesat_adcs.spinner.sky import sky_at

TRANSFER_ORBIT = {
    "centre": "earth",
    "epoch": "1985-01-01T00:00:00Z",
    "semi_major_axis_km": 24400.0,
    "eccentricity": 0.73,
    "inclination_deg": 28.5,
}
GEOMETRIES_PER_CRAFT = 10


@dataclass(frozen=True)
class Case:
    geometries: int = 200
    file: dict = field(default_factory=dict)
    scenario: dict = field(default_factory=dict)
    is_calibrated: bool = True
    unknown_tilt_deg: float = 0.0
    estimates_biases: bool = False
    least_stars: int = 1


CASES = {
    "cruise": Case(),
    "spurious": Case(scenario={"spurious_per_hour": 70}),
    "uncalibrated": Case(scenario={"spurious_per_hour": 70}, is_calibrated=False),
    "earth-orbit": Case(50, {"orbit": TRANSFER_ORBIT}),
    "nutating": Case(50, scenario={"nutation_deg": 0.3}),
    "tilt": Case(
        50, is_calibrated=False, unknown_tilt_deg=1.5, estimates_biases=True, least_stars=3
    ),
    "tilt-ignored": Case(50, is_calibrated=False, unknown_tilt_deg=1.5),
}
USUAL = {
    "nutation_deg": 0.01,
    "drift_deg_per_day": 0.2,
    "bit_error_rate": 1e-4,
    "gap_share": 0.05,
    "stars_beyond_limit": 1.5,
}


def usable_stars(flight):
    paired = Counter(name for names in flight.stars for name in set(names) if names.count(name) > 1)
    return sum(count >= 0.8 * len(flight.spins) for count in paired.values())


def crafts(case, rng):
    """The craft as the ground believes it and as it is built, for each geometry."""
    preset = load_craft()
    while True:
        filed, built, way = preset, as_built(preset, rng), rng.uniform(0, math.tau)
        if size := case.unknown_tilt_deg:
            built = with_tilt(built, (size * math.cos(way), size * math.sin(way)))
        if case.is_calibrated:
            scenario = Scenario(built, from_lon_lat(25.4, 64.2), parse_utc("1985-01-18"), **USUAL)
            spins = simulate(scenario, rng).spins
            filed = determine(preset, spins, Options(estimates_biases=True)).biases.calibrated
        both = [craft_from_table(to_table(each) | case.file, "case") for each in (filed, built)]
        yield from [both] * (GEOMETRIES_PER_CRAFT if case.is_calibrated else 1)


def usable_flight(case, built, rng):
    scanner = built.star_scanner
    while True:
        start_unix_s = parse_utc("1985-01-20") + rng.uniform(0, 700) * DAY_S
        axis = unit_rows(rng.normal(size=3))
        sky = sky_at(built.orbit, start_unix_s)
        cones_deg = np.degrees(np.arccos(visible_stars(scanner, sky).directions @ axis))
        near = np.abs(cones_deg - scanner.cone_deg) < scanner.half_field_deg + 2
        if near.sum() < case.least_stars or blinding_body(scanner, sky, axis):
            continue  # Only to save simulating it.
        body = msgspec.structs.replace(built.body, spin_rpm=rng.uniform(4, 8))
        spinning = msgspec.structs.replace(built, body=body)
        flight = simulate(Scenario(spinning, axis, start_unix_s, 30, **USUAL | case.scenario), rng)
        if len(flight.spins) >= 15 and usable_stars(flight) >= case.least_stars:
            return flight


def measure(name, count):
    case = CASES[name]
    errors_deg, ratios, tilt_errors_deg, wrong, outcomes = [], [], [], 0, Counter()
    rng = np.random.default_rng(list(CASES).index(name))
    for filed, built in itertools.islice(crafts(case, rng), count or case.geometries):
        flight = usable_flight(case, built, rng)
        determiner = determine(filed, flight.spins, Options(estimates_biases=case.estimates_biases))
        wrong += any(fix.is_determined and is_wrong(fix, flight) for fix in determiner.fixes)
        result, biases = determiner.result, determiner.biases
        outcomes[result.status if result.is_determined else result.cause] += 1
        errors_deg.append(error_deg(result, flight) if result.is_determined else math.inf)
        ratios += [errors_deg[-1] / result.sigma_deg] if result.is_determined else []
        if biases and biases.calibrated:
            tilt_errors_deg.append(math.dist(biases.calibrated.body.tilt_deg, built.body.tilt_deg))

    errors_deg = np.array(errors_deg)
    median, most = np.quantile(errors_deg, (0.5, 0.95), method="inverted_cdf")
    print(
        f"{name}: {(errors_deg <= 0.1).mean():.1%} within 0.1°, "
        f"{(errors_deg <= 0.02).mean():.1%} within 0.02°; median {median:.4f}°, 95% {most:.4f}°; "
        f"wrong and sure {wrong}; rms of error/sigma {math.sqrt(np.mean(np.square(ratios))):.2f}; "
        f"{dict(outcomes)}",
        flush=True,
    )
    if tilt_errors_deg:
        median, most = np.quantile(tilt_errors_deg, (0.5, 0.95))
        within = sum(each <= 0.05 for each in tilt_errors_deg)
        given = f"tilt given in {len(tilt_errors_deg)}, within 0.05° in {within}"
        print(f"  {given}; median {median:.4f}°, 95% {most:.4f}°")


def is_wrong(fix, flight):
    """It names a star that gave no pulse; or, since a halo has no name, it is far off."""
    seen = {name for names in flight.stars for name in names}
    named = {name for name in fix.stars if not name.startswith("halo")}
    return not named <= seen if named else error_deg(fix, flight) > 5


def error_deg(fix, flight):
    return math.degrees(angle_between_rad(fix.axis, flight.axis_at(fix.time_unix_s)))


if __name__ == "__main__":
    for each in sys.argv[2:] or CASES:
        measure(each, int(sys.argv[1]) if sys.argv[1:] else 0)
