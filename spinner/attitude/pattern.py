"""Five spins made into one: the nutation, and the pulses that come back at the same phase."""

import itertools
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, median
from typing import NamedTuple

import numpy as np

from ...core.vectors import Vector
from ..codes import magnitude_of, sun_angle_deg
from ..craft import Craft
from ..spin_log import Spin

WINDOW_SPINS = 5
_STEADY_SPINS = 3
# Five samples seldom catch both peaks of the swing. The paper found this factor by experience.
_NUTATION_PER_HALF_RANGE = 1.1082


class Pulse(NamedTuple):
    phase_rad: float
    magnitude: float
    spin: int


@dataclass(frozen=True, eq=False)
class Pattern:
    spins: Sequence[Spin]
    time_unix_s: float
    period_s: float
    period_spread_rad: float
    """How far the spins' lengths differ, as an angle of turn."""
    sun_angles_rad: Sequence[float]
    """One for each spin; NaN where it is missing or has a bit error."""
    sun_angle_rad: float
    nutation_rad: float
    threshold_magnitude: float
    pulses: Sequence[Pulse]
    """All of them."""
    steady: Sequence[Sequence[Pulse]]
    """Each is the same pulse in three spins or more."""
    phases_rad: Vector
    magnitudes: Vector
    """The means of the steady ones."""


def pattern_of(spins: Sequence[Spin], craft: Craft, nutation_rad: float | None = None) -> Pattern:
    """Of five spins or, given the nutation, of one alone, whose every pulse is then believed."""
    scanner = craft.star_scanner
    periods = [float(spin.period_ticks) for spin in spins]
    period_ticks = median(periods)
    periods = [each for each in _without_outlier(periods, 4.0) if not math.isnan(each)]
    read_deg = [spin.sun and sun_angle_deg(craft.sun_sensor, spin.sun) for spin in spins]
    angles = [math.nan if each is None else math.radians(each) for each in read_deg]
    angles = _without_outlier(angles, math.radians(8 * craft.sun_sensor.noise_deg))
    sound = [each for each in angles if not math.isnan(each)]
    needed = min(_STEADY_SPINS, len(spins))
    if len(sound) < needed:
        sound = [math.nan]
    if nutation_rad is None:
        nutation_rad = _NUTATION_PER_HALF_RANGE * (max(sound) - min(sound)) / 2

    pulses = sorted(
        Pulse(math.tau * ticks / period_ticks % math.tau, magnitude_of(scanner, level), index)
        for index, spin in enumerate(spins)
        for ticks, level in spin.pulses
        if ticks < 1.01 * period_ticks
    )
    # Near the axis a small error on the sky is a large one in phase.
    nearest_deg = min(scanner.cone_deg, 180 - scanner.cone_deg) - scanner.half_field_deg
    scatter_rad = math.radians(5 * scanner.noise_deg) + 1.2 * nutation_rad
    gap_rad = scatter_rad / math.sin(math.radians(nearest_deg)) + 2 * math.tau / period_ticks
    steady = [
        one_each for run in _runs(pulses, gap_rad) if len(one_each := _one_each(run)) >= needed
    ]
    steady.sort(key=lambda same: same[0].phase_rad % math.tau)
    thresholds = [s.threshold_magnitude for s in spins if s.threshold_magnitude is not None]
    return Pattern(
        spins=tuple(spins),
        time_unix_s=fmean(spin.time_unix_s for spin in spins),
        period_s=period_ticks * craft.sun_sensor.clock_s,
        period_spread_rad=math.tau * (max(periods) - min(periods)) / period_ticks,
        sun_angles_rad=angles,
        sun_angle_rad=fmean(sound),
        nutation_rad=nutation_rad,
        threshold_magnitude=median(thresholds) if thresholds else scanner.limiting_magnitude,
        pulses=pulses,
        steady=steady,
        phases_rad=np.array([_middle([p.phase_rad for p in same]) % math.tau for same in steady]),
        magnitudes=np.array([_middle([p.magnitude for p in same]) for same in steady]),
    )


def _without_outlier(values: list[float], noise: float) -> list[float]:
    """NaN in place of one value that stands far from all the others, as a bit error makes it."""
    known = sorted(each for each in values if not math.isnan(each))
    if len(known) > _STEADY_SPINS:
        for odd, rest in ((known[0], known[1:]), (known[-1], known[:-1])):
            if abs(odd - median(rest)) > 4 * (rest[-1] - rest[0]) + noise:
                return [math.nan if each == odd else each for each in values]
    return values


def _runs(pulses: list[Pulse], gap_rad: float) -> list[list[Pulse]]:
    """The pulses, cut at each gap in phase. A run across the sun pulse goes on past 2π."""
    if not pulses:
        return []
    gaps = np.diff([each.phase_rad for each in pulses], append=pulses[0].phase_rad + math.tau)
    first = int(gaps.argmax()) + 1
    lapped = [each._replace(phase_rad=each.phase_rad + math.tau) for each in pulses[:first]]
    waiting, runs = [pulses[first:] + lapped], []
    while waiting:
        run = waiting.pop()
        steps = [b.phase_rad - a.phase_rad for a, b in itertools.pairwise(run)]
        doubled = sum(count > 1 for count in Counter(each.spin for each in run).values())
        if steps and (max(steps) > gap_rad or doubled >= _STEADY_SPINS):
            cut = steps.index(max(steps)) + 1
            waiting += [run[:cut], run[cut:]]
        else:
            runs.append(run)
    return runs


def _one_each(run: list[Pulse]) -> list[Pulse]:
    """Of each spin, the pulse nearest to the middle of the run."""
    middle_rad = median(each.phase_rad for each in run)
    farthest_first = sorted(run, key=lambda each: -abs(each.phase_rad - middle_rad))
    return sorted({each.spin: each for each in farthest_first}.values())


def _middle(values: list[float]) -> float:
    """The mean without the least and the greatest, so that a bit error does not move it."""
    return fmean(sorted(values)[1:-1] or values)
