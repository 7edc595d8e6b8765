"""The records that pass through the cycle. A missing value is None, never zeros or NaN."""

import functools
import math
import re
from dataclasses import dataclass

from .rotations import Quaternion
from .vectors import Matrix, Vector

# The RMS error angle of a guess: no estimate is expected to be worse.
RANDOM_ATTITUDE_RMS_RAD = math.sqrt(math.pi**2 / 3 + 2)


@dataclass(frozen=True, slots=True, eq=False)
class StarFrame:
    """The centroids of one exposure, which arrive some time after it."""

    sensor: int
    """Its place in the spacecraft file's `stars.sensors`, from 0."""
    age_s: float
    """From the middle of the exposure to the readings that it comes with."""
    directions: Matrix
    """A row for each centroid, in the sensor's own axes, where the boresight is +Z."""
    magnitudes: Vector
    """NaN for one that is not known."""


@dataclass(frozen=True, slots=True, eq=False)
class StarFix:
    """The body's attitude `age_s` ago, from identified stars."""

    age_s: float
    quaternion: Quaternion
    covariance_rad2: Matrix
    """Of the small error angle, in body axes."""
    stars: int
    false_match_probability: float


@dataclass(frozen=True, slots=True, eq=False, kw_only=True)
class Readings:
    """What the sensors said in one cycle: in body axes, uncalibrated."""

    time_unix_s: float | None = None
    gyro_rad_s: Vector | None = None
    field_body_T: Vector | None = None
    sun_body: Vector | None = None
    dipole_Am2: Vector | None = None
    """The mean dipole from now to the next cycle, where something else decides it."""
    equipment_on: tuple[str, ...] = ()
    temperature_C: float | None = None
    monotonic_s: float | None = None
    host_faults: tuple[str, ...] = ()
    """What only the host can see: `overrun`, `storage`, `torquers`, `gyro_saturated`,
    `magnetometer_saturated`, and `sun_missing` for sun sensors that fail rather than see no Sun."""
    star_frames: tuple[StarFrame, ...] = ()
    star_fixes: tuple[StarFix, ...] = ()
    """From frames that the host has identified already."""


@dataclass(frozen=True, slots=True, eq=False)
class Observation:
    """Calibrated, screened readings beside what the models expect."""

    dt_s: float
    gyro_rad_s: Vector | None = None
    field_body_T: Vector | None = None
    sun_body: Vector | None = None
    field_gcrf_T: Vector | None = None
    sun_gcrf: Vector | None = None
    position_gcrf_m: Vector | None = None
    velocity_gcrf_m_s: Vector | None = None
    dipole_Am2: Vector | None = None
    """The mean commanded over the step just ended. None is unknown, not zero."""
    temperature_C: float | None = None
    sunlit_fraction: float | None = None
    """How much of the Sun's disc the Earth leaves in view."""
    star_fixes: tuple[StarFix, ...] = ()
    """Those that have come since the last observation, the oldest first."""


@dataclass(frozen=True, slots=True, eq=False)
class Estimate:
    """An estimator's answer. Biases are what remains after the spacecraft file's calibration."""

    quaternion: Quaternion
    rate_rad_s: Vector | None = None
    covariance_rad2: Matrix | None = None
    """Of the small error angle, in body axes."""
    gyro_bias_rad_s: Vector | None = None
    field_bias_T: Vector | None = None
    residual_dipole_Am2: Vector | None = None
    """The whole of it, the spacecraft file's included, as with the gains and the inertia."""
    coil_gains: Vector | None = None
    """The dipole that each coil gives, over the dipole commanded: -1 if reversed, 0 if dead."""
    inertia_kg_m2: Matrix | None = None
    field_scale: Matrix | None = None
    """Symmetric: a calibrated reading is `field_scale @ field + field_bias_T`."""
    gyro_bias_rad_s_per_C: Vector | None = None
    rate_sigma_rad_s: Vector | None = None
    """One sigma on each body axis, as are the next two."""
    residual_dipole_sigma_Am2: Vector | None = None
    coil_gain_sigmas: Vector | None = None
    drag_moment_Nm: Vector | None = None
    """The air's torque is the unit velocity, in body axes, crossed with this."""
    light_moment_Nm: Vector | None = None
    """That of full sunlight is the Sun's direction crossed with this."""
    other_torque_Nm: Vector | None = None
    """Steady in body axes, as a leak's is."""

    @property
    def sigma_deg(self) -> float | None:
        """The expected RMS of the whole error angle."""
        if self.covariance_rad2 is None:
            return None
        variance_rad2 = max(0.0, sum(self.covariance_rad2.diagonal().tolist()))
        return math.degrees(min(math.sqrt(variance_rad2), RANDOM_ATTITUDE_RMS_RAD))


@dataclass(frozen=True, slots=True, eq=False, kw_only=True)
class Forecast:
    """The surroundings and the goal, a row every `step_s`, from just before now."""

    start_unix_s: float
    step_s: float
    position_gcrf_m: Matrix
    velocity_gcrf_m_s: Matrix
    field_gcrf_T: Matrix
    sun_gcrf: Matrix
    sunlit_fraction: Vector
    rate_gcrf_rad_s: Matrix
    quaternion: Matrix | None = None
    """Where the whole attitude is wanted."""
    target_gcrf: Matrix | None = None
    """Where only the goal's axis is."""


@dataclass(frozen=True, slots=True, eq=False)
class Goal:
    """What a controller should reach. With no attitude, the goal is to stop turning."""

    quaternion: Quaternion | None = None
    """For a goal with an axis, the attitude nearest to the estimate that meets it."""
    rate_gcrf_rad_s: Vector | None = None
    """With any spin about the axis."""
    axis_body: Vector | None = None
    """If given, it is enough that this axis lies along `target_gcrf`."""
    target_gcrf: Vector | None = None
    time_unix_s: float | None = None
    forecast: Forecast | None = None
    max_dipole_Am2: Vector | None = None
    """The mean that each coil may be asked for: zero for one that has been dropped."""


@dataclass(frozen=True, slots=True)
class Capture:
    """Release the shutter now: once it opens, the camera will be looking at the lit Earth."""

    in_s: float
    off_nadir_deg: float
    sun_elevation_deg: float
    """On the ground below."""


@dataclass(frozen=True, slots=True, eq=False, kw_only=True)
class Outputs:
    """What one cycle decided, and the observation that it decided from."""

    dipole_Am2: Vector
    """The mean to hold until the next cycle."""
    mode: str
    faults: tuple[str, ...]
    estimate: Estimate | None
    observation: Observation
    reset_devices: tuple[str, ...] = ()
    """Which of `magnetometer`, `gyro`, `sun` and `torquers` the host should set up again."""
    capture: Capture | None = None


@functools.lru_cache(maxsize=256)
def equipment_names(text: str) -> tuple[str, ...]:
    """The names in a text, however they are separated or bracketed."""
    return tuple(re.findall(r"\w(?:[\w.-]*\w)?", text))
