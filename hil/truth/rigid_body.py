"""Euler's equations under the torques of orbit, by the classical Runge-Kutta method.

This is the simulator's inner loop, so it is written in scalars; a test holds it to the formulas.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...core.vectors import Matrix, Vector
from ...models.frames import EARTH_GRAVITY_M3_S2

_LARGEST_TURN_RAD = 0.15


class Loads(NamedTuple):
    """What acts on the body during one span. Field and position move linearly from start to end."""

    dipole_body_Am2: Vector
    field_gcrf_T: tuple[Vector, Vector]
    position_gcrf_m: tuple[Vector, Vector] | None
    """None for no gravity gradient."""
    pressures_gcrf_Pa: Sequence[Vector] = ()
    """Of each flow that pushes on the body: the force per unit of area across the flow."""


class RigidBody:
    """A box. Air and light push through its centre, which is not its centre of mass."""

    def __init__(
        self,
        inertia_kg_m2: Matrix,
        size_m: Sequence[float],
        centre_of_mass_m: Sequence[float],
        quaternion: Vector,
        rate_rad_s: Vector,
    ) -> None:
        self.inertia_kg_m2 = inertia_kg_m2
        self._inertia = inertia_kg_m2.ravel().tolist()
        self._inverse_inertia = np.linalg.inv(inertia_kg_m2).ravel().tolist()
        self._areas_m2 = [math.prod(size_m) / side_m for side_m in size_m]
        self._centre_of_mass_m = centre_of_mass_m
        self._state: list[float] = [*quaternion.tolist(), *rate_rad_s.tolist()]

    @property
    def quaternion(self) -> Vector:
        return np.array(self._state[:4])

    @property
    def rate_rad_s(self) -> Vector:
        return np.array(self._state[4:])

    def advance(self, span_s: float, loads: Loads) -> None:
        slope = self._equations(loads)
        state = self._state
        steps = 1 + int(span_s * math.hypot(*state[4:]) / _LARGEST_TURN_RAD)
        h = span_s / steps
        for step in range(steps):
            k1 = slope(step / steps, *state)
            k2 = slope(
                (step + 0.5) / steps, *[s + h / 2 * k for s, k in zip(state, k1, strict=True)]
            )
            k3 = slope(
                (step + 0.5) / steps, *[s + h / 2 * k for s, k in zip(state, k2, strict=True)]
            )
            k4 = slope((step + 1) / steps, *[s + h * k for s, k in zip(state, k3, strict=True)])
            state = [
                s + h / 6 * (a + 2 * (b + c) + d)
                for s, a, b, c, d in zip(state, k1, k2, k3, k4, strict=True)
            ]
        length = math.hypot(*state[:4])
        self._state = [part / length for part in state[:4]] + state[4:]

    def _equations(self, loads: Loads) -> Callable[..., tuple[float, ...]]:
        """The state's derivative, given how far through the span it is, and the state."""
        jxx, jxy, jxz, _, jyy, jyz, _, _, jzz = self._inertia
        ixx, ixy, ixz, _, iyy, iyz, _, _, izz = self._inverse_inertia
        mx, my, mz = loads.dipole_body_Am2.tolist()
        cx, cy, cz = self._centre_of_mass_m
        ax, ay, az = self._areas_m2
        b0x, b0y, b0z, dbx, dby, dbz = _start_and_change(loads.field_gcrf_T)
        r0x, r0y, r0z, drx, dry, drz = _start_and_change(loads.position_gcrf_m)
        middle_m = math.hypot(r0x + drx / 2, r0y + dry / 2, r0z + drz / 2)
        tide = 3 * EARTH_GRAVITY_M3_S2 / middle_m**5 if middle_m else 0.0
        flows = [each for pressure in loads.pressures_gcrf_Pa if any(each := pressure.tolist())]

        def slope(
            u: float, x: float, y: float, z: float, w: float, wx: float, wy: float, wz: float
        ) -> tuple[float, ...]:
            # The rows of the matrix from GCRF to body axes.
            xx, xy, xz = 1 - 2 * (y * y + z * z), 2 * (x * y + z * w), 2 * (x * z - y * w)
            yx, yy, yz = 2 * (x * y - z * w), 1 - 2 * (x * x + z * z), 2 * (y * z + x * w)
            zx, zy, zz = 2 * (x * z + y * w), 2 * (y * z - x * w), 1 - 2 * (x * x + y * y)

            # Magnetic: m × B.
            a, b, c = b0x + u * dbx, b0y + u * dby, b0z + u * dbz
            a, b, c = xx * a + xy * b + xz * c, yx * a + yy * b + yz * c, zx * a + zy * b + zz * c
            tx, ty, tz = my * c - mz * b, mz * a - mx * c, mx * b - my * a

            # Gravity gradient: 3 μ / r⁵ · r × J r.
            a, b, c = r0x + u * drx, r0y + u * dry, r0z + u * drz
            a, b, c = xx * a + xy * b + xz * c, yx * a + yy * b + yz * c, zx * a + zy * b + zz * c
            d, e, f = (
                jxx * a + jxy * b + jxz * c,
                jxy * a + jyy * b + jyz * c,
                jxz * a + jyz * b + jzz * c,
            )
            tx, ty, tz = (
                tx + tide * (b * f - c * e),
                ty + tide * (c * d - a * f),
                tz + tide * (a * e - b * d),
            )

            # Each flow: its pressure times the area that it meets, crossed with the lever.
            for a, b, c in flows:
                d, e, f = (
                    xx * a + xy * b + xz * c,
                    yx * a + yy * b + yz * c,
                    zx * a + zy * b + zz * c,
                )
                area = (ax * abs(d) + ay * abs(e) + az * abs(f)) / math.hypot(d, e, f)
                tx, ty = tx + area * (e * cz - f * cy), ty + area * (f * cx - d * cz)
                tz += area * (d * cy - e * cx)

            # Gyroscopic: J ω × ω.
            d, e = jxx * wx + jxy * wy + jxz * wz, jxy * wx + jyy * wy + jyz * wz
            f = jxz * wx + jyz * wy + jzz * wz
            tx, ty, tz = tx + e * wz - f * wy, ty + f * wx - d * wz, tz + d * wy - e * wx
            return (
                (w * wx + y * wz - z * wy) / 2,
                (w * wy + z * wx - x * wz) / 2,
                (w * wz + x * wy - y * wx) / 2,
                -(x * wx + y * wy + z * wz) / 2,
                ixx * tx + ixy * ty + ixz * tz,
                ixy * tx + iyy * ty + iyz * tz,
                ixz * tx + iyz * ty + izz * tz,
            )

        return slope


def _start_and_change(ends: tuple[Vector, Vector] | None) -> list[float]:
    return [0.0] * 6 if ends is None else [*ends[0].tolist(), *(ends[1] - ends[0]).tolist()]
