"""Traffic into the archive. Every frame is kept, but only an authentic one counts as fact."""

import dataclasses
import hashlib
from collections.abc import Iterable
from sqlite3 import Connection
from typing import get_args

import msgspec

from ...core.events import Event as RecordedEvent
from ...flight.commands import MAX_ELEMENTS_LENGTH
from ...flight.modules.reports import State
from ...flight.radio.definition import commands, telemetry
from ...flight.radio.definition.words import in_words
from ...flight.radio.extract import unpacked
from ...flight.radio.orders import parameters_in
from ...link.parts import inflated
from ...models.elements import parse_elements
from ...models.orbit import ElementSet
from ..station import Carried, Concluded, Received, Sent, Traffic
from .recorded import store_rows
from .samples import store_sample

_FILE_DATA = (commands.FileUplink, commands.SendPart)


def store_traffic(store: Connection, traffic: Traffic) -> None:
    match traffic:
        case Sent():
            _store_frame(store, traffic)
            if not isinstance(traffic.message, _FILE_DATA):
                _store_try(store, traffic)
        case Received():
            if _store_frame(store, traffic):
                _store_telemetry(store, traffic)
        case Concluded():
            _store_outcome(store, traffic)
        case Carried():
            _store_file(store, traffic)


def store_elements(store: Connection, sets: Iterable[ElementSet]) -> None:
    """They replace those of any other number: a new satellite's is often mistaken at first."""
    rows = [(round(each.epoch_unix_s, 1), each.norad, each.tle()) for each in sets]
    store.executemany("DELETE FROM elements WHERE norad != ?", [row[1:2] for row in rows[:1]])
    store.executemany("INSERT OR REPLACE INTO elements VALUES (?, ?, ?)", rows)


def _json(value: object) -> str:
    return msgspec.json.encode(value).decode()


def _store_frame(store: Connection, traffic: Sent | Received) -> bool:
    """Whether it is authentic, and was not known to be. A copy keeps the time of the first."""
    heard = traffic if isinstance(traffic, Received) else None
    direction, authentic = ("down", heard.authentic) if heard else ("up", True)
    digest = hashlib.sha256(direction.encode() + traffic.frame).digest()[:16]
    known = store.execute("SELECT authentic FROM frames WHERE digest = ?", (digest,)).fetchone()
    message, time_s = traffic.message, traffic.time_unix_s
    store.execute(
        """INSERT INTO frames (digest, direction, first_unix_s, last_unix_s, raw, authentic,
            request, satellite_unix_s, kind, decoded) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)
        ON CONFLICT (digest) DO UPDATE SET copies = copies + 1, last_unix_s = excluded.last_unix_s,
            authentic = max(authentic, excluded.authentic)""",
        (
            *(digest, direction, time_s, time_s, traffic.frame, authentic, traffic.request),
            heard and heard.satellite_time_unix_s,
            *((None, None) if message is None else (type(message).__name__, _json(message))),
        ),
    )
    return authentic and not (known and known[0])


def _store_try(store: Connection, sent: Sent) -> None:
    command = sent.message
    store.execute(
        """INSERT INTO commands (request, kind, decoded, words, is_query, sent_unix_s)
        VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT (request, kind)
        DO UPDATE SET tries = tries + 1, outcome = 'sent', ended_unix_s = NULL""",
        (
            *(sent.request, type(command).__name__, _json(command), in_words(command)),
            *(isinstance(command, commands.QUERIES), sent.time_unix_s),
        ),
    )


def _store_outcome(store: Connection, ended: Concluded) -> None:
    key = ended.request, type(ended.message).__name__
    store.execute(
        "UPDATE commands SET (outcome, detail, ended_unix_s) = (?, ?, ?) "
        "WHERE (request, kind) = (?, ?)",
        (ended.outcome, ended.detail, ended.time_unix_s, *key),
    )
    if isinstance(ended.message, commands.ListModules) and ended.outcome == "completed":
        store.execute(
            "DELETE FROM modules WHERE heard_unix_s < "
            "(SELECT sent_unix_s FROM commands WHERE (request, kind) = (?, ?))",
            key,
        )


