"""A flight's sensor events, counted and coded as the log has them, with bit errors and gaps."""

import bisect
import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from ...core.vectors import Matrix, Vector, angle_between_rad
from ...models.stars.sky import unit_rows
from ..codes import SunCounts, level_of, sun_counts
from ..mounting import sun_sensor_from_body
from ..scanner_view import blinding_body, visible_stars
from ..sky import Sky, sky_at
from ..spin_log import MAX_PULSES, Firing, RawPulse, Spin
from .motion import Motion, fly
from .scanner import Flash, Scanner
from .scenario import Scenario

_SKY_STEP_S = 60.0
_COARSE_EDGE_SIGMA_DEG = 0.05
_MEAN_GAP_SPINS = 3


@dataclass(frozen=True, eq=False)
class Flight:
    spins: list[Spin]
    stars: list[tuple[str, ...]]
    """For each of those, the star behind each true pulse."""
    times_unix_s: Vector
    axes: Matrix

    def axis_at(self, time_unix_s: float) -> Vector:
        """The true direction of the angular momentum."""
        parts = [np.interp(time_unix_s, self.times_unix_s, each) for each in self.axes.T]
        return unit_rows(np.array(parts))


def simulate(scenario: Scenario, rng: np.random.Generator) -> Flight:
    """A spin has no row while the sun sensor cannot see the Sun."""
    craft, motion = scenario.craft, fly(scenario, rng)
    span = math.ceil(_SKY_STEP_S / motion.step_s)
    scanner, last = Scanner(scenario, motion, rng), len(motion.axes) - 1
    skies, flashes = [], []
    for first in range(0, last, span):
        skies.append(
            sky_at(craft.orbit, scenario.start_unix_s + (first + span / 2) * motion.step_s)
        )
        stars = visible_stars(craft.star_scanner, skies[-1], scenario.stars_beyond_limit)
        flashes += scanner.pulses(first, min(first + span, last), stars)

    spins, names, is_lost = [], [], False
    sun_pulses = _sun_pulses(scenario, motion)[: scenario.spins + 1]
    for (start_s, angle_deg), (end_s, _) in itertools.pairwise(sun_pulses):
        step = int(start_s / motion.step_s)
        sky = skies[step // span]
        edge_deg, noise_deg = rng.normal(0, (_COARSE_EDGE_SIGMA_DEG, craft.sun_sensor.noise_deg))
        sun = sun_counts(craft.sun_sensor, angle_deg + noise_deg, edge_deg)
        is_lost = _is_lost(is_lost, scenario.gap_share, rng)
        if sun is None or is_lost or _is_eclipsed(sky):
            continue
        is_blinded = blinding_body(craft.star_scanner, sky, motion.axes[step]) is not None
        during = slice(*(bisect.bisect(flashes, (each,)) for each in (start_s, end_s)))
        seen = [] if is_blinded else flashes[during][:MAX_PULSES]
        spin = replace(
            _counted(scenario, start_s, end_s, sun, seen),
            is_blinded=is_blinded,
            firing=_firing(scenario, int(motion.fired[int(end_s / motion.step_s)])),
        )
        spins.append(_garbled(spin, scenario.bit_error_rate, rng))
        names.append(tuple(flash.star for flash in seen if flash.star))
    times_unix_s = scenario.start_unix_s + motion.step_s * np.arange(last + 1)
    return Flight(spins, names, times_unix_s, motion.axes)


def _sun_pulses(scenario: Scenario, motion: Motion) -> list[tuple[float, float]]:
    """The time of each, and the Sun's angle in degrees as the sensor has it."""
    sensor = scenario.craft.sun_sensor
    down, normal, out = sun_sensor_from_body(sensor, np.radians(sensor.misalignment_deg))
    sides = (motion.attitudes @ normal * motion.suns).sum(axis=1)
    steps = np.flatnonzero((sides[:-1] > 0) & (sides[1:] <= 0))
    times_s, suns_body = motion.crossings(steps, motion.suns[steps], normal)
    angles_deg = 90 + np.degrees(np.arctan2(suns_body @ down, suns_body @ out))
    is_sound = np.abs(times_s / motion.step_s - steps - 0.5) < 1  # Not so with the Sun on the axis.
    return list(zip(times_s[is_sound].tolist(), angles_deg[is_sound].tolist(), strict=True))


def _counted(
    scenario: Scenario, start_s: float, end_s: float, sun: SunCounts, flashes: list[Flash]
) -> Spin:
    scanner, clock_s = scenario.craft.star_scanner, scenario.craft.sun_sensor.clock_s

    def ticks(elapsed_s: float) -> int:
        return math.floor(elapsed_s / clock_s) - math.floor(start_s / clock_s)

    pulses = tuple(RawPulse(ticks(at_s), level_of(scanner, mag)) for at_s, mag, _ in flashes)
    time_unix_s = round(scenario.start_unix_s + start_s, 3)
    return Spin(time_unix_s, ticks(end_s), sun, pulses, scanner.limiting_magnitude)


def _firing(scenario: Scenario, fired: int) -> Firing | None:
    plan = scenario.precession
    return None if plan is None else Firing(fired, plan.phase_deg, plan.torque_Nm, plan.width_s)


def _is_eclipsed(sky: Sky) -> bool:
    return angle_between_rad(sky.sun.direction, sky.earth.direction) < sky.earth.radius_rad


def _is_lost(was_lost: bool, share: float, rng: np.random.Generator) -> bool:
    ending = min(1 / _MEAN_GAP_SPINS, 1 - share)
    return bool(rng.random() < (1 - ending if was_lost else ending * share / max(1 - share, 1e-9)))


def _garbled(spin: Spin, rate: float, rng: np.random.Generator) -> Spin:
    if not rate or spin.sun is None:
        return spin

    def sent(word: int, bits: int) -> int:
        return word ^ sum(1 << int(bit) for bit in np.flatnonzero(rng.random(bits) < rate))

    wide, (head, coarse, sine, cosine) = spin.period_ticks.bit_length(), spin.sun
    is_a = sent(head == "A", 1)
    return replace(
        spin,
        period_ticks=max(1, sent(spin.period_ticks, wide)),
        sun=SunCounts("A" if is_a else "B", sent(coarse, 7), sent(sine, 8), sent(cosine, 8)),
        pulses=tuple(RawPulse(sent(ticks, wide), sent(level, 8)) for ticks, level in spin.pulses),
        firing=spin.firing and spin.firing._replace(pulses=sent(spin.firing.pulses, 10)),
    )
