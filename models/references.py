"""What the sensors should see at a given time: orbit, field, Sun and eclipse.

The models cost as much as several whole cycles, so they are evaluated at knots, with a
polynomial through the six nearest in between.
"""

import bisect
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..core.vectors import Matrix, Vector, norm
from .field import field_itrf_T, is_extrapolated
from .frames import gcrf_to_itrf, teme_to_itrf
from .orbit import ElementSet
from .sun import sun_position_gcrf_m, sunlit_fraction
from .time import DAY_S, decimal_year

_KNOT_SPACING_S = 100.0
_MOST_KNOTS_KEPT = 512
_LAST_USABLE_UNIX_S = 7.2e9  # The year 2198.
_KNOT_STEPS = (-2, -1, 0, 1, 2, 3)
_POLYNOMIAL_FROM_KNOTS = np.linalg.inv(np.vander(_KNOT_STEPS, increasing=True))


class Reference(NamedTuple):
    position_gcrf_m: Vector
    velocity_gcrf_m_s: Vector
    field_gcrf_T: Vector
    sun_gcrf: Vector
    sunlit_fraction: float
    field_is_extrapolated: bool


class References:
    """References along one satellite's orbit, each from the element set nearest in time."""

    def __init__(self, element_sets: Iterable[ElementSet], max_age_days: float = 30.0) -> None:
        self._sets = sorted(element_sets, key=lambda elements: elements.epoch_unix_s)
        self._epochs_unix_s = [elements.epoch_unix_s for elements in self._sets]
        self._max_age_s = max_age_days * DAY_S
        self._knots: dict[tuple[ElementSet, int], Vector | None] = {}
        self._span: tuple[int, Matrix | None, bool] | None = None

    def nearest_elements(self, time_unix_s: float) -> ElementSet | None:
        if len(self._sets) == 1:
            return self._sets[0]
        after = bisect.bisect(self._epochs_unix_s, time_unix_s)
        around = self._sets[max(0, after - 1) : after + 1]
        return min(around, key=lambda each: abs(each.epoch_unix_s - time_unix_s), default=None)

    def at(self, time_unix_s: float) -> Reference | None:
        """None if no element set is valid then: too old, or no longer a credible orbit."""
        if not abs(time_unix_s) < _LAST_USABLE_UNIX_S:
            return None
        index = math.floor(time_unix_s / _KNOT_SPACING_S)
        if self._span is None or self._span[0] != index:
            year = decimal_year(index * _KNOT_SPACING_S)
            self._span = index, self._polynomial(index), is_extrapolated(year)
        _, polynomial, extrapolated = self._span
        if polynomial is None:
            return None
        u = (time_unix_s - index * _KNOT_SPACING_S) / _KNOT_SPACING_S
        u2 = u * u
        values = np.array((1.0, u, u2, u2 * u, u2 * u2, u2 * u2 * u)).dot(polynomial)
        position, sun = values[0:3], values[9:12]
        lit = sunlit_fraction(position, sun)
        return Reference(position, values[3:6], values[6:9], sun, lit, extrapolated)

    def _polynomial(self, index: int) -> Matrix | None:
        middle_unix_s = (index + 0.5) * _KNOT_SPACING_S
        elements = self.nearest_elements(middle_unix_s)
        if elements is None or abs(middle_unix_s - elements.epoch_unix_s) > self._max_age_s:
            return None
        knots = [self._knot(elements, index + step) for step in _KNOT_STEPS]
        if any(knot is None for knot in knots):
            return None
        return np.asarray(_POLYNOMIAL_FROM_KNOTS @ np.array(knots))

    def _knot(self, elements: ElementSet, index: int) -> Vector | None:
        if (elements, index) not in self._knots:
            if len(self._knots) >= _MOST_KNOTS_KEPT:
                del self._knots[next(iter(self._knots))]
            self._knots[elements, index] = evaluate_models(elements, index * _KNOT_SPACING_S)
        return self._knots[elements, index]


def evaluate_models(elements: ElementSet, time_unix_s: float) -> Vector | None:
    """Position, velocity, field and Sun direction in GCRF, end to end, with no interpolation."""
    state_teme = elements.state_teme(time_unix_s)
    if state_teme is None:
        return None
    itrf_to_gcrf = gcrf_to_itrf(time_unix_s).T
    teme_to_gcrf = itrf_to_gcrf @ teme_to_itrf(time_unix_s)
    position_m, velocity_m_s = (teme_to_gcrf @ vector for vector in state_teme)
    field_T = itrf_to_gcrf @ field_itrf_T(itrf_to_gcrf.T @ position_m, decimal_year(time_unix_s))
    to_sun_m = sun_position_gcrf_m(time_unix_s) - position_m
    return np.concatenate((position_m, velocity_m_s, field_T, to_sun_m / norm(to_sun_m)))
