"""CCSDS Orbit Mean-elements Messages, as JSON, XML, KVN or CSV."""

import csv
import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping

from sgp4.api import WGS72, Satrec

from ..core.errors import quoted
from .orbit import ElementSet
from .time import DAY_S, parse_utc

_SGP4_EPOCH_UNIX_S = parse_utc("1949-12-31T00:00:00Z")
_MEANT_FOR_SGP4 = {
    "CENTER_NAME": ("EARTH",),
    "REF_FRAME": ("TEME",),
    "TIME_SYSTEM": ("UTC",),
    "MEAN_ELEMENT_THEORY": ("SGP4", "SGP/SGP4", "TLE"),
    "EPHEMERIS_TYPE": ("0", "2", "0.0"),
}


def parse_omm(text: str) -> Iterator[ElementSet]:
    """Every set in the text, whichever of the four forms it has. A ValueError names the place."""
    for number, record in enumerate(_records(text.strip()), start=1):
        fields = {
            str(key).strip().upper(): str(value).strip()
            for key, value in record.items()
            if value is not None and str(value).strip()
        }
        try:
            if fields:
                yield element_set_from_fields(fields)
        except ValueError as error:
            raise ValueError(f"set {number}: {error}") from None


def element_set_from_fields(fields: Mapping[str, str]) -> ElementSet:
    for key, allowed in _MEANT_FOR_SGP4.items():
        if fields.get(key, allowed[0]).upper() not in allowed:
            raise ValueError(f"{key} is {quoted(fields[key])}, but SGP4 needs {allowed[0]}")

    def number(key: str, lowest: float, highest: float) -> float:
        if key not in fields:
            raise ValueError(f"{key} is missing")
        try:
            value = float(fields[key].replace(",", ".").replace("\u2212", "-"))
        except ValueError:
            value = math.nan
        if not lowest <= value <= highest:
            raise ValueError(
                f"{key} is {quoted(fields[key])}, not a number from {lowest:g} to {highest:g}"
            )
        return value

    satellite = Satrec()
    satellite.sgp4init(
        WGS72,
        "i",
        0,  # The library refuses large catalogue numbers, and has no use for one.
        (_epoch_unix_s(fields) - _SGP4_EPOCH_UNIX_S) / DAY_S,
        number("BSTAR", -100, 100),
        0.0,  # SGP4 ignores both derivatives of the mean motion.
        0.0,
        number("ECCENTRICITY", 0, 0.9999),
        math.radians(number("ARG_OF_PERICENTER", -360, 360)),
        math.radians(number("INCLINATION", 0, 180)),
        math.radians(number("MEAN_ANOMALY", -360, 360)),
        number("MEAN_MOTION", 0.01, 18) * math.tau / 1440,
        math.radians(number("RA_OF_ASC_NODE", -360, 360)),
    )
    norad = int(number("NORAD_CAT_ID", 0, 1e9)) if "NORAD_CAT_ID" in fields else 0
    return ElementSet(satellite, norad, fields.get("OBJECT_NAME", ""))


def _epoch_unix_s(fields: Mapping[str, str]) -> float:
    text = fields.get("EPOCH", "")
    try:
        # A spreadsheet may cut an epoch to its date or minute, which is hundreds of km.
        if text.count(":") >= 2:
            return parse_utc(text.removesuffix(" UTC"))
    except ValueError:
        pass
    raise ValueError(f"EPOCH is {quoted(text)}, not a time such as 2026-06-17T04:32:52.1")


def _records(text: str) -> Iterable[Mapping[str, object]]:
    if text.startswith(("[", "{")):
        return _json_records(text)
    if text.startswith("<"):
        return _xml_records(text)
    if re.search(r"^[ \t]*MEAN_MOTION[ \t]*=", text, re.MULTILINE | re.IGNORECASE):
        return _kvn_records(text)
    return _csv_records(text)


def _json_records(text: str) -> list[dict[str, object]]:
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"not valid JSON ({error})") from None
    records = content if isinstance(content, list) else [content]
    if not all(isinstance(record, dict) for record in records):
        raise ValueError("the JSON is not a list of element sets")
    return records


def _xml_records(text: str) -> Iterator[dict[str, object]]:
    from xml.etree import ElementTree  # Half a megabyte, which the flight process seldom needs.

    if "<!DOCTYPE" in text.upper():
        raise ValueError("an OMM has no DOCTYPE")
    try:
        # The text is already decoded, so the encoding that it declares no longer applies.
        root = ElementTree.fromstring(re.sub(r"^<\?xml[^>]*>", "", text))
    except ElementTree.ParseError as error:
        raise ValueError(f"not valid XML ({error})") from None
    for segment in root.iterfind(".//{*}segment"):
        yield {element.tag.rpartition("}")[2]: element.text for element in segment.iter()}


def _kvn_records(text: str) -> Iterator[dict[str, object]]:
    record: dict[str, object] = {}
    for line in text.upper().splitlines():
        key, equals, value = (part.strip() for part in line.partition("="))
        if equals and not key.startswith(("COMMENT", "#")):
            if key in record:
                yield record
                record = {}
            record[key] = value.partition(" [")[0]  # A unit may follow in brackets.
    yield record


def _csv_records(text: str) -> list[dict[str, str]]:
    lines = text.splitlines()
    start = next(i for i, line in enumerate(lines) if "MEAN_MOTION" in line.upper())
    delimiter = max(",;\t|", key=lines[start].count)
    try:
        header, *rows = csv.reader(lines[start:], delimiter=delimiter, skipinitialspace=True)
    except csv.Error as error:
        raise ValueError(f"not valid CSV ({error})") from None
    # A row of one cell is a note, and a row like the header comes from joining files.
    sets = [row for row in rows if sum(map(bool, row)) > 1 and row != header]
    return [dict(zip(header, row, strict=False)) for row in sets]
