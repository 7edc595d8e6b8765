"""Adding up a module's comparison with its rival, in constant memory."""

import math
from collections import defaultdict
from dataclasses import dataclass

from ...core.records import Estimate, Observation
from ...core.rotations import error_angle_rad
from ...core.vectors import Vector, angle_between_rad, cross, norm
from .disagreement import residuals_deg
from .reports import Comparison


@dataclass(slots=True)
class _Series:
    count: int = 0
    mean: float | None = None
    greatest: float | None = None


class Tally:
    def __init__(self) -> None:
        self.cycles = self.late = self._answered = 0
        self._series: defaultdict[str, _Series] = defaultdict(_Series)

    def add_time(self, took_s: float) -> None:
        self._add(step_s=took_s)

    def add_estimate(
        self, observation: Observation, estimate: Estimate | None, rival: Estimate | None
    ) -> None:
        if estimate is None:
            return
        self._answered += 1
        for residual_deg in residuals_deg(observation, estimate).values():
            self._add(residual_deg=residual_deg)
        if rival is not None:
            for residual_deg in residuals_deg(observation, rival).values():
                self._add(rival_residual_deg=residual_deg)
            difference_rad = error_angle_rad(estimate.quaternion, rival.quaternion)
            self._add(difference_deg=math.degrees(difference_rad))

    def add_dipole(
        self, field_T: Vector | None, rate_rad_s: Vector | None, own_Am2: Vector, rival_Am2: Vector
    ) -> None:
        self._answered += 1
        self._add(dipole_Am2=norm(own_Am2), rival_dipole_Am2=norm(rival_Am2))
        if own_Am2.any() and rival_Am2.any():
            self._add(difference_deg=math.degrees(angle_between_rad(own_Am2, rival_Am2)))
        if field_T is not None and rate_rad_s is not None:
            lever = cross(field_T, rate_rad_s)  # ω · (m × B) = m · (B × ω)
            self._add(power_W=float(own_Am2 @ lever), rival_power_W=float(rival_Am2 @ lever))

    def comparison(self, memory_MB: float | None) -> Comparison:
        series = self._series
        return Comparison(
            cycles=self.cycles,
            answered=self._answered,
            late=self.late,
            mean_step_s=series["step_s"].mean,
            max_step_s=series["step_s"].greatest,
            memory_MB=memory_MB,
            mean_difference_deg=series["difference_deg"].mean,
            max_difference_deg=series["difference_deg"].greatest,
            residual_deg=series["residual_deg"].mean,
            rival_residual_deg=series["rival_residual_deg"].mean,
            dipole_Am2=series["dipole_Am2"].mean,
            rival_dipole_Am2=series["rival_dipole_Am2"].mean,
            spin_power_W=series["power_W"].mean,
            rival_spin_power_W=series["rival_power_W"].mean,
        )

    def _add(self, **values: float) -> None:
        for name, value in values.items():
            if math.isfinite(value):
                series = self._series[name]
                mean = series.mean or 0.0
                series.count += 1
                series.mean = mean + (value - mean) / series.count
                series.greatest = value if series.greatest is None else max(series.greatest, value)
