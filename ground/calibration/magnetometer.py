"""The magnetometer's bias, scale and skew, from the field's strength, which no attitude changes.

The strength cannot show a rotation, so the fitted correction is a symmetric matrix.
"""

from dataclasses import dataclass

import numpy as np

from ...core.vectors import Matrix, Vector
from .fitting import FLOOR_UT, Fit, Parameter, evenly, parameters_of, robust_fit, robust_sigma

PARAMETERS = (
    "bias x",
    "bias y",
    "bias z",
    "scale x",
    "scale y",
    "scale z",
    "skew xy",
    "skew xz",
    "skew yz",
)
BIAS, SHAPE = slice(0, 3), slice(3, 9)
_BIAS_SIGMA_UT, _SHAPE_SIGMA = 100.0, 0.1
_USEFUL_BIAS_UT, _USEFUL_SHAPE = 1.0, 0.025  # Each is about 1.5° of the field's direction.
_MOST_ROWS = 20_000
_SPHERE_TRIALS = 300
_TYPICAL_UT, _FIELD_MODEL_ERROR_UT = 35.0, 0.2


@dataclass(frozen=True, eq=False)
class MagnetometerFit(Fit):
    @property
    def bias_uT(self) -> Vector:
        return self.values[BIAS]

    @property
    def correction(self) -> Matrix:
        return _symmetric(self.values[SHAPE])

    @property
    def determined(self) -> list[bool]:
        return list(map(bool, self.sigmas < [_USEFUL_BIAS_UT] * 3 + [_USEFUL_SHAPE] * 6))

    @property
    def parameters(self) -> list[Parameter]:
        return parameters_of(PARAMETERS, self, ["µT"] * 3 + [""] * 6, self.determined)

    @property
    def direction_sigma_rad(self) -> float:
        """Roughly, how far the doubt in these values could turn the field."""
        return float(np.hypot(self.sigmas[BIAS].mean() / _TYPICAL_UT, self.sigmas[6:].mean()) / 2)

    def field_uT(self, reading_uT: Matrix) -> Matrix:
        return (reading_uT - self.bias_uT) @ self.correction


def fit_magnetometer(
    reading_uT: Matrix, strength_uT: Vector, known_bias_uT: Vector, known_shape: Matrix
) -> MagnetometerFit:
    """The fit to readings in order of time, given the model's strength at each.

    What the log does not determine keeps its known value, unless the log clearly refutes that.
    """
    rows = evenly(len(reading_uT), _MOST_ROWS)
    reading_uT, strength_uT = reading_uT[rows], strength_uT[rows]

    def misses_uT(values: Vector) -> Vector:
        return distances_uT(values, reading_uT, strength_uT)

    known = np.concatenate((known_bias_uT, known_shape[(0, 1, 2, 0, 0, 1), (0, 1, 2, 1, 2, 2)]))
    start = _rough_start(reading_uT, strength_uT, known)
    sigmas = np.array([_BIAS_SIGMA_UT] * 3 + [_SHAPE_SIGMA * start[3:6].mean()] * 6)
    found = robust_fit(misses_uT, start, start, sigmas, FLOOR_UT)
    free = MagnetometerFit(found.values, found.sigmas)
    if all(free.determined):
        return free
    start = np.where(free.determined, free.values, known)
    held = robust_fit(
        misses_uT, start, start, np.where(free.determined, sigmas, 1e-5 * sigmas), FLOOR_UT
    )
    values = np.where(free.determined, held.values, known)
    allowed_uT = np.hypot(1.1 * robust_sigma(misses_uT(free.values)), _FIELD_MODEL_ERROR_UT)
    return (
        MagnetometerFit(values, free.sigmas)
        if robust_sigma(misses_uT(values)) < allowed_uT
        else free
    )


def distances_uT(values: Vector, reading_uT: Matrix, strength_uT: Vector) -> Vector:
    """Measured before the correction, as after it a matrix near zero would fit any log."""
    correction = _symmetric(values[SHAPE])
    field_uT = (reading_uT - values[BIAS]) @ correction
    lengths_uT = np.linalg.norm(field_uT, axis=1) + 1e-12
    gains = np.linalg.norm(field_uT @ correction, axis=1) / lengths_uT + 1e-12
    return np.asarray((lengths_uT - strength_uT) / gains)


def _rough_start(reading_uT: Matrix, strength_uT: Vector, known: Vector) -> Vector:
    """The known calibration, unless a plain sphere fits clearly better."""
    centre_uT, scale = _rough_sphere(reading_uT, strength_uT, known[BIAS])
    sphere = np.concatenate((centre_uT, [scale] * 3, [0.0] * 3))
    misfits_uT = [
        robust_sigma(distances_uT(each, reading_uT, strength_uT)) for each in (sphere, known)
    ]
    return sphere if misfits_uT[0] < 0.6 * misfits_uT[1] else known


def _symmetric(shape: Vector) -> Matrix:
    xx, yy, zz, xy, xz, yz = shape
    return np.array(((xx, xy, xz), (xy, yy, yz), (xz, yz, zz)))


def _rough_sphere(
    reading_uT: Matrix, strength_uT: Vector, known_uT: Vector
) -> tuple[Vector, float]:
    """A centre and one scale to start from, by the least median over random handfuls of rows.

    Readings on a circle or at one point fit many spheres. So the plainer account stands (the
    known bias, then any bias at unit scale) unless a freer one is clearly better.
    """
    rows = evenly(len(reading_uT), 2000)
    reading_uT, strength_uT = reading_uT[rows], strength_uT[rows]

    def misfit_uT(sphere: tuple[Vector, float]) -> float:
        centre_uT, scale = sphere
        return robust_sigma(np.linalg.norm(reading_uT - centre_uT, axis=1) - strength_uT / scale)

    unit_spheres, free_spheres = [], []
    random = np.random.default_rng(0)
    for _ in range(_SPHERE_TRIALS):
        few = random.choice(len(rows), 8)
        # |m − b|² = B² / s² is linear in b, in |b|² and in 1 / s².
        squares = (reading_uT[few] ** 2).sum(axis=1)
        terms = np.column_stack((2 * reading_uT[few], np.ones(8), strength_uT[few] ** 2))
        unit = np.linalg.lstsq(terms[:, :4], squares - terms[:, 4])[0]
        unit_spheres.append((unit[:3], 1.0))
        free = np.linalg.lstsq(terms, squares)[0]
        radius2 = np.median(((reading_uT[few] - free[:3]) ** 2).sum(axis=1) / terms[:, 4])
        if radius2 > 0:
            free_spheres.append((free[:3], float(radius2**-0.5)))

    best = (known_uT, 1.0)
    for spheres in (unit_spheres, free_spheres):
        rival = min(spheres, key=misfit_uT, default=best)
        if misfit_uT(rival) < 0.6 * misfit_uT(best):
            best = rival
    return best
