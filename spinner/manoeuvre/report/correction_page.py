"""The analysis of a trajectory correction: V-plane, A-plane, miss against velocity, and the map."""

import math
from dataclasses import replace

import numpy as np

from ....core.vectors import Matrix, Vector, norm
from ....ground.report import Figure, Page, Section, Table
from ....ground.report.charts import BLUE, GREEN, GREY, INK, ORANGE
from ....ground.report.page import quantity
from ...ecliptic import lon_lat_text
from ...sky_chart import Marks, SkyChart, Trail
from ..correction import Correction
from ..encounter_file import Flyby
from ..index_map import SIDE, Cell, IndexMap
from ..targeting import Encounter
from ..trial import Trial
from .path_views import sky_layers
from .plan_page import plan_page
from .plots import Grid, Plot, Series

_NUMBERS = [str(number) for number in range(1, 13)]


def correction_page(correction: Correction) -> Page:
    flyby, trial = correction.flyby, correction.trial
    page = plan_page(trial, f"Trajectory correction for {flyby.name}")
    before_m, after_m = (
        norm(flyby.encounter.miss_m(each)) for each in (np.zeros(3), trial.end.velocity_m_s)
    )
    miss = Figure("Miss, km", quantity(after_m / 1e3), f"from {quantity(before_m / 1e3)}")
    figures = [miss, *page.figures[2:], page.figures[0]]
    return replace(page, figures=figures, sections=[*_analysis(correction), *page.sections])


def _analysis(correction: Correction) -> list[Section]:
    flyby, index, trial = correction.flyby, correction.index, correction.trial
    encounter, most_m_s = flyby.encounter, index.search.most_m_s
    # Where little is needed, rings out to the limit would dwarf the miss.
    reach_m_s = min(most_m_s, 1.25 * norm(encounter.nulling_m_s()))
    turns = np.radians(np.arange(0, 361, 2))
    ring = np.column_stack((np.cos(turns), np.sin(turns))) @ encounter.v_plane[:2]
    chosen = trial.end.velocity_m_s / max(norm(trial.end.velocity_m_s), 1e-12)
    v_plane: list[Trail | Marks] = [
        Trail("V-plane", ring),
        Marks("Its numbered directions", ring[:-1:15], _NUMBERS, BLUE, size=6),
        Marks(
            "Changes only the time",
            np.array((1, -1))[:, None] * encounter.v_plane[2],
            colour=GREY,
            symbol="x",
        ),
        Marks("Flown", chosen, colour=ORANGE, symbol="star", size=13),
    ]
    gains = " and ".join(_km(each) for each in encounter.gains_s)
    weight = index.search.fuel_weight
    return [
        Section(
            "Linear analysis",
            "The time of the encounter is left free.",
            _solutions(flyby, index, trial),
        ),
        Section(
            "V-plane",
            "The directions of velocity change that move the encounter most cheaply. Its two "
            f"axes give {gains} for each m/s.",
            charts=[SkyChart("hammer", v_plane)],
        ),
        Section(
            "A-plane",
            f"Across the relative velocity, with {flyby.name} at the origin. Each ellipse is one "
            "size of velocity change, numbered as in the V-plane.",
            charts=_a_plane(flyby, ring, reach_m_s, trial),
        ),
        Section("Miss against velocity change", charts=[_trade(encounter, index, reach_m_s)]),
        Section(
            "Map of the index f",
            f"Directions about {lon_lat_text(index.cells[SIDE**2 // 2].direction)}, from 0 (best) "
            f"to 9, with the miss weighted {1 - weight:g} and the fuel {weight:g}. A cross cannot "
            "be flown. Each has its cheapest attitude within the limits; the best ten follow.",
            _cell_table(index, correction.chosen),
            [_grid(index), _attitudes(correction)],
        ),
    ]


def _solutions(flyby: Flyby, index: IndexMap, trial: Trial) -> Table:
    encounter, most_m_s = flyby.encounter, index.search.most_m_s
    changes = {
        "No correction": np.zeros(3),
        "Least change that nulls the miss": encounter.nulling_m_s(),
        f"Least miss within {most_m_s:g} m/s": encounter.limited_m_s(most_m_s),
        "As simulated": trial.end.velocity_m_s,
    }
    rows = [
        [
            name,
            quantity(norm(change), " m/s", 4),
            lon_lat_text(change) if change.any() else "—",
            _km(round(norm(encounter.miss_m(change)))),
            f"{encounter.delay_s(change) / 3600:z.2f} h",
            *([_km(flyby.orbits.miss_m(change, encounter.aim_m))] if flyby.orbits else []),
        ]
        for name, change in changes.items()
    ]
    header = ["", "Velocity change", "Direction", "Miss", "Arrival later by"]
    return Table(header + ["Miss, propagated"] * bool(flyby.orbits), rows)


