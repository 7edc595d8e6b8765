"""A fetched extract as a log, which `replay` and `calibrate` read."""

import csv
import math
from typing import TextIO

import numpy as np

from ...core.records import Readings
from ...core.vectors import Vector
from ...flight.radio.extract import Extract
from ...models.time import format_utc
from ..logs.writer import LOG_COLUMNS, log_cells, number_cells, text_cell
from ..replay import ATTITUDE_COLUMNS

_EVENT_COLUMNS = ("time", "monotonic_s", "kind", "name", "detail")


def write_log(extract: Extract, file: TextIO) -> None:
    """The cells of a field that was not fetched are empty."""
    table = csv.writer(file, lineterminator="\n")
    table.writerow([*LOG_COLUMNS, *ATTITUDE_COLUMNS, "mode", "faults"])
    for row in range(len(extract)):
        cells = log_cells(readings_at(extract, row))
        for field, width in (("attitude", 4), ("rate", 3), ("sigma", 1)):
            values = _vector(extract, field, row)
            cells += number_cells([None] * width if values is None else values.tolist())
        mode, _, faults = _text(extract, "state", row).partition(" ")
        table.writerow([*cells, text_cell(mode), text_cell(faults)])


def write_events(extract: Extract, file: TextIO) -> None:
    table = csv.writer(file, lineterminator="\n")
    table.writerow(_EVENT_COLUMNS)
    for event in extract.events:
        time = "" if event.time_unix_s is None else format_utc(round(event.time_unix_s, 3))
        texts = map(text_cell, (event.kind, event.name, event.detail))
        table.writerow([time, f"{event.monotonic_s:.3f}", *texts])


def readings_at(extract: Extract, row: int) -> Readings:
    return Readings(
        time_unix_s=_number(extract, "time", row),
        gyro_rad_s=_vector(extract, "gyro", row),
        field_body_T=_vector(extract, "mag", row),
        sun_body=_vector(extract, "sun", row),
        dipole_Am2=_vector(extract, "dipole", row),
        equipment_on=tuple(_text(extract, "equipment", row).split()),
        temperature_C=_number(extract, "temperature", row),
        monotonic_s=_number(extract, "monotonic", row),
    )


def _vector(extract: Extract, field: str, row: int) -> Vector | None:
    values = extract.columns[field][row] if field in extract.columns else np.array([math.nan])
    return None if np.isnan(values).any() else values


def _number(extract: Extract, field: str, row: int) -> float | None:
    values = _vector(extract, field, row)
    return None if values is None else float(values[0])


def _text(extract: Extract, field: str, row: int) -> str:
    place = _number(extract, field, row)
    return "" if place is None else extract.texts[int(place)]
