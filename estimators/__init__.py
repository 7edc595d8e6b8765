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
"""Those that any satellite can fly."""
ESTIMATOR_NAMES = (*ESTIMATORS, "stellar")
DEFAULT_ESTIMATOR = "dynamics"


def make_estimator(name: str, spacecraft: Spacecraft) -> Estimator:
    if name == "stellar":
        if not spacecraft.stars.sensors:
            cure = "add [[stars.sensors]] to the spacecraft file"
            raise InputError(f"the estimator stellar needs a star sensor; {cure}")
        from . import stellar

        return stellar.Estimator(spacecraft)
    if name not in ESTIMATORS:
        cure = suggestion(name, ESTIMATOR_NAMES)
        raise InputError(f"there is no estimator {quoted(name)}; {cure}")
    return ESTIMATORS[name](spacecraft)
