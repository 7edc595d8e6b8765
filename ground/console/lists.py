"""The page's lists: commands with their acknowledgements, modules, events and parameters."""

from typing import Any

from ...flight.modules.entries import ACTIVE, STOPPED
from ...flight.radio.bridge import MAX_HELD_EVENTS
from ...flight.radio.definition.telemetry import Beacon, ModuleStatus
from ..archive import Archive, ArchivedEvent, Heard
from ..queue import Jobs
from ..queue.limits import limits_in_words, parameter_types
from ..queue.wording import command_words
from ..report.page import quantity
from ..station.parameters import as_lines
from ..station.wording import fault_meaning
from .health import NOT_FLYING, duration
from .orders import misgiving

_ENDED_SHOWN, _EVENTS_SHOWN = 30, 100
_AS_JOB = {"sent": "running", "completed": "done", "stopped": "unanswered"}
_LONGEST_SILENCE_S = 120.0
_ACTIONS: dict[str, list[str]] = {
    "staged": ["shadow", "remove"],
    "verified": ["shadow", "remove"],
    "shadow": ["activate", "roll_back"],
    "probation": ["confirm", "roll_back"],
    "confirmed": ["roll_back"],
    NOT_FLYING: ["roll_back"],
    **{state: ["shadow", "remove"] for state in STOPPED},
}


def activity(archive: Archive, jobs: Jobs, now_s: float) -> dict[str, list[dict[str, Any]]]:
    """What waits, in its order; and what has ended, newest first, be it typed in a terminal."""
    commands = {c.request: c for c in archive.commands(last=2 * _ENDED_SHOWN, with_queries=False)}
    waiting: list[dict[str, Any]] = []
    ended: list[dict[str, Any]] = []
    for job in jobs.open() + jobs.ended(2 * _ENDED_SHOWN):
        command = commands.pop(job.request, None)
        (waiting if job.is_open else ended).append(
            {
                "number": job.number,
                "at": job.changed_unix_s,
                "words": job.words,
                "state": "queued" if (job.state, job.lane) == ("waiting", "pass") else job.state,
                "detail": job.detail,
                "tries": command and command.tries,
                "progress": (job.done_bytes, job.total_bytes) if job.is_open else None,
            }
        )
    for command in commands.values():
        is_lost = command.outcome == "sent" and now_s - command.sent_unix_s > _LONGEST_SILENCE_S
        ended.append(
            {
                "at": command.ended_unix_s or command.sent_unix_s,
                "words": command_words(command.message) if command.message else command.words,
                "state": "unanswered" if is_lost else _AS_JOB.get(command.outcome, command.outcome),
                "detail": command.detail,
                "tries": command.tries,
            }
        )
    ended.sort(key=lambda row: row["at"], reverse=True)
    return {"open": waiting, "ended": ended[:_ENDED_SHOWN]}


def module_card(heard: Heard[ModuleStatus], beacon: Beacon | None) -> dict[str, Any]:
    report = heard.content
    flying = beacon and (beacon.estimator if report.kind == "estimator" else beacon.controller)
    is_rival_flying = report.state == "shadow" and flying and flying != report.label
    pairs = (
        ("Misses the sensors by", report.residual_deg, report.rival_residual_deg, "°"),
        ("Asks for a dipole of", report.dipole_Am2, report.rival_dipole_Am2, " A m²"),
        ("Puts into the spin", report.spin_power_W, report.rival_spin_power_W, " W"),
    )
    is_compared = report.state in ("shadow", *ACTIVE)
    return {
        "label": report.label,
        "kind": report.kind,
        "state": report.state,
        "at": heard.time_unix_s,
        "why": "" if report.reason == "none" else f"{report.reason}: {report.detail}",
        "rival": f"{flying} (active)" if is_rival_flying else "built-in",
        "compared": [
            (what, quantity(own, unit), quantity(rival, unit))
            for what, own, rival, unit in pairs
            if own is not None
        ],
        "facts": _facts(report) if is_compared else [],
        "warning": misgiving(report) if is_compared and report.cycles else "",
        "actions": _ACTIONS.get(report.state, []),
    }


def _facts(report: ModuleStatus) -> list[str]:
    facts = [] if report.running else ["Its process is starting."]
    if report.mean_difference_deg is not None:
        mean, most = report.mean_difference_deg, report.max_difference_deg
        facts += [f"They differ by {quantity(mean, '°')}, at most {quantity(most, '°')}."]
    if report.cycles:
        step_ms = None if report.mean_step_s is None else 1e3 * report.mean_step_s
        facts += [
            f"Answered {report.answered:,} of {report.cycles:,} cycles, {report.late} late; "
            f"{quantity(step_ms, ' ms', 2)} a step, {quantity(report.memory_MB, ' MB')}."
        ]
    if report.probation_left_s is not None:
        facts += [f"{duration(report.probation_left_s)} left to confirm."]
    return facts


def events(archive: Archive, beacon: Beacon | None) -> dict[str, Any]:
    missed: set[int] = set()
    if beacon is not None:
        after = max(0, beacon.events - MAX_HELD_EVENTS)
        missed = {*range(after + 1, beacon.events + 1)} - archive.event_numbers(beacon.start, after)
    rows = [_event_row(event) for event in reversed(archive.events(last=_EVENTS_SHOWN))]
    return {"rows": rows, "missed": len(missed), "after": min(missed, default=1) - 1}


def _event_row(event: ArchivedEvent) -> dict[str, Any]:
    name = fault_meaning(event.name) if event.kind.startswith("fault_") else event.name
    return {
        "at": event.time_unix_s,
        "heard": event.heard_unix_s,
        "kind": event.kind,
        "name": name,
        "detail": "" if event.detail == name else event.detail,
    }


def parameters(archive: Archive) -> list[dict[str, Any]]:
    """A value that has not been read is left out, never guessed from a preset."""
    known = archive.parameters()
    rows = []
    for key in dict.fromkeys([*parameter_types(), *known]):
        row: dict[str, Any] = {"key": key, "limits": limits_in_words(key)}
        if (heard := known.get(key)) is not None:
            (line,) = as_lines({key: heard.content})
            row |= {"value": line.partition(" = ")[2], "at": heard.time_unix_s}
        rows.append(row)
    return rows
