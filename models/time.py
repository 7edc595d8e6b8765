"""Time. Inside, an instant is UTC as Unix seconds; in files it is ISO 8601."""

import re
from datetime import UTC, datetime, timedelta

import numpy as np

from ..core.vectors import Vector

DAY_S = 86_400.0
UNIX_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
UNIX_EPOCH_JULIAN_DAY = 2_440_587.5
LAST_UNIX_S = 253_402_300_799.0  # The end of the year 9999, past which no date can be written.

# True since 2017. A whole minute of error would move the Sun by 0.0007°, so no table is kept.
_TT_MINUS_UTC_S = 69.184

_DAY_OF_YEAR = re.compile(r"(\d{4})-(\d{3})([T ].*)")
_LEAP_SECOND = re.compile(r"(.*:59):60(.*)")


def parse_utc(text: str) -> float:
    """Unix seconds from ISO 8601. A time with no zone is UTC. Raises ValueError.

    >>> parse_utc("2026-12-20T00:00:00Z") == parse_utc("2026-354T09:00:00+09:00")
    True
    """
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        if leap := _LEAP_SECOND.fullmatch(text):
            return parse_utc(f"{leap[1]}:59{leap[2]}") + 1.0
        ordinal = _DAY_OF_YEAR.fullmatch(text)
        if ordinal is None or not 1 <= int(ordinal[2]) <= 366:
            raise
        return parse_utc(f"{ordinal[1]}-01-01{ordinal[3]}") + (int(ordinal[2]) - 1) * DAY_S
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()


def format_utc(time_unix_s: float) -> str:
    """ISO 8601, with a fraction of a second only where there is one.

    >>> format_utc(1702307970.25)
    '2023-12-11T15:19:30.25Z'
    """
    text = (UNIX_EPOCH + timedelta(seconds=time_unix_s)).isoformat().removesuffix("+00:00")
    return (text.rstrip("0") if "." in text else text) + "Z"


def format_each_utc(times_unix_s: Vector) -> list[str]:
    """`format_utc` of many at once. NaN gives an empty text."""
    whole_s, part_s = np.divmod(np.nan_to_num(times_unix_s), 1)
    microseconds = whole_s.astype(np.int64) * 10**6 + np.rint(part_s * 1e6).astype(np.int64)
    texts = np.datetime_as_string(microseconds.astype("datetime64[us]")).tolist()
    known = np.isfinite(times_unix_s).tolist()
    return [
        (text.rstrip("0").rstrip(".") + "Z") * ok for text, ok in zip(texts, known, strict=True)
    ]


def decimal_year(time_unix_s: float) -> float:
    year = (UNIX_EPOCH + timedelta(seconds=time_unix_s)).year
    start_s, end_s = (datetime(y, 1, 1, tzinfo=UTC).timestamp() for y in (year, year + 1))
    return year + (time_unix_s - start_s) / (end_s - start_s)


def julian_date_utc(time_unix_s: float) -> tuple[float, float]:
    """A Julian date in two parts, which keeps its precision."""
    days, seconds = divmod(time_unix_s, DAY_S)
    return UNIX_EPOCH_JULIAN_DAY + days, seconds / DAY_S


def julian_date_tt(time_unix_s: float) -> tuple[float, float]:
    return julian_date_utc(time_unix_s + _TT_MINUS_UTC_S)
