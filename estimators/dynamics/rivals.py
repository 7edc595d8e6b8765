"""With the field alone, the twist about it shows slowly, and a filter can settle on a wrong one.

So until the Sun is seen, copies of the filter start from four twists and compete on likelihood.
"""

import copy
import math

import numpy as np

from ...core.records import Observation
from ...core.rotations import error_angle_rad, inverse, multiply, to_rotation_vector
from ...core.vectors import Matrix, Vector, direction
from .filter import Filter
from .state import ANGLE, SIZE

_TWISTS = 4
_TWIST_RAD2 = 0.5**2
_WAIT_S = 100.0
_UNSURE_RAD2 = 0.3**2
_BEATEN = 60.0  # In twice the log of the likelihood ratio.
_TEMPER = 6.0
_SAME_RAD = 0.2
_LONGEST_S = 3000.0


class Rivals:
    def __init__(self, first: Filter) -> None:
        self._filters = [first]
        self._behind = [0.0]
        self._unsure_s = 0.0
        self._unproven = True

    @property
    def leader(self) -> Filter:
        return self._filters[0]

    def step(self, seen: Observation) -> None:
        for each in self._filters:
            each.step(seen)
        if len(self._filters) > 1:
            self._unsure_s += seen.dt_s
            self._judge()
            return
        if self.leader.state.variance(ANGLE) > 1.0:
            self._unproven = True
        if self.leader.without_sun_s == 0.0:
            self._unproven = False
        self._unsure_s = self._unsure_s + seen.dt_s if self._unproven else 0.0
        if self._unsure_s > _WAIT_S and (axis := direction(seen.field_gcrf_T)) is not None:
            self._split(axis)

    def angle_covariance_rad2(self) -> Matrix:
        """The leader's, in GCRF, with the chance that a rival is right or that none has run yet."""
        leader = self.leader.state
        covariance = leader.covariance[ANGLE, ANGLE]
        chances = [math.exp(-behind / (2 * _TEMPER)) for behind in self._behind]
        for rival, chance in zip(self._filters[1:], chances[1:], strict=True):
            apart = to_rotation_vector(multiply(rival.state.quaternion, inverse(leader.quaternion)))
            covariance = covariance + np.outer(apart, apart) * (chance / sum(chances))
        return covariance

    def _split(self, axis_gcrf: Vector) -> None:
        self.leader.state.set_angle_variance(axis_gcrf[:, None], _TWIST_RAD2)
        for index in range(1, _TWISTS):
            rival, error = copy.deepcopy(self.leader), np.zeros(SIZE)
            error[ANGLE] = axis_gcrf * (math.tau * index / _TWISTS)
            rival.state.correct(error, axis_gcrf)
            self._filters.append(rival)
        self._behind, self._unsure_s, self._unproven = [0.0] * _TWISTS, 0.0, False

    def _judge(self) -> None:
        totals = [b + each.surprise for b, each in zip(self._behind, self._filters, strict=True)]
        ranked = sorted(zip(totals, self._filters, strict=True), key=lambda pair: pair[0])
        self._filters, self._behind = [], []
        for total, each in ranked:
            behind = total - ranked[0][0]
            attitude = each.state.quaternion
            merged = any(
                error_angle_rad(attitude, other.state.quaternion) < _SAME_RAD
                for other in self._filters
            )
            if behind == 0 == len(self._filters) or (
                behind < _BEATEN and not merged and self._unsure_s < _LONGEST_S
            ):
                self._filters.append(each)
                self._behind.append(behind)
