"""The truth model as the emulators sense it. It moves on only when it is sensed or driven."""

import math
from collections import deque

import numpy as np

from ...core.records import Estimate
from ...core.rotations import from_rotation_vector, multiply
from ...core.spacecraft import Face
from ...core.vectors import MICRO, Vector
from ...models.sun_sensors import FaceReading
from ..truth import Satellite
from ..truth.settings import TrueMagnetometer

_OVER_RANGE = 1.08  # An HMR2300's counts run on past its rating.


class TruthWorld:
    def __init__(self, satellite: Satellite, magnetometer: TrueMagnetometer) -> None:
        self.satellite, self._magnetometer = satellite, magnetometer
        self.dipole_Am2: Vector = np.zeros(3)
        self.coils_reached_last_field = False
        """Whether a coil was on at any time from the filter's memory to the poll."""
        self._last_on_s, self._last_dipole_Am2 = -math.inf, self.dipole_Am2
        self._faces: tuple[float, dict[Face, FaceReading]] = -1.0, {}
        self._states = deque([(0.0, satellite.state)], maxlen=4)

    @property
    def temperature_C(self) -> float:
        return self.satellite.temperature_C

    def field_T(self, at_s: float, memory_s: float) -> Vector:
        self._advance(at_s)
        self._states.append((self.satellite.elapsed_s, self.satellite.state))
        field_T, truth = self.satellite.read_field_T(), self._magnetometer
        remembered = min(1.0, (self._last_on_s - (at_s - memory_s)) / memory_s)
        self.coils_reached_last_field = remembered > 0 or bool(self.dipole_Am2.any())
        if remembered > 0:
            coils_Am2 = self.satellite.coil_gains * self._last_dipole_Am2
            field_T = field_T + remembered * coils_Am2 * truth.coil_field_uT_per_Am2 * MICRO
        at_limit = np.abs(field_T) >= truth.range_uT * MICRO
        return np.where(at_limit, field_T * _OVER_RANGE, field_T)

    def rate_rad_s(self, at_s: float) -> Vector:
        self._advance(at_s)
        return self.satellite.read_gyro_rad_s()

    def faces(self, at_s: float) -> dict[Face, FaceReading]:
        if at_s != self._faces[0]:
            self._advance(at_s)
            self._faces = at_s, self.satellite.read_sun_faces()
        return self._faces[1]

    def set_dipole(self, at_s: float, dipole_Am2: Vector) -> None:
        self._advance(at_s)
        if not dipole_Am2.any():
            self._last_on_s, self._last_dipole_Am2 = at_s, self.dipole_Am2
        self.dipole_Am2 = dipole_Am2

    def state_at(self, at_s: float) -> Estimate:
        """The truth a moment ago, by which an estimate for that moment is judged."""
        self._advance(at_s)
        latest = self.satellite.elapsed_s, self.satellite.state
        known_s, state = min((latest, *self._states), key=lambda each: abs(each[0] - at_s))
        assert state.rate_rad_s is not None
        turn = from_rotation_vector(state.rate_rad_s * (at_s - known_s))
        quaternion = multiply(state.quaternion, turn)
        return Estimate(quaternion, state.rate_rad_s, gyro_bias_rad_s=state.gyro_bias_rad_s)

    def _advance(self, to_s: float) -> None:
        self.satellite.advance(to_s - self.satellite.elapsed_s, self.dipole_Am2)
