"""The encounter file: a transition matrix, or a target's orbit from which to compute one."""

import math
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Annotated, Literal, TypeAlias

import numpy as np
from msgspec import Meta
from scipy.integrate import solve_ivp
from scipy.optimize import minimize_scalar

from ...core.errors import InputError, quoted, suggestion
from ...core.settings import ZEROS, Section
from ...core.toml_files import Table, convert, read_toml
from ...core.vectors import Matrix, Vector, norm
from ...models.time import DAY_S, format_utc, parse_utc
from ..orbit import GM_M3_S2, Orbit
from .targeting import Encounter

_Large: TypeAlias = Annotated[float, Meta(ge=-1e15, le=1e15)]
_Triple: TypeAlias = tuple[_Large, _Large, _Large]
_MOST_ORBITS = 50
_GIVEN = ("position_km", "velocity_km_s", "transition_s")


class EncounterFile(Section, frozen=True):
    format_version: Literal[1] = 1
    name: Annotated[str, Meta(max_length=80)] = "the target"
    aim_km: _Triple = ZEROS
    position_km: _Triple | None = None
    velocity_km_s: _Triple | None = None
    transition_s: tuple[tuple[_Large, ...], ...] | None = None
    """3 × 3, or the whole 6 × 6 of position and velocity."""
    target: Orbit | None = None
    near: str = ""
    within_days: Annotated[float, Meta(ge=1e-4, le=1000)] = 30.0
    """The closest approach to the target is sought within this of the time `near`."""

    def __post_init__(self) -> None:
        given = [getattr(self, key) is not None for key in _GIVEN]
        if any(given) if self.target else not all(given):
            raise ValueError(f"no encounter; give either {', '.join(_GIVEN)}, or near and [target]")
        rows = self.transition_s
        if rows is not None and {len(rows), *map(len, rows)} not in ({3}, {6}):
            raise ValueError("transition_s has the wrong shape; give 3 rows of 3, or 6 of 6")
        if self.target:
            try:
                parse_utc(self.near)
            except ValueError:
                cure = 'write it as "1986-03-11T00:00:00Z"'
                raise ValueError(f"near: {quoted(self.near)} is no time; {cure}") from None


# JPL's osculating elements at the perihelion of 1986.
_HALLEY = Orbit(
    centre="sun",
    epoch="1986-02-09T11:00:00Z",
    semi_major_axis_km=2_684_191_000.0,
    eccentricity=0.967279,
    inclination_deg=162.2422,
    node_deg=58.8599,
    periapsis_deg=111.8655,
)
PRESETS = {"halley": EncounterFile(name="Halley", target=_HALLEY, near="1986-03-11T00:00:00Z")}


@dataclass(frozen=True, eq=False)
class TwoBody:
    """The craft's path from the correction on, and the target's."""

    orbit: Orbit
    target: Orbit
    start_unix_s: float
    arrival_unix_s: float

    def encounter(self, aim_m: Vector) -> Encounter:
        ours, theirs = (
            np.array(each.state(self.arrival_unix_s)) for each in (self.orbit, self.target)
        )
        position_m, velocity_m_s = ours - theirs
        return Encounter(position_m, velocity_m_s, self._flown(np.zeros(3))[1], aim_m)

    def miss_m(self, change_m_s: Vector, aim_m: Vector) -> float:
        """With the corrected orbit propagated, where the linear analysis only assumes it."""
        state, _ = self._flown(change_m_s)
        state, time_s = state.reshape(2, 3), self.arrival_unix_s
        for _ in range(4):
            offset_m, velocity_m_s = state - np.array(self.target.state(time_s))
            wait_s = float((aim_m - offset_m) @ velocity_m_s) / norm(velocity_m_s) ** 2
            state = _propagated(self.orbit, state.ravel(), wait_s)[0].reshape(2, 3)
            time_s += wait_s
        return norm(state[0] - self.target.state(time_s)[0] - aim_m)

    def _flown(self, change_m_s: Vector) -> tuple[Vector, Matrix]:
        position_m, velocity_m_s = self.orbit.state(self.start_unix_s)
        state = np.concatenate((position_m, velocity_m_s + change_m_s))
        return _propagated(self.orbit, state, self.arrival_unix_s - self.start_unix_s)


