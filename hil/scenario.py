"""Scenario files: a satellite, how it differs from its description, and what is required of it."""

import math
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Annotated, Literal, TypeAlias

import msgspec
import numpy as np
from msgspec import Meta

from ..core.errors import InputError, quoted, suggestion
from ..core.settings import ZEROS, Fraction, NonNegative, Number, Positive, Section
from ..core.spacecraft import Spacecraft
from ..core.spacecraft_file import PRESETS, load_spacecraft, spacecraft_from_table
from ..core.star_settings import with_catalogue_in
from ..core.toml_files import Table, convert, merged, read_toml, to_table
from ..core.vectors import norm
from ..estimators import ESTIMATOR_NAMES
from ..models.elements import parse_elements
from ..models.orbit import ElementSet
from .bench.settings import BenchSettings
from .campaign.distributions import Distribution, as_utc
from .campaign.draws import distributions, drawn_values, flattened, unless_stated, with_values
from .campaign.settings import CampaignSettings
from .faults import Injection
from .scenario_orbit import ScenarioOrbit
from .truth import Satellite
from .truth.settings import Small, Truth

SHIPPED = {path.stem: path for path in sorted((Path(__file__).parent / "scenarios").glob("*.toml"))}
MAX_CYCLES = 10_000_000

Metric: TypeAlias = Literal[
    "mean_error_deg",
    "rms_error_deg",
    "max_error_deg",
    "final_rate_rad_s",
    "detumble_time_s",
    "mean_pointing_error_deg",
    "max_pointing_error_deg",
    "pointing_time_s",
    "coil_energy_J_per_orbit",
    "bad_captures",
]
EstimatorMetric: TypeAlias = Literal[
    "mean_error_deg", "rms_error_deg", "max_error_deg", "sun_seen_mean_error_deg"
]


class Start(Section, frozen=True, kw_only=True):
    quaternion: tuple[Number, Number, Number, Number] | None = None
    rate_rad_s: tuple[Small, Small, Small] = ZEROS

    def __post_init__(self) -> None:
        if self.quaternion is not None and abs(math.hypot(*self.quaternion) - 1) > 0.01:
            raise ValueError("quaternion is not of length one; give x, y, z, w of a rotation")


class ScenarioFile(Section, frozen=True, kw_only=True):
    format_version: Literal[1] = 1
    description: str = ""
    seed: Annotated[int, Meta(ge=0, le=2**62)] = 0
    duration_orbits: Positive = 1.0
    duration_s: Positive | None = None
    settled_from: Fraction = 0.5
    spacecraft: Table = msgspec.field(default_factory=dict)
    orbit: ScenarioOrbit = ScenarioOrbit()
    start: Start = Start()
    truth: Truth = Truth()
    faults: tuple[Injection, ...] = ()
    bench: BenchSettings = BenchSettings()
    require: dict[Metric, NonNegative] = msgspec.field(default_factory=dict)
    compare: dict[str, dict[EstimatorMetric, NonNegative]] = msgspec.field(default_factory=dict)
    campaign: CampaignSettings = CampaignSettings()


@dataclass(frozen=True)
class _Recipe:
    """A scenario before its seed has drawn anything."""

    table: Table
    draws: dict[str, Distribution]
    path: Path


@dataclass(frozen=True)
class Scenario:
    name: str
    file: ScenarioFile
    spacecraft: Spacecraft
    elements_text: str
    source: str = ""
    """The file or name as the user gave it."""
    drawn: Table = field(default_factory=dict)
    """What this seed drew, by key. The other fields hold these values already."""
    _recipe: _Recipe | None = None

    def with_seed(self, seed: int) -> "Scenario":
        if self._recipe is not None:
            return _drawn(self._recipe, seed, self.source)
        return replace(self, file=msgspec.structs.replace(self.file, seed=seed))

    def __getstate__(self) -> Table:
        """SGP4's records cannot be pickled, so another process parses the elements anew."""
        return {key: value for key, value in vars(self).items() if key != "element_sets"}

    @cached_property
    def element_sets(self) -> list[ElementSet]:
        orbit = self.file.orbit
        return parse_elements(self.elements_text, orbit.tle or self.name, orbit.norad)

    @property
    def start_unix_s(self) -> float:
        return self.file.orbit.start_unix_s or round(self.element_sets[-1].epoch_unix_s)

    @cached_property
    def orbit_period_s(self) -> float:
        return self.element_sets[-1].period_s

    @property
    def cycles(self) -> int:
        duration_s = self.file.duration_s or self.file.duration_orbits * self.orbit_period_s
        return max(1, round(duration_s / self.spacecraft.cycle.period_s))

    def satellite(self) -> Satellite:
        """The truth model at the start. With no quaternion stated, the seed draws the attitude."""
        random = np.random.default_rng(self.file.seed)
        quaternion = np.array(self.file.start.quaternion or random.standard_normal(4), dtype=float)
        start = quaternion / norm(quaternion), np.array(self.file.start.rate_rad_s)
        truth, sets = self.file.truth, self.element_sets
        return Satellite(truth, self.spacecraft, sets, self.start_unix_s, start, random)


