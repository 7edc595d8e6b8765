"""The spin axis in random geometries that have a usable star.

    python benchmarks/spinner_attitude.py [GEOMETRIES [CASE ...]]

A geometry is a date in 1985 or 1986, an axis anywhere and a spin of 4 to 8 rpm; the log has 60
spins, with bit errors, gaps, drift and a little nutation. A star is usable if both its pulses
come in four spins of five. The sky goes 1.5 magnitudes deeper than the scanner's limit, which
needs the extra `stars`. No prior is given, and an answer that is not sure counts as a miss.
"""

import math
import sys
from collections import Counter
from dataclasses import dataclass, field, replace

import msgspec
import numpy as np

from cubesat_adcs.core.vectors import angle_between_rad
from cubesat_adcs.models.time import DAY_S, parse_utc
from cubesat_adcs.spinner.attitude import Determiner, Options
from cubesat_adcs.spinner.craft import craft_from_table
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
EXACT = {"determination": {"alignment_sigma_deg": 0.001, "tilt_sigma_deg": 0.001}}


@dataclass(frozen=True)
class Case:
    file: dict = field(default_factory=dict)
    scenario: dict = field(default_factory=dict)
    unknown_tilt_deg: float = 0.0
    estimates_biases: bool = False
    least_stars: int = 1


CASES = {
    "preset": Case(),
    "spurious": Case(scenario={"spurious_per_hour": 70}),
    "aligned": Case(EXACT),
    "aligned-spurious": Case(EXACT, {"spurious_per_hour": 70}),
    "earth-orbit": Case({"orbit": TRANSFER_ORBIT}),
    "nutating": Case(scenario={"nutation_deg": 0.3}),
    "tilt": Case(unknown_tilt_deg=1.5, estimates_biases=True, least_stars=2),
    "tilt-ignored": Case(unknown_tilt_deg=1.5),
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


def flights(case, rng):
    """The craft as filed, the craft as built and the flight, for each usable geometry."""
    filed = craft_from_table(case.file, "benchmark")
    scanner = filed.star_scanner
    while True:
        start_unix_s = parse_utc("1985-01-20") + rng.uniform(0, 700) * DAY_S
        axis = rng.normal(size=3)
        axis /= np.linalg.norm(axis)
        sky = sky_at(filed.orbit, start_unix_s)
        cones_deg = np.degrees(np.arccos(visible_stars(scanner, sky).directions @ axis))
        near = np.abs(cones_deg - scanner.cone_deg) < scanner.half_field_deg + 2
        if near.sum() < case.least_stars or blinding_body(scanner, sky, axis):
            continue  # Only to save simulating it.
        built, way = as_built(filed, rng), rng.uniform(0, math.tau)
        if size := case.unknown_tilt_deg:
            built = with_tilt(built, (size * math.cos(way), size * math.sin(way)))
        body = msgspec.structs.replace(built.body, spin_rpm=rng.uniform(4, 8))
        built = msgspec.structs.replace(built, body=body)
        scenario = replace(Scenario(built, axis, start_unix_s), **USUAL | case.scenario)
        flight = simulate(scenario, rng)
        if len(flight.spins) >= 30 and usable_stars(flight) >= case.least_stars:
            yield filed, built, flight


def measure(name, count):
    case = CASES[name]
    errors_deg, ratios, tilt_errors_deg, wrong, outcomes = [], [], [], 0, Counter()
    rng = np.random.default_rng(list(CASES).index(name))
    for _, (filed, built, flight) in zip(range(count), flights(case, rng), strict=False):
        determiner = Determiner(filed, Options(estimates_biases=case.estimates_biases))
        for spin in flight.spins:
            determiner.step(spin)
        seen = {name for names in flight.stars for name in names}
        wrong += any(
            fix.is_determined and error_deg(fix, flight) > 1 and not seen.intersection(fix.stars)
            for fix in determiner.fixes
        )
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


def error_deg(fix, flight):
    return math.degrees(angle_between_rad(fix.axis, flight.axis_at(fix.time_unix_s)))


if __name__ == "__main__":
    for each in sys.argv[2:] or CASES:
        measure(each, int(sys.argv[1]) if sys.argv[1:] else 200)
