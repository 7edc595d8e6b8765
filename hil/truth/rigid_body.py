"""Euler's equations under the torques of orbit, by the classical Runge-Kutta method.

This is the simulator's inner loop, so it is written in scalars; a test holds it to the formulas.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from ...core.settings import ZEROS
from ...core.vectors import Matrix, Vector
from ...models.frames import EARTH_GRAVITY_M3_S2
from .jit import compiled_when_hot

_LARGEST_TURN_RAD = 0.15

Floats: TypeAlias = Sequence[float]


class Loads(NamedTuple):
    """What acts on the body. Field and position move steadily from their values at time zero."""

    field_gcrf_T: Floats = ZEROS
    field_change_gcrf_T_s: Floats = ZEROS
    position_gcrf_m: Floats = ZEROS
    """Zeros for no gravity gradient."""
    velocity_gcrf_m_s: Floats = ZEROS
    air_gcrf_Pa: Floats = ZEROS
    light_gcrf_Pa: Floats = ZEROS
    """Each of these two is the force per unit of area across the flow."""
    torque_body_Nm: Floats = ZEROS


class RigidBody:
    """A box. Air and light push through its centre, which is not its centre of mass."""

    def __init__(
        self,
        inertia_kg_m2: Matrix,
        size_m: Floats,
        centre_of_mass_m: Floats,
        quaternion: Vector,
        rate_rad_s: Vector,
    ) -> None:
        areas_m2 = [math.prod(size_m) / side_m for side_m in size_m]
        self._shape = tuple(map(float, (*areas_m2, *centre_of_mass_m)))
        self._state: Floats = tuple(map(float, (*quaternion, *rate_rad_s)))
        self._set_inertia(inertia_kg_m2)
        self.bear(Loads())

    @property
    def quaternion(self) -> Vector:
        return np.array(self._state[:4])

    @property
    def rate_rad_s(self) -> Vector:
        return np.array(self._state[4:])

    @property
    def speed_rad_s(self) -> float:
        return math.hypot(*self._state[4:])

    def bear(self, loads: Loads) -> None:
        """Take on these loads, and start their time at zero."""
        a, b, c, d, e, f, g = loads
        self._loads = (*a, *b, *c, *d, *e, *f, *g)

    def advance(self, from_s: float, to_s: float, dipole_body_Am2: Floats) -> None:
        self._state = _integrate(
            self._state, from_s, to_s, tuple(dipole_body_Am2), self._body, self._loads
        )

    def deploy(self, inertia_factors: Floats, kick_rad_s: Floats) -> None:
        """Scale the moments about the body axes, keeping the angular momentum; then kick."""
        momentum = self.inertia_kg_m2 @ self.rate_rad_s
        roots = np.sqrt(inertia_factors)
        self._set_inertia(self.inertia_kg_m2 * np.outer(roots, roots))
        rate_rad_s = np.linalg.solve(self.inertia_kg_m2, momentum) + kick_rad_s
        self._state = (*self._state[:4], *rate_rad_s.tolist())

    def _set_inertia(self, inertia_kg_m2: Matrix) -> None:
        self.inertia_kg_m2 = inertia_kg_m2
        upper = np.triu_indices(3)
        inverse = np.linalg.inv(inertia_kg_m2)
        self._body = (*inertia_kg_m2[upper].tolist(), *inverse[upper].tolist(), *self._shape)


# fmt: off
@compiled_when_hot
def _integrate(
    state: Floats, from_s: float, to_s: float, dipole: Floats, body: Floats, loads: Floats
) -> Floats:
    """The quaternion and rate at the later time."""
    mx, my, mz = dipole
    jxx, jxy, jxz, jyy, jyz, jzz, ixx, ixy, ixz, iyy, iyz, izz, ax, ay, az, cx, cy, cz = body
    bx, by, bz, dbx, dby, dbz, rx, ry, rz, vx, vy, vz, px, py, pz, sx, sy, sz, ex, ey, ez = loads
    square = rx*rx + ry*ry + rz*rz
    tide = 3.0 * EARTH_GRAVITY_M3_S2 / (square * square * math.sqrt(square)) if square else 0.0
    air, light = math.sqrt(px*px + py*py + pz*pz), math.sqrt(sx*sx + sy*sy + sz*sz)
    flows = ((px, py, pz, air), (sx, sy, sz, light))

    def slope(
        t: float, x: float, y: float, z: float, w: float, p: float, q: float, r: float
    ) -> Floats:
        # The rows of the matrix from GCRF to body axes.
        a, b, c = x + x, y + y, z + z
        d, e, f = x*b, x*c, y*c
        xy, yx, xz, zx, yz, zy = d + w*c, d - w*c, e - w*b, e + w*b, f + w*a, f - w*a
        d, e, f = x*a, y*b, z*c
        xx, yy, zz = 1.0 - e - f, 1.0 - d - f, 1.0 - d - e

        # Magnetic: m × B.
        a, b, c = bx + t*dbx, by + t*dby, bz + t*dbz
        a, b, c = xx*a + xy*b + xz*c, yx*a + yy*b + yz*c, zx*a + zy*b + zz*c
        tx, ty, tz = ex + my*c - mz*b, ey + mz*a - mx*c, ez + mx*b - my*a

        # Gravity gradient: 3 μ / r⁵ · r × J r.
        a, b, c = rx + t*vx, ry + t*vy, rz + t*vz
        a, b, c = xx*a + xy*b + xz*c, yx*a + yy*b + yz*c, zx*a + zy*b + zz*c
        d, e, f = jxx*a + jxy*b + jxz*c, jxy*a + jyy*b + jyz*c, jxz*a + jyz*b + jzz*c
        tx, ty, tz = tx + tide * (b*f - c*e), ty + tide * (c*d - a*f), tz + tide * (a*e - b*d)

        # Each flow: its pressure times the area that it meets, crossed with the lever.
        for a, b, c, size in flows:
            if size:
                d, e, f = xx*a + xy*b + xz*c, yx*a + yy*b + yz*c, zx*a + zy*b + zz*c
                area = (ax * abs(d) + ay * abs(e) + az * abs(f)) / size
                tx += area * (e*cz - f*cy)
                ty += area * (f*cx - d*cz)
                tz += area * (d*cy - e*cx)

        # Gyroscopic: J ω × ω.
        d, e, f = jxx*p + jxy*q + jxz*r, jxy*p + jyy*q + jyz*r, jxz*p + jyz*q + jzz*r
        tx, ty, tz = tx + e*r - f*q, ty + f*p - d*r, tz + d*q - e*p
        return (
            (w*p + y*r - z*q) * 0.5, (w*q + z*p - x*r) * 0.5, (w*r + x*q - y*p) * 0.5,
            (x*p + y*q + z*r) * -0.5,
            ixx*tx + ixy*ty + ixz*tz, ixy*tx + iyy*ty + iyz*tz, ixz*tx + iyz*ty + izz*tz,
        )

    x, y, z, w, p, q, r = state
    steps = 1 + int((to_s - from_s) * math.sqrt(p*p + q*q + r*r) / _LARGEST_TURN_RAD)
    h = (to_s - from_s) / steps
    g, k = h / 2.0, h / 6.0
    for step in range(steps):
        t = from_s + step * h
        x1, y1, z1, w1, p1, q1, r1 = slope(t, x, y, z, w, p, q, r)
        x2, y2, z2, w2, p2, q2, r2 = slope(
            t + g, x + g*x1, y + g*y1, z + g*z1, w + g*w1, p + g*p1, q + g*q1, r + g*r1)
        x3, y3, z3, w3, p3, q3, r3 = slope(
            t + g, x + g*x2, y + g*y2, z + g*z2, w + g*w2, p + g*p2, q + g*q2, r + g*r2)
        x4, y4, z4, w4, p4, q4, r4 = slope(
            t + h, x + h*x3, y + h*y3, z + h*z3, w + h*w3, p + h*p3, q + h*q3, r + h*r3)
        x, y = x + k * (x1 + 2.0*(x2 + x3) + x4), y + k * (y1 + 2.0*(y2 + y3) + y4)
        z, w = z + k * (z1 + 2.0*(z2 + z3) + z4), w + k * (w1 + 2.0*(w2 + w3) + w4)
        p, q = p + k * (p1 + 2.0*(p2 + p3) + p4), q + k * (q1 + 2.0*(q2 + q3) + q4)
        r += k * (r1 + 2.0*(r2 + r3) + r4)
    length = math.sqrt(x*x + y*y + z*z + w*w)
    return x / length, y / length, z / length, w / length, p, q, r
# fmt: on
