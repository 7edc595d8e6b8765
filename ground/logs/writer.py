"""Our own logs and tables, as CSV."""

import math
from collections.abc import Iterable

from ...core.records import Readings
from ...core.vectors import MICRO, Vector
from ...models.time import format_utc
from .column_map import ENTRY_NAMES, STANDARD, column_names

LOG_FORMAT_VERSION = 1
VERSION_COLUMN = "format_version"
STARS_COLUMN = "star_frames"  # Only where there is a star sensor.
LOG_COLUMNS = (
    *(name for entry in ENTRY_NAMES for name in column_names(getattr(STANDARD, entry))),
    VERSION_COLUMN,
)


def log_cells(readings: Readings) -> list[str]:
    """One row under LOG_COLUMNS."""
    field_T = readings.field_body_T
    return [
        "" if readings.time_unix_s is None else format_utc(readings.time_unix_s),
        *vector_cells(readings.gyro_rad_s),
        *vector_cells(None if field_T is None else field_T / MICRO),
        *vector_cells(readings.sun_body),
        *vector_cells(readings.dipole_Am2),
        text_cell(" ".join(readings.equipment_on)),
        *number_cells([readings.temperature_C]),
        "" if readings.monotonic_s is None else f"{readings.monotonic_s:.6f}",
        str(LOG_FORMAT_VERSION),
    ]


def number_cells(values: Iterable[float | None]) -> list[str]:
    return ["" if value is None or math.isnan(value) else f"{value:.9g}" for value in values]


def vector_cells(vector: Vector | None) -> list[str]:
    return ["", "", ""] if vector is None else number_cells(vector.tolist())


def text_cell(text: str) -> str:
    """Text that a spreadsheet will not run as a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
