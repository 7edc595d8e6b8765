"""USQUE: the unscented quaternion estimator, for attitude and gyro bias.

Crassidis and Markley, "Unscented Filtering for Spacecraft Attitude Estimation", Journal of
Guidance, Control, and Dynamics 26(4), 2003.

Sigma points carry the attitude error as generalised Rodrigues parameters (a = 1, f = 4), and
become quaternions to be propagated and to predict a sighting. The paper's λ = 1 sets their spread,
unless that would put one past a quarter turn, where it could wrap round.

With a triangular square root, only three pairs of points move in each step: in the propagation
those with an error of bias, and in a sighting those with an error of attitude. Each pair gives a
slope (half its difference) and a bend (half its sum). The slopes take the place of a Jacobian and
the bends add a mean and a scatter, which is the unscented transform exactly.
"""

import math

from ..core.floats import Floats, from_rotation_vector, multiply, rotate
from ..core.spacecraft import Spacecraft
from ._gyro_filter import GyroFilter
from ._half_turn import HalfTurnContest

_LAMBDA = 1.0
_WIDEST_SPREAD_RAD = math.pi / 2


class Estimator(HalfTurnContest):
    def __init__(self, spacecraft: Spacecraft) -> None:
        super().__init__(_Filter(spacecraft))


class _Filter(GyroFilter):
    def _turn(self, turn_rad: Floats, dt_s: float, noise_rad2: float) -> tuple[Floats, Floats]:
        spread, (linked, bias), start = self._spread(), self._covariance.blocks, self._quaternion
        root = _square_root(bias)
        (a, b, c), (d, e, f), (g, h, i) = (_solved(root, *linked[k : k + 3]) for k in (0, 3, 6))
        # In GCRF, so that each point needs only its own turn and the undoing of the central one.
        tx, ty, tz = rotate(start, turn_rad)
        undone, reach_s = from_rotation_vector(-tx, -ty, -tz), spread * dt_s
        slopes, mean = [], (0.0, 0.0, 0.0)
        xx = yy = zz = noise_rad2
        xy = xz = yz = 0.0
        for bias_rad_s, (p, q, r) in zip(root, ((a, d, g), (b, e, h), (c, f, i)), strict=True):
            u, v, w = rotate(start, bias_rad_s)
            u, v, w = u * reach_s, v * reach_s, w * reach_s
            ex, ey, ez, ew = _quaternion(p * spread, q * spread, r * spread)
            x1, y1, z1 = _moved(
                (ex, ey, ez, ew), from_rotation_vector(tx - u, ty - v, tz - w), undone
            )
            x2, y2, z2 = _moved(
                (-ex, -ey, -ez, ew), from_rotation_vector(tx + u, ty + v, tz + w), undone
            )
            half = 0.5 / spread
            slopes.append(((x1 - x2) * half - p, (y1 - y2) * half - q, (z1 - z2) * half - r))
            x, y, z = (x1 + x2) * half, (y1 + y2) * half, (z1 + z2) * half
            mean = mean[0] + x / spread, mean[1] + y / spread, mean[2] + z / spread
            xx, xy, xz = xx + x * x, xy + x * y, xz + x * z
            yy, yz, zz = yy + y * y, yz + y * z, zz + z * z
        central = multiply(start, from_rotation_vector(*turn_rad))
        self._quaternion = multiply(_quaternion(*mean), central)
        of_x, of_y, of_z = zip(*slopes, strict=True)
        coupling = (*_per_axis(root, *of_x), *_per_axis(root, *of_y), *_per_axis(root, *of_z))
        return coupling, (xx, xy, xz, yy, yz, zz)

    def _response(self, reference: Floats, across: Floats) -> tuple[Floats, Floats, Floats]:
        spread, root = self._spread(), _square_root(self._covariance.angles)
        (rx, ry, rz), (ux, uy, uz, vx, vy, vz) = reference, across
        slopes_u, slopes_v = [], []
        mean_u = mean_v = uu = uv = vv = 0.0
        for p, q, r in root:
            # The error is a twist about the reference, then the swing that a sighting shows.
            x, y, z, w = _quaternion(p * spread, q * spread, r * spread)
            u, v, twist = (
                x * ux + y * uy + z * uz,
                x * vx + y * vy + z * vz,
                x * rx + y * ry + z * rz,
            )
            sine, cosine = math.hypot(u, v) + 1e-300, math.hypot(twist, w)
            scale = 2.0 * math.atan2(sine, cosine) / (sine * cosine * spread)
            slopes_u.append(w * u * scale)
            slopes_v.append(w * v * scale)
            u, v = twist * v * scale, -twist * u * scale
            mean_u, mean_v = mean_u + u / spread, mean_v + v / spread
            uu, uv, vv = uu + u * u, uv + u * v, vv + v * v
        slopes = (*_per_axis(root, *slopes_u), *_per_axis(root, *slopes_v))
        return slopes, (mean_u, mean_v), (uu, uv, vv)

    def _spread(self) -> float:
        """In standard deviations."""
        xx, _, _, yy, _, zz = self._covariance.angles
        states = 9 if self._field_bias else 6
        return math.sqrt(min(states + _LAMBDA, _WIDEST_SPREAD_RAD**2 / abs(xx + yy + zz)))


def _quaternion(x: float, y: float, z: float) -> Floats:
    """From generalised Rodrigues parameters."""
    square = x * x + y * y + z * z
    scale = 8.0 / (16.0 + square)
    return x * scale, y * scale, z * scale, (2.0 - 0.125 * square) * scale


def _moved(error: Floats, turn: Floats, undone: Floats) -> Floats:
    """A point's error after its turn, as generalised Rodrigues parameters."""
    x, y, z, w = multiply(multiply(error, turn), undone)
    scale = math.copysign(4.0 / (1.0 + abs(w)), w)
    return x * scale, y * scale, z * scale


def _square_root(symmetric: Floats) -> tuple[Floats, Floats, Floats]:
    """The columns of Cholesky's factor. It exists even if rounding has made a variance negative."""
    xx, xy, xz, yy, yz, zz = symmetric
    least = 1e-15 * abs(xx + yy + zz)
    a = math.sqrt(max(xx, least))
    b, c = xy / a, xz / a
    d = math.sqrt(max(yy - b * b, least))
    e = (yz - b * c) / d
    return (a, b, c), (0.0, d, e), (0.0, 0.0, math.sqrt(max(zz - c * c - e * e, least)))


def _solved(root: tuple[Floats, Floats, Floats], x: float, y: float, z: float) -> Floats:
    """L⁻¹ times a vector."""
    (a, b, c), (_, d, e), (_, _, f) = root
    x /= a
    y = (y - b * x) / d
    return x, y, (z - c * x - e * y) / f


def _per_axis(root: tuple[Floats, Floats, Floats], x: float, y: float, z: float) -> Floats:
    """Slopes along the three columns of L, as slopes along the axes."""
    (a, b, c), (_, d, e), (_, _, f) = root
    z /= f
    y = (y - e * z) / d
    return (x - b * y - c * z) / a, y, z
