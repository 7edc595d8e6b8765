"""One horizon to plan over, and a plan for it. Dipoles are net: the satellite's own is included."""

from dataclasses import dataclass

import numpy as np

from ...core.records import Estimate, Forecast, Goal
from ...core.vectors import Matrix, Vector
from ...models.frames import EARTH_GRAVITY_M3_S2
from ..plant import Plant
from .cost import Cost
from .motion import Body, Parts, difference, stepped


class Problem:
    """Its steps are numbered by time, so that plans for different horizons line up."""

    def __init__(self, forecast: Forecast, goal: Goal, estimate: Estimate, plant: Plant) -> None:
        self.step_s = forecast.step_s
        self.first = round(forecast.start_unix_s / forecast.step_s) + 1
        """The step under way is past changing, so the horizon begins with the next."""
        self.least_Am2, self.most_Am2 = (each.tolist() for each in plant.net_limits_Am2())
        learnt_Nm = estimate.drag_moment_Nm, estimate.light_moment_Nm, estimate.other_torque_Nm
        self.body = Body(
            plant.inertia_kg_m2.tolist(),
            np.linalg.inv(plant.inertia_kg_m2).tolist(),
            *((0.0, 0.0, 0.0) if each is None else each.tolist() for each in learnt_Nm),
        )
        self.cost = Cost(
            forecast.rate_gcrf_rad_s[1:],
            None if forecast.quaternion is None else forecast.quaternion[1:],
            None if forecast.target_gcrf is None else forecast.target_gcrf[1:],
            goal.axis_body,
            float(plant.inertia_kg_m2.trace()) / 3,
        )
        self._rows = rows = _surroundings(forecast)
        self.around: Matrix = np.stack((rows[1:-1], (rows[1:-1] + rows[2:]) / 2, rows[2:]), axis=1)
        """For each step, the surroundings at its start, middle and end."""

    def within_limits(self, dipole_Am2: Parts) -> list[float]:
        return list(map(min, map(max, dipole_Am2, self.least_Am2), self.most_Am2))

    def part_flown(
        self, state: Parts, dipole_Am2: Parts, step: int, from_share: float, to_share: float
    ) -> Parts:
        """The state after a part of one step, which may be the step under way."""
        before, after = self._rows[step - self.first + 1 : step - self.first + 3]
        shares = np.array((from_share, (from_share + to_share) / 2, to_share))[:, None, None]
        around = (before + shares * (after - before)).tolist()
        return stepped(state, dipole_Am2, self.body, around, (to_share - from_share) * self.step_s)


@dataclass(frozen=True, eq=False)
class Plan:
    problem: Problem
    states: list[Parts]
    dipoles_Am2: list[Parts]
    gains: Matrix
    """For each step, the 3 × 6 feedback on a departure from its state."""
    cost: float

    def covers(self, step: int) -> bool:
        return 0 <= step - self.problem.first < len(self.dipoles_Am2)

    def departure(self, state: Parts, step: int, share: float = 0.0) -> Parts:
        """How far a state is from the planned one, some share of the way through a step."""
        row = step - self.problem.first
        planned = self.states[row]
        if share:
            planned = self.problem.part_flown(planned, self.dipoles_Am2[row], step, 0.0, share)
        return difference(state, planned)

    def dipole_Am2(self, step: int, departure: Parts) -> Vector:
        row = step - self.problem.first
        return np.asarray(self.gains[row].dot(departure) + self.dipoles_Am2[row])


def _surroundings(forecast: Forecast) -> Matrix:
    radii_m = np.linalg.norm(forecast.position_gcrf_m, axis=1, keepdims=True)
    speeds_m_s = np.linalg.norm(forecast.velocity_gcrf_m_s, axis=1, keepdims=True)
    vectors = (
        forecast.field_gcrf_T,
        forecast.position_gcrf_m * np.sqrt(3 * EARTH_GRAVITY_M3_S2 / radii_m**5),
        forecast.velocity_gcrf_m_s / speeds_m_s,
        forecast.sun_gcrf * forecast.sunlit_fraction[:, None],
    )
    return np.stack(vectors, axis=1)
