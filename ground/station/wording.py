"""Telemetry in plain words, for a terminal or a page. Escaping them is the caller's job."""

import math

from ...core.faults import FAULT_BY_NAME
from ...flight.radio.definition.telemetry import (
    Beacon,
    Event,
    FileDownlink,
    ModuleStatus,
    Values,
)
from ...flight.radio.definition.words import in_words
from ...models.time import LAST_UNIX_S, format_utc
from .traffic import Received

_UNKNOWN = "unknown"


def beacon_rows(beacon: Beacon) -> list[tuple[str, str]]:
    asked = "" if beacon.mode == beacon.wanted_mode else f" (asked for: {beacon.wanted_mode})"
    held = f"; the coils are held off for {beacon.hold_off_left_s} s more"
    faults = [f"{name}: {fault_meaning(name)}" for name in beacon.faults] or ["none"]
    attitude = f"{_vector(beacon.quaternion, '')}, sigma {_number(beacon.sigma_deg, '°')}"
    time = f"good to {_number(beacon.time_error_s, ' s')}, "
    time += f"valid for {_number(beacon.time_valid_for_days, ' days')}"
    age = f"{_number(beacon.elements_age_days, ' days')} old"
    return [
        ("Mode", beacon.mode + asked + (held if beacon.hold_off_left_s else "")),
        *(("" if place else "Faults", text) for place, text in enumerate(faults)),
        ("Algorithms", ", ".join(filter(None, (beacon.estimator, beacon.controller)))),
        ("Attitude", _UNKNOWN if beacon.quaternion is None else attitude),
        ("Rate", _vector(beacon.rate_rad_s, " rad/s")),
        ("Dipole", _vector(beacon.dipole_Am2, " A m²")),
        ("Gyro bias", _vector(beacon.gyro_bias_rad_s, " rad/s")),
        ("Field bias", _vector(beacon.field_bias_uT, " µT")),
        ("Own dipole", _vector(beacon.residual_dipole_Am2, " A m²")),
        ("Time", "unknown; run adcs ground time" if beacon.time_error_s is None else time),
        ("Elements", "none, or no time" if beacon.elements_age_days is None else age),
        ("Computer", f"start {beacon.start}, up {beacon.uptime_s} s, {beacon.overruns} overruns"),
        ("Link", f"{beacon.refused} packets refused, {beacon.scheduled} commands scheduled"),
    ]


def fault_meaning(name: str) -> str:
    return FAULT_BY_NAME[name].meaning if name in FAULT_BY_NAME else "A fault of a later release"


def module_lines(report: ModuleStatus) -> list[str]:
    head = f"{report.kind} {report.label}: {report.state.replace('_', ' ')}"
    if report.reason != "none":
        head += f" ({report.reason}: {report.detail})"
    if report.state in ("staged", "shadow", "probation", "confirmed") and not report.running:
        head += ", starting"
    if report.probation_left_s is not None:
        head += f", {report.probation_left_s / 3600:.3g} h left to confirm"
    if not report.cycles:
        return [head]
    step_ms = None if report.mean_step_s is None else 1e3 * report.mean_step_s
    lines = [
        head,
        f"answered {report.answered} of {report.cycles} cycles, {report.late} late; "
        f"{_number(step_ms, ' ms')} a step, {_number(report.memory_MB, ' MB')}",
    ]
    if report.mean_difference_deg is not None:
        mean, most = report.mean_difference_deg, report.max_difference_deg
        lines += [f"differs from its rival by {_number(mean, '°')}, at most {_number(most, '°')}"]
    for what, own, rival, unit in (
        ("misses the sensors by", report.residual_deg, report.rival_residual_deg, "°"),
        ("asks for a dipole of", report.dipole_Am2, report.rival_dipole_Am2, " A m²"),
        ("puts into the spin", report.spin_power_W, report.rival_spin_power_W, " W"),
    ):
        if own is not None:
            lines += [f"{what} {_number(own, unit)}; its rival {_number(rival, unit)}"]
    return lines


def event_line(event: Event) -> str:
    at = (
        f"monotonic {event.monotonic_s} s" if event.time_unix_s is None else when(event.time_unix_s)
    )
    return f"{event.number:>4}  {at:<20}  {event_words(event)}"


def event_words(event: Event) -> str:
    detail = f": {event.detail}" if event.detail else ""
    return f"{event.kind.replace('_', ' ')} {event.name}{detail}"


def received_line(received: Received) -> str | None:
    """None for what is not worth a line: others' frames, and file data."""
    match message := received.message:
        case None | FileDownlink():
            return None
        case Beacon():
            speed = None if message.rate_rad_s is None else math.hypot(*message.rate_rad_s)
            text = f"beacon {message.mode}, {message.estimator}, rate {_number(speed, ' rad/s')}, "
            text += f"sigma {_number(message.sigma_deg, '°')}, "
            text += f"faults: {' '.join(message.faults) or 'none'}"
        case Event():
            text = f"event {event_words(message)}"
        case ModuleStatus():
            text = ". ".join(module_lines(message))
        case _:
            text = in_words(message)
    return f"{when(received.time_unix_s)}  {'' if received.authentic else 'UNVERIFIED '}{text}"


def when(time_unix_s: float) -> str:
    return format_utc(round(min(max(time_unix_s, 0), LAST_UNIX_S)))


def _number(value: float | None, unit: str) -> str:
    return _UNKNOWN if value is None else f"{value:.3g}{unit}"


def _vector(values: Values, unit: str) -> str:
    return _UNKNOWN if values is None else f"({', '.join(f'{v:.4g}' for v in values)}){unit}"
