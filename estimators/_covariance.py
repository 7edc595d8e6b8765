"""The covariance of `ekf` and `usque`, and the two Kalman steps on it.

`Covariance` is the plain formulas, for any number of states. `SixStates` is the same in scalars,
which is twice as fast; a test holds the one to the other. A symmetric 3 by 3 block is given as
xx, xy, xz, yy, yz, zz, and any other row by row.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from ..core.floats import Floats
from ..core.vectors import Matrix

ANGLE, GYRO_BIAS, FIELD_BIAS = slice(0, 3), slice(3, 6), slice(6, 9)
_UPPER = ((0, 0, 0, 1, 1, 2), (0, 1, 2, 1, 2, 2))
_FROM_UPPER = np.array(((0, 1, 2), (1, 3, 4), (2, 4, 5)))

Weigher: TypeAlias = Callable[[float, float, float], Floats]
"""From the covariance of two predicted angles (uu, uv, vv) to the weights of their innovation."""


class Covariance:
    def __init__(self, matrix: Matrix) -> None:
        self._matrix = matrix

    @property
    def matrix(self) -> Matrix:
        return self._matrix

    @property
    def angles(self) -> Floats:
        return list(self._matrix[_UPPER].tolist())

    @property
    def blocks(self) -> tuple[Floats, Floats]:
        """Of the angles with the gyro's bias, and of that bias."""
        linked, bias = self._matrix[ANGLE, GYRO_BIAS], self._matrix[GYRO_BIAS, GYRO_BIAS]
        return linked.ravel().tolist(), bias[_UPPER].tolist()

    def propagate(
        self, coupling: Floats, noise: Floats, gyro_walk: float, field_walk: float
    ) -> None:
        """The angles gain `coupling` times the gyro's bias; then each part gains its noise."""
        transition = np.eye(len(self._matrix))
        transition[ANGLE, GYRO_BIAS] = np.reshape(coupling, (3, 3))
        matrix = transition @ self._matrix @ transition.T
        matrix[ANGLE, ANGLE] += np.array(noise)[_FROM_UPPER]
        matrix += np.diag(np.repeat((0.0, gyro_walk, field_walk), 3)[: len(matrix)])
        self._matrix = (matrix + matrix.T) / 2

    def update(
        self, across: Floats, tilts: Matrix | None, weigh: Weigher, first: float, second: float
    ) -> Floats:
        """Measure two angles, and return the state's error that their innovation shows.

        They depend on the attitude by the two rows `across`, and on the field's bias by `tilts`.
        """
        sensitivity = np.zeros((2, len(self._matrix)))
        sensitivity[:, ANGLE] = np.reshape(across, (2, 3))
        if tilts is not None:
            sensitivity[:, FIELD_BIAS] = tilts
        link = self._matrix @ sensitivity.T
        (uu, uv), (_, vv) = (sensitivity @ link).tolist()
        a, b, c = weigh(uu, uv, vv)
        gain = link @ ((a, b), (b, c))
        self._matrix = self._matrix - gain @ link.T
        return list((gain @ (first, second)).tolist())


