"""With one direction alone, a filter can settle half a turn out about it and feel no pull back."""

import copy
import dataclasses
import math

import numpy as np

from ..core.floats import angle_between_rad
from ..core.records import Estimate, Observation
from ..core.rotations import inverse, multiply, to_rotation_vector
from ..core.vectors import norm
from ._gyro_filter import GyroFilter

# Only the reference's turning along the orbit tells the two apart, so contests are timed by it.
_SETTLING_ARC_RAD = 0.25
_LEAD_TO_TAKE_OVER, _LEAD_TO_GIVE_UP = 6.0, -20.0  # In twice the log of the likelihood ratio.
_SAME_ATTITUDE_RAD = math.radians(45)
_PRECISE_DEG = 15.0
_WINS_TO_BE_SURE = 3


class HalfTurnContest:
    """Runs a rival, half a turn away, beside a filter that has not yet seen two directions."""

    def __init__(self, leader: GyroFilter) -> None:
        self._leader = leader
        self._rival: GyroFilter | None = None
        self._wins = 0
        self._arc_rad = self._rival_lead = 0.0

    def step(self, observation: Observation) -> Estimate | None:
        before = self._leader.anchor_gcrf
        estimate = self._leader.step(observation)
        anchor = self._leader.anchor_gcrf
        if estimate is None or anchor is None or before is None:
            self._rival, self._wins = None, 0
        elif self._rival is not None:
            self._arc_rad += angle_between_rad(before, anchor)
            return self._judge(self._rival, observation, estimate)
        elif self._wins < _WINS_TO_BE_SURE:
            self._rival = copy.deepcopy(self._leader)
            self._rival.turn_half_way_round()
            self._arc_rad = self._rival_lead = 0.0
        return estimate

    def resume(self, estimate: Estimate) -> None:
        """Start from a predecessor's estimate."""
        self._leader.resume(estimate)
        self._rival = None

    def _judge(self, rival: GyroFilter, observation: Observation, estimate: Estimate) -> Estimate:
        rival_estimate = rival.step(observation) or estimate
        if self._arc_rad > _SETTLING_ARC_RAD:
            self._rival_lead += self._leader.surprise - rival.surprise
        if self._rival_lead > _LEAD_TO_TAKE_OVER:
            self._leader, self._rival = rival, self._leader
            self._rival_lead, self._wins = -self._rival_lead, 0
            estimate, rival_estimate = rival_estimate, estimate

        apart_rad = to_rotation_vector(
            multiply(inverse(estimate.quaternion), rival_estimate.quaternion)
        )
        if self._rival_lead < _LEAD_TO_GIVE_UP or norm(apart_rad) < _SAME_ATTITUDE_RAD:
            # Two that meet at once may only have wandered, unless the filter is precise.
            precise = (estimate.sigma_deg or math.inf) < _PRECISE_DEG
            self._rival = None
            self._wins += precise or self._arc_rad > _SETTLING_ARC_RAD
        if self._wins or estimate.covariance_rad2 is None:
            return estimate
        # Until a rival has lost, the chance that it is right belongs in the claimed error.
        chance = (1 + math.tanh(self._rival_lead / 4)) / 2
        doubt_rad2 = chance * np.outer(apart_rad, apart_rad)
        return dataclasses.replace(estimate, covariance_rad2=estimate.covariance_rad2 + doubt_rad2)