def load_scenario(file_or_name: str | Path, changes: Table | None = None) -> Scenario:
    """A shipped scenario or a TOML file, with `changes` laid over it."""
    path = SHIPPED.get(str(file_or_name), Path(file_or_name))
    if not path.suffix and not path.exists():
        raise InputError(f"{path}: no such file or scenario; {suggestion(path.name, SHIPPED)}")
    source = str(file_or_name)
    if not (stated := read_toml(path)):
        raise InputError(f'{source}: is empty; begin with a line such as base = "bdot"')
    table = _laid_over(_with_base(stated, source), changes or {}, source)
    recipe = _Recipe(table, distributions(table.pop("draw"), source), path)
    seed = convert({"seed": table.get("seed", 0)}, ScenarioFile, source).seed
    return _drawn(recipe, seed, source)


def _drawn(recipe: _Recipe, seed: int, source: str) -> Scenario:
    drawn = drawn_values(recipe.draws, seed)
    place = f"{source} as drawn by seed {seed}" if drawn else source
    table = with_values(recipe.table, drawn | {"seed": seed}, source)
    if isinstance(orbit := table.get("orbit"), dict) and isinstance(orbit.get("start"), date):
        orbit["start"] = as_utc(orbit["start"])
    file, folder = convert(table, ScenarioFile, place), recipe.path.parent
    parts = file, _spacecraft(file.spacecraft, folder, place), file.orbit.elements_text(folder)
    scenario = Scenario(recipe.path.stem, *parts, source, drawn, recipe if drawn else None)
    _check(scenario, place)
    return scenario


def _laid_over(table: Table, changes: Table, source: str) -> Table:
    """A stated value ends the draw that it covers, and a new draw replaces an old one whole."""
    draws = unless_stated(flattened(table.get("draw", {}), source), changes)
    return merged(table, changes) | {"draw": draws | flattened(changes.get("draw", {}), source)}


def _with_base(table: Table, source: str) -> Table:
    """A scenario may start from a shipped one, as a spacecraft file does from a preset."""
    if "base" not in table:
        return table
    base = str(table.pop("base"))
    if base not in SHIPPED:
        cure = suggestion(base, SHIPPED)
        raise InputError(f"{source}: base: {quoted(base)} is not a shipped scenario; {cure}")
    inherited = _with_base(read_toml(SHIPPED[base]), base)
    if "duration_orbits" in table:
        inherited.pop("duration_s", None)
    for key in ("require", "compare"):  # Merged, they could only be added to.
        if key in table:
            inherited.pop(key, None)
    return _laid_over(inherited, table, source)


def _spacecraft(table: Table, folder: Path, source: str) -> Spacecraft:
    """Here `base` may also be a spacecraft file, beside the scenario."""
    base, table = table.get("base"), with_catalogue_in(folder, table)
    if isinstance(base, str) and base not in PRESETS:
        changes = {key: value for key, value in table.items() if key != "base"}
        table = merged(to_table(load_spacecraft(folder / base)), changes)
    return spacecraft_from_table(table, f"{source}: spacecraft")


def _check(scenario: Scenario, source: str) -> None:
    if scenario.cycles > MAX_CYCLES:
        raise InputError(
            f"{source}: lasts more than the limit of {MAX_CYCLES:,} cycles; shorten it"
        )
    for name in scenario.file.compare:
        if name not in ESTIMATOR_NAMES:
            cure = suggestion(name, ESTIMATOR_NAMES)
            raise InputError(f"{source}: compare: there is no estimator {quoted(name)}; {cure}")
    known = scenario.spacecraft.magnetometer.equipment_offsets_uT
    for each in scenario.file.truth.equipment:
        if each.offset_uT is None and each.name not in known:
            cause = f"the spacecraft file has no offset for {quoted(each.name)}"
            raise InputError(f"{source}: truth.equipment: {cause}; give its offset_uT")
