"""What the sensors should read, for an axis and a set of biases.

The unknowns are ten angles: the axis, to the east and north of an origin; the tilt; and the two
misalignments. The spin's phase is not one, since every pulse is timed from the Sun's.

The readings are the sun angle, then the phases of each source in slits A and B. As the body
turns, a direction keeps its cone angle from the axis and falls in azimuth. So the phase of a pulse
is the source's azimuth from the Sun, less the slit's azimuth from the sun sensor at those cones.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...core.vectors import Matrix, Vector, cross_matrix
from ...models.stars.sky import unit_rows
from ..ecliptic import east_north
from ..mounting import body_from_spin, mount_from_body, slit_normals, sun_sensor_from_body
from .scene import Scene

UNKNOWNS = 10
AXIS, TILT, SUN_SENSOR, SCANNER = slice(0, 2), slice(2, 4), slice(4, 7), slice(7, 10)
BIASES = slice(2, 10)
SUN_ANGLE = 0
_NUDGE_RAD = 1e-7
_NUTATION_SHARED = 0.9  # A star's two pulses come so close together that it moves both alike.


@dataclass(frozen=True, eq=False)
class Expectation:
    """The readings, to first order about one set of values."""

    scene: Scene
    values: Vector
    readings: Vector
    jacobian: Matrix
    cones_rad: Vector
    """For each reading, the angle from the scanner's own +Z at which the source crosses."""

    @property
    def source_of(self) -> NDArray[np.intp]:
        """For each reading, its row among the scene's sources; -1 for the sun angle."""
        return (np.arange(len(self.readings)) - 1) // 2

    @property
    def past_edge_rad(self) -> Vector:
        """For each reading, how far outside the field the source crosses; negative within it."""
        scanner = self.scene.craft.star_scanner
        off_rad = np.abs(self.cones_rad - math.radians(scanner.cone_deg))
        return np.asarray(off_rad - math.radians(scanner.half_field_deg))

    def at(self, values: Vector) -> Vector:
        return np.asarray(self.readings + self.jacobian @ (values - self.values))

    def noise(self, period_s: float, nutation_rad: float, spins: int) -> Matrix:
        """The covariance of the readings, as the mean of that many spins."""
        craft, rows = self.scene.craft, self.source_of
        stretch = 1 / np.maximum(np.sin(self.cones_rad), 0.01)
        tick_rad = math.tau * craft.sun_sensor.clock_s / period_s
        variances = (math.radians(craft.star_scanner.noise_deg) * stretch) ** 2 + tick_rad**2 / 2
        step_rad = math.radians(1 / (math.pi * craft.sun_sensor.fine_amplitude))
        variances[SUN_ANGLE] = math.radians(craft.sun_sensor.noise_deg) ** 2 + step_rad**2 / 12
        # To the sensors, nutation is a tilt that changes from one reading to the next.
        is_same = rows[:, None] == rows
        swing = nutation_rad**2 / 2 * self.jacobian[:, TILT] @ self.jacobian[:, TILT].T
        swing *= _NUTATION_SHARED * is_same + (1 - _NUTATION_SHARED) * np.eye(len(rows))
        # These do not average out. A halo fires at some time within the dead time before its star.
        misplaced = np.append(self.scene.sources.sigmas_rad, 0.0)[rows] * stretch
        lead_rad = math.radians(craft.star_scanner.dead_time_deg) / 4
        early = np.append(self.scene.is_halo, False)[rows] * lead_rad
        lasting = np.diag(misplaced**2) + is_same * np.outer(early, early)
        return np.asarray((np.diag(variances) + swing) / spins + lasting)


def expect(scene: Scene, period_s: float, origin: Vector, values: Vector) -> Expectation:
    nudged = values + _NUDGE_RAD * np.eye(UNKNOWNS + 1, UNKNOWNS, -1)
    readings, cones_rad = _readings(scene, period_s, origin, nudged)
    jacobian = wrapped(readings[1:] - readings[0]).T / _NUDGE_RAD
    return Expectation(scene, values, readings[0], jacobian, cones_rad[0])


def axis_of(origin: Vector, values: Matrix) -> Matrix:
    return unit_rows(origin + values[..., AXIS] @ east_north(origin))


def wrapped(angles_rad: Matrix) -> Matrix:
    """From -π up to π."""
    return (angles_rad + math.pi) % math.tau - math.pi


def planes_in_spin_frame(scene: Scene, period_s: float, values: Matrix) -> tuple[Matrix, Matrix]:
    """Rows for the sun sensor's three axes; and for the slits' normals and the scanner's pole."""
    craft, turn = scene.craft, body_from_spin(values[..., TILT])
    sun_sensor = sun_sensor_from_body(craft.sun_sensor, values[..., SUN_SENSOR]) @ turn
    own = np.vstack((slit_normals(craft.star_scanner, period_s), (0.0, 0.0, 1.0)))
    return sun_sensor, own @ mount_from_body(craft.star_scanner, values[..., SCANNER]) @ turn


def crossing(normals: Matrix, cosines: Matrix) -> tuple[Matrix, Matrix]:
    """Where a cone about the spin axis meets a plane: the azimuth, and the unit vector.

    `cosines` is of the cone's angle. A cone that misses gives the place where it comes nearest.
    """
    x, y, z = normals[..., 0], normals[..., 1], normals[..., 2]
    sines = np.sqrt(np.maximum(1 - cosines**2, 1e-12))
    azimuths = np.arctan2(y, x) - np.arccos(np.clip(-z * cosines / (np.hypot(x, y) * sines), -1, 1))
    parts = sines * np.cos(azimuths), sines * np.sin(azimuths), cosines + 0 * azimuths
    return azimuths, np.stack(parts, axis=-1)


def _readings(
    scene: Scene, period_s: float, origin: Vector, values: Matrix
) -> tuple[Matrix, Matrix]:
    """A row of readings, and one of cone angles, for each row of values."""
    sun, sources, axes = scene.sky.sun.direction, scene.sources.directions, axis_of(origin, values)
    sun_sensor, scanner = planes_in_spin_frame(scene, period_s, values)
    sun_cosines, cosines = axes @ sun, axes @ sources.T
    sun_azimuths, suns = crossing(sun_sensor[:, 1], sun_cosines)
    down, _, out = np.einsum("bij,bj->ib", sun_sensor, suns)
    sun_angles = math.pi / 2 + np.arctan2(down, out)

    across = axes @ cross_matrix(sun) @ sources.T
    along = sources @ sun - sun_cosines[:, None] * cosines
    slit_azimuths, places = crossing(scanner[:, None, :2], cosines[:, :, None])
    phases = (np.arctan2(across, along) + sun_azimuths[:, None])[:, :, None] - slit_azimuths
    phases -= scene.is_halo[:, None] * math.radians(scene.craft.star_scanner.dead_time_deg) / 2
    cones = np.arccos(np.clip(np.einsum("bksj,bj->bks", places, scanner[:, 2]), -1, 1))
    rows = len(values)
    return (
        np.column_stack((sun_angles, phases.reshape(rows, -1) % math.tau)),
        np.column_stack((sun_angles, cones.reshape(rows, -1))),
    )
