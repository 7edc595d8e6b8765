"""The craft file, which describes a spinning spacecraft, and its preset."""

from datetime import date
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from msgspec import Meta, field

from ..core.errors import InputError, quoted, suggestion
from ..core.settings import Rows, Section
from ..core.toml_files import Table, convert, merged, read_preset_changes, to_table
from .manoeuvre import settings as manoeuvre
from .orbit import Orbit
from .sensor_settings import Determination, Small, StarScanner, SunSensor


class Body(Section, frozen=True):
    inertia_kg_m2: Rows = ((19.8, 0.83, 0.0), (0.83, 22.2, 0.0), (0.0, 0.0, 30.2))
    spin_rpm: Annotated[float, Meta(ge=0.01, le=300)] = 6.5
    """In cruise, right-handed about +Z."""
    tilt_deg: tuple[Small, Small] = (0.0, 0.0)
    """How far the axis of steady spin leans from +Z, towards +X and towards +Y."""

    def __post_init__(self) -> None:
        inertia = np.array(self.inertia_kg_m2)
        least, middle, most = np.linalg.eigvalsh(inertia)
        if not np.allclose(inertia, inertia.T) or least <= 0 or most > 1.001 * (least + middle):
            cure = "it must be symmetric and positive, with no moment above the other two together"
            raise ValueError(f"no body has that inertia_kg_m2; {cure}")


# Not the mission's own: a two-body orbit of 0.815 by 1.012 au, fitted to the Earth at launch and to
# the Sun's place and motion that the attitude paper gives for 18 January 1985.
_SAKIGAKE_ORBIT = Orbit(
    centre="sun",
    epoch="1985-01-18T00:00:00Z",
    semi_major_axis_km=136_665_328.0,
    eccentricity=0.10787004,
    inclination_deg=1.237473,
    node_deg=290.064255,
    periapsis_deg=316.795544,
    mean_anomaly_deg=240.870879,
)


class Craft(Section, frozen=True):
    """The defaults are the preset `sakigake`."""

    format_version: Literal[1] = 1
    name: Annotated[str, Meta(max_length=80)] = "Sakigake"
    body: Body = Body()
    orbit: Orbit = _SAKIGAKE_ORBIT
    sun_sensor: SunSensor = SunSensor()
    star_scanner: StarScanner = StarScanner()
    determination: Determination = Determination()
    mass: manoeuvre.Mass = manoeuvre.Mass()
    tanks: manoeuvre.Tanks = manoeuvre.Tanks()
    thrusters: dict[manoeuvre.Name, manoeuvre.Thruster] = field(
        default_factory=manoeuvre.SAKIGAKE_THRUSTERS.copy
    )
    firing: manoeuvre.Firing = manoeuvre.Firing()
    thrust: manoeuvre.Thrust = manoeuvre.Thrust()
    limits: manoeuvre.Limits = manoeuvre.Limits()
    antenna: manoeuvre.Antenna = manoeuvre.Antenna()


DEFAULT_CRAFT = "sakigake"
PRESETS = {DEFAULT_CRAFT: Craft()}


def load_craft(file_or_preset: str | Path = DEFAULT_CRAFT) -> Craft:
    """The craft that a preset's name or a TOML file describes.

    >>> load_craft("sakigake").star_scanner.cone_deg
    166.0
    """
    if isinstance(file_or_preset, str) and file_or_preset in PRESETS:
        return PRESETS[file_or_preset]
    path = Path(file_or_preset)
    table = read_preset_changes(path, PRESETS, DEFAULT_CRAFT)
    if isinstance(orbit := table.get("orbit"), dict):
        if isinstance(orbit.get("tle"), str) and orbit["tle"]:
            orbit["tle"] = str(path.parent.absolute() / orbit["tle"])
        if isinstance(orbit.get("epoch"), date):  # TOML's own dates need no quotes.
            orbit["epoch"] = orbit["epoch"].isoformat()
    return craft_from_table({"name": path.stem[:80], **table}, str(path))


def craft_from_table(table: Table, source: str) -> Craft:
    """The preset that the table names as its `base`, with the table's values laid over it."""
    base = table.get("base", DEFAULT_CRAFT)
    if not isinstance(base, str) or base not in PRESETS:
        cure = suggestion(str(base), PRESETS)
        raise InputError(f"{source}: base: {quoted(base)} is not a preset; {cure}")
    changes = {key: value for key, value in table.items() if key != "base"}
    preset = to_table(PRESETS[base])
    if "orbit" in changes:
        del preset["orbit"]  # Half of one orbit and half of another is never meant.
    return convert(merged(preset, changes), Craft, source)
