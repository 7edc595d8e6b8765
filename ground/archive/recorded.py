"""Fetched rows of the flight recorder. Fetches that overlap merge, field by field."""

import math
import sqlite3
from collections.abc import Sequence
from typing import Any

import msgspec
import numpy as np

from ...flight.radio.definition.commands import Fetch
from ...flight.radio.extract import COLUMNS, Extract
from .samples import store_sample

_TEXTS = ("equipment", "state")
_PLOTTED = {"rate": "rate_rad_s", "sigma": "sigma_deg", "dipole": "dipole_Am2"}


def store_rows(store: sqlite3.Connection, asked: Fetch, extract: Extract) -> None:
    columns = {field: values.round(12).tolist() for field, values in extract.columns.items()}
    for row in range(len(extract)):
        fields = {
            field: extract.texts[int(values[row][0])] if field in _TEXTS else values[row]
            for field, values in columns.items()
            if not any(map(math.isnan, values[row]))
        }
        _store_row(store, asked, fields)


def _store_row(store: sqlite3.Connection, asked: Fetch, fields: dict[str, Any]) -> None:
    time_s, monotonic_s = (fields.get(name, [0.0])[0] for name in ("time", "monotonic"))
    key = 0 if "time" in fields else asked.start, round(1000 * time_s), round(1000 * monotonic_s)
    every_s = asked.every_s if "dipole" in fields else math.inf
    known = store.execute(
        "SELECT every_s, fields FROM recorded WHERE (start, time_ms, monotonic_ms) = (?, ?, ?)", key
    ).fetchone()
    if known is not None:
        # A thinned row's dipole is the mean until the next row, so the finer fetch has the say.
        earlier = msgspec.json.decode(known[1])
        fields = fields | earlier if known[0] <= every_s else earlier | fields
        every_s = min(every_s, known[0])
    store.execute(
        "INSERT OR REPLACE INTO recorded VALUES (?, ?, ?, ?, ?)",
        (*key, every_s, msgspec.json.encode(fields).decode()),
    )
    if "time" in fields and fields.keys() & _PLOTTED:
        store_sample(store, time_s, {name: fields.get(field) for field, name in _PLOTTED.items()})


def as_extract(rows: Sequence[str]) -> Extract:
    """From the `fields` of stored rows."""
    columns = {
        field: np.full((len(rows), width), math.nan) for field, (width, _) in COLUMNS.items()
    }
    texts: dict[str, int] = {}
    for row, fields in enumerate(rows):
        for field, value in msgspec.json.decode(fields).items():
            columns[field][row] = texts.setdefault(value, len(texts)) if field in _TEXTS else value
    return Extract(columns, tuple(texts), ())
