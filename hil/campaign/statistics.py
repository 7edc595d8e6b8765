"""Confidence intervals of 95%, for what a finite number of runs can tell."""

import math
from typing import TypeAlias

import numpy as np
from scipy.special import bdtr, betaincinv, stdtrit

from ...core.vectors import Vector

Interval: TypeAlias = tuple[float, float]
_TAIL = 0.025


def share_interval(count: int, total: int) -> Interval:
    """Clopper and Pearson's, which holds however few the runs.

    >>> [round(each, 3) for each in share_interval(30, 30)]
    [0.884, 1.0]
    """
    low = betaincinv(count, total - count + 1, _TAIL) if count else 0.0
    high = betaincinv(count + 1, total - count, 1 - _TAIL) if count < total else 1.0
    return float(low), float(high)


def mean_interval(values: Vector) -> Interval | None:
    """Student's."""
    if len(values) < 2:
        return None
    half = stdtrit(len(values) - 1, 1 - _TAIL) * values.std(ddof=1) / math.sqrt(len(values))
    return float(values.mean() - half), float(values.mean() + half)


def median_interval(values: Vector) -> Interval | None:
    """Two of the values themselves, whatever their distribution. It takes six or more."""
    left_out = int(np.sum(bdtr(np.arange(len(values)), len(values), 0.5) <= _TAIL)) - 1
    ordered = np.sort(values)
    return (float(ordered[left_out]), float(ordered[-1 - left_out])) if left_out >= 0 else None
