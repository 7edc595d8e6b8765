"""Two passes of a simulated Sakigake: one finds an unknown tilt, the next follows a precession."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..core.text_files import writing
from ..core.vectors import angle_between_rad
from ..ground.report import Figure, Page
from ..ground.report.page import quantity
from ..models.time import parse_utc
from .attitude import Options, determine
from .craft import load_craft
from .ecliptic import from_lon_lat
from .report import attitude_page, summary_of, write_results
from .report.summary import angles_deg, rounded
from .simulator import Precession, Scenario, simulate
from .simulator.scenario import as_built, with_tilt
from .spin_log import write_spins

GOAL_DEG = 0.1
_TILT_DEG = (-1.2, 0.9)
_AXIS_DEG = (25.4, 64.2)  # The paper's for that day, carried from the equinox of 1950.
_TO_THE_POLE = Precession(first_spin=40, pulses=86, phase_deg=-88.0, efficiency=1.04)


@dataclass(frozen=True)
class Outcome:
    page: Page
    meets_goal: bool


def run_demo(folder: Path, seed: int) -> Outcome:
    filed, rng = load_craft(), np.random.default_rng(seed)
    first = Scenario(
        with_tilt(as_built(filed, rng), _TILT_DEG),
        from_lon_lat(*_AXIS_DEG),
        parse_utc("1985-01-18T03:00:00Z"),
        nutation_deg=0.01,
        damping_s=150.0,
        drift_deg_per_day=0.2,
        spurious_per_hour=70.0,
        bit_error_rate=2e-4,
        gap_share=0.05,
    )
    second = replace(
        first, start_unix_s=first.start_unix_s + 900, spins=240, precession=_TO_THE_POLE
    )
    calibration, flight = simulate(first, rng), simulate(second, rng)
    biases = determine(filed, calibration.spins, Options(estimates_biases=True)).biases
    calibrated = biases.calibrated if biases else None
    determiner = determine(calibrated or filed, flight.spins)

    fix = determiner.result
    true_axis = flight.axis_at(fix.time_unix_s)
    error_deg = None if fix.axis is None else math.degrees(angle_between_rad(fix.axis, true_axis))
    tilt_error_deg = math.dist((calibrated or filed).body.tilt_deg, _TILT_DEG)
    summary = summary_of(determiner, biases) | {
        "axis_error_deg": rounded(error_deg),
        "true_axis_deg": angles_deg(true_axis),
        "tilt_error_deg": rounded(tilt_error_deg),
    }
    page = attitude_page(determiner, biases, "Simulated", flight.axis_at)
    story = (
        f"A first pass found a tilt of 1.5°, unknown to the craft file, to {tilt_error_deg:.3f}°. "
        "In this one the thrusters turn the axis to the pole, amid 70 spurious pulses an hour."
    )
    error = Figure("True error", quantity(error_deg, "°", 2), f"the goal is {GOAL_DEG}°")
    verdict = replace(page.verdict, details=[story, *page.verdict.details])
    page = replace(page, verdict=verdict, figures=[error, *page.figures[-5:]])
    with writing(folder / "calibration.csv") as one, writing(folder / "spins.csv") as other:
        write_spins(calibration.spins, one)
        write_spins(flight.spins, other)
        write_results(folder, summary, determiner.fixes, page, calibrated)
    return Outcome(page, fix.is_determined and error_deg is not None and error_deg <= GOAL_DEG)
