"""Sakigake's first days again: spin down, calibrate, and correct the course to Halley's comet.

The craft that flies has stronger and later thrusters than its file says. The operator sees only
noisy measurements of it, and each plan is flown open loop.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...core.vectors import angle_between_rad, norm
from ...models.time import DAY_S, parse_utc
from ..craft import Craft, load_craft
from ..ecliptic import east_north, from_lon_lat, to_lon_lat
from ..sky import sky_at
from .antenna import Despin, despin
from .calibration import Calibration, Factors, Key, calibrate, with_factors
from .commands import RPM, State
from .correction import Correction, correct
from .encounter_file import load_flyby
from .fuel import Balance, balances, fuel_left_kg
from .history import EMPTY, History, planned_entries
from .index_map import Search
from .limits import Surroundings
from .planning import Plan
from .trial import Trial, fly
from .vehicle import Vehicle, pressure_kgf_cm2

# What the paper found in flight.
PLANTED: dict[Key, float] = {"efficiency": 1.3, "continuous_efficiency": 1.1, "centroid": 1.8}
_CORRECTION_UNIX_S = parse_utc("1985-01-11T01:00:00Z")
_CRUISE, _TEST = from_lon_lat(1.3, 82.6), from_lon_lat(20.0, 55.0)
_AXIS_RAD, _SPIN_RPM, _SPEED_M_S, _PRESSURE = math.radians(0.01), 2e-4, 2e-3, 5e-3  # Noises.


@dataclass(frozen=True, eq=False)
class Demo:
    craft: Craft
    """As calibrated."""
    history: History
    calibration: Calibration
    correction: Correction
    """As the true craft flew it."""
    fuel: list[Balance]
    antenna: Despin

    def summary(self) -> dict[str, Any]:
        flown, best, last = self.correction.trial, self.correction.chosen, self.fuel[-1]
        turn_rad = angle_between_rad(flown.plan.start.axis, best.burn.attitude) if best.burn else 0
        left_kg = {"true": flown.end.fuel_kg, "gas": last.by_gas_kg, "curves": last.by_curves_kg}
        return self.correction.summary() | {
            "turn_deg": math.degrees(turn_rad),
            "delta_v_wanted_m_s": norm(best.change_m_s),
            "fuel_gone_kg": self.craft.tanks.fuel_kg - flown.end.fuel_kg,
            "fuel_left_by_method_kg": left_kg | {"manoeuvres": last.by_manoeuvres_kg},
            "calibration_errors": {key: self.calibration_error(key) for key in PLANTED},
        }

    def calibration_error(self, key: Key) -> float:
        """The worst over the thrusters, as a share of the planted value."""
        found = [value for (_, each), value in self.calibration.factors.items() if each == key]
        return max(abs(value / PLANTED[key] - 1) for value in found)


def run_demo(seed: int = 0) -> Demo:
    nominal = load_craft()
    planted: Factors = {(name, key): PLANTED[key] for name in nominal.thrusters for key in PLANTED}
    mission = _Mission(nominal, with_factors(nominal, planted), np.random.default_rng(seed))
    for rpm in (30.0, 6.5, 6.5):  # The first ones overshoot.
        mission.send(mission.plan().spin(rpm))
    mission.time_unix_s = _CORRECTION_UNIX_S - DAY_S
    for target, thrusters in ((_TEST, "A1"), (_CRUISE, "A1"), (_TEST, "C1 C3"), (_CRUISE, "C2 C4")):
        mission.send(mission.plan().precess(target, thrusters.split()))
    mission.send(mission.plan().change_velocity(-mission.axis, "axial"))
    calibration = calibrate(nominal, mission.history)
    mission.vehicle = Vehicle(with_factors(nominal, calibration.factors))
    mission.send(mission.plan().precess(_CRUISE))

    mission.time_unix_s = _CORRECTION_UNIX_S
    flyby = load_flyby("halley", nominal.orbit, mission.time_unix_s)
    correction = correct(flyby, mission.plan(), Search(most_m_s=30.0, fuel_weight=0.2))
    correction = replace(correction, trial=mission.send(correction.trial.plan))
    # The spin has sagged a little. Its mending is planned, but not yet sent.
    mended = planned_entries(mission.plan().spin(6.5), mission.time_unix_s)
    history, craft = mission.history.added(mended), mission.vehicle.craft
    cruise_s = _CORRECTION_UNIX_S + 30 * DAY_S  # By then the axis is set square to the Earth.
    antenna = despin(craft, east_north(sky_at(craft.orbit, cruise_s).earth.direction)[1], cruise_s)
    fuel = balances(mission.vehicle, history)
    return Demo(craft, history, calibration, correction, fuel, antenna)


class _Mission:
    """The operator's side, which has the history, and the truth, which it only measures."""

    def __init__(self, known: Craft, true: Craft, rng: np.random.Generator) -> None:
        self.vehicle, self._true_vehicle, self._rng = Vehicle(known), Vehicle(true), rng
        self.history, self.time_unix_s = EMPTY, _CORRECTION_UNIX_S - 2 * DAY_S
        self._truth = State(_CRUISE, 120 * RPM, true.tanks.fuel_kg)
        self._measure(self._truth)

    def plan(self) -> Plan:
        start = State(self.axis, self._rpm * RPM, fuel_left_kg(self.vehicle, self.history))
        return Plan(self.vehicle, Surroundings.at(self.vehicle.craft, self.time_unix_s), start)

    def send(self, plan: Plan) -> Trial:
        trial, tanks = fly(plan, self._true_vehicle, self._truth), self.vehicle.craft.tanks
        first = len(self.history.entries) + 1
        self.history = self.history.added(planned_entries(plan, self.time_unix_s))
        for number, flight in enumerate(trial.flights, first):
            self._measure(flight.end)
            speed_m_s = norm(flight.end.velocity_m_s - flight.velocities_m_s[0])
            result = {
                "to_deg": to_lon_lat(self.axis),
                "to_rpm": self._rpm,
                "delta_v_m_s": abs(self._rng.normal(speed_m_s, _SPEED_M_S)),
                "pressure_kgf_cm2": self._rng.normal(
                    pressure_kgf_cm2(tanks, flight.end.fuel_kg), _PRESSURE
                ),
                "temperature_C": tanks.temperature_C,
            }
            self.history = self.history.marked([number], "sent").measured(number, result)
        self._truth = State(trial.end.axis, trial.end.spin_rad_s, trial.end.fuel_kg)
        self.time_unix_s += math.ceil(trial.end.elapsed_s / 1800 + 1) * 1800
        return trial

    def _measure(self, state: State) -> None:
        axis = state.axis + self._rng.normal(0, _AXIS_RAD, 2) @ east_north(state.axis)
        self.axis, self._rpm = axis / norm(axis), float(self._rng.normal(state.spin_rpm, _SPIN_RPM))
