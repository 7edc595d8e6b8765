"""Whether the satellite is well, in plain words."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...core.faults import FAULT_BY_NAME
from ...flight.modules.entries import ACTIVE
from ...flight.radio.definition.telemetry import Beacon, ModuleStatus
from ...models.time import DAY_S
from ..archive import Heard
from ..queue.queries import counted
from ..report.page import Figure, Verdict, quantity
from ..station.wording import fault_meaning

MODE_WORDS = {
    "auto": "detumble, then point",
    "safe": "safe, with coils at rest",
    "observe": "observing, coils at rest",
    "detumble": "slowing its spin",
    "nadir": "pointing at the Earth",
    "sun": "pointing at the Sun",
    "inertial": "pointing at the stars",
    "camera": "turning its camera",
}
NOT_FLYING = "not_flying"
_CLOCK_SLACK_S = 60.0
_TIME_ENDING_DAYS = 1.0


def verdict(heard: Heard[Beacon] | None, modules: Sequence[ModuleStatus]) -> Verdict:
    if heard is None:
        return Verdict("mixed", "No beacon has been heard yet", ["In a pass, try Ping."])
    beacon = heard.content
    faults = [f"{fault_meaning(name)} ({name})" for name in beacon.faults]
    cautions = [*_cautions(heard), *_module_cautions(modules)]
    doing = MODE_WORDS.get(beacon.mode, f"in mode {beacon.mode}")
    if faults:
        is_grave = any(FAULT_BY_NAME[n].go_safe for n in beacon.faults if n in FAULT_BY_NAME)
        headline = f"{counted(len(faults), 'fault')}; {doing}"
        return Verdict("bad" if is_grave else "mixed", headline, faults + cautions)
    return Verdict("mixed" if cautions else "good", f"No faults; {doing}", cautions)


def as_now(module: Heard[ModuleStatus], heard: Heard[Beacon] | None) -> Heard[ModuleStatus]:
    """The one event that tells of a rollback may be lost, but a later beacon betrays it."""
    report = module.content
    if heard is None or heard.time_unix_s <= module.time_unix_s or report.state not in ACTIVE:
        return module
    flying = heard.content.estimator if report.kind == "estimator" else heard.content.controller
    if flying in ("", report.label) or not report.running:
        return module
    return replace(module, content=replace(report, state=NOT_FLYING))


def _cautions(heard: Heard[Beacon]) -> Iterator[str]:
    beacon = heard.content
    if beacon.wanted_mode not in ("auto", beacon.mode):
        yield f"It was asked for mode {beacon.wanted_mode}, and is not there yet."
    if beacon.hold_off_left_s:
        yield f"The coils are held off for another {duration(beacon.hold_off_left_s)}."
    if beacon.time_error_s is None:
        yield "It does not know the time. Set the time."
    elif (days := beacon.time_valid_for_days) is not None and days < _TIME_ENDING_DAYS:
        yield f"Its time lapses in {duration(days * DAY_S)}. Set the time."
    off_s = (heard.satellite_time_unix_s or heard.time_unix_s) - heard.time_unix_s
    if abs(off_s) > _CLOCK_SLACK_S + (beacon.time_error_s or 0.0):
        yield (
            f"The beacon is dated {duration(abs(off_s))} {'ahead' if off_s > 0 else 'back'}: "
            "one of the two clocks is wrong, or it is a recording."
        )


def _module_cautions(modules: Sequence[ModuleStatus]) -> Iterator[str]:
    for report in modules:
        if report.state == "probation":
            yield f"{report.label} flies on probation. Unless confirmed, it is rolled back."
        elif report.state == NOT_FLYING:
            yield f"{report.label} was active, but no longer flies. Refresh the modules to see why."
        elif report.state in ("rolled_back", "set_aside") and report.reason not in (
            "commanded",
            "replaced",
        ):
            how = report.state.replace("_", " ")
            yield f"{report.label} was {how} on board ({report.reason}): {report.detail}"


def figures(beacon: Beacon) -> list[Figure]:
    rate_rad_s = None if beacon.rate_rad_s is None else math.hypot(*beacon.rate_rad_s)
    rate_deg_s = None if rate_rad_s is None else math.degrees(rate_rad_s)
    age_days = beacon.elements_age_days
    return [
        Figure("Mode", beacon.mode, f"asked for: {beacon.wanted_mode}"),
        Figure("Rate", quantity(rate_deg_s, "°/s"), quantity(rate_rad_s, " rad/s")),
        Figure(
            "Attitude sigma",
            quantity(beacon.sigma_deg, "°", 2),
            "no attitude"
            if beacon.quaternion is None
            else f"Sun {'not ' * (beacon.sun_body is None)}seen",
        ),
        Figure("Algorithms", beacon.estimator, f"with {beacon.controller or 'coils at rest'}"),
        Figure(
            "Clock",
            "unknown" if beacon.time_error_s is None else f"±{beacon.time_error_s:.2g} s",
            "" if age_days is None else f"elements {age_days:.1f} d old",
        ),
        Figure(
            f"Start {beacon.start}, up",
            duration(beacon.uptime_s),
            counted(beacon.overruns, "overrun"),
        ),
    ]


def duration(span_s: float) -> str:
    """
    >>> duration(42), duration(600), duration(20_000), duration(400_000)
    ('42 s', '10 min', '5.6 h', '4.6 days')
    """
    if span_s < 90:
        return f"{span_s:.0f} s"
    if span_s < 5400:
        return f"{span_s / 60:.0f} min"
    return f"{span_s / 3600:.1f} h" if span_s < 2 * DAY_S else f"{span_s / DAY_S:.1f} days"
