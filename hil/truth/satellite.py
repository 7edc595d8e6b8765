"""The body, its surroundings, sensors and coils, moving on together."""

import math

import numpy as np

from ...core.records import Estimate, Readings
from ...core.rotations import from_rotation_vector, rotate_back, to_matrix
from ...core.spacecraft import Face, Spacecraft
from ...core.vectors import MICRO, Matrix, Vector, norm
from ...models.orbit import ElementSet
from ...models.sun_sensors import FaceReading
from .environment import Environment, Surroundings
from .rigid_body import Loads, RigidBody
from .settings import TrueBody, Truth
from .sun_sensors import SunSensors
from .triaxial import true_gyro, true_magnetometer

_DRAG_COEFFICIENT = 2.2
_SUNLIGHT_PA = 4.56e-6 * 1.3  # With the push of what is reflected.
_LONGEST_SPAN_S = 1.0  # Over which field and position are taken as straight lines.
_COILS_OFF = np.zeros(3)


class Satellite:
    def __init__(
        self,
        truth: Truth,
        belief: Spacecraft,
        element_sets: list[ElementSet],
        start_unix_s: float,
        start: tuple[Vector, Vector],
        random: np.random.Generator,
    ) -> None:
        """`start` is the quaternion and the rate."""
        # A stream for each part, so that changing one leaves the others' draws as they were.
        body, space, field, gyro, sun, coils = random.spawn(6)
        self.elapsed_s = 0.0
        self._truth, self._belief, self._start_unix_s = truth, belief, start_unix_s
        inertia_kg_m2 = _true_inertia_kg_m2(truth.body, belief, body)
        self.body = RigidBody(inertia_kg_m2, truth.body.size_m, truth.body.centre_of_mass_m, *start)
        self._environment = Environment(truth.environment, element_sets, space)
        self.surroundings = self._environment.at(start_unix_s)
        self.magnetometer = true_magnetometer(truth.magnetometer, belief.magnetometer, field)
        self.gyro = true_gyro(truth.gyro, belief.gyro, gyro)
        albedo = truth.environment.albedo
        self._sun_sensors = SunSensors(truth.sun_sensor, belief.sun_sensor, albedo, sun)
        errors = 1 + truth.torquers.gain_error * coils.standard_normal(3)
        self.coil_gains = errors * truth.torquers.gains
        magnetised = "residual_dipole" in truth.environment.disturbances
        self.residual_dipole_Am2 = np.array(truth.body.residual_dipole_Am2) * magnetised
        self._lingering_dipole_Am2 = np.zeros(3)

    @property
    def time_unix_s(self) -> float:
        return self._start_unix_s + self.elapsed_s

    @property
    def state(self) -> Estimate:
        """What a perfect estimator would say. It is for judging one, never for feeding one."""
        bias_rad_s = self.gyro.bias - self._belief.gyro.bias_rad_s
        return Estimate(self.body.quaternion, self.body.rate_rad_s, gyro_bias_rad_s=bias_rad_s)

    def advance(self, duration_s: float, commanded_Am2: Vector = _COILS_OFF) -> None:
        """Move on with the coils driven steadily."""
        if duration_s <= 0:
            return
        coils_Am2 = self.coil_gains * commanded_Am2
        spans = math.ceil(duration_s / _LONGEST_SPAN_S)
        for _ in range(spans):
            # Rounded, so that the parts of a cycle add up to it exactly, however long the run.
            self.elapsed_s = round(self.elapsed_s + duration_s / spans, 9)
            before, self.surroundings = self.surroundings, self._environment.at(self.time_unix_s)
            self.body.advance(duration_s / spans, self._loads(coils_Am2, before, self.surroundings))
        left = math.exp(-duration_s / self._truth.magnetometer.coil_decay_s)
        self._lingering_dipole_Am2 = coils_Am2 + left * (self._lingering_dipole_Am2 - coils_Am2)

    def fly_cycle(self, mean_dipole_Am2: Vector) -> None:
        """One cycle: the coils give this mean dipole, then rest until the field is next read."""
        period_s, off_fraction = self._belief.cycle.period_s, self._belief.torquers.off_fraction
        if not mean_dipole_Am2.any():
            self.advance(period_s)
            return
        self.advance(period_s * (1 - off_fraction), mean_dipole_Am2 / (1 - off_fraction))
        self.advance(period_s * off_fraction)

    def read(self) -> Readings:
        """All the sensors at this instant."""
        attitude = to_matrix(self.body.quaternion)
        return Readings(
            time_unix_s=self.time_unix_s,
            gyro_rad_s=self.read_gyro_rad_s(),
            field_body_T=self.read_field_T(),
            sun_body=self._sun_sensors.direction_body(attitude, self.surroundings),
            equipment_on=self.equipment_reported_on(),
            temperature_C=self._truth.temperature_C,
            monotonic_s=self.elapsed_s,
        )

    def read_gyro_rad_s(self) -> Vector:
        return self.gyro.read(self.body.rate_rad_s, self.elapsed_s)

    def read_field_T(self) -> Vector:
        offset_uT = self._lingering_dipole_Am2 * self._truth.magnetometer.coil_field_uT_per_Am2
        known_uT = self._belief.magnetometer.equipment_offsets_uT
        for each in self._truth.equipment:
            if each.is_on(self.elapsed_s):
                offset_uT += each.offset_uT or known_uT[each.name]
        field_T = rotate_back(self.body.quaternion, self.surroundings.field_gcrf_T)
        return self.magnetometer.read(field_T, self.elapsed_s, offset_uT * MICRO)

    def read_sun_faces(self) -> dict[Face, FaceReading]:
        return self._sun_sensors.faces(to_matrix(self.body.quaternion), self.surroundings)

    def equipment_reported_on(self) -> tuple[str, ...]:
        equipment = self._truth.equipment
        return tuple(
            each.name for each in equipment if each.reported and each.is_on(self.elapsed_s)
        )

    def _loads(self, coils_Am2: Vector, before: Surroundings, after: Surroundings) -> Loads:
        acting = self._truth.environment.disturbances
        pressures_Pa = []
        if "drag" in acting:
            pressures_Pa.append(self._environment.wind_pressure_gcrf_Pa(after) * _DRAG_COEFFICIENT)
        if "solar_pressure" in acting:
            pressures_Pa.append(after.sun_gcrf * (-_SUNLIGHT_PA * after.sunlit_fraction))
        positions_m = (before.position_gcrf_m, after.position_gcrf_m)
        return Loads(
            coils_Am2 + self.residual_dipole_Am2,
            (before.field_gcrf_T, after.field_gcrf_T),
            positions_m if "gravity_gradient" in acting else None,
            pressures_Pa,
        )


def _true_inertia_kg_m2(truth: TrueBody, belief: Spacecraft, random: np.random.Generator) -> Matrix:
    """The stated inertia, with each principal moment off by the error and the axes tilted."""
    moments, axes = np.linalg.eigh(truth.inertia_kg_m2 or belief.body.inertia_kg_m2)
    draws = np.clip(random.standard_normal((2, 3)), -2.5, 2.5) * truth.inertia_error
    moments = moments * (1 + draws[0])
    moments = np.minimum(moments, moments.sum() - moments)  # No body has one above the other two.
    if norm(draws[1]):
        axes = to_matrix(from_rotation_vector(draws[1])) @ axes
    return np.asarray((axes * moments) @ axes.T)
