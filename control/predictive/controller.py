"""Follows the last plan by its feedback, while the next is made a slice at a time."""

import itertools
import math

import numpy as np

from ...core.records import Estimate, Forecast, Goal, Observation
from ...core.spacecraft import Spacecraft
from ...core.vectors import Vector, norm
from .. import cross_product, damping
from ..plant import Plant, rate_is_trusted
from .motion import Parts
from .problem import Plan, Problem
from .search import Work, flown, following, improved, steering

_LONGEST_CYCLE_S = 10.0
_FASTEST_RAD_S = 0.04
_FEEDBACK_EVERY_S = 10.0
_SLICES_A_SECOND = 1.0
_ASTRAY_RAD = 0.7
_SETTLED_RAD, _SETTLED_STEPS = 0.15, 4  # Near the goal, feedback does nearly all that planning can.
_ITERATIONS, _FRESH_ITERATIONS = 2, 6
_STUCK_RAD, _STEPS_BETWEEN_GUESSES = 0.15, 8
_GUESSES = ((2e-3, 6e-3), (0.0, 4e-3), (5e-3, 1.2e-2), (-1e-3, 6e-3))  # Pull and damping, per s.


class Controller:
    def __init__(self, spacecraft: Spacecraft) -> None:
        self._spacecraft = spacecraft
        self._stated = Plant.stated(spacecraft)
        self._simple_pointer = cross_product.Controller(spacecraft)
        self._simple_stopper = damping.Controller(spacecraft)
        self._guesses = itertools.cycle(_GUESSES)
        self._forget()

    def _forget(self) -> None:
        self.plan: Plan | None = None
        """The one that is being followed."""
        self._next: Plan | None = None
        self._work: Work[Plan | None] | None = None
        self._slices_due = 0.0
        self._next_plan_step = self._next_guess_step = self._tick = 0
        self._command_Am2: Vector | None = None

    def step(self, observation: Observation, estimate: Estimate | None, goal: Goal) -> Vector:
        forecast, time_s = goal.forecast, goal.time_unix_s
        state = None if estimate is None else self._state(estimate)
        if estimate is None or state is None or forecast is None or time_s is None:
            self._forget()
        elif (tick := math.floor(time_s / _FEEDBACK_EVERY_S)) != self._tick:
            if not 0 < tick - self._tick <= 3:
                self._forget()  # The time has leapt.
            self._tick = tick
            self._steer(state, time_s / forecast.step_s, forecast, estimate, goal)
        self._work_on(min(observation.dt_s, _LONGEST_CYCLE_S))

        if goal.quaternion is None:  # Stepped in any case, as B-dot needs every field reading.
            simple_Am2 = self._simple_stopper.step(observation, estimate, goal)
            return simple_Am2 if self._command_Am2 is None else self._command_Am2
        if self._command_Am2 is None:
            return self._simple_pointer.step(observation, estimate, goal)
        return self._command_Am2

    def _steer(
        self, state: Parts, steps: float, forecast: Forecast, estimate: Estimate, goal: Goal
    ) -> None:
        """Renew the command, and start on the next plan if one is due."""
        plant, step, share = self._stated.updated(estimate, goal), math.floor(steps), steps % 1
        net_Am2 = self._followed(state, step, share)
        self._command_Am2 = None
        if net_Am2 is not None:
            most_Am2 = plant.max_command_Am2
            self._command_Am2 = np.clip(plant.command_Am2(net_Am2), -most_Am2, most_Am2)
        if self._work is None and step >= self._next_plan_step:
            problem = Problem(forecast, goal, estimate, plant)
            held_Am2 = problem.within_limits(
                (0.0, 0.0, 0.0) if net_Am2 is None else net_Am2.tolist()
            )
            start = problem.part_flown(state, held_Am2, step, share, 1.0)
            self._work = self._planned(problem, start)

    def _state(self, estimate: Estimate) -> Parts | None:
        """None unless it is fit to plan from."""
        rate_rad_s, spacecraft = estimate.rate_rad_s, self._spacecraft
        if rate_rad_s is None or spacecraft.cycle.period_s > _LONGEST_CYCLE_S:
            return None
        fit = rate_is_trusted(estimate, spacecraft) and norm(rate_rad_s) < _FASTEST_RAD_S
        return (*estimate.quaternion.tolist(), *rate_rad_s.tolist()) if fit else None

    def _followed(self, state: Parts, step: int, share: float) -> Vector | None:
        """The net dipole that the plan asks for. None if there is none, or it no longer fits."""
        if self._next is not None and step >= self._next.problem.first:
            self.plan, self._next = self._next, None
        if self.plan is not None and self.plan.covers(step):
            departure = self.plan.departure(state, step, share)
            if math.hypot(*departure[:3]) < _ASTRAY_RAD:
                return self.plan.dipole_Am2(step, departure)
        self.plan = None
        return None

    def _work_on(self, dt_s: float) -> None:
        self._slices_due = 0.0 if self._work is None else self._slices_due + dt_s * _SLICES_A_SECOND
        while self._work is not None and self._slices_due > 0.5:
            self._slices_due -= 1
            try:
                next(self._work)
            except StopIteration as done:
                self._work, self._next = None, done.value

    def _planned(self, problem: Problem, start: Parts) -> Work[Plan | None]:
        """The last plan carried on; if that does not reach the goal, a fresh guess may beat it."""
        self._next_plan_step, plan = problem.first, None
        if self.plan is not None:
            plan = yield from flown(problem, start, following(self.plan, problem))
        if plan is not None:
            plan = yield from improved(plan, _ITERATIONS)
            errors_rad = np.linalg.norm(problem.cost.errors(np.array(plan.states))[0], axis=1)
            if errors_rad.max() < _SETTLED_RAD:
                self._next_plan_step += _SETTLED_STEPS - 1
            arrives = errors_rad[len(errors_rad) // 2 :].mean() < _STUCK_RAD
            if arrives or problem.first < self._next_guess_step:
                return plan
            self._next = plan
        self._next_guess_step = problem.first + _STEPS_BETWEEN_GUESSES
        rival = yield from flown(problem, start, steering(problem, *next(self._guesses)))
        if rival is not None:
            rival = yield from improved(rival, _FRESH_ITERATIONS)
        return min(filter(None, (plan, rival)), key=lambda each: each.cost, default=None)
