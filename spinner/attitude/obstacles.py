"""Why a pattern gives no attitude, in the operator's words."""

import math
from typing import TypeAlias

from ..sensor_settings import Determination
from .identification import Identification
from .pattern import Pattern
from .records import Cause

Obstacle: TypeAlias = tuple[Cause, str]

TOO_FEW: Obstacle = "too_few_spins", "there are not five spins in a row"
BLINDED: Obstacle = "bright_object", "the Sun, the Earth or the Moon blinds the star scanner"
MANOEUVRE: Obstacle = "manoeuvre", "the thrusters are turning the axis"
HALO: Obstacle = "halo", "only a bright star's halo gives pulses; raise the scanner's threshold"
_PERIOD_SPREAD_RAD = math.radians(0.2)


def before_identifying(pattern: Pattern, settings: Determination) -> Obstacle | None:
    if math.isnan(pattern.sun_angle_rad):
        return "no_sun", "the sun angle is missing, or its counts contradict each other"
    if pattern.nutation_rad > math.radians(settings.coarse_nutation_deg):
        return nutation(pattern, settings.coarse_nutation_deg, "identifying stars")
    # Nutation moves the sun pulse too, and the more so the nearer the Sun is to the axis.
    swing_rad = 8 * pattern.nutation_rad / max(math.sin(pattern.sun_angle_rad), 0.01)
    tick_rad = math.tau / pattern.spins[-1].period_ticks
    if pattern.period_spread_rad > _PERIOD_SPREAD_RAD + swing_rad + 3 * min(tick_rad, 0.01):
        return "spin_changing", "the spin period is changing"
    return BLINDED if any(spin.is_blinded for spin in pattern.spins) else None


def nutation(pattern: Pattern, limit_deg: float, purpose: str) -> Obstacle:
    size = f"{math.degrees(pattern.nutation_rad):.2f}°"
    return "nutation", f"the nutation of {size} is above the limit of {limit_deg:g}° for {purpose}"


def after_identifying(found: Identification) -> Obstacle:
    """For an identification that is not sure."""
    pulses, candidates = len(found.pattern.phases_rad), found.candidates
    if not pulses:
        return "no_star", "no star is in the scanner's band; no pulse comes back spin after spin"
    if not found.pairs:
        return "no_star", "no usable star is in the scanner's band; no two steady pulses pair up"
    if not candidates or candidates[0].probability < 0.01:
        cure = "check the time, the orbit and the alignments, or estimate the tilt with --biases"
        return "no_match", f"no listed star fits the {pulses} steady pulses; {cure}"
    odds = f"{math.floor(1000 * candidates[0].probability) / 10}%"
    cure = "give --prior-deg, or take one with --choose"
    if sum(each.probability for each in candidates[1:]) > (1 - candidates[0].probability) / 2:
        return "rivals", f"{len(candidates)} attitudes fit the pulses, the best at {odds}; {cure}"
    return "weak_match", f"the best attitude is only {odds} likely; {cure}"
