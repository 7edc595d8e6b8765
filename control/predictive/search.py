"""Iterative LQR with the coils' limits inside it.

Tassa, Mansard and Todorov, "Control-Limited Differential Dynamic Programming", ICRA 2014.

The functions here are generators that pause after each slice of work, about a millisecond, so
that the caller decides how much is done in a cycle, by count and never by the clock.
"""

import dataclasses
import math
from collections.abc import Callable, Generator
from typing import TypeAlias, TypeVar

import numpy as np

from ...core.rotations import rotate_back
from ...core.vectors import Matrix, Vector
from ..cross_product import dipole_for_torque
from .cost import DIPOLE, MOTION, ONE
from .motion import Parts, slopes, stepped
from .problem import Plan, Problem

_Result = TypeVar("_Result")
Work: TypeAlias = Generator[None, None, _Result]
Policy: TypeAlias = Callable[[int, Parts], Vector]
"""The dipole for a row of the horizon and the state there."""

_STEPS_A_SLICE = 22
_STRIDES = (1.0, 0.4, 0.1)
_CONVERGED = 0.02  # Of the cost: an iteration that gains less is the last.
_FASTEST_TURN_RAD = 2.5  # In one step. The model means nothing beyond it.


def flown(problem: Problem, start: Parts, policy: Policy) -> Work[Plan | None]:
    """What a policy does within the limits, as a plan with no feedback. None if it runs away."""
    states: list[Parts] = [start]
    dipoles_Am2: list[Parts] = []
    for row, around in enumerate(problem.around):
        dipoles_Am2.append(problem.within_limits(policy(row, states[-1]).tolist()))
        states.append(
            stepped(states[-1], dipoles_Am2[-1], problem.body, around.tolist(), problem.step_s)
        )
        if not math.hypot(*states[-1][4:]) * problem.step_s < _FASTEST_TURN_RAD:
            yield
            return None
        if row % _STEPS_A_SLICE == _STEPS_A_SLICE - 1:
            yield
    cost = problem.cost.total(np.array(states), np.array(dipoles_Am2))
    yield
    return Plan(problem, states, dipoles_Am2, np.zeros((len(dipoles_Am2), 3, 6)), cost)


def following(plan: Plan, problem: Problem, changes_Am2: Matrix | None = None) -> Policy:
    """A plan's own feedback, over the same horizon or a later one. Past its end, it coasts."""

    def policy(row: int, state: Parts) -> Vector:
        step = problem.first + row
        if not plan.covers(step):
            return np.zeros(3)
        dipole_Am2 = plan.dipole_Am2(step, plan.departure(state, step))
        return dipole_Am2 if changes_Am2 is None else dipole_Am2 + changes_Am2[row]

    return policy


def steering(problem: Problem, pull_per_s: float, damping_per_s: float) -> Policy:
    """The cross-product law, as a first guess. With no pull it only damps."""
    inertia_kg_m2 = np.array(problem.body.inertia_kg_m2)

    def policy(row: int, state: Parts) -> Vector:
        states: Matrix = np.array((state,))
        (angle_rad,), (wanted_rad_s,) = problem.cost.errors(states, slice(row, row + 1))
        miss_rad_s = states[0, 4:] - wanted_rad_s + pull_per_s * angle_rad
        field_T = rotate_back(states[0, :4], problem.around[row, 1, 0])
        return dipole_for_torque(inertia_kg_m2 @ miss_rad_s * -damping_per_s, field_T)

    return policy


def improved(plan: Plan, iterations: int) -> Work[Plan]:
    """A plan that costs no more, with its feedback."""
    problem = plan.problem
    for _ in range(iterations):
        gains, changes_Am2 = yield from _swept(plan)
        before = plan = dataclasses.replace(plan, gains=gains)
        for stride in _STRIDES:
            policy = following(before, problem, stride * changes_Am2)
            trial = yield from flown(problem, before.states[0], policy)
            if trial is not None and trial.cost < before.cost:
                plan = dataclasses.replace(trial, gains=gains)
                break
        if plan.cost > (1 - _CONVERGED) * before.cost:
            break
    return plan


def _swept(plan: Plan) -> Work[tuple[Matrix, Matrix]]:
    """Riccati's sweep, from the last step to the first: the feedback, and the change of dipole."""
    problem, steps = plan.problem, len(plan.dipoles_Am2)
    states: Matrix = np.array(plan.states)
    dipoles_Am2: Matrix = np.array(plan.dipoles_Am2)
    derivatives = slopes(states[:-1], dipoles_Am2, problem.body, problem.around, problem.step_s)
    yield
    moves = np.zeros((steps, 7, 10))
    moves[:, MOTION, MOTION], moves[:, MOTION, DIPOLE] = np.split(derivatives, [6], axis=2)
    moves[:, ONE, ONE] = 1.0
    models = problem.cost.quadratics(states, dipoles_Am2)
    lows, highs = problem.least_Am2 - dipoles_Am2, problem.most_Am2 - dipoles_Am2
    laws = np.tile(np.eye(10, 7), (steps, 1, 1))
    to_go = models[-1, :7, :7]
    for row in reversed(range(steps)):
        model = models[row] + moves[row].T.dot(to_go).dot(moves[row])
        laws[row, DIPOLE] = boxed_law(model[DIPOLE], lows[row], highs[row])
        to_go = laws[row].T.dot(model).dot(laws[row])
        if row % _STEPS_A_SLICE == 0:
            yield
    return laws[:, DIPOLE, MOTION], laws[:, DIPOLE, ONE]


def boxed_law(model: Matrix, low: Vector, high: Vector) -> Matrix:
    """The best change of dipole within a box, beside its feedback. A coil at a limit gets none.

    `model` is the dipole's three rows of a quadratic. Coils are pinned where they overshoot, and
    freed where the cost pulls them back inside, until neither happens.
    """
    curvature, pulls = model[:, DIPOLE], model[:, :7]
    law: Matrix = np.asarray(-np.linalg.solve(curvature, pulls), dtype=float)
    pinned = np.zeros(3, dtype=bool)
    for _ in range(6):
        change = law[:, ONE]
        outside = (change < low) | (change > high)
        if outside.any():
            pinned |= outside
        elif not pinned.any():
            break
        else:
            slope = curvature @ change + pulls[:, ONE]
            inward = pinned & np.where(slope > 0, change > low, change < high)
            if not inward.any():
                break
            pinned[inward.argmax()] = False
        held, free = np.clip(change, low, high), ~pinned
        law = np.zeros((3, 7))
        law[pinned, ONE] = held[pinned]
        law[free] = -np.linalg.solve(curvature[free][:, free], (pulls + curvature @ law)[free])
    return law
