"""Calibration tables."""

import bisect

from ..core.wiring import Curve


def look_up(curve: Curve, value: float) -> float:
    """Straight lines between the points, the outermost of which carry on past the ends.

    >>> look_up(((0, 0), (1, 10), (2, 30)), 1.5), look_up(((0, 0), (1, 10)), 2)
    (20.0, 20.0)
    """
    i = bisect.bisect(curve, value, 1, len(curve) - 1, key=lambda point: point[0])
    (x0, y0), (x1, y1) = curve[i - 1], curve[i]
    return y0 + (y1 - y0) * (value - x0) / (x1 - x0)
