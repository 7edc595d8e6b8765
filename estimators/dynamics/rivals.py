"""A Kalman filter can settle on a wrong answer and stay there, so rivals compete on likelihood.

There are two kinds. With the field alone, the twist about it shows only slowly and has false
solutions: a filter that has not seen the Sun splits into several, evenly twisted. And a leader
that keeps fitting badly is challenged by a filter that starts afresh. Usually just one is running.
"""

import copy
import math
from dataclasses import dataclass

import numpy as np

from ...core.records import Observation
from ...core.rotations import Quaternion, inverse, multiply, to_rotation_vector
from ...core.spacecraft import Spacecraft
from ...core.vectors import Matrix, Vector, direction, norm
from .filter import Filter
from .state import ANGLE, SIZE, State

_TWISTS = 6
_TWIST_RAD2 = 0.35**2
_STEPS_BEFORE_SPLIT = 100
_SAME_RAD = 0.05
# Scores are twice the log of a likelihood ratio, over about this many steps.
_MEMORY_STEPS = 300
_BEATEN = 60.0
_BENEFIT_OF_AGE = 15.0
_TEMPER = 4.0  # Innovations are less independent than the likelihood takes them to be.
_YOUTH_STEPS, _TRIAL_STEPS = 500, 1500
_FIRST_REST_STEPS, _LONGEST_REST_STEPS = 200, 20_000


@dataclass(eq=False)
class _Entry:
    filter: Filter
    behind: float = 0.0
    steps: int = 0
    """Since it started afresh. Twists of one filter share this."""


class Rivals:
    def __init__(self, spacecraft: Spacecraft, first: State) -> None:
        self._spacecraft = spacecraft
        self._entries = [_Entry(Filter(spacecraft, first))]
        self._contest_steps = self._rested_steps = 0
        self._rest_steps = _FIRST_REST_STEPS

    @property
    def leader(self) -> Filter:
        return self._entries[0].filter

    def step(self, seen: Observation) -> None:
        working = [entry for entry in self._entries if entry.filter.step(seen)]
        self._entries = working or [_Entry(Filter(self._spacecraft, State(self._spacecraft)))]
        for entry in self._entries:
            entry.steps += 1
        if len(self._entries) > 1:
            self._judge()
        else:
            self._entries[0].behind = 0.0
            self._rested_steps += 1
            if self._rested_steps > self._rest_steps and self.leader.fits_badly():
                self._challenge()
        for entry in self._entries[:]:
            due = entry.filter.untwisted_steps > _STEPS_BEFORE_SPLIT and len(self._entries) <= 2
            if due and (axis := direction(seen.field_gcrf_T)) is not None:
                self._split(entry, axis)

    def angle_covariance_rad2(self) -> Matrix:
        """The leader's, in GCRF, widened by the chance that a rival is right."""
        leader = self.leader.state
        covariance = leader.covariance[ANGLE, ANGLE]
        if len(self._entries) == 1:
            return covariance
        chances = [math.exp(-entry.behind / (2 * _TEMPER)) for entry in self._entries]
        for entry, chance in zip(self._entries[1:], chances[1:], strict=True):
            apart_rad = _apart_rad(entry.filter.state.quaternion, leader.quaternion)
            covariance = covariance + np.outer(apart_rad, apart_rad) * (chance / sum(chances))
        return covariance

    def _challenge(self) -> None:
        # A challenge costs CPU time, so each that follows closely on the last waits longer.
        soon = self._rested_steps < 2 * self._rest_steps + _TRIAL_STEPS
        self._rest_steps = (
            min(2 * self._rest_steps, _LONGEST_REST_STEPS) if soon else _FIRST_REST_STEPS
        )
        self._contest_steps = self._rested_steps = 0
        self._entries.append(_Entry(self.leader.afresh(self._spacecraft), _BEATEN))

    def _split(self, entry: _Entry, axis_gcrf: Vector) -> None:
        entry.filter.state.set_angle_variance(axis_gcrf[:, None], _TWIST_RAD2)
        entry.filter.untwisted_steps = self._contest_steps = 0
        for index in range(1, _TWISTS):
            twin, error = copy.deepcopy(entry), np.zeros(SIZE)
            error[ANGLE] = axis_gcrf * (math.tau * index / _TWISTS)
            twin.filter.state.correct(error, axis_gcrf)
            self._entries.append(twin)

    def _judge(self) -> None:
        self._contest_steps += 1
        oldest = max(entry.steps for entry in self._entries)
        for entry in self._entries:
            handicap = _BENEFIT_OF_AGE * (entry.steps < oldest)
            entry.behind += entry.filter.surprise + (handicap - entry.behind) / _MEMORY_STEPS
        first, *others = sorted(self._entries, key=lambda entry: entry.behind)
        self._entries = [first]
        for entry in others:
            if self._contest_steps < _TRIAL_STEPS and not any(
                _makes_needless(better, entry) for better in self._entries
            ):
                self._entries.append(entry)
        for entry in reversed(self._entries):
            entry.behind -= first.behind


def _makes_needless(better: _Entry, worse: _Entry) -> bool:
    if worse.steps < min(better.steps, _YOUTH_STEPS):
        return False
    if worse.steps >= better.steps and worse.behind - better.behind > _BEATEN:
        return True
    return (
        norm(_apart_rad(better.filter.state.quaternion, worse.filter.state.quaternion)) < _SAME_RAD
    )


def _apart_rad(first: Quaternion, second: Quaternion) -> Vector:
    return to_rotation_vector(multiply(first, inverse(second)))
