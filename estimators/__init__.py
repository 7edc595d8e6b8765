"""Attitude estimators: one file for each, defining a class `Estimator`."""

from collections.abc import Callable

from ..core.algorithms import Estimator
from ..core.errors import InputError, quoted, suggestion
from ..core.spacecraft import Spacecraft
from . import dynamics, ekf, quest, request, triad, usque

ESTIMATORS: dict[str, Callable[[Spacecraft], Estimator]] = {
    "triad": triad.Estimator,
    "quest": quest.Estimator,
    "request": request.Estimator,
    "ekf": ekf.Estimator,
    "usque": usque.Estimator,
    "dynamics": dynamics.Estimator,
}
DEFAULT_ESTIMATOR = "dynamics"


def make_estimator(name: str, spacecraft: Spacecraft) -> Estimator:
    if name not in ESTIMATORS:
        raise InputError(f"there is no estimator {quoted(name)}; {suggestion(name, ESTIMATORS)}")
    return ESTIMATORS[name](spacecraft)
