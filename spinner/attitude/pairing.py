"""Two pulses taken as one star's, and the attitude that each catalogue star would then give."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...core.vectors import Matrix, Vector, angle_between_rad, cross, direction
from .belief import Belief
from .pattern import Pattern
from .readings import SCANNER, TILT, crossing, planes_in_spin_frame, wrapped
from .scene import Scene

_SAME_STAR_MAGNITUDES = 0.5


class Pair(NamedTuple):
    in_a: int
    in_b: int
    """Which steady pulse is from each slit."""
    star: Vector
    """In the spin frame, at the sun pulse."""


class Guess(NamedTuple):
    pair: Pair
    source: str
    axis: Vector


def pairs_in(pattern: Pattern, scene: Scene, filed: Belief) -> list[Pair]:
    """All that are alike in height, and as far apart as the slits are somewhere in the field."""
    scanner = scene.craft.star_scanner
    reach_deg = scanner.half_field_deg + min(3.0, math.degrees(_tolerance_rad(pattern, filed)))
    reach_deg += math.degrees(math.hypot(*filed.values[TILT]))
    cones = np.radians(np.clip(scanner.cone_deg + reach_deg * np.linspace(-1, 1, 241), 1, 179))
    slits = planes_in_spin_frame(scene, pattern.period_s, filed.values)[1][:2]
    azimuths, places = crossing(slits, np.cos(cones)[:, None])
    is_met = np.abs((places * slits).sum(axis=2)).max(axis=1) < 1e-9
    cones, gaps = cones[is_met], wrapped(azimuths[:, 1] - azimuths[:, 0])[is_met]
    order = np.argsort(gaps)

    pairs = []
    for a, b in itertools.permutations(range(len(pattern.phases_rad)), 2):
        gap = math.remainder(pattern.phases_rad[a] - pattern.phases_rad[b], math.tau)
        is_alike = abs(pattern.magnitudes[a] - pattern.magnitudes[b]) < _SAME_STAR_MAGNITUDES
        if is_alike and gaps.min(initial=math.inf) <= gap <= gaps.max(initial=-math.inf):
            cone = np.interp(gap, gaps[order], cones[order])
            azimuth = float(crossing(slits[0], np.cos(cone))[0]) + pattern.phases_rad[a]
            around = np.array((math.cos(azimuth), math.sin(azimuth))) * math.sin(cone)
            pairs.append(Pair(a, b, np.append(around, math.cos(cone))))
    return pairs


def guesses(pairs: list[Pair], pattern: Pattern, scene: Scene, filed: Belief) -> Iterator[Guess]:
    """Each pair with each source that is as bright, and as far from the Sun."""
    scanner, sources, sun = scene.craft.star_scanner, scene.sources, scene.sky.sun.direction
    down, _, out = planes_in_spin_frame(scene, pattern.period_s, filed.values)[0]
    sun_spin = math.sin(pattern.sun_angle_rad) * out - math.cos(pattern.sun_angle_rad) * down
    separations = np.arccos(np.clip(sources.directions @ sun, -1, 1))
    early_rad = math.radians(scanner.dead_time_deg) * scene.is_halo
    tolerances = _tolerance_rad(pattern, filed) + 5 * sources.sigmas_rad + early_rad
    for pair in pairs:
        magnitude = (pattern.magnitudes[pair.in_a] + pattern.magnitudes[pair.in_b]) / 2
        fits = np.abs(separations - angle_between_rad(sun_spin, pair.star)) < tolerances
        fits &= np.abs(magnitude_errors(scene, magnitude)) < 0.3 + 5 * scanner.magnitude_sigma
        for row in np.flatnonzero(fits):
            seen, known = _triad(sun_spin, pair.star), _triad(sun, sources.directions[row])
            if seen is not None and known is not None:
                yield Guess(pair, str(sources.names[row]), known.T @ seen[:, 2])


def magnitude_errors(scene: Scene, magnitude: float) -> Vector:
    """How much fainter than each source can be a pulse is; negative if it is brighter."""
    sources, saturated = scene.sources, scene.craft.star_scanner.full_scale_magnitude
    least, most = (np.maximum(sources.magnitudes + by, saturated) for by in (0, sources.fading))
    return np.asarray(magnitude - np.clip(magnitude, least, most))


def _triad(first: Vector, second: Vector) -> Matrix | None:
    """The rows of the frame that two directions span. Shuster and Oh's TRIAD."""
    normal = direction(cross(first, second))
    return None if normal is None else np.array((first, normal, cross(first, normal)))


def _tolerance_rad(pattern: Pattern, filed: Belief) -> float:
    """Generous, since what passes is then weighed."""
    variances = filed.covariance.diagonal()
    doubt_rad = math.sqrt(variances[TILT].max() + 3 * variances[SCANNER].max())
    return math.radians(0.2) + 4 * doubt_rad + 3 * pattern.nutation_rad