def _store_telemetry(store: Connection, heard: Received) -> None:
    match message := heard.message:
        case telemetry.Beacon():
            store_sample(store, heard.time_unix_s, vars(message))
        case telemetry.ModuleStatus():
            _store_module(store, heard.time_unix_s, message)
        case telemetry.Event():
            _store_event(store, heard.time_unix_s, message)
            if message.kind == "module" and not heard.request:  # One that is asked for may be old.
                _follow_module(store, heard.time_unix_s, message)


def _store_module(store: Connection, time_s: float, report: telemetry.ModuleStatus) -> None:
    if report.state == "removed":
        store.execute("DELETE FROM modules WHERE label = ?", (report.label,))
    else:
        row = report.label, time_s, _json(report)
        store.execute("INSERT OR REPLACE INTO modules VALUES (?, ?, ?)", row)


def _follow_module(store: Connection, time_s: float, event: telemetry.Event) -> None:
    """A module that has stopped is no longer reported, so only an event tells of its rollback."""
    known = store.execute("SELECT decoded FROM modules WHERE label = ?", (event.name,)).fetchone()
    state, reason, detail = [*event.detail.split(": ", 2), "none", ""][:3]
    if known is None or state not in get_args(State):
        return
    report = msgspec.json.decode(known[0], type=telemetry.ModuleStatus)
    if report.state != state:
        changed = dataclasses.replace(
            report,
            state=state,
            reason=reason,
            detail="" if reason == "none" else detail,
            running=report.running and state in ("shadow", "probation", "confirmed"),
            probation_left_s=None,
        )
        _store_module(store, time_s, changed)


def _store_event(store: Connection, time_s: float, event: telemetry.Event | RecordedEvent) -> None:
    """One from the recorder has no number, and gets it if it also comes by itself."""
    place = (event.start, event.number) if isinstance(event, telemetry.Event) else (None, None)
    identity = int(event.monotonic_s) % 2**32, event.name, event.kind, event.time_unix_s
    known = store.execute(
        """SELECT id FROM events WHERE (monotonic_s, name, kind) = (?1, ?2, ?3)
        AND satellite_unix_s IS ?4
        AND ((start, number) = (?5, ?6) OR (detail = ?7 AND (?5 IS NULL OR start IS NULL)))""",
        (*identity, *place, event.detail),
    ).fetchone()
    if known is None:
        store.execute(
            "INSERT INTO events (monotonic_s, name, kind, satellite_unix_s, start, number, detail, "
            "heard_unix_s) VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
            (*identity, *place, event.detail, time_s),
        )
    elif place[0] is not None:
        store.execute("UPDATE events SET (start, number) = (?, ?) WHERE id = ?", (*place, *known))


def _store_file(store: Connection, carried: Carried) -> None:
    time_s = carried.time_unix_s
    match command := carried.command:
        case commands.Fetch():
            store_rows(store, command, extract := unpacked(carried.content))
            for event in extract.events:
                _store_event(store, time_s, event)
        case commands.SetElements():
            text = inflated(carried.content, MAX_ELEMENTS_LENGTH).decode()
            store_elements(store, parse_elements(text, "the elements sent"))
        case commands.GetParameters() | commands.SetParameters():
            for key, value in parameters_in(carried.content).items():
                # What null restores is not known here, and a table may be set in part.
                if isinstance(command, commands.SetParameters) and isinstance(value, dict | None):
                    store.execute("DELETE FROM parameters WHERE key = ?", (key,))
                else:
                    row = key, time_s, _json(value)
                    store.execute("INSERT OR REPLACE INTO parameters VALUES (?, ?, ?)", row)
