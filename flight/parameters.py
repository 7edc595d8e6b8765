"""The spacecraft's values that change in flight, as changes laid over the installed file."""

from collections.abc import Iterator, Mapping
from typing import Any

import msgspec

from ..core.errors import InputError, quoted, suggestion
from ..core.spacecraft import Spacecraft
from ..core.spacecraft_file import changed
from ..core.toml_files import Table, to_table
from ..core.wiring import GyroWiring, MagnetometerWiring, SunSensorWiring, TorquersWiring

_WIRING = {
    "magnetometer": MagnetometerWiring,
    "gyro": GyroWiring,
    "sun_sensor": SunSensorWiring,
    "torquers": TorquersWiring,
}
# These describe the hardware, or could lock the ground out. They change only by installing.
_FIXED_TABLES = ("buses", "cycle", "link")
_FIXED_KEYS = (
    "sun_sensor.faces",
    "sun_sensor.half_view_deg",
    "torquers.off_fraction",
    "stars.catalogue",
    "clock.rtc",
    "modules.trusted_keys",
    *(f"{table}.{key}" for table, kind in _WIRING.items() for key in kind.__struct_encode_fields__),
)
_MAX_CHANGES_BYTES = 16_000


def parameter_values(spacecraft: Spacecraft) -> dict[str, Any]:
    """All that may be changed in flight, by dotted key."""
    return {key: value for key, value in _flattened(spacecraft) if _is_changeable(key)}


def with_changes(installed: Spacecraft, changes: Mapping[str, Any]) -> Spacecraft:
    """The installed spacecraft with the changes made. Raises InputError if any is not allowed."""
    known = dict(_flattened(installed))
    nested: Table = {}
    for key, value in changes.items():
        if key not in known:
            close = suggestion(key, parameter_values(installed))
            cure = close if close.startswith("did you mean") else "get lists them all"
            raise InputError(f"there is no parameter {quoted(key)}; {cure}")
        if not _is_changeable(key):
            raise InputError(f"{key} cannot change in flight; install a new spacecraft file")
        if value is not None:
            table, _, name = key.partition(".")
            nested.setdefault(table, {})[name] = value
    spacecraft = changed(installed, nested, "parameters")
    limits = zip(spacecraft.torquers.max_dipole_Am2, installed.torquers.max_dipole_Am2, strict=True)
    if any(wanted > rated for wanted, rated in limits):
        raise InputError(
            "torquers.max_dipole_Am2 is above the installed rating; it can only be lowered"
        )
    if len(msgspec.json.encode(nested)) > _MAX_CHANGES_BYTES:
        raise InputError(
            f"the parameters would pass the limit of {_MAX_CHANGES_BYTES} bytes; send less"
        )
    return spacecraft


def _flattened(spacecraft: Spacecraft) -> Iterator[tuple[str, Any]]:
    for table, values in to_table(spacecraft).items():
        if isinstance(values, dict):
            yield from ((f"{table}.{name}", value) for name, value in values.items())


def _is_changeable(key: str) -> bool:
    return key not in _FIXED_KEYS and key.partition(".")[0] not in _FIXED_TABLES
