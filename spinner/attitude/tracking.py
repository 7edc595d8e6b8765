"""Following identified stars from spin to spin, and refining the attitude with each."""

import math

import numpy as np

from ...core.vectors import Matrix
from ...models.time import DAY_S
from .belief import Measurement
from .biases import COMBINED, OPEN_BIAS_RAD
from .identification import Candidate
from .matching import GATE_SIGMAS
from .pairing import magnitude_errors
from .pattern import Pattern
from .readings import SUN_ANGLE, TILT, Expectation, expect, wrapped
from .scene import Scene

_LOST_AFTER_SPINS = 5
_DRIFT_LASTS_S = 3600.0
_RELINEARISE_RAD = math.radians(0.1)
_FIELD_MARGIN_DEG = 1.0


class Tracker:
    def __init__(self, candidate: Candidate) -> None:
        match = candidate.match
        self.belief = match.belief
        self.unaided = match.before.loosened(COMBINED, OPEN_BIAS_RAD**2).updated(match.measurement)
        """The same estimate with no help from the craft file's alignments."""
        self.pattern = match.pattern
        self.expectation = match.measurement.expectation
        self._time_unix_s = match.pattern.time_unix_s
        self._misses = 0
        self._recent: dict[str, tuple[float, float]] = {}  # A star's last time, and its doubt.
        self._note(self.expectation, match.named_sources)

    @property
    def is_lost(self) -> bool:
        return self._misses >= _LOST_AFTER_SPINS

    @property
    def stars(self) -> tuple[str, ...]:
        return tuple(self._recent)

    @property
    def axis_covariance_rad2(self) -> Matrix:
        """No number of spins makes it better than the best-placed star."""
        floor_rad = min(sigma_rad for _, sigma_rad in self._recent.values())
        return self.belief.axis_covariance_rad2 + floor_rad**2 * np.eye(2)

    def follow(self, pattern: Pattern, scene: Scene) -> bool:
        """Uses the pattern's newest spin, if that is as expected."""
        self._drift_to(pattern.spins[-1].time_unix_s, scene)
        self._refresh(scene, pattern.period_s)
        noise = self.expectation.noise(pattern.period_s, pattern.nutation_rad, 1)
        found = self._found(pattern, self.belief.spread(self.expectation, noise))
        if SUN_ANGLE not in found or len(found) < 2:
            self._misses += 1
            return False
        rows, measured = np.array(list(found)), np.array(list(found.values()))
        measurement = Measurement(self.expectation, rows, measured, noise[np.ix_(rows, rows)])
        self.belief, self.unaided = (b.updated(measurement) for b in (self.belief, self.unaided))
        self._misses, self.pattern = 0, pattern
        self._note(self.expectation, self.expectation.source_of[rows[1:]].tolist())
        return True

    def _drift_to(self, time_unix_s: float, scene: Scene) -> None:
        """A random walk that goes as far in an hour as the drift may, and over a gap the same."""
        elapsed_s, self._time_unix_s = abs(time_unix_s - self._time_unix_s), time_unix_s
        drift_rad_s = math.radians(scene.craft.determination.drift_deg_per_day) / DAY_S
        variance = min(drift_rad_s**2 * elapsed_s * max(elapsed_s, _DRIFT_LASTS_S), 1.0)
        self.belief, self.unaided = (
            each.loosened([0, 1], variance) for each in (self.belief, self.unaided)
        )

    def _refresh(self, scene: Scene, period_s: float) -> None:
        """The point of linearisation moves seldom: each move feigns a little information."""
        values = self.expectation.values
        has_moved = np.abs(self.belief.values - values).max() > _RELINEARISE_RAD
        if has_moved or scene.sky is not self.expectation.scene.sky:
            values = self.belief.values if has_moved else values
            margin_deg = _FIELD_MARGIN_DEG + math.degrees(np.abs(values[TILT.start :]).sum())
            near = scene.near_band(self.belief.axis, margin_deg)
            self.expectation = expect(near, period_s, self.belief.origin, values)

    def _found(self, pattern: Pattern, spread: Matrix) -> dict[int, float]:
        """Each reading that the newest spin has within its gate, and that nothing else claims."""
        expectation, scene = self.expectation, self.expectation.scene
        expected = expectation.at(self.belief.values)
        gates = GATE_SIGMAS * np.sqrt(spread.diagonal())
        found = {}
        if abs(pattern.sun_angles_rad[-1] - expected[SUN_ANGLE]) < gates[SUN_ANGLE]:
            found[SUN_ANGLE] = pattern.sun_angles_rad[-1]
        is_in_field = expectation.past_edge_rad[1:] < math.radians(_FIELD_MARGIN_DEG)
        tolerance = 0.3 + 4 * scene.craft.star_scanner.magnitude_sigma
        newest = len(pattern.spins) - 1
        for same, magnitude in zip(pattern.steady, pattern.magnitudes, strict=True):
            for pulse in (each for each in same if each.spin == newest):
                fits = is_in_field & (np.abs(wrapped(pulse.phase_rad - expected)) < gates)[1:]
                fits &= np.repeat(np.abs(magnitude_errors(scene, magnitude)) < tolerance, 2)
                if fits.sum() == 1 and not scene.is_halo[(row := int(fits.argmax())) // 2]:
                    found[1 + row] = pulse.phase_rad
        return found

    def _note(self, expectation: Expectation, rows: list[int]) -> None:
        sources, now_s = expectation.scene.sources, self._time_unix_s
        for row in rows:
            if not expectation.scene.is_halo[row]:
                self._recent[str(sources.names[row])] = now_s, float(sources.sigmas_rad[row])
        since_s = self.pattern.spins[0].time_unix_s
        self._recent = {name: seen for name, seen in self._recent.items() if seen[0] >= since_s}
