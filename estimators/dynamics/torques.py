"""The torques on the body, one leg of its motion under them, and how that depends on the state.

This runs in every cycle, so it is written in floats. A test holds it to finite differences.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core.floats import (
    Floats,
    cross,
    from_rotation_vector,
    multiply,
    to_array,
    to_matrix,
    transform,
)
from ...core.records import Observation
from ...core.vectors import Matrix
from ...models.frames import EARTH_GRAVITY_M3_S2, EARTH_RADIUS_M
from ...models.rigid_body import Forcing, stepped
from . import symmetric
from .state import (
    ANGLE,
    COIL_GAINS,
    DIPOLE,
    DRAG_MOMENT,
    ECLIPSE_DIPOLE,
    FIELD_ERROR,
    INERTIA,
    LIGHT_MOMENT,
    RATE,
    TORQUE,
    State,
)

SUNLIGHT_PA = 6e-6
# A rough atmosphere: the learnt moment takes up its error.
_AIR_PA, _AIR_ALTITUDE_M, _AIR_SCALE_HEIGHT_M = 6e-6, 630e3, 65e3
NOTHING: Floats = (0.0, 0.0, 0.0)
_UNIT_TORQUES = (1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0)


class Surroundings(NamedTuple):
    """All in GCRF."""

    field_T: Floats = NOTHING
    tide: Floats = NOTHING
    """The vertical, scaled so that the gravity gradient's torque is t × J t."""
    wind_Pa: Floats = NOTHING
    light_Pa: Floats = NOTHING


def surroundings_in(seen: Observation) -> Surroundings:
    field_T = tide = wind_Pa = light_Pa = NOTHING
    if seen.field_gcrf_T is not None:
        field_T = seen.field_gcrf_T.tolist()
    if seen.position_gcrf_m is not None:
        position_m = seen.position_gcrf_m.tolist()
        radius_m = math.hypot(*position_m)
        tide = _scaled(position_m, math.sqrt(3 * EARTH_GRAVITY_M3_S2 / radius_m**5))
        if seen.velocity_gcrf_m_s is not None:
            velocity_m_s = seen.velocity_gcrf_m_s.tolist()
            depth_m = EARTH_RADIUS_M + _AIR_ALTITUDE_M - radius_m
            air_Pa = _AIR_PA * math.exp(depth_m / _AIR_SCALE_HEIGHT_M)
            wind_Pa = _scaled(velocity_m_s, -air_Pa / math.hypot(*velocity_m_s))
    if seen.sun_gcrf is not None and seen.sunlit_fraction:
        light_Pa = _scaled(seen.sun_gcrf.tolist(), -SUNLIGHT_PA * seen.sunlit_fraction)
    return Surroundings(field_T, tide, wind_Pa, light_Pa)


def darkness(light_Pa: Floats) -> float:
    """From 0 in sunlight to 1 in eclipse."""
    return 1.0 - math.hypot(*light_Pa) / SUNLIGHT_PA


def move(
    state: State,
    slopes: Matrix,
    ends: tuple[Surroundings, Surroundings],
    shares: Floats,
    command_Am2: Floats,
    ramp: float,
    dt_s: float,
) -> Floats:
    """One leg of Euler's equations. It fills in the slopes at its middle, and gives that attitude.

    `shares` says how far through the step the leg's start, middle and end are. The step's command
    falls steadily along it by `ramp` of its mean.
    """
    values, quaternion = state.values.tolist(), state.quaternion.tolist()
    rate = p, q, r = values[RATE]
    inertia = symmetric.rows(*values[INERTIA])
    inverse_inertia, _ = symmetric.inverse(inertia)
    half_s = dt_s / 2
    attitude = to_matrix(
        multiply(quaternion, from_rotation_vector(p * half_s, q * half_s, r * half_s))
    )
    field, tide, wind, light = _in_body(attitude, *ends, shares[1])
    tide_inertia = transform(inertia, *tide)

    a, b, c = cross(tide, tide_inertia)
    d, e, f = cross(values[DRAG_MOMENT], wind)
    g, h, i = cross(values[LIGHT_MOMENT], light)
    x, y, z = values[TORQUE]
    torque_Nm = (x + a + d + g, y + b + e + h, z + c + f + i)
    (ax, ay, az), (bx, by, bz), (ex, ey, ez) = ends[0].field_T, ends[1].field_T, values[FIELD_ERROR]
    (ux, uy, uz), (gx, gy, gz), (mx, my, mz) = command_Am2, values[COIL_GAINS], values[DIPOLE]
    dark, (x, y, z) = darkness(light), values[ECLIPSE_DIPOLE]
    mx, my, mz = mx + dark * x, my + dark * y, mz + dark * z
    fields_T, dipoles_Am2 = [], []
    for share in shares:
        rest, drive = 1.0 - share, 1.0 + ramp * (0.5 - share)
        fields_T.append(
            (rest * ax + share * bx + ex, rest * ay + share * by + ey, rest * az + share * bz + ez)
        )
        dipoles_Am2.append((mx + drive * gx * ux, my + drive * gy * uy, mz + drive * gz * uz))
    forcing = Forcing(dipoles_Am2, fields_T, torque_Nm)
    quaternion, rate = stepped(quaternion, rate, inertia, inverse_inertia, forcing, dt_s)
    state.quaternion, state.values[RATE] = np.array(quaternion), rate

    x, y, z = rate
    acceleration = (x - p) / dt_s, (y - q) / dt_s, (z - r) / dt_s
    rate = (x + p) / 2, (y + q) / 2, (z + r) / 2
    dipole, drive = dipoles_Am2[1], 1.0 + ramp * (0.5 - shares[1])
    (x, y, z), (ux, uy, uz) = field, _scaled(command_Am2, drive)
    axes = attitude[0:3], attitude[3:6], attitude[6:9]  # Those of GCRF, in the body.
    # The torque that a unit error in each state adds, in the order of the states.
    torques = (
        *_by_angle(axes, dipole, field, tide, tide_inertia, inertia),
        *_by_rate(rate, inertia),
        *_by_inertia(rate, acceleration, tide),
        *_axes_cross(field),
        *_axes_cross((dark * x, dark * y, dark * z)),
        *(0.0, -z * ux, y * ux, z * uy, 0.0, -x * uy, -y * uz, x * uz, 0.0),
        *_axes_cross(wind),
        *_axes_cross(light),
        *_UNIT_TORQUES,
        *cross(dipole, axes[0]),
        *cross(dipole, axes[1]),
        *cross(dipole, axes[2]),
    )
    table = to_array((*inverse_inertia, *attitude, *torques)).reshape(-1, 3)
    slopes[ANGLE, RATE] = table[3:6]
    slopes[RATE, : FIELD_ERROR.stop] = table[:3].dot(table[6:].T)
    return attitude