@dataclass(frozen=True, eq=False)
class Flyby:
    name: str
    encounter: Encounter
    orbits: TwoBody | None = None


def load_flyby(file_or_preset: str, orbit: Orbit, time_unix_s: float) -> Flyby:
    """The encounter of a craft on that orbit, which is corrected at that time."""
    source = file_or_preset
    file = PRESETS.get(source) or convert(_table(Path(source)), EncounterFile, source)
    aim_m = 1e3 * np.array(file.aim_km)
    if file.target:
        orbits = _approach(file, file.target, orbit, time_unix_s, source)
        flyby = Flyby(file.name, orbits.encounter(aim_m), orbits)
    else:
        position_m, velocity_m_s = 1e3 * np.array((file.position_km, file.velocity_km_s))
        transition_s = np.array(file.transition_s)[:3, -3:]
        flyby = Flyby(file.name, Encounter(position_m, velocity_m_s, transition_s, aim_m))
    if norm(flyby.encounter.velocity_m_s) < 1e-3:
        raise InputError(f"{source}: the relative velocity is zero, so it is no flyby; correct it")
    most, least = flyby.encounter.gains_s
    if not least > max(1e-9 * most, 1e-9):
        cause = "no velocity change moves the craft in one direction of the A-plane"
        raise InputError(f"{source}: {cause}; check transition_s, or correct at another time")
    return flyby


def _table(path: Path) -> Table:
    if not path.suffix and not path.exists():
        raise InputError(f"{path}: no such file or preset; {suggestion(path.name, PRESETS)}")
    table = read_toml(path)
    for holder, key in ((table, "near"), (table.get("target"), "epoch")):
        if isinstance(holder, dict) and isinstance(holder.get(key), date):
            holder[key] = holder[key].isoformat()  # TOML's own dates need no quotes.
    return table


def _approach(
    file: EncounterFile, target: Orbit, orbit: Orbit, start_s: float, source: str
) -> TwoBody:
    if target.centre != orbit.centre or target.tle or orbit.tle:
        cure = "give both as elements about one centre, or give transition_s"
        raise InputError(f"{source}: target: its orbit and the craft's are not alike; {cure}")
    near_s = parse_utc(file.near)

    def distance_m(days: float) -> float:
        ours, theirs = (each.state(near_s + days * DAY_S)[0] for each in (orbit, target))
        return norm(ours - theirs)

    days = np.linspace(-file.within_days, file.within_days, 61)
    best = int(np.argmin([distance_m(each) for each in days]))
    if best in (0, len(days) - 1):
        cause = f"there is no closest approach within {file.within_days:g} days of {file.near}"
        raise InputError(f"{source}: near: {cause}; correct it, or raise within_days")
    found = minimize_scalar(distance_m, bounds=days[[best - 1, best + 1]], options={"xatol": 1e-9})
    arrival_s = near_s + found.x * DAY_S
    period_s = math.tau * math.sqrt((1e3 * orbit.semi_major_axis_km) ** 3 / GM_M3_S2[orbit.centre])
    if not 0 < arrival_s - start_s < _MOST_ORBITS * period_s:
        cure = f"give a --time before it, by at most {_MOST_ORBITS} orbits"
        raise InputError(f"{source}: the encounter is at {format_utc(round(arrival_s))}; {cure}")
    return TwoBody(orbit, target, start_s, arrival_s)


def _propagated(orbit: Orbit, state: Vector, span_s: float) -> tuple[Vector, Matrix]:
    """The later state, and by the variational equations its move for each m/s now."""
    gm = GM_M3_S2[orbit.centre]

    def change(_: float, now: Vector) -> Vector:
        position, moves = now[:3], now[6:15].reshape(3, 3)
        distance = norm(position)
        pull = gm / distance**3
        tide = pull * (3 * np.outer(position, position @ moves) / distance**2 - moves)
        return np.concatenate((now[3:6], -pull * position, now[15:], tide.ravel()))

    first = np.concatenate((state, np.zeros(9), np.eye(3).ravel()))
    last = solve_ivp(change, (0, span_s), first, "DOP853", rtol=1e-11, atol=1e-9).y[:, -1]
    return last[:6], last[6:15].reshape(3, 3)
