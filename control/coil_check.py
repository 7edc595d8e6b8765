"""Finds reversed and dead coils, and keeps the sign by which each coil's command is multiplied.

There are two witnesses. The work that the coils do on a tumble needs only the sensors, so it has
the last word. The estimator's learnt gains work at any rate, but need time and orbit.
"""

import math

import numpy as np

from ..core.records import Estimate, Observation
from ..core.spacecraft import Spacecraft
from ..core.vectors import Vector
from .coil_work import CoilWork
from .limits import max_mean_dipole_Am2

_SIGMAS = 3.0
_DEAD_BELOW = 0.3  # Of the stated gain.
_SURE_OF_ESTIMATE = 0.08  # The prior is wider, so an estimator that has learnt nothing has no say.
_REVERSED_FOR_S, _DEAD_FOR_S = 30.0, 300.0
_SUSPECT_BELOW = 0.6
# Two coils at a time are turned round, so that each one's work can be told from the others' and
# from a stray torque. Over the four, any wiring at all leaves the spin as it was.
_TRIALS = np.array(((-1.0, -1, 1), (-1, 1, -1), (1, -1, -1), (1, 1, 1)))
_TRIAL_S, _TRIAL_ROUNDS, _BETWEEN_TRIALS_S = 100.0, 2, 6000.0
_FIRST_REST_S, _LONGEST_REST_S = 600.0, 86_400.0
_REVIEW_EVERY_S = 10.0
_CANCELLABLE_SHARE = 0.8  # Past this much of a coil's reach, too little is left to steer with.


class CoilCheck:
    def __init__(self, spacecraft: Spacecraft) -> None:
        stated_gains = np.array(spacecraft.torquers.gains)
        self._dead_below = _DEAD_BELOW * np.abs(stated_gains)
        self._max_dipole_Am2 = max_mean_dipole_Am2(spacecraft.torquers)
        self._work = CoilWork(spacecraft)
        self._stated_signs = np.sign(stated_gains) * (self._max_dipole_Am2 > 0)
        self._polarities = self._stated_signs
        self._dead = np.zeros(3, dtype=bool)
        self._doubted_s = np.zeros(3)
        self._rest_left_s = self._last_rest_s = 0.0
        self._since_review_s, self._since_trials_s = 0.0, math.inf
        self._trying = self._overpowered = False
        self._publish()

    def inherit(self, predecessor: "CoilCheck") -> None:
        self._polarities, self._dead = predecessor._polarities, predecessor._dead
        self._publish()

    def retry(self) -> None:
        """Drive the dead coils again: their driver or their supply may have come back."""
        if self._rest_left_s:
            self._rest_left_s, self._doubted_s = 0.0, np.zeros(3)
            self._work.forget()
            self._publish()

    def command_Am2(self, dipole_Am2: Vector, detumbling: bool) -> Vector:
        """What to send to the coils, for this dipole from them."""
        if self._trying and detumbling:
            dipole_Am2 = dipole_Am2 * _TRIALS[int(self._since_trials_s / _TRIAL_S) % len(_TRIALS)]
        return dipole_Am2 * self.signs + 0.0

    def step(self, observation: Observation, estimate: Estimate | None) -> None:
        """`estimate` must be the built-in estimator's: an uploaded one may not change the signs."""
        dt_s = min(observation.dt_s, _REVIEW_EVERY_S)
        self._since_trials_s += dt_s
        self._since_review_s += dt_s
        if self._rest_left_s > dt_s:
            self._rest_left_s -= dt_s
        else:
            self.retry()
        if self._work.step(observation, self.signs):
            self._hear_work()
        if self._since_review_s >= _REVIEW_EVERY_S:
            self._hear_estimate(estimate, self._since_review_s)
            self._since_review_s = 0.0
        trials_s = _TRIAL_ROUNDS * len(_TRIALS) * _TRIAL_S
        self._trying &= self._work.gains is not None and self._since_trials_s < trials_s

    def _hear_work(self) -> None:
        if (gains := self._work.gains) is None:
            return
        verdicts = self._verdicts(gains.values, gains.sigmas)
        if not np.isnan(verdicts[self.signs != 0]).any():
            self._trying = False
        elif gains.achieved < _SUSPECT_BELOW and self._since_trials_s > _BETWEEN_TRIALS_S:
            self._trying, self._since_trials_s = True, 0.0
        self._accept(verdicts)

    def _hear_estimate(self, estimate: Estimate | None, over_s: float) -> None:
        if estimate is None or estimate.coil_gains is None or estimate.coil_gain_sigmas is None:
            self._doubted_s = np.zeros(3)
            return
        gains, sigmas = estimate.coil_gains, estimate.coil_gain_sigmas
        residual_Am2, unsure_Am2 = estimate.residual_dipole_Am2, estimate.residual_dipole_sigma_Am2
        if residual_Am2 is not None and unsure_Am2 is not None:
            beyond = np.abs(residual_Am2) - _SIGMAS * unsure_Am2
            reach_Am2 = _CANCELLABLE_SHARE * np.abs(gains) * self._max_dipole_Am2
            working = (self.signs != 0) & (np.abs(gains) > self._dead_below)
            self._overpowered = bool((beyond > reach_Am2)[working].any())

        verdicts = self._verdicts(gains, np.where(sigmas < _SURE_OF_ESTIMATE, sigmas, math.inf))
        self._trying &= not (verdicts == self.signs)[self.signs != 0].all()
        doubted = ~np.isnan(verdicts) & ((verdicts != self.signs) | self._dead)
        if (by_work := self._work.gains) is not None:
            doubted &= np.isnan(self._verdicts(by_work.values, by_work.sigmas))
        self._doubted_s = (self._doubted_s + over_s) * doubted
        proven = self._doubted_s >= np.where(verdicts == 0, _DEAD_FOR_S, _REVERSED_FOR_S)
        self._accept(np.where(proven, verdicts, math.nan))

    def _verdicts(self, gains: Vector, sigmas: Vector) -> Vector:
        """Each driven coil's sign, zero if it is dead, or NaN where that is too uncertain."""
        sizes, dead = np.abs(gains), self._dead_below
        verdicts = np.where((sizes > _SIGMAS * sigmas) & (sizes > dead), np.sign(gains), math.nan)
        verdicts[sizes + _SIGMAS * sigmas < dead] = 0.0
        verdicts[self.signs == 0] = math.nan
        return verdicts

    def _accept(self, verdicts: Vector) -> None:
        alive, died = np.abs(verdicts) == 1, verdicts == 0
        self._polarities = np.where(alive, verdicts, self._polarities)
        self._dead = (self._dead | died) & ~alive
        if self._dead[self._polarities != 0].all():
            self.retry()  # That is more likely a fault elsewhere, and resting all gains nothing.
        elif died.any() and not self._rest_left_s:
            self._last_rest_s = min(max(4 * self._last_rest_s, _FIRST_REST_S), _LONGEST_REST_S)
            self._rest_left_s = self._last_rest_s
        elif not self._dead.any():
            self._last_rest_s = 0.0
        self._publish()

    def _publish(self) -> None:
        self.signs: Vector = np.where(self._dead & (self._rest_left_s > 0), 0.0, self._polarities)
        """For each coil: 1, -1 if it acts backwards, or 0 if it is not to be driven."""
        self.max_dipole_Am2 = self._max_dipole_Am2 * np.abs(self.signs)
        present = {
            "coil_reversed": (self._polarities != self._stated_signs).any(),
            "coil_dead": self._dead.any(),
            "residual_dipole": self._overpowered,
        }
        self.symptoms = frozenset(name for name, holds in present.items() if holds)
