"""The ten unknowns with their covariance, and the step of sequential least squares."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...core.vectors import Matrix, Vector
from ..craft import Craft
from ..ecliptic import east_north
from ..mounting import filed_biases_rad
from .readings import AXIS, UNKNOWNS, Expectation, axis_of, wrapped

OPEN_AXIS_RAD = 0.3  # Wide enough to say nothing of an axis that the readings fix.
OPEN_TILT_DEG = 2.0


@dataclass(frozen=True, eq=False)
class Measurement:
    """Some of an expectation's readings, as they were measured."""

    expectation: Expectation
    rows: NDArray[np.intp]
    measured: Vector
    noise: Matrix

    def residuals(self, values: Vector) -> Vector:
        return wrapped(self.measured - self.expectation.at(values)[self.rows])


@dataclass(frozen=True, eq=False)
class Belief:
    origin: Vector
    values: Vector
    covariance: Matrix

    @classmethod
    def filed(cls, craft: Craft, origin: Vector, *, is_tilt_open: bool) -> "Belief":
        """What the craft file says, with the axis anywhere near the origin."""
        doubts = craft.determination
        tilt_deg = max(OPEN_TILT_DEG * is_tilt_open, doubts.tilt_sigma_deg)
        biases_rad = np.radians([tilt_deg] * 2 + [doubts.alignment_sigma_deg] * 6)
        sigmas_rad = np.append([OPEN_AXIS_RAD] * 2, biases_rad)
        return cls(origin, np.append((0.0, 0.0), filed_biases_rad(craft)), np.diag(sigmas_rad**2))

    @cached_property
    def axis(self) -> Vector:
        return axis_of(self.origin, self.values)

    @property
    def axis_covariance_rad2(self) -> Matrix:
        """To the east and north of the axis, which near a pole are not the origin's."""
        turn = east_north(self.axis) @ east_north(self.origin).T
        return np.asarray(turn @ self.covariance[AXIS, AXIS] @ turn.T)

    @property
    def axis_sigma_rad(self) -> float:
        return math.sqrt(np.trace(self.covariance[AXIS, AXIS]))

    def spread(self, expectation: Expectation, noise: Matrix) -> Matrix:
        """The covariance of all the readings about what is expected of them."""
        return np.asarray(expectation.jacobian @ self.covariance @ expectation.jacobian.T + noise)

    def loosened(self, unknowns: list[int], variance_rad2: float) -> "Belief":
        covariance = self.covariance.copy()
        covariance[unknowns, unknowns] += variance_rad2
        return replace(self, covariance=covariance)

    def updated(self, measurement: Measurement) -> "Belief":
        """The covariance takes Joseph's form, which stays positive however wide the prior."""
        jacobian = measurement.expectation.jacobian[measurement.rows]
        gain = np.linalg.solve(self._spread_of(measurement), jacobian @ self.covariance).T
        kept = np.eye(UNKNOWNS) - gain @ jacobian
        covariance = kept @ self.covariance @ kept.T + gain @ measurement.noise @ gain.T
        values = self.values + gain @ measurement.residuals(self.values)
        return Belief(self.origin, values, covariance)

    def log_density(self, measurement: Measurement) -> float:
        """Of the measurement, before it is used."""
        return log_gaussian(measurement.residuals(self.values), self._spread_of(measurement))

    def _spread_of(self, measurement: Measurement) -> Matrix:
        jacobian = measurement.expectation.jacobian[measurement.rows]
        return np.asarray(jacobian @ self.covariance @ jacobian.T + measurement.noise)


def log_gaussian(residuals: Vector, covariance: Matrix) -> float:
    squares = residuals @ np.linalg.solve(covariance, residuals)
    return -0.5 * float(squares + np.linalg.slogdet(math.tau * covariance)[1])
