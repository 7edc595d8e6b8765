"""Two-line element sets. The sgp4 library accepts most damaged ones, so they are checked here."""

from collections.abc import Iterator

from sgp4 import io
from sgp4.api import Satrec
from sgp4.earth_gravity import wgs72

from .orbit import ElementSet

_LINE_LENGTH = 69
_LONGEST_NAME = 40


def parse_tle(text: str) -> Iterator[ElementSet]:
    """Every set in the text, with or without name lines. A ValueError names the line."""
    name = ""
    first: tuple[int, str] | None = None
    for number, untrimmed in enumerate(text.splitlines(), start=1):
        line = untrimmed.strip()
        if not line or line.startswith("#"):
            continue
        kind = line[:2] if len(line) > _LONGEST_NAME or line[2:7].isdigit() else ""
        if first is not None:
            if kind != "2 ":
                raise ValueError(f"line {number}: the set's second line should be here")
            yield _element_set(first, (number, line), name)
            name, first = "", None
        elif kind == "1 ":
            first = (number, line)
        elif kind == "2 ":
            raise ValueError(f"line {number}: a second line with no first line before it")
        else:
            name = line.removeprefix("0 ")
    if first is not None:
        raise ValueError(f"line {first[0]}: the set's second line is missing")


def _element_set(first: tuple[int, str], second: tuple[int, str], name: str) -> ElementSet:
    for number, line in (first, second):
        if not line.isascii():
            raise ValueError(f"line {number}: holds a character that is not ASCII")
        if len(line) != _LINE_LENGTH:
            raise ValueError(f"line {number}: has {len(line)} characters, not {_LINE_LENGTH}")
        if line[-1] != str(io.compute_checksum(line)):
            raise ValueError(f"line {number}: the checksum is wrong, so a character has changed")
    place = f"lines {first[0]} and {second[0]}"
    if first[1][2:7] != second[1][2:7]:
        raise ValueError(f"{place}: they are of two different satellites")
    try:
        io.twoline2rv(first[1], second[1], wgs72)  # The slow parser is the strict one.
        satellite = Satrec.twoline2rv(first[1], second[1])
    except (ValueError, ArithmeticError, TypeError):
        raise ValueError(f"{place}: a field is out of its columns or not a number") from None
    try:
        return ElementSet(satellite, satellite.satnum, name)
    except ValueError as error:
        raise ValueError(f"{place}: {error}") from None
