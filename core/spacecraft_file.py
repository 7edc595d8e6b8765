"""Spacecraft files and presets."""

from pathlib import Path

from .errors import InputError, quoted, suggestion
from .settings import Triple
from .spacecraft import Body, Magnetometer, Spacecraft, Torquers
from .star_settings import with_catalogue_in
from .toml_files import Table, convert, merged, read_preset_changes, to_table


def _cubesat(moments_kg_m2: Triple, dipole_Am2: float, power_W: float) -> Spacecraft:
    """A typical one, with the sensors of `cute17` and none of its equipment."""
    x, y, z = moments_kg_m2
    return Spacecraft(
        body=Body(inertia_kg_m2=((x, 0.0, 0.0), (0.0, y, 0.0), (0.0, 0.0, z))),
        magnetometer=Magnetometer(equipment_offsets_uT={}),
        torquers=Torquers(
            max_dipole_Am2=(dipole_Am2, dipole_Am2, dipole_Am2),
            full_power_W=(power_W, power_W, power_W),
        ),
    )


DEFAULT_PRESET = "cute17"
PRESETS = {
    "cute17": Spacecraft(),
    # Uniform boxes, 10 cm square and long in Z: 1.3 kg in 11.35 cm, and 4 kg in 34 cm.
    "1u": _cubesat((0.00248, 0.00248, 0.00217), 0.1, 0.25),
    "3u": _cubesat((0.0419, 0.0419, 0.00667), 0.3, 0.5),
}


def load_spacecraft(file_or_preset: str | Path = DEFAULT_PRESET) -> Spacecraft:
    """The spacecraft that a preset's name or a TOML file describes.

    >>> load_spacecraft("cute17").gyro.noise_rad_s
    0.015
    """
    if isinstance(file_or_preset, str) and file_or_preset in PRESETS:
        return PRESETS[file_or_preset]
    path = Path(file_or_preset)
    table = read_preset_changes(path, PRESETS, DEFAULT_PRESET)
    return spacecraft_from_table(with_catalogue_in(path.parent, table), str(path))


def spacecraft_from_table(table: Table, source: str) -> Spacecraft:
    """The preset that the table names as its `base`, with the table's values laid over it."""
    base = table.get("base", DEFAULT_PRESET)
    if not isinstance(base, str) or base not in PRESETS:
        cure = suggestion(str(base), PRESETS)
        raise InputError(f"{source}: base: {quoted(base)} is not a preset; {cure}")
    changes = {key: value for key, value in table.items() if key != "base"}
    return changed(PRESETS[base], changes, source)


def changed(spacecraft: Spacecraft, changes: Table, source: str) -> Spacecraft:
    """The spacecraft with some values replaced, validated as a whole."""
    return convert(merged(to_table(spacecraft), changes), Spacecraft, source)
