"""The Sun's direction from readings by face, for two-angle sensors and plain cosine cells."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..core.spacecraft import Face
from ..core.vectors import Matrix, Vector, direction

# Rows: a face's two angle axes u and v, then its outward normal, which is u × v.
FACE_AXES_BODY: dict[Face, Matrix] = {
    "+x": np.array(((0.0, 1, 0), (0, 0, 1), (1, 0, 0))),
    "-x": np.array(((0.0, 0, 1), (0, 1, 0), (-1, 0, 0))),
    "+y": np.array(((0.0, 0, 1), (1, 0, 0), (0, 1, 0))),
    "-y": np.array(((1.0, 0, 0), (0, 0, 1), (0, -1, 0))),
    "+z": np.array(((1.0, 0, 0), (0, 1, 0), (0, 0, 1))),
    "-z": np.array(((0.0, 1, 0), (1, 0, 0), (0, 0, -1))),
}
_OPPOSITE_FACES: tuple[tuple[Face, Face], ...] = (("+x", "-x"), ("+y", "-y"), ("+z", "-z"))

# All as shares of full sunlight.
_BRIGHTEST_EARTHSHINE = 0.4
_DIMMEST_SUN, _BRIGHTEST_SUN = 0.7, 1.4
_DARK = 0.1
_SCALE_TOLERANCE = 0.03
# Where the Sun may be behind a face with no sensor, the others must account for all its light.
_TOTAL_BESIDE_A_DARK_FACE = 0.995  # That leaves under 6° of direction for the unseen face.
_TOTAL_BESIDE_A_DIM_FACE = 0.95


@dataclass(frozen=True, slots=True)
class FaceReading:
    brightness: float
    """As a share of what full sunlight gives along the normal."""
    angles_rad: tuple[float, float] | None = None
    """From the normal towards u and towards v, each in its own plane. None for a cosine cell."""


def sun_direction_body(readings: Mapping[Face, FaceReading]) -> Vector | None:
    """The unit vector to the Sun, or None where the lit faces do not determine it.

    Leave out the faces that have no sensor or gave no reading.

    >>> sun_direction_body({"+x": FaceReading(0.6), "-y": FaceReading(0.8)})
    array([ 0.6, -0.8,  0. ])
    >>> sun_direction_body({"+x": FaceReading(0.6), "-y": FaceReading(0.0)}) is None
    True
    """
    usable = {face: each for face, each in readings.items() if math.isfinite(each.brightness)}
    if any(reading.angles_rad is not None for reading in usable.values()):
        return _from_angles(usable)
    return _from_cosines({face: reading.brightness for face, reading in usable.items()})


def _from_angles(readings: Mapping[Face, FaceReading]) -> Vector | None:
    """Each sunlit face gives the whole direction; one that sees only the Earth is too dim."""
    total = np.zeros(3)
    for face, reading in readings.items():
        if reading.angles_rad is None or reading.brightness < _DARK:
            continue
        if not all(abs(angle) < math.pi / 2 for angle in reading.angles_rad):
            continue
        u, v = map(math.tan, reading.angles_rad)
        secant = math.hypot(u, v, 1.0)
        if _DIMMEST_SUN <= reading.brightness * secant <= _BRIGHTEST_SUN:
            total += np.dot((u, v, 1.0), FACE_AXES_BODY[face]) * (reading.brightness / secant)
    return direction(total)


def _from_cosines(brightness: Mapping[Face, float]) -> Vector | None:
    """Each axis gives one component, from the brighter of its faces."""
    components = []
    least_total = _DIMMEST_SUN
    for plus, minus in _OPPOSITE_FACES:
        towards, away = (max(0.0, brightness.get(face, 0.0)) for face in (plus, minus))
        components.append(towards if towards >= away else -away)
        level = max(towards, away)
        if not (plus in brightness and minus in brightness) and level <= _BRIGHTEST_EARTHSHINE:
            needed = _TOTAL_BESIDE_A_DARK_FACE if level < _DARK else _TOTAL_BESIDE_A_DIM_FACE
            least_total = max(least_total, needed)
    total = math.hypot(*components)
    if not least_total <= total <= _BRIGHTEST_SUN:
        return None
    if total > 1.0 + _SCALE_TOLERANCE:
        components = _without_earthshine(components)
    return direction(np.array(components))


def _without_earthshine(components: list[float]) -> list[float]:
    """More light than the Sun gives is the Earth's: take it from the faces dim enough to be it."""
    dim = math.hypot(*(each for each in components if abs(each) <= _BRIGHTEST_EARTHSHINE))
    bright = math.hypot(*(each for each in components if abs(each) > _BRIGHTEST_EARTHSHINE))
    if dim == 0.0 or bright > 1.0 + _SCALE_TOLERANCE:
        return components  # The cells read high, which leaves the direction right.
    share = math.sqrt(max(0.0, 1.0 - bright**2)) / dim
    return [each * share if abs(each) <= _BRIGHTEST_EARTHSHINE else each for each in components]
