"""The spacecraft file's tables for flying unattended: modes, faults, time and storage."""

import math
from typing import Annotated, Literal, TypeAlias

from msgspec import Meta

from .errors import quoted, suggestion
from .faults import FAULT_BY_NAME
from .settings import Number, Positive, Section, Triple

PointingMode: TypeAlias = Literal["nadir", "sun", "inertial", "camera"]
Mode: TypeAlias = Literal[
    "auto", "safe", "observe", "detumble", "nadir", "sun", "inertial", "camera"
]
SlowSpin: TypeAlias = Annotated[float, Meta(ge=-0.02, le=0.02)]


class Modes(Section, frozen=True, kw_only=True):
    mode: Mode = "auto"
    pointing: PointingMode = "nadir"
    calm_rate_rad_s: Positive = 0.01
    tumbling_rate_rad_s: Positive = 0.03
    hold_off_s: Annotated[float, Meta(ge=0, le=7 * 86400)] = 1800.0

    def __post_init__(self) -> None:
        if self.calm_rate_rad_s >= self.tumbling_rate_rad_s:
            raise ValueError("calm_rate_rad_s is not below tumbling_rate_rad_s; lower it")


class Pointing(Section, frozen=True, kw_only=True):
    sun_axis: Triple = (1.0, 0.0, 0.0)
    sun_spin_rad_s: SlowSpin = 0.01
    inertial_quaternion: tuple[Number, Number, Number, Number] = (0.0, 0.0, 0.0, 1.0)
    camera_axis: Triple = (0.0, 0.0, 1.0)
    camera_spin_rad_s: SlowSpin = 0.005
    capture_in: tuple[Literal["observe", "detumble", "nadir", "sun", "inertial", "camera"], ...] = (
        "observe",
        "camera",
    )
    capture_within_deg: Annotated[float, Meta(gt=0, le=90)] = 10.0
    capture_every_s: Annotated[float, Meta(ge=1, le=1e9)] = 60.0
    shutter_delay_s: Annotated[float, Meta(ge=0, le=30)] = 0.5
    least_sun_elevation_deg: Annotated[float, Meta(ge=-90, le=90)] = 10.0

    def __post_init__(self) -> None:
        for name, axis in (("sun_axis", self.sun_axis), ("camera_axis", self.camera_axis)):
            if math.hypot(*axis) < 1e-6:
                raise ValueError(f"{name} has no direction; give one in body axes, as [0, 0, 1]")
        if abs(math.hypot(*self.inertial_quaternion) - 1) > 0.01:
            raise ValueError(
                "inertial_quaternion is not of length one; give x, y, z, w of a rotation"
            )


class Faults(Section, frozen=True, kw_only=True):
    magnetometer_range_uT: Positive = 200.0
    gyro_range_rad_s: Positive = 2.618
    stale_elements_days: Positive = 14.0
    ignore: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name in self.ignore:
            if name not in FAULT_BY_NAME:
                raise ValueError(
                    f"ignore: no fault {quoted(name)}; {suggestion(name, FAULT_BY_NAME)}"
                )


class Clock(Section, frozen=True, kw_only=True):
    source: Literal["command", "system", "rtc"] = "command"
    rtc: str = "/sys/class/rtc/rtc0"
    drift_ppm: Annotated[float, Meta(gt=0, le=1e4)] = 50.0
    max_error_s: Positive = 30.0


class Storage(Section, frozen=True, kw_only=True):
    recorder_quota_MB: Annotated[float, Meta(ge=0.5, le=1e5)] = 200.0
    calibration_every_s: Annotated[float, Meta(ge=600)] = 21_600.0
