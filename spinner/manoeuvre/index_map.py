"""The paper's map of the index f: miss and fuel, weighed together, for directions near the best."""

import math
from dataclasses import dataclass

import numpy as np

from ...core.errors import InputError
from ...core.vectors import Matrix, Vector, norm
from ..ecliptic import east_north
from .attitudes import Attitudes, Burn
from .planning import Plan
from .targeting import Encounter

SIDE = 9


@dataclass(frozen=True, eq=False)
class Search:
    most_m_s: float
    most_s: float = math.inf
    fuel_weight: float = 0.1
    """From 0, where only the miss counts, to 1."""
    spacing_deg: float = 5.0
    centre: Vector | None = None
    """By default, the direction that leaves the least miss within the limit."""


@dataclass(frozen=True, eq=False)
class Cell:
    east_deg: float
    north_deg: float
    direction: Vector
    change_m_s: Vector
    miss_m: float
    burn: Burn | None
    obstacle: str
    """What rules the cell out, if anything does."""
    index: float = math.nan
    """From 0 at the best cell to 1 at the worst."""


@dataclass(frozen=True, eq=False)
class IndexMap:
    search: Search
    cells: list[Cell]

    @property
    def ranked(self) -> list[Cell]:
        """Those that can be flown, best first."""
        return sorted(
            (cell for cell in self.cells if not cell.obstacle), key=lambda cell: cell.index
        )


def index_map(encounter: Encounter, plan: Plan, search: Search) -> IndexMap:
    if (centre := search.centre) is None:
        centre = encounter.limited_m_s(search.most_m_s)
        if norm(centre) < 1e-6:
            raise InputError("the craft already meets its aim; there is nothing to correct")
    steps = search.spacing_deg * (np.arange(SIDE) - SIDE // 2)
    offsets_deg = np.array([(east, north) for north in steps for east in steps])
    directions = _offset(centre / norm(centre), np.radians(offsets_deg))
    changes = encounter.best_along_m_s(directions, search.most_m_s)
    misses_m = np.linalg.norm(encounter.miss_m(changes), axis=1)
    attitudes = Attitudes(plan)
    burns = [attitudes.cheapest(change) for change in changes]
    obstacles = [_obstacle(*each, plan, search) for each in zip(changes, burns, strict=True)]
    if all(obstacles):
        cause = (
            "no direction of the map can be flown (at its centre: "
            f"{obstacles[len(obstacles) // 2]})"
        )
        raise InputError(
            f"{cause}; change --most-m-s, --most-hours or --centre-deg, or --waive a limit"
        )
    # The miss counts as a share of what can be mended, and the fuel of the most that is used.
    is_open = np.array([not each for each in obstacles])
    fuels_kg = np.array([burn.fuel_kg if burn else math.nan for burn in burns])
    mended_m = max(norm(encounter.miss_m(np.zeros(3))) - misses_m[is_open].min(), 1e-9)
    index = (1 - search.fuel_weight) * misses_m / mended_m
    index = np.where(
        is_open, index + search.fuel_weight * fuels_kg / fuels_kg[is_open].max(), np.nan
    )
    index = (index - np.nanmin(index)) / max(np.nanmax(index) - np.nanmin(index), 1e-12)
    columns = (*offsets_deg.T, directions, changes, misses_m, burns, obstacles, index)
    return IndexMap(search, [Cell(*row) for row in zip(*columns, strict=True)])


def _offset(centre: Vector, offsets_rad: Matrix) -> Matrix:
    angles = np.linalg.norm(offsets_rad, axis=1, keepdims=True)
    return np.asarray(
        np.cos(angles) * centre + np.sinc(angles / math.pi) * offsets_rad @ east_north(centre)
    )


def _obstacle(change_m_s: Vector, burn: Burn | None, plan: Plan, search: Search) -> str:
    if norm(change_m_s) < 1e-6:
        return "no gain"
    if burn is None:
        return "no allowed attitude"
    if burn.fuel_kg > plan.end.fuel_kg - plan.vehicle.craft.tanks.reserve_kg:
        return "beyond the fuel"
    return "too long" if burn.duration_s > search.most_s else ""
