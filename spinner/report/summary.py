"""A determination as JSON."""

import math
from typing import Any, TypeAlias

import numpy as np

from ...core.vectors import Vector
from ...models.time import format_utc
from ..attitude import Determiner, Fix
from ..attitude.biases import Bias, Biases
from ..attitude.identification import Candidate
from ..ecliptic import to_gcrf, to_lon_lat

FORMAT_VERSION = 1
MOST_CANDIDATES = 20

Json: TypeAlias = dict[str, Any]


def summary_of(determiner: Determiner, biases: Biases | None) -> Json:
    result, found, slope = determiner.result, determiner.identification, determiner.trend.slope()
    last = last_determined(determiner)
    candidates = found.candidates[:MOST_CANDIDATES] if found else []
    return {
        "format_version": FORMAT_VERSION,
        "craft": determiner.craft.name,
        "spins": determiner.spins,
        **fix_json(result),
        "last_determined": None if last in (None, result) else fix_json(last),
        "candidates": [_candidate(each) for each in candidates],
        "sun_only_deg": [angles_deg(axis) for axis in slope.axes()] if slope else [],
        "biases": biases and {b.key: _bias(b) for b in biases.tilt + biases.combinations},
    }


def last_determined(determiner: Determiner) -> Fix | None:
    return next((fix for fix in reversed(determiner.fixes) if fix.is_determined), None)


def fix_json(fix: Fix) -> Json:
    covariance = fix.covariance_rad2
    return {
        "time": None if math.isnan(fix.time_unix_s) else format_utc(round(fix.time_unix_s, 3)),
        "status": fix.status,
        "sure": fix.is_determined and not fix.is_chosen,
        "cause": fix.cause,
        "reason": fix.reason or None,
        "axis_deg": None if fix.axis is None else angles_deg(fix.axis),
        "axis_gcrf_deg": None if fix.axis is None else angles_deg(to_gcrf(fix.axis)),
        "sigma_deg": rounded(fix.sigma_deg),
        "covariance_deg2": (
            None if covariance is None else np.degrees(np.degrees(covariance)).round(10).tolist()
        ),
        "stars": list(fix.stars),
        "period_s": rounded(fix.period_s),
        "sun_angle_deg": rounded(fix.sun_angle_deg),
        "nutation_deg": rounded(fix.nutation_deg),
    }


def angles_deg(direction: Vector) -> list[float]:
    lon_deg, lat_deg = to_lon_lat(direction)
    return [round(lon_deg, 5) % 360, round(lat_deg, 5) + 0.0]


def rounded(value: float | None) -> float | None:
    return None if value is None or math.isnan(value) else round(value, 5)


def _candidate(candidate: Candidate) -> Json:
    return {
        "axis_deg": angles_deg(candidate.axis),
        "stars": list(candidate.stars),
        "probability": round(candidate.probability, 6),
        "phase_error_deg": rounded(candidate.phase_error_deg),
        "magnitude_error": rounded(candidate.magnitude_error),
    }


def _bias(bias: Bias) -> Json:
    names = ("value_deg", "sigma_deg", "filed_deg")
    return {name: rounded(getattr(bias, name)) for name in names}
