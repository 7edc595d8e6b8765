"""Every fault of the table, injected in simulation: is it detected, answered and cleared?"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from ..core.faults import FAULT_BY_NAME
from ..core.records import Outputs, Readings
from ..core.rotations import error_angle_rad
from ..core.toml_files import Table, merged
from ..core.vectors import Vector, norm
from .scenario import load_scenario
from .simulation import closed_loop

FROM_S = 200.0
_STAND_IN_WITHIN_RAD = np.radians(20)
_SUNLIT, _ECLIPSED = 150, 0  # Arguments of latitude in the default orbit.
_BASE: Table = {
    "orbit": {"argument_of_latitude_deg": _SUNLIT},
    "start": {"rate_rad_s": [0.12, -0.10, 0.125]},
    "truth": {"gyro": {"bias_rad_s": [0.02, -0.01, 0.05]}},
}

Answer = Literal["coils off", "flies without it", "rejects the samples", "stand-in", "flies on"]


@dataclass(frozen=True)
class Case:
    fault: str
    target: str
    kind: str
    answer: Answer
    details: dict[str, Any] = field(default_factory=dict)
    changes: Table = field(default_factory=dict)
    for_s: float = 90.0
    watch_s: float = 120.0
    """How long after the cause has gone the fault has to clear."""

    @property
    def label(self) -> str:
        details = (f"{key} {value}" for key, value in self.details.items())
        return ", ".join((f"{self.target} {self.kind}", *details))


@dataclass(frozen=True)
class Outcome:
    case: Case
    detected_after_s: float | None
    answered: bool
    cleared_after_s: float | None
    others: tuple[str, ...]
    """Faults that were raised beside it."""

    @property
    def passed(self) -> bool:
        return (
            self.detected_after_s is not None and self.answered and self.cleared_after_s is not None
        )


_IN_ECLIPSE: Table = {"orbit": {"argument_of_latitude_deg": _ECLIPSED}}
CASES = (
    Case("magnetometer_missing", "magnetometer", "missing", "coils off"),
    Case("magnetometer_stuck", "magnetometer", "stuck", "coils off"),
    Case("magnetometer_stuck", "magnetometer", "stuck", "coils off", {"axes": ["y"]}),
    Case("magnetometer_spiking", "magnetometer", "spikes", "rejects the samples", {"every_s": 5}),
    Case("magnetometer_saturated", "magnetometer", "saturated", "coils off", {"axes": ["x"]}),
    Case("magnetometer_scale", "magnetometer", "scaled", "coils off", {"factor": 10}),
    Case("magnetometer_scale", "magnetometer", "scaled", "coils off", {"factor": 0.1}),
    Case("magnetometer_scale", "magnetometer", "scaled", "coils off", {"factor": 2}),
    Case("gyro_missing", "gyro", "missing", "flies without it"),
    Case("gyro_stuck", "gyro", "stuck", "flies without it"),
    Case("gyro_spiking", "gyro", "spikes", "rejects the samples", {"every_s": 5}),
    Case("gyro_saturated", "gyro", "saturated", "flies without it", {"axes": ["z"]}),
    Case("gyro_scale", "gyro", "scaled", "flies without it", {"factor": 10}),
    Case("sun_missing", "sun", "missing", "flies without it"),
    Case("sun_stuck", "sun", "stuck", "flies without it"),
    Case("sun_spiking", "sun", "spikes", "rejects the samples", {"every_s": 5}),
    Case("sun_in_eclipse", "sun", "false", "flies without it", changes=_IN_ECLIPSE),
    Case("estimator", "estimator", "raises", "stand-in"),
    Case("estimator", "estimator", "diverges", "stand-in"),
    Case("controller", "controller", "raises", "coils off"),
    Case("spin_up", "controller", "reversed", "coils off", for_s=900, watch_s=700),
    Case("time", "clock", "missing", "flies on"),
    Case("time", "clock", "step", "flies on", {"by_s": -3600}),
    Case("time", "clock", "step", "flies on", {"by_s": 86_400}),
    Case("time", "clock", "step", "flies on", {"by_s": -2e9}),
    Case("stale_elements", "elements", "stale", "flies on"),
    Case("overrun", "host", "overrun", "flies on", for_s=3),
    Case("storage", "host", "storage", "flies on"),
)


def run_case(case: Case, seed: int = 0, changes: Table | None = None) -> Outcome:
    injection = {"target": case.target, "kind": case.kind, "from_s": FROM_S, "for_s": case.for_s}
    table = merged(merged(_BASE, case.changes), changes or {})
    table |= {"seed": seed, "faults": [injection | case.details]}
    table["duration_s"] = FROM_S + case.for_s + case.watch_s
    cycles = [
        _Cycle(satellite.elapsed_s - FROM_S, satellite.state.quaternion, readings, outputs)
        for satellite, readings, outputs in closed_loop(load_scenario("bdot", table))
    ]
    active = [cycle for cycle in cycles if case.fault in cycle.outputs.faults]
    during = [cycle for cycle in active if 0 <= cycle.since_s < case.for_s]
    detected = bool(during) and active[0].since_s >= 0
    cleared = detected and not cycles[-1].outputs.faults and cycles[-1].outputs.mode != "safe"
    return Outcome(
        case,
        during[0].since_s if detected else None,
        detected and _is_answered(case, during),
        max(0.0, active[-1].since_s + 1 - case.for_s) if cleared else None,
        tuple(sorted({name for cycle in cycles for name in cycle.outputs.faults} - {case.fault})),
    )


@dataclass(frozen=True)
class _Cycle:
    since_s: float
    true_quaternion: Vector
    readings: Readings
    outputs: Outputs


def _is_answered(case: Case, during: Sequence[_Cycle]) -> bool:
    device = FAULT_BY_NAME[case.fault].device
    if device and not any(device in cycle.outputs.reset_devices for cycle in during):
        return False
    driven = [norm(cycle.outputs.dipole_Am2) > 0 for cycle in during]
    if case.answer == "coils off":
        return not any(driven)
    if np.mean(driven) < 0.3 or any(cycle.outputs.mode != "detumble" for cycle in during):
        return False
    if case.answer == "stand-in":
        return bool(np.median(list(_errors_rad(during))) < _STAND_IN_WITHIN_RAD)
    if case.answer == "flies on":
        return True
    name = {"magnetometer": "field_body_T", "gyro": "gyro_rad_s", "sun": "sun_body"}[case.target]
    every_s = case.details["every_s"] if case.answer == "rejects the samples" else 1
    spoilt = [cycle for cycle in during if cycle.since_s % every_s == 0]
    return (
        float(np.mean([getattr(cycle.outputs.observation, name) is None for cycle in spoilt])) > 0.9
    )


def _errors_rad(cycles: Sequence[_Cycle]) -> Iterator[float]:
    for cycle in cycles:
        estimate = cycle.outputs.estimate
        yield (
            np.pi
            if estimate is None
            else error_angle_rad(estimate.quaternion, cycle.true_quaternion)
        )
