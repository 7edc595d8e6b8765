"""The quantities that are plotted, as one packed row for each beacon or recorded cycle."""

import math
from collections.abc import Mapping
from sqlite3 import Connection
from typing import Any

import numpy as np

from ...core.vectors import Matrix, Vector
from .database import Database

WIDTHS = {
    "rate_rad_s": 3,
    "sigma_deg": 1,
    "dipole_Am2": 3,
    "gyro_bias_rad_s": 3,
    "field_bias_uT": 3,
    "residual_dipole_Am2": 3,
}
"""By the beacon's names. Their order is the stored layout."""


_ROW = np.dtype([("time_unix_s", "<f8"), *((name, "<f4", (n,)) for name, n in WIDTHS.items())])


def store_sample(store: Connection, time_unix_s: float, values: Mapping[str, Any]) -> None:
    cells = (math.nan if values.get(name) is None else values[name] for name in WIDTHS)
    packed = np.array((time_unix_s, *cells), _ROW).tobytes()
    store.execute("INSERT OR REPLACE INTO samples VALUES (?, ?)", (time_unix_s, packed))


def read_samples(
    database: Database, since_unix_s: float, until_unix_s: float
) -> tuple[Vector, dict[str, Matrix]]:
    """As one cell, since taking the rows one by one would be most of a plot's time."""
    query = "SELECT group_concat(hex(packed), '') FROM samples WHERE time_unix_s BETWEEN ? AND ?"
    rows = np.frombuffer(
        bytes.fromhex(database.value(query, since_unix_s, until_unix_s) or ""), _ROW
    )
    rows = rows[np.argsort(rows["time_unix_s"], kind="stable")]
    return rows["time_unix_s"].copy(), {name: rows[name] for name in WIDTHS}
