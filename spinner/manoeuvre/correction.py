"""A whole trajectory correction: the map, then the plan of its best cell, then the simulation."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.errors import InputError
from ...core.vectors import Vector, norm
from ..ecliptic import to_lon_lat
from .encounter_file import Flyby
from .index_map import Cell, IndexMap, Search, index_map
from .planning import Plan
from .trial import Trial, fly

_MOST_TRIES = 5


@dataclass(frozen=True, eq=False)
class Correction:
    flyby: Flyby
    index: IndexMap
    chosen: Cell
    trial: Trial

    def summary(self) -> dict[str, Any]:
        encounter, orbits, flown = (
            self.flyby.encounter,
            self.flyby.orbits,
            self.trial.end.velocity_m_s,
        )
        assert self.chosen.burn is not None

        def outcome(change_m_s: Vector) -> dict[str, Any]:
            return {
                "delta_v_m_s": norm(change_m_s),
                "direction_deg": to_lon_lat(change_m_s),
                "miss_km": norm(encounter.miss_m(change_m_s)) / 1e3,
                "arrival_later_s": encounter.delay_s(change_m_s),
            }

        analysis = {
            "uncorrected_miss_km": norm(encounter.miss_m(np.zeros(3))) / 1e3,
            "nulling": outcome(encounter.nulling_m_s()),
            "limited": outcome(encounter.limited_m_s(self.index.search.most_m_s)),
            "chosen": outcome(self.chosen.change_m_s)
            | {"attitude_deg": to_lon_lat(self.chosen.burn.attitude)},
            "simulated": outcome(flown),
            "propagated_miss_km": orbits and orbits.miss_m(flown, encounter.aim_m) / 1e3,
        }
        return self.trial.summary() | {"flyby": analysis}


def correct(flyby: Flyby, plan: Plan, search: Search) -> Correction:
    """The map's costs are estimates, so a cell that fails in full gives way to the next."""
    index, refusals = index_map(flyby.encounter, plan, search), []
    flawed: list[Correction] = []
    for cell in index.ranked[:_MOST_TRIES]:
        assert cell.burn is not None
        try:
            trial = fly(plan.correct(cell.change_m_s, cell.burn.attitude))
        except InputError as error:
            refusals.append(error)
            continue
        if (hours := trial.end.elapsed_s / 3600) > search.most_s / 3600:
            refusals.append(
                InputError(
                    f"the correction takes {hours:.2f} h; raise --most-hours, or lower --most-m-s"
                )
            )
        elif trial.broken or trial.shortfalls:
            flawed.append(Correction(flyby, index, cell, trial))
        else:
            return Correction(flyby, index, cell, trial)
    if flawed:
        return min(flawed, key=lambda each: bool(each.trial.broken))
    raise refusals[0]
