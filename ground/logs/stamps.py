"""A column of times, in whichever spelling it has, as Unix seconds."""

import math
import re
from collections.abc import Callable, Sequence
from datetime import UTC, datetime

import numpy as np
from dateutil import parser, tz

from ...core.errors import quoted
from ...core.vectors import Vector
from ...models.time import DAY_S, LAST_UNIX_S, UNIX_EPOCH_JULIAN_DAY, parse_utc
from .column_map import TimeColumn, TimeUnit
from .numbers import parse_numbers

# Each unit's length in seconds, and its value at the start of 1970.
_NUMERIC_UNITS: dict[TimeUnit, tuple[float, float]] = {
    "unix": (1.0, 0.0),
    "unix_ms": (1e-3, 0.0),
    "unix_us": (1e-6, 0.0),
    "unix_ns": (1e-9, 0.0),
    "jd": (DAY_S, UNIX_EPOCH_JULIAN_DAY),
    "mjd": (DAY_S, 40_587.0),
    "excel": (DAY_S, 25_569.0),
}
# Days since 1858 or 1900 look like seconds since power-on, so those two are never guessed.
_RECOGNISABLE: tuple[TimeUnit, ...] = ("unix", "unix_ms", "unix_us", "unix_ns", "jd")
_PLAUSIBLE_UNIX_S = (parse_utc("1990-01-01"), parse_utc("2100-01-01"))
_NUMERIC_DATE = re.compile(r"(\d{1,2})([./-]) ?(\d{1,2})\2 ?(\d{4}|\d{2})\b")
_LONGEST_STAMP = 64


def parse_stamps(cells: Sequence[str], column: TimeColumn, decimal: str) -> Vector:
    """NaN where a stamp cannot be read. Raises ValueError if the column can be read two ways."""
    cells = [cell.strip(" \t'\"\u00a0").replace("\u00a0", " ") for cell in cells]
    sample = [cell for cell in cells[:: max(1, len(cells) // 500)] if cell]
    numbers = parse_numbers(sample, decimal)
    numbers = numbers[np.isfinite(numbers)]
    if column.format is None and column.unit != "iso" and len(numbers) > len(sample) / 2:
        unit = column.unit or _recognised_unit(float(np.median(numbers)))
        length_s, at_1970 = _NUMERIC_UNITS[unit]
        with np.errstate(over="ignore"):
            times_s = (parse_numbers(cells, decimal) - at_1970) * length_s
    else:
        parse = _text_parser(cells, column.format)
        times_s = np.array([_or_nan(parse, cell) for cell in cells])
    times_s += column.offset_s
    return np.where((times_s >= 0) & (times_s < LAST_UNIX_S), times_s, math.nan)


def _recognised_unit(typical: float) -> TimeUnit:
    for unit in _RECOGNISABLE:
        length_s, at_1970 = _NUMERIC_UNITS[unit]
        if _PLAUSIBLE_UNIX_S[0] < (typical - at_1970) * length_s < _PLAUSIBLE_UNIX_S[1]:
            return unit
    raise ValueError(
        f"a time such as {typical:g} could be counted from anything; in a column map, give "
        f"its unit ({', '.join(_NUMERIC_UNITS)}) and, if need be, offset_s"
    )


def _or_nan(parse: Callable[[str], datetime | float], cell: str) -> float:
    try:
        moment = parse(cell) if len(cell) <= _LONGEST_STAMP else math.nan
        if isinstance(moment, datetime):
            return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
    except (ValueError, ArithmeticError, re.error):
        return math.nan
    return moment


def _text_parser(cells: Sequence[str], layout: str | None) -> Callable[[str], datetime | float]:
    if layout is not None:
        return lambda cell: datetime.strptime(cell, layout)
    day_first = _is_day_first(cells)

    def parse(cell: str) -> datetime | float:
        try:
            return parse_utc(cell.upper().removesuffix(" UTC"))
        except ValueError:
            first = day_first and _NUMERIC_DATE.match(cell) is not None
            moment: datetime = parser.parse(
                cell, default=datetime.min, dayfirst=first, tzinfos=_zone
            )
            return moment if moment.year > 1 else math.nan  # A time of day with no date.

    return parse


def _zone(name: str | None, offset_s: int | None) -> object:
    if name is not None and offset_s is None:
        raise ValueError("a zone's letters mean different hours in different countries")
    return None if offset_s is None else tz.tzoffset(name, offset_s)


def _is_day_first(cells: Sequence[str]) -> bool:
    dates = {match[0]: match for cell in cells if (match := _NUMERIC_DATE.match(cell))}.values()
    day_first = any(int(date[1]) > 12 or date[2] == "." for date in dates)
    month_first = any(int(date[3]) > 12 for date in dates)
    unclear = next((date[0] for date in dates if int(date[1]) != int(date[3])), None)
    if day_first == month_first and unclear is not None:
        raise ValueError(
            f"{quoted(unclear)} may have the day or the month first; in a column map, give a "
            'format such as time = { column = "time", format = "%d/%m/%Y %H:%M:%S" }'
        )
    return day_first
