"""The measurement models: what each sensor should read, and how that depends on the state."""

import math
from typing import NamedTuple

import numpy as np

from ...core.records import Observation
from ...core.rotations import rotate, shortest_turn, to_rotation_vector
from ...core.vectors import Matrix, Vector, cross, cross_matrix, direction, norm
from . import symmetric
from .state import (
    ANGLE,
    EARTHSHINE,
    FIELD_BIAS,
    FIELD_ERROR,
    FIELD_SCALE,
    GYRO_BIAS,
    GYRO_SCALE,
    GYRO_THERMAL,
    RATE,
    SIZE,
    State,
)

_IDENTITY = np.eye(3)
_BY_ROWS = np.eye(9).reshape(3, 3, 9)
_CURVATURE = 3.0  # That error lasts for many readings, so it counts as a larger white noise.
_SLOWEST_SCENE_RAD_S = 1e-3  # The orbit changes the Earth's lighting even if the body is still.
_EARTHSHINE_MISFIT = 0.7  # Of the bend that is modelled.
_LEAST_LEVER = 0.05


class Measurement(NamedTuple):
    """Three numbers, each with the same independent noise."""

    innovation: Vector
    """What was read, less what the state predicts."""
    sensitivity: Matrix
    model_variance: float = 0.0
    """What the model itself may be out by, on top of the sensor's noise."""


def gyro(state: State, reading_rad_s: Vector, warming_C: float) -> Measurement:
    """reading = (1 + scale) rate + bias + thermal term."""
    values, sensitivity = state.values, np.zeros((3, SIZE))
    sensitivity[:, RATE] = _IDENTITY + values[GYRO_SCALE].reshape(3, 3)
    sensitivity[:, GYRO_BIAS] = _IDENTITY
    sensitivity[:, GYRO_THERMAL] = _IDENTITY * warming_C
    expected_rad_s = sensitivity.dot(values)
    sensitivity[:, GYRO_SCALE] = values[RATE].dot(_BY_ROWS)
    return Measurement(reading_rad_s - expected_rad_s, sensitivity)


def field(state: State, attitude: Matrix, reading_T: Vector, model_gcrf_T: Vector) -> Measurement:
    """reading = (1 + scale) (the model's field + its error, in body axes) + bias."""
    values, sensitivity = state.values, np.zeros((3, SIZE))
    gcrf_T = model_gcrf_T + values[FIELD_ERROR]
    into_reading = (_IDENTITY + symmetric.unpacked(values[FIELD_SCALE])).dot(attitude.T)
    sensitivity[:, ANGLE] = into_reading.dot(cross_matrix(gcrf_T))
    sensitivity[:, FIELD_ERROR] = into_reading
    sensitivity[:, FIELD_BIAS] = _IDENTITY
    sensitivity[:, FIELD_SCALE] = gcrf_T.dot(attitude).dot(symmetric.BASIS)
    innovation_T = reading_T - into_reading.dot(gcrf_T) - values[FIELD_BIAS]
    # A swing also shortens the field along its expected line, which a linear model leaves out.
    shortening_T = _CURVATURE * norm(gcrf_T) * state.swing_variance_rad2(gcrf_T)
    return Measurement(innovation_T, sensitivity, shortening_T**2)


def sun(
    state: State, attitude: Matrix, body: Vector, gcrf: Vector, position_gcrf_m: Vector | None
) -> Measurement:
    """The Sun's direction, bent by Earthshine. It is compared in GCRF, across the Sun's line."""
    sensitivity = np.zeros((3, SIZE))
    seen = attitude.dot(body)
    cosine = float(seen.dot(gcrf))
    across = seen - gcrf * cosine
    sine = norm(across) + 1e-300
    innovation_rad = across * (math.atan2(sine, cosine) / sine)
    sensitivity[:, ANGLE] = cross_matrix(gcrf)
    if position_gcrf_m is None:
        return Measurement(innovation_rad, sensitivity)
    bends = sensitivity[:, EARTHSHINE] = _earthshine_bends(attitude, gcrf, position_gcrf_m)
    bend_rad = bends.dot(state.values[EARTHSHINE])
    # The model's own error lasts while the body turns by a radian: it counts that many times.
    lasts_s = 1 / (norm(state.values[RATE]) + _SLOWEST_SCENE_RAD_S)
    variance_rad2 = norm(bend_rad) ** 2 * (1 + _EARTHSHINE_MISFIT**2 * lasts_s)
    return Measurement(innovation_rad - bend_rad, sensitivity, variance_rad2)


def _earthshine_bends(attitude: Matrix, sun_gcrf: Vector, position_gcrf_m: Vector) -> Matrix:
    """Two columns, both towards the Earth: for light on any face, and on the sunlit faces alone.

    The first is how cosine cells err, the second how sensors with a limited view do.
    """
    up = position_gcrf_m / norm(position_gcrf_m)
    sun_height = float(up.dot(sun_gcrf))
    brightness = max(0.0, sun_height + 0.1)
    facing = total = 1e-12
    for lit, raised in zip(sun_gcrf.dot(attitude).tolist(), up.dot(attitude).tolist(), strict=True):
        weight = max(0.0, abs(lit) - 0.5)
        facing += weight * max(0.0, 0.5 - math.copysign(1.0, lit) * raised) ** 2
        total += weight
    down = sun_gcrf * sun_height - up
    return np.asarray(down[:, None] * (0.25 * brightness, brightness * facing / total))


def swing_onto(state: State, body: Vector, gcrf: Vector) -> Measurement:
    """The exact turn that brings one unit vector onto its reference, however far off it is."""
    sensitivity = np.zeros((3, SIZE))
    sensitivity[:, ANGLE] = _IDENTITY - np.outer(gcrf, gcrf)
    turn = shortest_turn(rotate(state.quaternion, body), gcrf)
    return Measurement(to_rotation_vector(turn), sensitivity)


def twist_onto(
    state: State, axis_gcrf: Vector, body: Vector, gcrf: Vector, variance_rad2: float
) -> Measurement:
    """The exact turn about an axis that brings a unit vector nearest to its reference."""
    sensitivity = np.zeros((3, SIZE))
    sensitivity[:, ANGLE] = np.outer(axis_gcrf, axis_gcrf)
    seen, expected = cross(axis_gcrf, rotate(state.quaternion, body)), cross(axis_gcrf, gcrf)
    twist_rad = math.atan2(cross(seen, expected) @ axis_gcrf, seen @ expected)
    return Measurement(axis_gcrf * twist_rad, sensitivity, variance_rad2)


def twist_lever(seen: Observation) -> float:
    """How far the Sun moves for each radian of twist about the field."""
    along = direction(seen.field_gcrf_T)
    if along is None or seen.sun_gcrf is None:
        return 1.0
    return max(norm(cross(along, seen.sun_gcrf)), _LEAST_LEVER)
