"""From a guess to a fit: the pulses that its attitude predicts, against those that came."""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...core.vectors import Matrix, Vector
from .belief import Belief, Measurement, log_gaussian
from .pairing import Guess, magnitude_errors
from .pattern import Pattern
from .readings import SUN_ANGLE, TILT, expect, wrapped
from .scene import Scene

# The density, per radian and magnitude, of steady pulses that no listed source explains. Its square
# is that of a pair, and amounts to one unlisted star in a thousand bands.
LOG_CLUTTER = math.log(0.03)
GATE_SIGMAS = 4.5
_BAND_MARGIN_DEG = 8.0
_WRONG_MAGNITUDE_DENSITY = 0.002
_LOG_SECOND_MAGNITUDE = math.log(3.0)  # A star's second pulse is within about 0.15 of its first.
_SETTLED_RAD = 3e-4  # What is left after such a step is of the order of its square.


@dataclass(frozen=True, eq=False)
class Match:
    pattern: Pattern
    pulse_of: dict[int, int]
    """For each reading that was found, the steady pulse."""
    measurement: Measurement
    before: Belief
    belief: Belief

    @property
    def scene(self) -> Scene:
        return self.measurement.expectation.scene

    @cached_property
    def pulses_by_source(self) -> dict[int, list[int]]:
        found: dict[int, list[int]] = {}
        for reading, pulse in self.pulse_of.items():
            found.setdefault(int(self.measurement.expectation.source_of[reading]), []).append(pulse)
        return dict(sorted(found.items()))

    @cached_property
    def named_sources(self) -> list[int]:
        """Not one with a lone pulse that another source, such as a halo, could have made."""
        fits = self.within_gates()
        fits[[SUN_ANGLE, *self.pulse_of]] = False
        return [
            source
            for source, pulses in self.pulses_by_source.items()
            if len(pulses) > 1 or not fits[:, pulses].any()
        ]

    @cached_property
    def labels(self) -> set[tuple[int, str]]:
        """Each pulse that is explained, with the name of its source."""
        names = self.scene.sources.names
        return {(p, str(names[row])) for row, found in self.pulses_by_source.items() for p in found}

    @property
    def expected_rad(self) -> Vector:
        return self.measurement.expectation.at(self.belief.values) % math.tau

    @property
    def edge_doubt_rad(self) -> float:
        """How far from the field's edge a source may be, and yet be on its other side."""
        return math.radians(0.1) + 3 * self.belief.axis_sigma_rad + 2 * self.pattern.nutation_rad

    @cached_property
    def misses_rad(self) -> Matrix:
        """From each reading's expected phase, by rows, to each pulse."""
        return wrapped(self.pattern.phases_rad - self.expected_rad[:, None])

    @cached_property
    def spread_rad2(self) -> Matrix:
        """The covariance of the readings."""
        expectation, pattern = self.measurement.expectation, self.pattern
        noise = expectation.noise(pattern.period_s, pattern.nutation_rad, _spins_worth(pattern))
        return self.belief.spread(expectation, noise)

    def within_gates(self) -> NDArray[np.bool_]:
        """Whether each reading, by rows, could be each pulse."""
        is_near = self.misses_rad**2 < GATE_SIGMAS**2 * self.spread_rad2.diagonal()[:, None]
        return is_near & (self.measurement.expectation.past_edge_rad < self.edge_doubt_rad)[:, None]


def matched(guess: Guess, pattern: Pattern, scene: Scene, before: Belief) -> Match | None:
    """The guess refined, and joined star by star with the others that it explains."""
    tilt_deg = math.degrees(math.hypot(*before.values[TILT]))
    scene = scene.near_band(guess.axis, _BAND_MARGIN_DEG + tilt_deg)
    if guess.source not in (names := scene.sources.names.tolist()):
        return None
    first = 1 + 2 * names.index(guess.source)
    pulse_of = {first: guess.pair.in_a, first + 1: guess.pair.in_b}
    match = _fitted(pattern, scene, pulse_of, before, before.values)
    if match is None or match.measurement.expectation.past_edge_rad[first] > match.edge_doubt_rad:
        return None
    while more := _best_addition(match):
        wider = _fitted(pattern, scene, match.pulse_of | more, before, match.belief.values)
        if wider is None:
            break
        match = wider
    return match


def log_magnitude_density(scene: Scene, source: int, magnitudes: Vector) -> float:
    """Of one source's pulses. Now and then a listed magnitude is simply wrong."""
    sigma = math.hypot(scene.craft.star_scanner.magnitude_sigma, 0.03)
    error = magnitude_errors(scene, float(magnitudes.mean()))[source]
    width = sigma * math.sqrt(math.tau) + scene.sources.fading[source]
    density = math.exp(-0.5 * (error / sigma) ** 2) / width + _WRONG_MAGNITUDE_DENSITY
    return math.log(density) + _LOG_SECOND_MAGNITUDE * (len(magnitudes) - 1)


def _fitted(
    pattern: Pattern, scene: Scene, pulse_of: dict[int, int], before: Belief, values: Vector
) -> Match | None:
    """Gauss and Newton's iteration. None if it does not settle."""
    rows = np.array([SUN_ANGLE, *pulse_of])
    measured = np.append(pattern.sun_angle_rad, pattern.phases_rad[list(pulse_of.values())])
    for _ in range(10):
        expectation = expect(scene, pattern.period_s, before.origin, values)
        noise = expectation.noise(pattern.period_s, pattern.nutation_rad, _spins_worth(pattern))
        measurement = Measurement(expectation, rows, measured, noise[np.ix_(rows, rows)])
        belief = before.updated(measurement)
        if np.abs(belief.values - values).max() < _SETTLED_RAD:
            return Match(pattern, pulse_of, measurement, before, belief)
        values = belief.values
    return None


def _spins_worth(pattern: Pattern) -> int:
    return min(3, len(pattern.spins))  # The greatest and the least of five are left out.


def _best_addition(match: Match) -> dict[int, int]:
    """The readings of one more source, with their pulses, if it is likelier than clutter."""
    free = sorted(set(range(len(match.pattern.phases_rad))) - set(match.pulse_of.values()))
    if not free:
        return {}
    is_near = match.within_gates()

    best: tuple[float, dict[int, int]] = (0.0, {})
    for source in set(range(len(match.scene.sources))) - match.pulses_by_source.keys():
        readings = (1 + 2 * source, 2 + 2 * source)
        options = ([None, *(pulse for pulse in free if is_near[each, pulse])] for each in readings)
        for pulses in itertools.product(*options):
            if pulses[0] != pulses[1]:
                more = {r: p for r, p in zip(readings, pulses, strict=True) if p is not None}
                if (gain := _gain(match, source, more)) > best[0]:
                    best = gain, more
    return best[1]


def _gain(match: Match, source: int, more: dict[int, int]) -> float:
    rows, pulses = list(more), list(more.values())
    in_phase = log_gaussian(match.misses_rad[rows, pulses], match.spread_rad2[np.ix_(rows, rows)])
    in_height = log_magnitude_density(match.scene, source, match.pattern.magnitudes[pulses])
    return in_phase + in_height - LOG_CLUTTER * len(more)
