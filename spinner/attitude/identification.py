"""Which stars made the pulses: every candidate, with its probability.

A candidate's weight is the density of all that was seen, were it true: the phases, the heights,
the pulses that it leaves unexplained and those that it predicts in vain. It competes with the
others and with "none of these", so a lone candidate that fits badly is not sure.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...core.vectors import Vector, angle_between_rad
from .belief import OPEN_AXIS_RAD, Belief
from .matching import LOG_CLUTTER, Match, log_magnitude_density, matched
from .pairing import Pair, guesses, pairs_in
from .pattern import Pattern
from .records import Prior
from .scene import Scene
from .sun_trend import Slope

SURE = 0.999
_LOG_WRONG_FILE = math.log(
    3e-4
)  # Then pulses fall anywhere, at about one per radian and magnitude.
_WRONG_PRIOR = 0.01
_UNEXPLAINED_ABSENCE = 0.02
_MOST_GUESSES = 300
_LOG_BEYOND_RIVALS = math.log(1e9)  # Chance matches weigh about 1 all together.
_WORTH_LISTING = 1e-6


@dataclass(frozen=True, eq=False)
class Candidate:
    match: Match
    log_weight: float
    probability: float = 0.0

    @property
    def axis(self) -> Vector:
        return self.match.belief.axis

    @property
    def stars(self) -> tuple[str, ...]:
        return tuple(self.match.scene.sources.names[self.match.named_sources].tolist())

    @property
    def is_only_halos(self) -> bool:
        return bool(self.match.scene.is_halo[self.match.named_sources].all())

    @property
    def phase_error_deg(self) -> float:
        """The root of the paper's J_p."""
        residuals = self.match.measurement.residuals(self.match.belief.values)[1:]
        return math.degrees(math.sqrt(np.mean(residuals**2)))

    @property
    def magnitude_error(self) -> float:
        """The root of the paper's J_m."""
        sources, seen = self.match.scene.sources, self.match.pattern.magnitudes
        listed = sources.magnitudes + sources.fading / 2
        errors = [seen[p] - listed[row] for row, p in self.match.pulses_by_source.items()]
        return math.sqrt(np.mean(np.concatenate(errors) ** 2))


@dataclass(frozen=True, eq=False)
class Identification:
    pattern: Pattern
    prior: Prior | None
    pairs: list[Pair]
    candidates: list[Candidate]
    """The likeliest first."""


def identify(
    pattern: Pattern, scene: Scene, prior: Prior | None, slope: Slope | None, *, is_tilt_open: bool
) -> Identification:
    filed = Belief.filed(scene.craft, scene.sky.sun.direction, is_tilt_open=is_tilt_open)
    pairs = pairs_in(pattern, scene, filed)
    brightest_first = sorted(pairs, key=lambda pair: pattern.magnitudes[pair.in_a])
    tried = list(guesses(brightest_first, pattern, scene, filed))
    found: list[Candidate] = []
    for guess in tried[:_MOST_GUESSES]:
        labels = {(guess.pair.in_a, guess.source), (guess.pair.in_b, guess.source)}
        if any(labels <= each.match.labels and _is_whole(each.match) for each in found):
            continue
        if match := matched(guess, pattern, scene, replace(filed, origin=guess.axis)):
            found.append(Candidate(match, _log_weight(match, prior, slope)))
            if _is_whole(match) and found[-1].log_weight > _LOG_BEYOND_RIVALS:
                break

    distinct: list[Candidate] = []
    for candidate in sorted(found, key=lambda each: -each.log_weight):
        if not any(_is_same(candidate, better) for better in distinct):
            distinct.append(candidate)
    # With no star behind the pulses the axis is anywhere, which gives the sun angle this density.
    none = max(LOG_CLUTTER * len(pattern.phases_rad), _LOG_WRONG_FILE) + math.log(
        max(math.sin(pattern.sun_angle_rad), 0.01) / 2
    )
    total = np.logaddexp.reduce([none, *(each.log_weight for each in distinct)])
    weighed = [replace(each, probability=math.exp(each.log_weight - total)) for each in distinct]
    listed = [each for each in weighed if each.probability > _WORTH_LISTING]
    return Identification(pattern, prior, pairs, listed)


def _is_whole(match: Match) -> bool:
    return len(match.pulse_of) == len(match.pattern.phases_rad)


def _is_same(candidate: Candidate, better: Candidate) -> bool:
    if candidate.match.labels.isdisjoint(better.match.labels):
        return False
    apart_rad = angle_between_rad(candidate.axis, better.axis)
    return apart_rad < 4 * candidate.match.belief.axis_sigma_rad


def _log_weight(match: Match, prior: Prior | None, slope: Slope | None) -> float:
    pattern, axis = match.pattern, match.belief.axis
    # The wide Gaussian that the fit started from gives way to the true prior.
    in_phase = match.before.log_density(match.measurement) + math.log(math.tau * OPEN_AXIS_RAD**2)
    in_phase += math.log(_prior_density(prior, axis, match.belief.axis_sigma_rad))
    in_height = sum(
        log_magnitude_density(match.scene, source, pattern.magnitudes[pulses])
        for source, pulses in match.pulses_by_source.items()
    )
    unexplained = LOG_CLUTTER * (len(pattern.phases_rad) - len(match.pulse_of))
    in_trend = 0.0 if slope is None else slope.log_odds(axis)
    return in_phase + in_height + unexplained + _log_absences(match) + in_trend


def _prior_density(prior: Prior | None, axis: Vector, sigma_rad: float) -> float:
    """Per steradian. Even a confident operator may be wrong."""
    anywhere = 1 / (4 * math.pi)
    if prior is None:
        return anywhere
    sharpness = 1 / (prior.sigma_rad**2 + sigma_rad**2)  # Of von Mises and Fisher's distribution.
    peak = sharpness / (math.tau * -math.expm1(-2 * sharpness))
    near = peak * math.exp(sharpness * (float(prior.axis @ axis) - 1))
    return (1 - _WRONG_PRIOR) * near + _WRONG_PRIOR * anywhere


def _log_absences(match: Match) -> float:
    """The chance that the predicted pulses which did not come would not."""
    expectation, sources = match.measurement.expectation, match.scene.sources
    scanner, pattern = match.scene.craft.star_scanner, match.pattern
    expected_rad = match.expected_rad
    doubts_rad = match.edge_doubt_rad / np.maximum(np.sin(expectation.cones_rad), 0.01)
    # A pulse just before, be it another star's or the source's own halo, leaves the scanner dead.
    since_rad = (expected_rad[:, None] + doubts_rad[:, None] - pattern.phases_rad) % math.tau
    is_hidden = (since_rad < math.radians(scanner.dead_time_deg) + 2 * doubts_rad[:, None]).any(1)
    is_due = (expectation.past_edge_rad < -match.edge_doubt_rad) & ~is_hidden
    is_due[[0, *match.pulse_of]] = False

    total = 0.0
    for row in np.unique(expectation.source_of[is_due]):
        margin = pattern.threshold_magnitude - sources.magnitudes[row] - sources.fading[row]
        too_faint = math.erfc(margin / (math.sqrt(2) * scanner.magnitude_sigma)) / 2
        total += math.log(max(too_faint, _UNEXPLAINED_ABSENCE))
    return total