# fmt: off
class SixStates(Covariance):
    """a is the block of the angles, d that of the gyro's bias, and c links the two."""

    def __init__(self, matrix: Matrix) -> None:
        plain = Covariance(matrix)
        self._a, (self._c, self._d) = plain.angles, plain.blocks

    @property
    def matrix(self) -> Matrix:
        a, d = np.array(self._a)[_FROM_UPPER], np.array(self._d)[_FROM_UPPER]
        c = np.reshape(self._c, (3, 3))
        return np.concatenate((np.concatenate((a, c), axis=1), np.concatenate((c.T, d), axis=1)))

    @property
    def angles(self) -> Floats:
        return self._a

    @property
    def blocks(self) -> tuple[Floats, Floats]:
        return self._c, self._d

    def propagate(
        self, coupling: Floats, noise: Floats, gyro_walk: float, field_walk: float
    ) -> None:
        g0, g1, g2, g3, g4, g5, g6, g7, g8 = coupling
        a0, a1, a2, a3, a4, a5 = self._a
        c0, c1, c2, c3, c4, c5, c6, c7, c8 = self._c
        d0, d1, d2, d3, d4, d5 = self._d
        q0, q1, q2, q3, q4, q5 = noise
        # c ← c + g d, and a ← a + g c_oldᵀ + c_new gᵀ + q.
        n0, n1 = c0 + g0*d0 + g1*d1 + g2*d2, c1 + g0*d1 + g1*d3 + g2*d4
        n2, n3 = c2 + g0*d2 + g1*d4 + g2*d5, c3 + g3*d0 + g4*d1 + g5*d2
        n4, n5 = c4 + g3*d1 + g4*d3 + g5*d4, c5 + g3*d2 + g4*d4 + g5*d5
        n6, n7 = c6 + g6*d0 + g7*d1 + g8*d2, c7 + g6*d1 + g7*d3 + g8*d4
        n8 = c8 + g6*d2 + g7*d4 + g8*d5
        self._a = (
            a0 + q0 + g0*(c0 + n0) + g1*(c1 + n1) + g2*(c2 + n2),
            a1 + q1 + g0*c3 + g1*c4 + g2*c5 + n0*g3 + n1*g4 + n2*g5,
            a2 + q2 + g0*c6 + g1*c7 + g2*c8 + n0*g6 + n1*g7 + n2*g8,
            a3 + q3 + g3*(c3 + n3) + g4*(c4 + n4) + g5*(c5 + n5),
            a4 + q4 + g3*c6 + g4*c7 + g5*c8 + n3*g6 + n4*g7 + n5*g8,
            a5 + q5 + g6*(c6 + n6) + g7*(c7 + n7) + g8*(c8 + n8),
        )
        self._c = n0, n1, n2, n3, n4, n5, n6, n7, n8
        self._d = d0 + gyro_walk, d1, d2, d3 + gyro_walk, d4, d5 + gyro_walk

    def update(
        self, across: Floats, tilts: Matrix | None, weigh: Weigher, first: float, second: float
    ) -> Floats:
        ux, uy, uz, vx, vy, vz = across
        a0, a1, a2, a3, a4, a5 = self._a
        c0, c1, c2, c3, c4, c5, c6, c7, c8 = self._c
        d0, d1, d2, d3, d4, d5 = self._d
        # u and v are the two columns of the link, and k and m those of the gain.
        u0, u1, u2 = a0*ux + a1*uy + a2*uz, a1*ux + a3*uy + a4*uz, a2*ux + a4*uy + a5*uz
        u3, u4, u5 = c0*ux + c3*uy + c6*uz, c1*ux + c4*uy + c7*uz, c2*ux + c5*uy + c8*uz
        v0, v1, v2 = a0*vx + a1*vy + a2*vz, a1*vx + a3*vy + a4*vz, a2*vx + a4*vy + a5*vz
        v3, v4, v5 = c0*vx + c3*vy + c6*vz, c1*vx + c4*vy + c7*vz, c2*vx + c5*vy + c8*vz
        p, q, r = weigh(u0*ux + u1*uy + u2*uz, v0*ux + v1*uy + v2*uz, v0*vx + v1*vy + v2*vz)
        k0, k1, k2 = u0*p + v0*q, u1*p + v1*q, u2*p + v2*q
        k3, k4, k5 = u3*p + v3*q, u4*p + v4*q, u5*p + v5*q
        m0, m1, m2 = u0*q + v0*r, u1*q + v1*r, u2*q + v2*r
        m3, m4, m5 = u3*q + v3*r, u4*q + v4*r, u5*q + v5*r
        self._a = (
            a0 - k0*u0 - m0*v0, a1 - k0*u1 - m0*v1, a2 - k0*u2 - m0*v2,
            a3 - k1*u1 - m1*v1, a4 - k1*u2 - m1*v2, a5 - k2*u2 - m2*v2,
        )
        self._c = (
            c0 - k0*u3 - m0*v3, c1 - k0*u4 - m0*v4, c2 - k0*u5 - m0*v5,
            c3 - k1*u3 - m1*v3, c4 - k1*u4 - m1*v4, c5 - k1*u5 - m1*v5,
            c6 - k2*u3 - m2*v3, c7 - k2*u4 - m2*v4, c8 - k2*u5 - m2*v5,
        )
        self._d = (
            d0 - k3*u3 - m3*v3, d1 - k3*u4 - m3*v4, d2 - k3*u5 - m3*v5,
            d3 - k4*u4 - m4*v4, d4 - k4*u5 - m4*v5, d5 - k5*u5 - m5*v5,
        )
        return (
            k0*first + m0*second, k1*first + m1*second, k2*first + m2*second,
            k3*first + m3*second, k4*first + m4*second, k5*first + m5*second,
        )


def in_body_axes(angles: Floats, attitude: Floats) -> Matrix:
    """Rᵀ A R, exactly symmetric."""
    a0, a1, a2, a3, a4, a5 = angles
    r0, r1, r2, r3, r4, r5, r6, r7, r8 = attitude
    x0, x1, x2 = a0*r0 + a1*r3 + a2*r6, a1*r0 + a3*r3 + a4*r6, a2*r0 + a4*r3 + a5*r6
    y0, y1, y2 = a0*r1 + a1*r4 + a2*r7, a1*r1 + a3*r4 + a4*r7, a2*r1 + a4*r4 + a5*r7
    xx, xy, xz = x0*r0 + x1*r3 + x2*r6, x0*r1 + x1*r4 + x2*r7, x0*r2 + x1*r5 + x2*r8
    yy, yz = y0*r1 + y1*r4 + y2*r7, y0*r2 + y1*r5 + y2*r8
    zz = (a0*r2 + 2.0*(a1*r5 + a2*r8))*r2 + (a3*r5 + 2.0*a4*r8)*r5 + a5*r8*r8
    return np.array((xx, xy, xz, xy, yy, yz, xz, yz, zz)).reshape(3, 3)
# fmt: on


def covariance_of(matrix: Matrix) -> Covariance:
    return SixStates(matrix) if len(matrix) == 6 else Covariance(matrix)
