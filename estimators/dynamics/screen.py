"""What is kept about each sensor: its real noise, and how its readings have been missing."""

import math

from ...core.floats import Floats
from ...core.spacecraft import Spacecraft
from ...core.vectors import MICRO
from .symmetric import form

# Squared Mahalanobis distances. One good reading in 2,500 is beyond the gate.
_GATES = {2: 15.6, 3: 18.2}
_WILD = 3.0
_LEANING = 32.0
_LEAN_SAMPLES = 20
_CHANCE_LEANING, _LASTING_MISS = 12.0, 100.0
_LASTING_SAMPLES, _LASTING_WEIGHT = 1000, 10.0
_NOISE_SAMPLES = 300
_NOISE_RANGE = 10.0  # The learnt sigma stays within this factor of the stated one.
_FIRST_CAUTION = 1.4
_NOISY = 2.0
_MANY_AGREEMENTS = 60


class Screens:
    def __init__(self, spacecraft: Spacecraft) -> None:
        self.gyro = Screen(spacecraft.gyro.noise_rad_s, 1e-6, freedoms=3)
        self.field = Screen(spacecraft.magnetometer.noise_uT * MICRO, 1e-8, freedoms=3)
        self.sun = Screen(math.radians(spacecraft.sun_sensor.noise_deg), 2e-4, freedoms=2)
        self.stars = Screen(1.0, 1.0, freedoms=3)
        """A fix brings its own covariance, and comes scaled by it."""


class Screen:
    def __init__(self, stated_sigma: float, least_sigma: float, freedoms: int) -> None:
        self._least_variance = max(stated_sigma / _NOISE_RANGE, least_sigma) ** 2
        self._most_variance = (max(stated_sigma, least_sigma) * _NOISE_RANGE) ** 2
        self._noisy_variance = (max(stated_sigma, least_sigma) * _NOISY) ** 2
        self._freedoms = freedoms
        self._samples = 0
        self._last: Floats = (0.0, 0.0, 0.0)
        self.variance = (max(stated_sigma, least_sigma) * _FIRST_CAUTION) ** 2
        self.agreements = 0
        """How many readings were let in since the filter was last lost."""
        self.misses = 0
        """How many readings in a row were refused."""
        self.missing_s = 0.0
        self.offset: Floats = (0.0, 0.0, 0.0)
        """The mean innovation of those."""
        self.unsteady = 0
        """How many of those, up to the last, were also far from that mean."""
        self.lean: Floats = (0.0, 0.0, 0.0)
        """The recent mean innovation of the readings that were let in."""
        self.is_leaning = False
        self.lasting_variance = 0.0
        """The white noise that would mislead as much as the errors that last do."""
        self._leaning = 0.0

    @property
    def has_long_agreed(self) -> bool:
        return self.agreements > _MANY_AGREEMENTS

    @property
    def is_noisy(self) -> bool:
        """Whether it seems much noisier than stated, which may be the filter's own misfit."""
        return self.variance > self._noisy_variance

    def admits(self, innovation: Floats, weights: Floats, distance: float, dt_s: float) -> bool:
        """Judge a reading, given the inverse covariance of its innovation, and learn from it."""
        gate = _GATES[self._freedoms]
        admitted = distance < gate
        if self.misses:
            from_offset = _distance(innovation, self.offset, weights)
            # While an offset stands, a reading that noise carries inside the gate is still its.
            admitted &= self.misses < 2 or distance < from_offset
            self.unsteady = self.unsteady + 1 if from_offset > gate else 0
        if admitted:
            self.clear_misses()
            self.agreements += 1
            self.lean = _towards(self.lean, innovation, 1 / _LEAN_SAMPLES)
            self._leaning = form(weights, *self.lean) * 2 * _LEAN_SAMPLES
            self.is_leaning = self._leaning > _LEANING
        else:
            self.misses += 1
            self.missing_s += dt_s
            self.offset = _towards(self.offset, innovation, 1 / self.misses)
            if self.misses == 1 and distance > _WILD * gate and self.has_long_agreed:
                self._last = innovation
                return False  # A lone wild reading is not noise.
            # Nor is a steady offset noise.
            distance = min(distance, _distance(innovation, self._last, weights) / 2, gate)
        self._last = innovation
        self._learn_noise(distance / self._freedoms, weights)
        return admitted

    def learn_lasting_errors(self) -> None:
        """For a sensor with no bias state to take them up."""
        if self.misses and not self.has_long_agreed:
            return  # These may well be the filter's own fault.
        leaning = _LASTING_MISS if self.misses > 2 else self._leaning
        lasting = self.variance * max(0.0, leaning - _CHANCE_LEANING) * _LASTING_WEIGHT
        self.lasting_variance += (lasting - self.lasting_variance) / _LASTING_SAMPLES

    def clear_misses(self) -> None:
        self.misses, self.unsteady, self.missing_s = 0, 0, 0.0

    def clear_lean(self) -> None:
        self.lean, self.is_leaning = (0.0, 0.0, 0.0), False

    def _learn_noise(self, ratio: float, weights: Floats) -> None:
        """A step up the likelihood, shorter the less of the innovation is the sensor's own."""
        share = self.variance * (weights[0] + weights[4] + weights[8]) / 3
        self._samples = min(self._samples + 1, _NOISE_SAMPLES)
        variance = self.variance * math.exp(share * share * (ratio - 1) * 2 / (self._samples + 10))
        self.variance = min(max(variance, self._least_variance), self._most_variance)


def _distance(first: Floats, second: Floats, weights: Floats) -> float:
    (a, b, c), (x, y, z) = first, second
    return form(weights, x - a, y - b, z - c)


def _towards(mean: Floats, value: Floats, share: float) -> Floats:
    (a, b, c), (x, y, z) = mean, value
    return a + (x - a) * share, b + (y - b) * share, c + (z - c) * share
