"""Spacecraft files and presets."""

from pathlib import Path

from .errors import InputError, quoted, suggestion
from .spacecraft import Spacecraft
from .toml_files import Table, convert, merged, read_toml, to_table

DEFAULT_PRESET = "cute17"
PRESETS = {"cute17": Spacecraft()}


def load_spacecraft(file_or_preset: str | Path = DEFAULT_PRESET) -> Spacecraft:
    """The spacecraft that a preset's name or a TOML file describes.

    >>> load_spacecraft("cute17").gyro.noise_rad_s
    0.015
    """
    if isinstance(file_or_preset, str) and file_or_preset in PRESETS:
        return PRESETS[file_or_preset]
    path = Path(file_or_preset)
    if not path.suffix and not path.exists():
        raise InputError(f"{path}: no such file or preset; {suggestion(path.name, PRESETS)}")
    if not (table := read_toml(path)):
        raise InputError(f'{path}: is empty; write at least base = "{DEFAULT_PRESET}"')
    return spacecraft_from_table(table, str(path))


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
