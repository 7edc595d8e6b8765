"""How the flight code expects its satellite to turn: Euler's equations, with a magnetic dipole."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..core.floats import Floats
from ..core.vectors import Matrix, Vector


class Forcing(NamedTuple):
    """What acts during one step. Triples are at its start, its middle and its end."""

    dipoles_body_Am2: Sequence[Floats]
    fields_gcrf_T: Sequence[Floats]
    torque_body_Nm: Floats


def advanced(
    quaternion: Vector,
    rate_rad_s: Vector,
    inertia_kg_m2: Matrix,
    inverse_inertia: Matrix,
    forcing: Forcing,
    dt_s: float,
) -> tuple[Vector, Vector]:
    """`stepped`, for arrays."""
    arrays = (quaternion, rate_rad_s, inertia_kg_m2, inverse_inertia)
    attitude, rate, inertia, inverse = (each.ravel().tolist() for each in arrays)
    after = stepped(attitude, rate, inertia, inverse, forcing, dt_s)
    return np.array(after[0]), np.array(after[1])


def stepped(
    quaternion: Floats,
    rate_rad_s: Floats,
    inertia_kg_m2: Floats,
    inverse_inertia: Floats,
    forcing: Forcing,
    dt_s: float,
) -> tuple[Floats, Floats]:
    """Attitude and rate after one Runge-Kutta step, which should turn by less than half a radian.

    Matrices are nine numbers, row by row. A test holds it to SciPy's integrator.
    """
    jxx, jxy, jxz, _, jyy, jyz, _, _, jzz = inertia_kg_m2
    ixx, ixy, ixz, _, iyy, iyz, _, _, izz = inverse_inertia
    dipoles, fields, (ex, ey, ez) = forcing
    x0, y0, z0, w0 = x, y, z, w = quaternion
    p0, q0, r0 = p, q, r = rate_rad_s
    sx = sy = sz = sw = sp = sq = sr = 0.0
    # fmt: off
    for when, weight, ahead_s in ((0, 1.0, dt_s/2), (1, 2.0, dt_s/2), (1, 2.0, dt_s), (2, 1.0, 0)):
        # The field in body axes.
        a, b, c = fields[when]
        d, e, f = 2.0*(b*z - c*y), 2.0*(c*x - a*z), 2.0*(a*y - b*x)
        a, b, c = a + w*d + e*z - f*y, b + w*e + f*x - d*z, c + w*f + d*y - e*x
        # The torque: m × B + J ω × ω, and the rest.
        mx, my, mz = dipoles[when]
        d, e, f = jxx*p + jxy*q + jxz*r, jxy*p + jyy*q + jyz*r, jxz*p + jyz*q + jzz*r
        a, b, c = (
            ex + my*c - mz*b + e*r - f*q, ey + mz*a - mx*c + f*p - d*r, ez + mx*b - my*a + d*q - e*p
        )
        dp, dq, dr = ixx*a + ixy*b + ixz*c, ixy*a + iyy*b + iyz*c, ixz*a + iyz*b + izz*c
        dx, dy = 0.5*(w*p + y*r - z*q), 0.5*(w*q + z*p - x*r)
        dz, dw = 0.5*(w*r + x*q - y*p), -0.5*(x*p + y*q + z*r)
        sx, sy, sz, sw = sx + weight*dx, sy + weight*dy, sz + weight*dz, sw + weight*dw
        sp, sq, sr = sp + weight*dp, sq + weight*dq, sr + weight*dr
        x, y, z, w = x0 + ahead_s*dx, y0 + ahead_s*dy, z0 + ahead_s*dz, w0 + ahead_s*dw
        p, q, r = p0 + ahead_s*dp, q0 + ahead_s*dq, r0 + ahead_s*dr
    k = dt_s / 6
    x, y, z, w = x0 + k*sx, y0 + k*sy, z0 + k*sz, w0 + k*sw
    n = math.hypot(x, y, z, w)
    return (x/n, y/n, z/n, w/n), (p0 + k*sp, q0 + k*sq, r0 + k*sr)
    # fmt: on
