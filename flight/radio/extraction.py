"""Cutting a span out of the flight recorder, on a thread that leaves the cycle its time."""

import itertools
import math
import re
import threading
import time
from array import array
from collections.abc import Iterable, Iterator
from concurrent.futures import Future
from pathlib import Path
from typing import TypeVar

import numpy as np

from ...core.errors import InputError
from ...core.events import Event
from ...link.parts import MAX_DOWNLOAD_BYTES
from ..recorder import CycleRecord, EventRecord, read_segment, segment_paths
from .definition.commands import Fetch
from .extract import COLUMNS, MAX_EVENTS, MAX_ROWS, Extract, packed

Item = TypeVar("Item")

# Python lends its lock for 5 ms at a time. Resting sooner keeps the cycle from waiting for it.
_WORK_S = _REST_S = 0.001
_JITTER = 0.01
_HEAD_RECORDS = 8


class Extraction:
    """One at a time. A new one takes over, as the ground has then given up the old."""

    def __init__(self, folder: Path, this_start: int) -> None:
        self._folder, self._this_start = folder, this_start
        self._stop = threading.Event()

    def begin(self, asked: Fetch) -> Future[bytes]:
        if asked.since_s > asked.until_s or asked.every_s < 0:
            raise InputError("the span ends before it starts, or its step is negative; correct it")
        self._stop.set()
        stop = self._stop = threading.Event()
        result: Future[bytes] = Future()

        def run() -> None:
            try:
                result.set_result(_extract_file(self._folder, asked, self._this_start, stop))
            except Exception as error:
                result.set_exception(error)

        threading.Thread(target=run, name="extraction", daemon=True).start()
        return result

    def close(self) -> None:
        self._stop.set()


def _extract_file(folder: Path, asked: Fetch, this_start: int, stop: threading.Event) -> bytes:
    rows, events, wants_rows = _Rows(asked), list[Event](), asked.fields != ("events",)
    for path in _segments_in_span(_gently(segment_paths(folder), stop), asked, this_start):
        for record in _gently(read_segment(path), stop):
            if wants_rows and isinstance(record, CycleRecord) and _is_in_span(record, asked):
                rows.add(record)
            elif isinstance(record, EventRecord) and "events" in asked.fields:
                events += [record.event] if _is_in_span(record.event, asked) else []
            if len(events) > MAX_EVENTS:
                raise InputError(f"the span has over {MAX_EVENTS} events; shorten it")
    content = b"".join(_gently(packed(rows.extract(tuple(events))), stop))
    if len(content) > MAX_DOWNLOAD_BYTES:
        raise InputError(f"the extract is over the limit of {MAX_DOWNLOAD_BYTES} bytes; thin it")
    return content


def _gently(items: Iterable[Item], stop: threading.Event) -> Iterator[Item]:
    rested_s = time.monotonic()
    for item in items:
        yield item
        if time.monotonic() - rested_s > _WORK_S:
            if stop.wait(_REST_S):
                raise InputError("a newer fetch took over")
            rested_s = time.monotonic()


def _stamp_s(record: CycleRecord | Event, asked: Fetch) -> float:
    stamp_s = record.monotonic_s if asked.start else record.time_unix_s
    return math.nan if stamp_s is None else stamp_s


def _is_in_span(record: CycleRecord | Event, asked: Fetch) -> bool:
    return asked.since_s <= _stamp_s(record, asked) <= asked.until_s


def _segments_in_span(paths: Iterable[Path], asked: Fetch, this_start: int) -> list[Path]:
    """Judged by each one's first records, since a start or a change of time opens a segment."""
    heads: list[tuple[Path, float, int | None]] = []
    start = None
    for path in paths:
        records = list(itertools.islice(read_segment(path), _HEAD_RECORDS))
        for event in (each.event for each in records if isinstance(each, EventRecord)):
            if event.kind == "boot" and (number := re.search("[0-9]+", event.name)):
                start = int(number[0])
        if first := next((each for each in records if isinstance(each, CycleRecord)), None):
            heads.append((path, _stamp_s(first, asked), start))
    # The quota may have taken the opening of the oldest start.
    oldest = next((start - 1 for *_, start in heads if start is not None), this_start)
    kept = [(path, at_s) for path, at_s, start in heads if asked.start in (0, start or oldest)]
    return [
        path
        for (path, at_s), (_, next_s) in itertools.pairwise([*kept, (Path(), math.nan)])
        if at_s <= asked.until_s and not at_s < next_s <= asked.since_s
    ]


class _Rows:
    """Thins by keeping a row's readings as they were, and the mean dipole until the next row."""

    def __init__(self, asked: Fetch) -> None:
        self._asked = asked
        fields = ["time", "monotonic", *(each for each in COLUMNS if each in asked.fields)]
        self._values = {field: array("d") for field in fields}
        self._texts: dict[str, int] = {}
        self._kept_s, self._cycles_in_row = -math.inf, 0

    def add(self, cycle: CycleRecord) -> None:
        stamp_s = _stamp_s(cycle, self._asked)
        if 0 <= stamp_s - self._kept_s < self._asked.every_s * (1 - _JITTER):
            self._cycles_in_row += 1
            if dipoles := self._values.get("dipole"):
                for axis, held_Am2 in enumerate(cycle.dipole_Am2, start=-3):
                    dipoles[axis] += (held_Am2 - dipoles[axis]) / self._cycles_in_row
            return
        if len(self._values["time"]) >= MAX_ROWS:
            raise InputError(f"the span has over {MAX_ROWS} rows; shorten it, or thin it")
        self._kept_s, self._cycles_in_row = stamp_s, 1
        readings = {
            "time": cycle.time_unix_s,
            "monotonic": cycle.monotonic_s,
            "gyro": cycle.gyro_rad_s,
            "mag": cycle.field_body_T,
            "sun": cycle.sun_body,
            "dipole": cycle.dipole_Am2,
            "equipment": " ".join(cycle.equipment_on),
            "temperature": cycle.temperature_C,
            "attitude": cycle.quaternion,
            "rate": cycle.rate_rad_s,
            "sigma": cycle.sigma_deg,
            "state": " ".join((cycle.mode, *cycle.faults)),
        }
        for field, values in self._values.items():
            value = readings[field]
            if isinstance(value, str):
                values.append(self._texts.setdefault(value, len(self._texts)))
            elif value is None:
                values.extend([math.nan] * COLUMNS[field][0])
            else:
                values.extend(value if isinstance(value, tuple) else [value])

    def extract(self, events: tuple[Event, ...]) -> Extract:
        columns = {
            field: np.array(values).reshape(-1, COLUMNS[field][0])
            for field, values in self._values.items()
        }
        return Extract(columns, tuple(self._texts), events)