def _scaled(vector: Floats, factor: float) -> Floats:
    x, y, z = vector
    return x * factor, y * factor, z * factor


def _in_body(
    attitude: Floats, start: Surroundings, end: Surroundings, share: float
) -> list[Floats]:
    """Each vector of the surroundings, part of the way through a step, in body axes."""
    xx, xy, xz, yx, yy, yz, zx, zy, zz = attitude
    rest = 1.0 - share
    turned: list[Floats] = []
    for (a, b, c), (x, y, z) in zip(start, end, strict=True):
        x, y, z = rest * a + share * x, rest * b + share * y, rest * c + share * z
        turned.append(
            (xx * x + yx * y + zx * z, xy * x + yy * y + zy * z, xz * x + yz * y + zz * z)
        )
    return turned


def _axes_cross(vector: Floats) -> Floats:
    """Each body axis in turn, crossed with the vector."""
    x, y, z = vector
    return 0.0, -z, y, z, 0.0, -x, -y, x, 0.0


def _by_angle(
    axes: tuple[Floats, ...],
    dipole: Floats,
    field: Floats,
    tide: Floats,
    tide_inertia: Floats,
    inertia: Floats,
) -> Floats:
    """Of m × B + t × J t, where a turn about an axis moves B and t by their cross with it."""
    columns: list[float] = []
    (mx, my, mz), (bx, by, bz), (tx, ty, tz), (hx, hy, hz) = dipole, field, tide, tide_inertia
    along = mx * bx + my * by + mz * bz
    for x, y, z in axes:
        share = mx * x + my * y + mz * z
        a, b, c = ty * z - tz * y, tz * x - tx * z, tx * y - ty * x
        d, e, f = transform(inertia, a, b, c)
        columns += (
            bx * share - x * along + b * hz - c * hy + ty * f - tz * e,
            by * share - y * along + c * hx - a * hz + tz * d - tx * f,
            bz * share - z * along + a * hy - b * hx + tx * e - ty * d,
        )
    return columns


def _by_rate(rate: Floats, inertia: Floats) -> Floats:
    """Of J ω × ω."""
    x, y, z = transform(inertia, *rate)
    a, b, c = cross(inertia[0:3], rate)
    d, e, f = cross(inertia[3:6], rate)
    g, h, i = cross(inertia[6:9], rate)
    return a, b + z, c - y, d - z, e, f + x, g + y, h - x, i


def _by_inertia(rate: Floats, acceleration: Floats, tide: Floats) -> Floats:
    """Of t × J t − ω × J ω − J α, by the six numbers of J."""
    (p, q, r), (a, b, c), (x, y, z) = rate, acceleration, tide
    xx, yy, zz = x * x - p * p, y * y - q * q, z * z - r * r
    xy, xz, yz = x * y - p * q, x * z - p * r, y * z - q * r
    # fmt: off
    return (
        -a, xz, -xy,
        -yz, -b, xy,
        yz, -xz, -c,
        -xz - b, yz - a, xx - yy,
        xy - c, zz - xx, -yz - a,
        yy - zz, -xy - c, xz - b,
    )
    # fmt: on