def _a_plane(flyby: Flyby, ring: Matrix, reach_m_s: float, trial: Trial) -> list[Plot]:
    """With a closer view, if the ellipses are small beside the miss."""
    encounter = flyby.encounter
    aim_m = encounter.a_plane @ encounter.aim_m
    miss_m, size_m = norm(encounter.miss_m(np.zeros(3)) + aim_m), encounter.gains_s[0] * reach_m_s
    unit_m, unit = _unit(max(miss_m, size_m))

    def place(changes_m_s: Matrix) -> tuple[Vector, Vector]:
        x, z = (encounter.miss_m(changes_m_s) + aim_m).T / unit_m
        return x, z

    name = f"Steps of {reach_m_s / 5:.3g} m/s"
    near = [Series(name, *place(ring * reach_m_s * step / 5), GREY, "thin") for step in range(1, 6)]
    near += [
        Series("Uncorrected", *place(np.zeros(3)), INK, "dots"),
        Series("As simulated", *place(trial.end.velocity_m_s), ORANGE, "dots"),
    ]
    numbers = Series(
        "V-plane directions", *place(ring[:-1:15] * reach_m_s), BLUE, "rings", _NUMBERS
    )
    far = [Series(flyby.name, 0, 0, GREEN, "dots", [flyby.name])]
    if aim_m.any():
        far.append(Series("Aim", aim_m[0] / unit_m, aim_m[1] / unit_m, GREEN, "rings", ["aim"]))
    views = [[*near, *far], [*near, numbers]] if miss_m > 3 * size_m else [[*near, numbers, *far]]
    x_titles = (f"X, in the ecliptic, {unit}", f"X, closer, {unit}")
    return [
        Plot(x, f"Z, northwards, {unit}", series, 360, True)
        for x, series in zip(x_titles, views, strict=False)
    ]


def _trade(encounter: Encounter, index: IndexMap, reach_m_s: float) -> Plot:
    speeds_m_s = np.linspace(1e-6, 1.2, 49) * reach_m_s
    least_m = np.array([norm(encounter.miss_m(encounter.limited_m_s(each))) for each in speeds_m_s])
    unit_m, unit = _unit(least_m[0])
    series = [Series("Least miss", speeds_m_s, least_m / unit_m)]
    ruled_out = [cell for cell in index.cells if cell.obstacle]
    for name, cells, colour in (
        ("Directions of the map", index.ranked, GREEN),
        ("Ruled out", ruled_out, GREY),
    ):
        x, y = [norm(cell.change_m_s) for cell in cells], [cell.miss_m / unit_m for cell in cells]
        series.append(Series(name, x, y, colour, "rings"))
    return Plot("Velocity change, m/s", f"Miss, {unit}", series)


def _unit(distance_m: float) -> tuple[float, str]:
    if distance_m >= 1e9:
        return 1e9, "million km"
    return (1e6, "thousand km") if distance_m >= 1e7 else (1e3, "km")


def _grid(index: IndexMap) -> Grid:
    rows = [index.cells[first : first + SIDE] for first in range(0, SIDE**2, SIDE)]
    return Grid(
        "Eastwards, °",
        "Northwards, °",
        np.array([cell.east_deg for cell in rows[0]]),
        np.array([[cell.index for cell in row] for row in rows]),
        [
            ["×" if cell.obstacle else str(min(9, math.floor(10 * cell.index))) for cell in row]
            for row in rows
        ],
        [[cell.obstacle or " · ".join(_cell_row(cell)[2:]) for cell in row] for row in rows],
    )


def _attitudes(correction: Correction) -> SkyChart:
    index, trial, burn = correction.index, correction.trial, correction.chosen.burn
    assert burn is not None
    attitudes = np.array([cell.burn.attitude for cell in index.ranked if cell.burn])
    backwards = -np.array([cell.direction for cell in index.cells])
    marks = [
        Marks("Opposite the map's directions", backwards, colour=GREY, size=3),
        Marks("Their burn attitudes", attitudes, colour=GREEN, size=5),
        Marks("Chosen", burn.attitude, colour=ORANGE, symbol="star", size=14),
    ]
    return SkyChart("orthographic", [*sky_layers(trial.plan.around), *marks], burn.attitude)


def _cell_table(index: IndexMap, chosen: Cell) -> Table:
    header = ("Direction", "f", "Velocity change", "Miss", "Attitude", "Turn", "Fuel", "Time")
    rows = [[*_cell_row(cell), "chosen" * (cell is chosen)] for cell in index.ranked[:10]]
    return Table((*header, ""), rows)


def _cell_row(cell: Cell) -> list[str]:
    assert cell.burn is not None
    return [
        lon_lat_text(cell.direction, 1),
        f"{cell.index:.3f}",
        quantity(norm(cell.change_m_s), " m/s"),
        _km(cell.miss_m),
        lon_lat_text(cell.burn.attitude, 1),
        f"{cell.burn.turn_deg:.0f}°",
        quantity(cell.burn.fuel_kg, " kg"),
        f"{cell.burn.duration_s / 3600:.1f} h",
    ]


def _km(distance_m: float) -> str:
    return quantity(distance_m / 1e3, "\u00a0km")
