"""The planner's model: Euler's equations under a dipole, gravity gradient, drag and sunlight.

It is written by components, each of which may be a float or an array. So the same code flies one
step quickly, and all the nudged steps of a plan at once, which gives the exact model's slopes.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ...core.vectors import Matrix

Parts: TypeAlias = Sequence[Any]
"""Floats, or arrays that broadcast together. A state has seven: the quaternion, then the rate."""

_NUDGES = np.array((1e-6,) * 3 + (1e-8,) * 3 + (1e-7,) * 3)  # In rad, rad/s and A m².


class Body(NamedTuple):
    inertia_kg_m2: Parts
    """By rows, as is the next."""
    inverse_inertia: Parts
    drag_moment_Nm: Parts
    light_moment_Nm: Parts
    other_torque_Nm: Parts


def stepped(state: Parts, dipole_Am2: Parts, body: Body, around: Parts, dt_s: float) -> Parts:
    """One Runge-Kutta step. `around` holds the surroundings at its start, middle and end.

    Each is four GCRF vectors: the field, the vertical scaled so that the gravity gradient is
    t × J t, the direction of flight, and that of the Sun scaled by how much of it shines.
    """
    start, middle, end = around
    a = _slope(state, dipole_Am2, body, start)
    b = _slope(_along(state, a, dt_s / 2), dipole_Am2, body, middle)
    c = _slope(_along(state, b, dt_s / 2), dipole_Am2, body, middle)
    d = _slope(_along(state, c, dt_s), dipole_Am2, body, end)
    total = [a + 2.0 * (b + c) + d for a, b, c, d in zip(a, b, c, d, strict=True)]
    x, y, z, w, p, q, r = _along(state, total, dt_s / 6)
    length = (x * x + y * y + z * z + w * w) ** 0.5
    return x / length, y / length, z / length, w / length, p, q, r


def difference(state: Parts, reference: Parts) -> Parts:
    """The small turn in body axes, and the change of rate, from the reference to the state."""
    x, y, z, w, p, q, r = state
    a, b, c, d, p0, q0, r0 = reference
    twice = 2.0 - 4.0 * (a * x + b * y + c * z + d * w < 0)  # The short way round.
    return (
        twice * (d * x - a * w - b * z + c * y),
        twice * (d * y - b * w - c * x + a * z),
        twice * (d * z - c * w - a * y + b * x),
        *(p - p0, q - q0, r - r0),
    )


def slopes(states: Matrix, dipoles_Am2: Matrix, body: Body, around: Matrix, dt_s: float) -> Matrix:
    """For each step, the 6 × 9 derivative of its end by its start and its dipole."""
    nudges = np.column_stack((np.diag(_NUDGES), np.zeros(9)))[:, :, None]
    x, y, z, w = states.T[:4]
    a, b, c = nudges[:3] / 2
    turned = (
        x + w * a + y * c - z * b,
        y + w * b + z * a - x * c,
        z + w * c + x * b - y * a,
        w - x * a - y * b - z * c,
    )
    rates, dipoles = states.T[4:, None] + nudges[3:6], dipoles_Am2.T[:, None] + nudges[6:]
    by_step = list(np.ascontiguousarray(np.moveaxis(around, 0, -1)))
    ends = np.array(stepped((*turned, *rates), list(dipoles), body, by_step, dt_s))
    changes = np.array(difference(list(ends[:, :9]), list(ends[:, 9])))
    return np.asarray(np.moveaxis(changes, -1, 0) / _NUDGES)


# fmt: off
def _along(state: Parts, slope: Parts, dt_s: float) -> Parts:
    x, y, z, w, p, q, r = state
    dx, dy, dz, dw, dp, dq, dr = slope
    return x + dt_s*dx, y + dt_s*dy, z + dt_s*dz, w + dt_s*dw, p + dt_s*dp, q + dt_s*dq, r + dt_s*dr


def _slope(state: Parts, dipole_Am2: Parts, body: Body, around: Parts) -> Parts:
    x, y, z, w, p, q, r = state
    to_body = (
        (1.0 - 2.0*(y*y + z*z), 2.0*(x*y + z*w), 2.0*(x*z - y*w)),
        (2.0*(x*y - z*w), 1.0 - 2.0*(x*x + z*z), 2.0*(y*z + x*w)),
        (2.0*(x*z + y*w), 2.0*(y*z - x*w), 1.0 - 2.0*(x*x + y*y)),
    )
    field, tide, flight, sun = around
    tide, rate, inertia = _times(to_body, tide), (p, q, r), body.inertia_kg_m2
    torque = _plus_cross(body.other_torque_Nm, dipole_Am2, _times(to_body, field))
    torque = _plus_cross(torque, tide, _times(inertia, tide))
    torque = _plus_cross(torque, _times(to_body, flight), body.drag_moment_Nm)
    torque = _plus_cross(torque, _times(to_body, sun), body.light_moment_Nm)
    torque = _plus_cross(torque, _times(inertia, rate), rate)
    dp, dq, dr = _times(body.inverse_inertia, torque)
    p, q, r = 0.5*p, 0.5*q, 0.5*r
    return w*p + y*r - z*q, w*q + z*p - x*r, w*r + x*q - y*p, -x*p - y*q - z*r, dp, dq, dr


def _times(rows: Parts, vector: Parts) -> Parts:
    (a, b, c), (d, e, f), (g, h, i) = rows
    x, y, z = vector
    return a*x + b*y + c*z, d*x + e*y + f*z, g*x + h*y + i*z


def _plus_cross(total: Parts, first: Parts, second: Parts) -> Parts:
    (u, v, w), (a, b, c), (x, y, z) = total, first, second
    return u + b*z - c*y, v + c*x - a*z, w + a*y - b*x
# fmt: on
