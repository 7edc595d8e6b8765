"""B-dot: oppose the change of the field in body axes. It needs the magnetometer and nothing else.

Stickler and Alfriend, "Elementary Magnetic Attitude Control System", Journal of Spacecraft and
Rockets 13(5), 1976. The gain is from Avanzini and Giulietti, "Magnetic Detumbling of a Rigid
Spacecraft", Journal of Guidance, Control, and Dynamics 35(4), 2012.

A dipole m, held while the field changes by ΔB, adds m · ΔB to the energy of rotation. So what
must be opposed is the next change, not the last. At a slow spin they are alike, and the last ones
are averaged against noise. At a fast spin, which turns ΔB by θ each cycle, the next follows from
the last two: ΔB₊ = 2 cos θ ΔB − ΔB₋. That holds for any θ, aliased or not.

White noise looks like a spin of 120° a cycle, so it is taken out first. It is measured as well as
stated, since a magnetometer that is noisier than its file says must not spin the satellite up.
"""

import math

import numpy as np

from ..core.records import Estimate, Goal, Observation
from ..core.spacecraft import Spacecraft
from ..core.vectors import MICRO, Vector, cross, finite, norm

_ORBIT_RATE_RAD_S = 1.1e-3  # Within 10% for every low orbit, and it may be unknown on board.
_WEAKEST_FIELD_T = 15e-6
_LONGEST_SMOOTHING_S = 10.0
_LAG_ALLOWED_RAD = 0.15
_FAST_COSINE = math.cos(math.radians(20))
_STATISTICS_GAIN = 0.1
_NOISE_SAMPLES = 30


class _Noise:
    """A reading's variance, summed over its axes, from two things that a spin leaves alone.

    A bias inflates the scatter of the field's strength, and nutation the scatter of its changes
    out of their plane, so the lesser is taken.
    """

    def __init__(self, stated_T: float) -> None:
        self.variance_T2 = self._stated_T2 = 3 * stated_T**2
        self._normal = np.zeros(3)
        self._samples = 0
        self._in_strength_T2 = self._out_of_plane_T2 = 0.0

    def add(self, strength_change_T: float, change_T: Vector, last_change_T: Vector) -> None:
        normal, self._normal = self._normal, cross(change_T, last_change_T)
        if size := norm(normal):
            self._samples = min(self._samples + 1, _NOISE_SAMPLES)
            out_T = float(normal @ change_T) / size
            self._in_strength_T2 += (
                strength_change_T**2 / 2 - self._in_strength_T2
            ) / self._samples
            self._out_of_plane_T2 += (0.75 * out_T**2 - self._out_of_plane_T2) / self._samples
            measured_T2 = 3 * min(self._in_strength_T2, self._out_of_plane_T2)
            self.variance_T2 = max(self._stated_T2, measured_T2)


class Controller:
    def __init__(self, spacecraft: Spacecraft) -> None:
        least_inertia_kg_m2 = float(np.linalg.eigvalsh(spacecraft.body.inertia_kg_m2)[0])
        self._gain_Nms = 4 * _ORBIT_RATE_RAD_S * least_inertia_kg_m2
        self._noise = _Noise(spacecraft.magnetometer.noise_uT * MICRO)
        self._longest_step_s = max(10.0, 3 * spacecraft.cycle.period_s)
        self._field_T: Vector | None = None
        self._change_T: Vector | None = None
        self._slope_T_s = np.zeros(3)
        self._mean_square_T2 = self._mean_product_T2 = 0.0

    def step(self, observation: Observation, estimate: Estimate | None, goal: Goal) -> Vector:
        field_T, last_field_T = finite(observation.field_body_T), self._field_T
        self._field_T = field_T
        dt_s = observation.dt_s
        if field_T is None or last_field_T is None or not 0 < dt_s <= self._longest_step_s:
            self._change_T = None
            return np.zeros(3)
        change_T, last_change_T = field_T - last_field_T, self._change_T
        self._change_T = change_T
        if last_change_T is None:
            return np.zeros(3)  # One change does not tell how fast the spin is.

        self._noise.add(norm(field_T) - norm(last_field_T), change_T, last_change_T)
        strength_T = max(norm(field_T), _WEAKEST_FIELD_T)
        slope_T_s = self._next_slope_T_s(change_T, last_change_T, strength_T, dt_s)
        return slope_T_s * (-self._gain_Nms / strength_T**2)

    def _next_slope_T_s(
        self, change_T: Vector, last_change_T: Vector, strength_T: float, dt_s: float
    ) -> Vector:
        noise_T2 = self._noise.variance_T2
        # Two changes share a sample, so noise adds to their squares and takes from their product.
        square_T2 = float(change_T @ change_T + last_change_T @ last_change_T) / 2
        square_T2 -= 2 * noise_T2
        product_T2 = float(change_T @ last_change_T) + noise_T2
        gain = _STATISTICS_GAIN if self._mean_square_T2 else 1.0
        self._mean_square_T2 += gain * (square_T2 - self._mean_square_T2)
        self._mean_product_T2 += gain * (product_T2 - self._mean_product_T2)

        turn_rad = math.sqrt(max(0.0, self._mean_square_T2)) / strength_T
        stands_out = self._mean_square_T2 > 6 * noise_T2 and turn_rad > 0.1
        if stands_out and self._mean_product_T2 < _FAST_COSINE * self._mean_square_T2:
            cosine = max(-1.0, self._mean_product_T2 / self._mean_square_T2)
            self._slope_T_s = (2 * cosine * change_T - last_change_T) / dt_s
        else:
            smoothing = max(dt_s / (dt_s + _LONGEST_SMOOTHING_S), turn_rad / _LAG_ALLOWED_RAD)
            self._slope_T_s += min(1.0, smoothing) * (change_T / dt_s - self._slope_T_s)
        return self._slope_T_s
