"""Faults that a scenario injects between the truth model and the flight cycle: `[[faults]]`."""

import dataclasses
import math
from collections.abc import Callable, Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
from sgp4.api import WGS72, Satrec

from ..control import DEFAULT_CONTROLLER, make_controller
from ..core.algorithms import Controller, Estimator
from ..core.records import Estimate, Goal, Observation, Readings
from ..core.rotations import from_rotation_vector, multiply
from ..core.settings import NonNegative, Number, Positive, Section
from ..core.spacecraft import Spacecraft
from ..core.vectors import MICRO, Vector, cross, norm
from ..estimators import DEFAULT_ESTIMATOR, make_estimator
from ..models.orbit import ElementSet

Target: TypeAlias = Literal[
    "magnetometer", "gyro", "sun", "clock", "elements", "coils", "estimator", "controller", "host"
]
Kind: TypeAlias = Literal[
    "missing",
    "stuck",
    "spikes",
    "saturated",
    "scaled",
    "false",
    "step",
    "stale",
    "reversed",
    "dead",
    "raises",
    "diverges",
    "overrun",
    "storage",
]
_SENSOR_KINDS = ("missing", "stuck", "spikes", "saturated", "scaled")
_KINDS_BY_TARGET = {
    "magnetometer": _SENSOR_KINDS,
    "gyro": _SENSOR_KINDS,
    "sun": ("missing", "stuck", "spikes", "false"),
    "clock": ("missing", "step"),
    "elements": ("stale",),
    "coils": ("reversed", "dead"),
    "estimator": ("raises", "diverges"),
    "controller": ("raises", "reversed"),
    "host": ("overrun", "storage"),
}
_READINGS = {"magnetometer": "field_body_T", "gyro": "gyro_rad_s", "sun": "sun_body"}
_SPIKE_SIZES = {"magnetometer": 40 * MICRO, "gyro": 1.0, "sun": 1.5}


class Injection(Section, frozen=True, kw_only=True):
    target: Target
    kind: Kind
    from_s: NonNegative = 0.0
    for_s: Positive = 1e9
    axes: tuple[Literal["x", "y", "z"], ...] = ("x", "y", "z")
    every_s: Positive = 60.0
    """Between spikes."""
    factor: Number = 10.0
    """Of a scaled sensor."""
    by_s: float = 3600.0
    """Of a clock's step."""

    def __post_init__(self) -> None:
        if self.kind not in (kinds := _KINDS_BY_TARGET[self.target]):
            raise ValueError(f"{self.target} cannot be {self.kind}; use one of {', '.join(kinds)}")

    @property
    def mask(self) -> Vector:
        return np.array([axis in self.axes for axis in "xyz"], dtype=float)


