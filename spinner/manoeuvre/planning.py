"""Commands for the thrusters: spin changes, precession and velocity changes."""

import cmath
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import msgspec
import numpy as np

from ...core.errors import InputError
from ...core.vectors import Vector, angle_between_rad, cross, norm
from .averaged import Progress, Push, predict, sun_cotangent, sun_pulse_error_rad, unroll
from .commands import LONGEST_S, MOST_TURNS, RPM, Command, Purpose, State
from .limits import Surroundings
from .rhumb import Rhumb, rhumb
from .routes import route
from .vehicle import Vehicle

Using: TypeAlias = Literal["axial", "canted", "both"]

_COARSEST_PULSE_RAD = math.radians(5)
_FEWEST_PULSES = 50
_CLOSE_ENOUGH = 1e-3  # Of a velocity change.


@dataclass(frozen=True, eq=False)
class Step:
    command: Command
    start: State
    end: State
    """As the planner predicts it."""
    line: Rhumb | None = None


@dataclass(frozen=True, eq=False)
class Plan:
    """Each method gives the plan with more steps, or raises InputError with the reason."""

    vehicle: Vehicle
    around: Surroundings
    start: State
    steps: tuple[Step, ...] = ()
    target_axis: Vector | None = None
    target_rpm: float | None = None
    target_m_s: Vector | None = None

    @property
    def end(self) -> State:
        return self.steps[-1].end if self.steps else self.start

    def spin(self, to_rpm: float, thrusters: Sequence[str] = ()) -> "Plan":
        firing, change = self.vehicle.craft.firing, to_rpm * RPM - self.end.spin_rad_s
        usual = firing.spin_up if change > 0 else firing.spin_down
        plan, sign = replace(self, target_rpm=to_rpm), math.copysign(1, change)
        command = self._longest("spin", thrusters or usual)
        if abs(change) < 1e-9:
            return plan
        if sign * self._push(command).torque_along_m < 0.01 * self._arm_m(command):
            raise _unfit(command, f"spin the craft {'up' if change > 0 else 'down'}")
        first = self.end.spin_rad_s
        return plan._until(command, abs(change), lambda now: sign * (now.state.spin_rad_s - first))

    def precess(self, target: Vector, thrusters: Sequence[str] = ()) -> "Plan":
        """By the direct rhumb line if that keeps the limits, and otherwise in legs."""
        self.around.refuse_target(target)
        return self._turned(target, thrusters)

    def change_velocity(self, change_m_s: Vector, using: Using = "both") -> "Plan":
        """Where the axis stands. One kind of thruster gives only the part that it is made for."""
        self._refuse_direction(change_m_s, using)
        plan = self._aimed(change_m_s, using, lambda aim: self._burnt(aim, using))
        return replace(plan, target_m_s=self.end.velocity_m_s + change_m_s)

    def correct(self, change_m_s: Vector, attitude: Vector) -> "Plan":
        """Turn, burn and turn back. The burn allows for what the turns themselves add."""
        home, there = self.end.axis, self.precess(attitude)
        plan = self._aimed(change_m_s, "both", lambda aim: there._burnt(aim, "both")._turned(home))
        return replace(plan, target_m_s=self.end.velocity_m_s + change_m_s)

    def axial_push(self) -> Vector:
        """The way in which the axial thrusters push."""
        return math.copysign(1, self._push(self.burns()[0]).force_along) * self.end.axis

    def burns(self) -> tuple[Command, Command]:
        """The axial and the canted command, before their length and phase are chosen."""
        firing = self.vehicle.craft.firing
        axial = self._longest("velocity", firing.axial)
        canted = self._longest("velocity", firing.canted, firing.velocity_pulse_s)
        if abs(self._push(axial).force_along) < 0.1 * self._push(axial).efficiencies:
            raise _unfit(axial, "push along the axis")
        if abs(self._push(canted).force_across) < 0.1 * self._push(canted).efficiencies:
            raise _unfit(canted, "push across the axis")
        return axial, canted

    def _turned(self, target: Vector, thrusters: Sequence[str] = ()) -> "Plan":
        firing, plan = self.vehicle.craft.firing, replace(self, target_axis=target)
        for stop in route(self.end.axis, target, self.around):
            command = plan._longest(
                "precession", thrusters or firing.coarse, firing.precession_pulse_s
            )
            torque_m = plan._push(command).torque_across_m
            if abs(torque_m) < 0.01 * plan._arm_m(command):
                raise _unfit(command, "turn the axis")
            line = rhumb(plan.end.axis, stop, self.around.sun)
            # The bearing runs against the spin.
            command = _delayed(command, -line.bearing_rad - cmath.phase(torque_m))
            first = next(unroll(self.vehicle, command, plan.end, self.around.sun)).turned_rad
            if first > _COARSEST_PULSE_RAD:
                cause = f"one pulse turns the axis by {math.degrees(first):.0f}°"
                cure = "spin up first, or shorten firing.precession_pulse_s"
                raise InputError(f"at {plan.end.spin_rpm:.3g} rpm {cause}; {cure}")
            plan = plan._leg(command, line)
        return plan

    def _leg(self, command: Command, line: Rhumb) -> "Plan":
        """The delay allows for the mean error of the sun pulse along the line."""

        def cut(command: Command) -> Plan:
            return self._until(command, line.length_rad, lambda now: now.turned_rad, line)

        if (plan := cut(command)) is self:
            return self
        step = cmath.rect(line.length_rad / plan.steps[-1].command.pulses, -line.bearing_rad)
        sun = self.around.sun
        errors_rad = [
            sun_pulse_error_rad(self.vehicle, command, replace(self.end, axis=axis), sun, step)
            + step.imag / 2 * sun_cotangent(axis, sun)  # A step is straight, and the line is not.
            for axis in line.path[::10]
        ]
        return cut(_delayed(command, math.radians(command.delay_deg) - float(np.mean(errors_rad))))

    def _aimed(
        self, change_m_s: Vector, using: Using, planned: Callable[[Vector], "Plan"]
    ) -> "Plan":
        """Aims off by what the last try missed, as the axis drifts a little in a burn."""
        aim, tries = change_m_s, []
        for _ in range(6 if using == "both" else 1):
            plan = planned(aim)
            error = change_m_s - (plan.end.velocity_m_s - self.end.velocity_m_s)
            tries.append((norm(error), plan))
            if norm(error) < _CLOSE_ENOUGH * norm(change_m_s):
                break
            aim = aim + error
        return min(tries, key=lambda each: each[0])[1]

    def _burnt(self, change_m_s: Vector, using: Using) -> "Plan":
        """The axial burn is first, because it is the canted pulses that move the axis."""
        (axial, canted), axis, plan = self.burns(), self.end.axis, self
        push, sign = self._push(canted), math.copysign(1, self._push(axial).force_along)
        along_m_s = float(change_m_s @ axis)
        across = change_m_s - along_m_s * axis
        if using == "both":
            along_m_s -= norm(across) * push.force_along / abs(push.force_across)
        if using != "canted" and sign * along_m_s > 1e-6:
            plan = plan._until(axial, sign * along_m_s, self._gain(sign * axis))
        if using != "axial" and norm(across) > 1e-9:
            sun = self.around.sun
            phase = math.atan2(across @ cross(axis, sun), across @ sun)
            canted = plan._narrowed(plan.burns()[1], norm(across))
            canted = _delayed(canted, phase - cmath.phase(plan._push(canted).force_across))
            plan = plan._until(canted, norm(across), plan._gain(across / norm(across)))
        return plan

    def _narrowed(self, command: Command, speed_m_s: float) -> Command:
        """A small change takes short pulses, so that a whole number of them comes near it."""
        thrust_N, _ = self.vehicle.output(self.end.fuel_kg, 0.0, True)
        push_N = thrust_N * abs(self._push(command).force_across)
        open_s = speed_m_s * self.vehicle.mass_kg(self.end.fuel_kg) / push_N / _FEWEST_PULSES
        open_s = max(round(open_s, 3), self.vehicle.craft.firing.precession_pulse_s)
        return msgspec.structs.replace(command, open_s=min(open_s, command.open_s))

    def _refuse_direction(self, change_m_s: Vector, using: Using) -> None:
        axial, canted = map(self._push, self.burns())
        sign = math.copysign(1, axial.force_along)
        off_deg = math.degrees(angle_between_rad(change_m_s, sign * self.end.axis))
        widest_deg = math.degrees(math.atan2(abs(canted.force_across), sign * canted.force_along))
        low, high = {"axial": (0, 89), "canted": (1, 179), "both": (0, widest_deg + 1e-6)}[using]
        if not low <= off_deg <= high:
            cause = f"the change is {off_deg:.1f}° from the axial thrusters' push"
            kind = "axial and canted" if using == "both" else using
            reach = f"{kind} thrusters reach {low:.0f}° to {high:.0f}°"
            raise InputError(f"{cause}, and {reach}; add --turn")
        if using != "axial" and abs(self.end.axis @ self.around.sun) > math.cos(math.radians(5)):
            cause = "where the sun sensor gives no pulse to time the thrusters"
            raise InputError(f"the axis is within 5° of the Sun's line, {cause}; use --using axial")

    def _gain(self, way: Vector) -> Callable[[Progress], float]:
        before_m_s = self.end.velocity_m_s
        return lambda now: float((now.state.velocity_m_s - before_m_s) @ way)

    def _until(
        self,
        command: Command,
        goal: float,
        done: Callable[[Progress], float],
        line: Rhumb | None = None,
    ) -> "Plan":
        """With the command cut where it comes nearest to its goal. That may be at no pulse."""
        wait_s = self.vehicle.craft.firing.settle_s if self.steps else 0.0
        start = replace(self.end, elapsed_s=self.end.elapsed_s + wait_s)
        reserve_kg, before, sun = (
            self.vehicle.craft.tanks.reserve_kg,
            Progress(start),
            self.around.sun,
        )
        for now in unroll(self.vehicle, command, start, sun):
            if done(now) >= goal or now.state.fuel_kg < reserve_kg:
                break
            before = now
        share = (goal - done(before)) / max(done(now) - done(before), 1e-300)
        if command.pulses:
            cut: dict[str, float] = {
                "pulses": round(before.opened_s / command.open_s) + (share >= 0.5)
            }
            if not cut["pulses"]:
                return self
        else:
            cut = {"open_s": before.opened_s + min(share, 1) * (now.opened_s - before.opened_s)}
        command = msgspec.structs.replace(command, **cut)
        end = predict(self.vehicle, command, start, sun).state
        if end.fuel_kg < reserve_kg or done(now) < goal:
            cause = f"the command is longer than {MOST_TURNS:,} turns or {LONGEST_S:,.0f} s allow"
            if now.state.fuel_kg < reserve_kg:
                usable_kg = max(self.start.fuel_kg - reserve_kg, 0.0)
                cause = f"the target is beyond the fuel: the {usable_kg:.3g} kg that is usable ends"
                cause += (
                    f" {done(before) / goal:.0%} of the way through the {command.purpose} command"
                )
            raise InputError(f"{cause}; ask for less")
        return replace(self, steps=(*self.steps, Step(command, start, end, line)))

    def _longest(self, purpose: Purpose, thrusters: Sequence[str], pulse_s: float = 0.0) -> Command:
        period_s = math.tau / self.end.spin_rad_s
        if len(set(thrusters)) < len(thrusters) or len(thrusters) > 8:
            raise InputError(f"{'+'.join(thrusters)}: name each thruster once, and at most eight")
        if pulse_s:  # A pulse of more than an eighth of a turn wastes fuel.
            return Command(purpose, tuple(thrusters), min(pulse_s, period_s / 8), MOST_TURNS)
        return Command(purpose, tuple(thrusters), min(LONGEST_S, MOST_TURNS * period_s))

    def _push(self, command: Command) -> Push:
        return Push.of(self.vehicle, command, self.end)

    def _arm_m(self, command: Command) -> float:
        nozzles = self.vehicle.loading(command.thrusters, False, self.end.fuel_kg).nozzles
        return max(float(np.linalg.norm([each.arm_m for each in nozzles], axis=1).max()), 1e-6)


def _delayed(command: Command, delay_rad: float) -> Command:
    return msgspec.structs.replace(command, delay_deg=math.degrees(delay_rad) % 360)


def _unfit(command: Command, job: str) -> InputError:
    return InputError(f"{'+'.join(command.thrusters)} cannot {job}; choose other thrusters")
