"""The satellite's own records, as telemetry."""

import dataclasses

from ...control import DEFAULT_CONTROLLER, DEFAULT_DETUMBLER
from ...core.vectors import MICRO, Vector
from ...models.time import DAY_S
from ..modules.host import ModuleHost
from ..modules.reports import ModuleReport
from ..onboard import Onboard
from ..status import status_of
from .bridge import Bridge
from .definition.telemetry import Beacon, Event, ModuleStatus, Values


def beacon_of(
    onboard: Onboard, *, events: int, refused: int, scheduled: int, counter: int
) -> Beacon:
    """On the cycle's thread."""
    status, seen, estimate = (
        status_of(onboard),
        onboard.outputs.observation,
        onboard.outputs.estimate,
    )
    active = {
        report.kind: report.label
        for report in module_reports(onboard)
        if report.running and report.state in ("probation", "confirmed")
    }
    valid_for_s = status.time_valid_for_s
    return Beacon(
        start=status.starts,
        uptime_s=int(max(0, status.uptime_s)),
        monotonic_s=int(status.monotonic_s) % 2**32,
        mode=status.mode,
        wanted_mode=status.wanted_mode,
        faults=status.faults,
        quaternion=_values(None if estimate is None else estimate.quaternion),
        rate_rad_s=_values(None if estimate is None else estimate.rate_rad_s)
        or _values(seen.gyro_rad_s),
        sigma_deg=status.sigma_deg,
        dipole_Am2=_values(onboard.outputs.dipole_Am2),
        field_body_uT=_values(seen.field_body_T, MICRO),
        sun_body=_values(seen.sun_body),
        gyro_bias_rad_s=_values(None if estimate is None else estimate.gyro_bias_rad_s),
        field_bias_uT=_values(None if estimate is None else estimate.field_bias_T, MICRO),
        residual_dipole_Am2=_values(None if estimate is None else estimate.residual_dipole_Am2),
        temperature_C=seen.temperature_C,
        time_error_s=status.time_error_s,
        time_valid_for_days=None if valid_for_s is None else valid_for_s / DAY_S,
        elements_age_days=status.elements_age_days,
        hold_off_left_s=round(status.hold_off_left_s),
        overruns=min(status.overruns, 65_535),
        events=events,
        refused=min(refused, 65_535),
        scheduled=scheduled,
        counter=counter,
        estimator=active.get("estimator", status.estimator),
        controller=_controller(onboard, active.get("controller")),
        time_unix_s=onboard.time_unix_s,
    )


def module_reports(onboard: Onboard) -> list[ModuleReport]:
    return onboard.guests.reports() if isinstance(onboard.guests, ModuleHost) else []


def module_status(report: ModuleReport) -> ModuleStatus:
    values = dataclasses.asdict(report) | dataclasses.asdict(report.comparison)
    return ModuleStatus(
        **{each.name: values[each.name] for each in dataclasses.fields(ModuleStatus)}
    )


def event_messages(bridge: Bridge, after: int) -> list[Event]:
    events = bridge.events
    if not events or events[-1][0] <= after:
        return []
    return [
        Event(
            *(bridge.start, number, event.time_unix_s, int(event.monotonic_s) % 2**32),
            *(event.kind, event.name, event.detail),
        )
        for number, event in events
        if number > after
    ]


def _controller(onboard: Onboard, module: str | None) -> str:
    mode, spacecraft = onboard.outputs.mode, onboard.spacecraft
    chosen = spacecraft.algorithms.controller
    if mode in ("safe", "observe"):
        return ""
    if mode == "detumble":
        return (
            module or (chosen if spacecraft.modes.mode == "detumble" else None) or DEFAULT_DETUMBLER
        )
    return module or chosen or DEFAULT_CONTROLLER


def _values(vector: Vector | None, unit: float = 1.0) -> Values:
    return None if vector is None else tuple((vector / unit).tolist())