class Injector:
    """Spoils readings, coils and algorithms as a scenario says. `readings` starts each cycle."""

    def __init__(self, injections: Sequence[Injection], spacecraft: Spacecraft, seed: int) -> None:
        self._injections, self._spacecraft = injections, spacecraft
        self._random = np.random.default_rng((seed, 1))
        self._acting: list[Injection] = []
        self._stale = False
        self._stuck: dict[Injection, Vector] = {}

    def readings(self, readings: Readings, elapsed_s: float) -> Readings:
        self._acting = [
            each for each in self._injections if 0 <= elapsed_s - each.from_s < each.for_s
        ]
        for each in self._acting:
            readings = self._spoilt(readings, each, elapsed_s - each.from_s)
        return readings

    def dipole_Am2(self, commanded_Am2: Vector) -> Vector:
        for each in self._acting:
            if each.target == "coils":
                commanded_Am2 = commanded_Am2 * (
                    1 - each.mask * (2 if each.kind == "reversed" else 1)
                )
        return commanded_Am2

    def new_elements(self, fresh: list[ElementSet]) -> list[ElementSet] | None:
        """Those to fly with from now on, if a fault of the elements has just begun or ended."""
        was_stale, self._stale = self._stale, self.is_acting("elements", "stale")
        if self._stale == was_stale:
            return None
        age_days = self._spacecraft.faults.stale_elements_days + 1
        return [_backdated(each, age_days) for each in fresh] if self._stale else fresh

    def estimator(self) -> Callable[[Spacecraft], Estimator] | None:
        """What to fly in place of the spacecraft's choice, if it is to be spoilt."""
        if not any(each.target == "estimator" for each in self._injections):
            return None
        name = self._spacecraft.algorithms.estimator or DEFAULT_ESTIMATOR
        return lambda spacecraft: _SpoiltEstimator(make_estimator(name, spacecraft), self)

    def controller(self) -> Callable[[Spacecraft], Controller] | None:
        if not any(each.target == "controller" for each in self._injections):
            return None
        default = "bdot" if self._spacecraft.modes.mode == "detumble" else DEFAULT_CONTROLLER
        name = self._spacecraft.algorithms.controller or default
        return lambda spacecraft: _SpoiltController(make_controller(name, spacecraft), self)

    def is_acting(self, target: Target, kind: Kind) -> bool:
        return any((each.target, each.kind) == (target, kind) for each in self._acting)

    def _spoilt(self, readings: Readings, fault: Injection, since_s: float) -> Readings:
        if fault.target == "host":
            return dataclasses.replace(readings, host_faults=(*readings.host_faults, fault.kind))
        if fault.target == "clock" and readings.time_unix_s is not None:
            stamp_s = (
                None if fault.kind == "missing" else max(0.0, readings.time_unix_s + fault.by_s)
            )
            return dataclasses.replace(readings, time_unix_s=stamp_s)
        if fault.target not in _READINGS:
            return readings
        if (fault.target, fault.kind) == ("sun", "missing"):
            readings = dataclasses.replace(
                readings, host_faults=(*readings.host_faults, "sun_missing")
            )
        name = _READINGS[fault.target]
        changes: dict[str, Any] = {
            name: self._spoilt_sample(getattr(readings, name), fault, since_s)
        }
        return dataclasses.replace(readings, **changes)

    def _spoilt_sample(
        self, sample: Vector | None, fault: Injection, since_s: float
    ) -> Vector | None:
        if fault.kind == "false":
            return self._random.normal((0.6, 0.0, 0.8), 0.02, 3)
        if fault.kind == "stuck" and sample is not None:
            self._stuck.setdefault(fault, sample)
        if fault.kind == "missing" or sample is None:
            return self._stuck.get(fault)
        if fault.kind == "spikes":
            due = since_s % fault.every_s < self._spacecraft.cycle.period_s
            wild = cross(sample, self._random.standard_normal(3)) + 1e-30
            return np.asarray(sample + wild * (due * _SPIKE_SIZES[fault.target] / norm(wild)))
        limits = self._spacecraft.faults
        top = (
            limits.gyro_range_rad_s
            if fault.target == "gyro"
            else limits.magnetometer_range_uT * MICRO
        )
        spoilt = {
            "stuck": self._stuck.get(fault),
            "saturated": top,
            "scaled": sample * fault.factor,
        }
        return np.where(fault.mask, np.asarray(spoilt[fault.kind]), sample)


def _backdated(elements: ElementSet, days: float) -> ElementSet:
    """The same orbit, drag aside, as a set of that many days before would have given it."""
    now, then, minutes = Satrec.twoline2rv(*elements.tle().splitlines()), Satrec(), days * 1440
    then.sgp4init(
        *(WGS72, "i", 0, now.jdsatepoch - 2_433_281.5 + now.jdsatepochF - days, 0.0, 0.0, 0.0),
        *(now.ecco, (now.argpo - now.argpdot * minutes) % math.tau, now.inclo),
        *((now.mo - now.mdot * minutes) % math.tau, now.no_kozai),
        (now.nodeo - now.nodedot * minutes) % math.tau,
    )
    return ElementSet(then, elements.norad)


class _SpoiltEstimator:
    def __init__(self, estimator: Estimator, injector: Injector) -> None:
        self._estimator, self._injector = estimator, injector

    def step(self, observation: Observation) -> Estimate | None:
        if self._injector.is_acting("estimator", "raises"):
            raise FloatingPointError("injected")
        estimate = self._estimator.step(observation)
        if estimate is None or not self._injector.is_acting("estimator", "diverges"):
            return estimate
        wrong = multiply(estimate.quaternion, from_rotation_vector(np.array((1.2, -1.2, 1.2))))
        return dataclasses.replace(estimate, quaternion=wrong)


class _SpoiltController:
    def __init__(self, controller: Controller, injector: Injector) -> None:
        self._controller, self._injector = controller, injector

    def step(self, observation: Observation, estimate: Estimate | None, goal: Goal) -> Vector:
        if self._injector.is_acting("controller", "raises"):
            raise FloatingPointError("injected")
        dipole_Am2 = self._controller.step(observation, estimate, goal)
        return -dipole_Am2 if self._injector.is_acting("controller", "reversed") else dipole_Am2
