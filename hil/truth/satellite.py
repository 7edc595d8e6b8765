"""The body, its surroundings, sensors and coils, moving on together."""

import math

import numpy as np

from ...core.errors import InputError
from ...core.records import Estimate, Readings
from ...core.rotations import from_rotation_vector, to_matrix
from ...core.settings import ZEROS, Triple
from ...core.spacecraft import Face, Spacecraft
from ...core.vectors import MICRO, Matrix, Vector, norm
from ...models.field_drift import drift_now
from ...models.orbit import ElementSet
from ...models.sun_sensors import FaceReading
from .environment import Environment, Surroundings
from .rigid_body import Loads, RigidBody
from .settings import TrueBody, Truth
from .sun_sensors import SunSensors
from .triaxial import true_gyro, true_magnetometer

_SUNLIGHT_PA = 4.56e-6 * 1.3  # With the push of what is reflected.
_LEG_S = 1.0  # Over which field and position are taken as straight lines.
_FASTEST_RAD_S = 50.0  # The steps shrink with the rate, so a runaway would never end.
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
        body, space, field, gyro, sun, coils, stars = random.spawn(7)
        self.elapsed_s = 0.0
        self._truth, self._belief, self._start_unix_s = truth, belief, start_unix_s
        inertia_kg_m2 = _true_inertia_kg_m2(truth.body, belief, body)
        self.body = RigidBody(inertia_kg_m2, truth.body.size_m, truth.body.centre_of_mass_m, *start)
        self._environment = Environment(truth.environment, element_sets, space)
        self.magnetometer = true_magnetometer(truth.magnetometer, belief.magnetometer, field)
        self.gyro = true_gyro(truth.gyro, belief.gyro, gyro)
        albedo = truth.environment.albedo
        self._sun_sensors = SunSensors(truth.sun_sensor, belief.sun_sensor, albedo, sun)
        errors = 1 + truth.torquers.gain_error * coils.standard_normal(3)
        self.coil_gains = errors * truth.torquers.gains * belief.torquers.gains
        magnetised = "residual_dipole" in truth.environment.disturbances
        dipole_Am2 = np.add(belief.body.residual_dipole_Am2, truth.body.residual_dipole_Am2)
        self._sunlit_dipole_Am2 = dipole_Am2 * magnetised
        self._eclipse_dipole_Am2 = np.multiply(truth.body.eclipse_dipole_Am2, magnetised)
        self._lingering_dipole_Am2 = np.zeros(3)
        self.temperature_C = truth.temperature_C
        self._legs_flown = 0
        self._leg_start = self._leg_end = self._environment.at(start_unix_s)
        self._begin_leg()
        self._star_sensors, self._next_exposure_s = None, math.inf
        if belief.stars.sensors:
            from .star_sensors import StarSensors

            self._star_sensors = StarSensors(truth.stars, belief.stars.sensors, stars)
            self._expose()

    @property
    def time_unix_s(self) -> float:
        return self._start_unix_s + self.elapsed_s

    @property
    def surroundings(self) -> Surroundings:
        share = self.elapsed_s / _LEG_S - self._legs_flown
        return self._leg_start.towards(self._leg_end, share) if share else self._leg_start

    @property
    def state(self) -> Estimate:
        """What a perfect estimator would say. It is for judging one, never for feeding one."""
        bias_rad_s = self.gyro.bias - self._belief.gyro.bias_rad_s
        if (thermal_rad_s := self._thermal(self._truth.gyro.bias_rad_s_per_C)) is not None:
            bias_rad_s += thermal_rad_s
        return Estimate(self.body.quaternion, self.body.rate_rad_s, gyro_bias_rad_s=bias_rad_s)

    def advance(self, duration_s: float, commanded_Am2: Vector = _COILS_OFF) -> None:
        """Move on with the coils driven steadily."""
        if duration_s <= 0:
            return
        coils_Am2 = self.coil_gains * commanded_Am2
        # Rounded, so that the parts of a cycle add up to it exactly, however long the run.
        until_s = round(self.elapsed_s + duration_s, 9)
        while self.elapsed_s < until_s:
            leg_s = self._legs_flown * _LEG_S
            from_s, self.elapsed_s = (
                self.elapsed_s,
                min(until_s, leg_s + _LEG_S, self._next_exposure_s),
            )
            dipole_Am2 = (coils_Am2 + self.residual_dipole_Am2).tolist()
            self.body.advance(from_s - leg_s, self.elapsed_s - leg_s, dipole_Am2)
            if self.elapsed_s == leg_s + _LEG_S:
                self._legs_flown += 1
                self._begin_leg()
            if self.elapsed_s == self._next_exposure_s:
                self._expose()
        left = math.exp(-duration_s / self._truth.magnetometer.coil_decay_s)
        if left > 1e-15:
            coils_Am2 += left * (self._lingering_dipole_Am2 - coils_Am2)
        self._lingering_dipole_Am2 = coils_Am2

    def fly_cycle(self, mean_dipole_Am2: Vector) -> None:
        """One cycle: the coils give this mean dipole, then rest until the field is next read."""
        period_s, off_fraction = self._belief.cycle.period_s, self._belief.torquers.off_fraction
        if not norm(mean_dipole_Am2):
            self.advance(period_s)
            return
        self.advance(period_s * (1 - off_fraction), mean_dipole_Am2 / (1 - off_fraction))
        self.advance(period_s * off_fraction)

    def read(self) -> Readings:
        """All the sensors at this instant."""
        attitude, around = to_matrix(self.body.quaternion), self.surroundings
        return Readings(
            time_unix_s=self.time_unix_s,
            gyro_rad_s=self.read_gyro_rad_s(),
            field_body_T=self._read_field_T(attitude, around),
            sun_body=self._sun_sensors.direction_body(attitude, around),
            equipment_on=self.equipment_reported_on(),
            temperature_C=self.temperature_C,
            monotonic_s=self.elapsed_s,
            star_frames=self._star_sensors.deliver(self.elapsed_s) if self._star_sensors else (),
        )

    def read_gyro_rad_s(self) -> Vector:
        thermal_rad_s = self._thermal(self._truth.gyro.bias_rad_s_per_C)
        if any((known := self._belief.gyro).bias_rad_s_per_C):
            warmer_C = self.temperature_C - known.reference_temperature_C
            known_rad_s = np.multiply(known.bias_rad_s_per_C, warmer_C)
            thermal_rad_s = known_rad_s if thermal_rad_s is None else thermal_rad_s + known_rad_s
        return self.gyro.read(self.body.rate_rad_s, self.elapsed_s, thermal_rad_s)

    def read_field_T(self) -> Vector:
        return self._read_field_T(to_matrix(self.body.quaternion), self.surroundings)

    def read_sun_faces(self) -> dict[Face, FaceReading]:
        return self._sun_sensors.faces(to_matrix(self.body.quaternion), self.surroundings)

    def equipment_reported_on(self) -> tuple[str, ...]:
        equipment = self._truth.equipment
        return tuple(
            each.name for each in equipment if each.reported and each.is_on(self.elapsed_s)
        )

    def _read_field_T(self, attitude: Matrix, around: Surroundings) -> Vector:
        truth = self._truth.magnetometer
        offset_uT = self._lingering_dipole_Am2 * truth.coil_field_uT_per_Am2
        known_uT = self._belief.magnetometer.equipment_offsets_uT
        for each in self._truth.equipment:
            if each.is_on(self.elapsed_s):
                offset_uT += each.offset_uT or known_uT[each.name]
        for step in truth.bias_steps:
            if self.elapsed_s >= step.at_s:
                offset_uT += step.by_uT
        if (thermal_uT := self._thermal(truth.bias_uT_per_C)) is not None:
            offset_uT += thermal_uT
        field_T = around.field_gcrf_T.dot(attitude)
        if (drift := self._belief.magnetometer.drift).follows != "nothing":
            orbit = around.position_gcrf_m, around.velocity_gcrf_m_s, around.sun_gcrf
            known_T, gain = drift_now(drift, self.temperature_C, orbit, around.sunlit_fraction)
            field_T, offset_uT = field_T / gain, offset_uT + known_T / MICRO
        return self.magnetometer.read(field_T, self.elapsed_s, offset_uT * MICRO)

    def _expose(self) -> None:
        if (sensors := self._star_sensors) is not None:
            if sensors.next_exposure_s <= self.elapsed_s:
                attitude, speed_rad_s = to_matrix(self.body.quaternion), self.body.speed_rad_s
                sensors.expose(self.time_unix_s, attitude, speed_rad_s, self.surroundings)
            self._next_exposure_s = sensors.next_exposure_s

    def _thermal(self, per_C: Triple) -> Vector | None:
        warmer_C = self.temperature_C - self._truth.temperature_C
        return np.multiply(per_C, warmer_C) if warmer_C else None

    def _begin_leg(self) -> None:
        """Do what falls due now, and load the body for the leg ahead."""
        truth, now_s = self._truth, self.elapsed_s
        if not self.body.speed_rad_s < _FASTEST_RAD_S:
            cause = f"after {now_s:g} s the satellite spins faster than {_FASTEST_RAD_S:g} rad/s"
            raise InputError(f"truth: {cause}; check its torques and its inertia")
        self._leg_start = self._leg_end
        self._leg_end = self._environment.at(self.time_unix_s + _LEG_S)
        for deployment in truth.deployments:
            if now_s - _LEG_S < deployment.at_s <= now_s:
                self.body.deploy(deployment.inertia_factors, deployment.kick_rad_s)
        if truth.temperature_swing_C and now_s:
            swing_C = truth.temperature_swing_C * (2 * self._leg_start.sunlit_fraction - 1)
            off_C = self.temperature_C - (truth.temperature_C + swing_C)
            self.temperature_C += off_C * math.expm1(-_LEG_S / truth.thermal_lag_s)
        darkness = 1 - (self._leg_start.sunlit_fraction + self._leg_end.sunlit_fraction) / 2
        self.residual_dipole_Am2 = self._sunlit_dipole_Am2 + self._eclipse_dipole_Am2 * darkness
        self.body.bear(self._loads(self._leg_start, self._leg_end))

    def _loads(self, start: Surroundings, end: Surroundings) -> Loads:
        acting = self._truth.environment.disturbances
        light_Pa = -_SUNLIGHT_PA * (start.sunlit_fraction + end.sunlit_fraction) / 2
        torques_Nm = [each.body_Nm for each in self._truth.torques if each.acts(self.elapsed_s)]
        return Loads(
            start.field_gcrf_T.tolist(),
            ((end.field_gcrf_T - start.field_gcrf_T) / _LEG_S).tolist(),
            start.position_gcrf_m.tolist() if "gravity_gradient" in acting else ZEROS,
            start.velocity_gcrf_m_s.tolist(),
            self._environment.drag_gcrf_Pa(start) if "drag" in acting else ZEROS,
            (start.sun_gcrf * light_Pa).tolist() if "solar_pressure" in acting else ZEROS,
            np.sum(torques_Nm, axis=0).tolist() if torques_Nm else ZEROS,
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
