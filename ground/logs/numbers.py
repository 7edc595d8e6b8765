"""Numbers as people write them: decimal commas, thousands marks and words for "missing"."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from ...core.vectors import Vector

UNREADABLE = math.inf  # A missing number is NaN.

_MISSING = {"", "-", "--", "–", "—", "?", "na", "n/a", "#n/a", "nan", "none", "null", "\\n"}  # noqa: RUF001
_DECORATION = str.maketrans({"−": "-", **dict.fromkeys(" \u00a0\u202f\u2009'\u2019\"=")})
_MAY_BE_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    ".": re.compile(r"[-+]?\d{1,3}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?\d{1,3}(\.\d{3})+(,\d*)?"),
}


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that most of the cells prove. None if there are commas and no proof of their use."""
    votes = {".": 0, ",": 0}
    doubt = False
    for untrimmed in cells:
        cell = untrimmed.translate(_DECORATION)
        position = max(cell.rfind("."), cell.rfind(","))
        if position < 0 or not cell[-1].isdigit():
            continue
        mark = cell[position]
        if _MAY_BE_GROUPED.fullmatch(cell):
            doubt |= mark == ","
        elif cell.count(mark) == 1:
            votes[mark] += 1
    if doubt and not any(votes.values()):
        return None
    return "," if votes[","] > votes["."] else "."


def parse_numbers(cells: Sequence[str], mark: str) -> Vector:
    """Each cell's value: NaN where it is missing, UNREADABLE where it is no number."""
    if mark == ".":
        try:
            values = np.array([float(cell or "nan") for cell in cells])
            return np.where(np.isinf(values), UNREADABLE, values)
        except ValueError:
            pass
    return np.array([_parse_number(cell, mark) for cell in cells])


def _parse_number(untrimmed: str, mark: str) -> float:
    cell = unicodedata.normalize("NFKC", untrimmed).strip().translate(_DECORATION)
    if cell.lower() in _MISSING:
        return math.nan
    if _GROUPED[mark].fullmatch(cell):
        cell = cell.replace("," if mark == "." else ".", "")
    try:
        value = float(cell.replace(mark, "."))
    except ValueError:
        return UNREADABLE
    return UNREADABLE if math.isinf(value) else value
