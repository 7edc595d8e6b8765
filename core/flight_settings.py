"""The spacecraft file's tables for flying unattended: modes, faults, time and storage."""

from typing import Annotated, Literal, TypeAlias

from msgspec import Meta

from .errors import quoted, suggestion
from .faults import FAULT_BY_NAME
from .settings import Positive, Section

PointingMode: TypeAlias = Literal["nadir"]
Mode: TypeAlias = Literal["auto", "safe", "observe", "detumble", "nadir"]


class Modes(Section, frozen=True, kw_only=True):
    mode: Mode = "auto"
    pointing: PointingMode = "nadir"
    calm_rate_rad_s: Positive = 0.01
    tumbling_rate_rad_s: Positive = 0.03
    hold_off_s: Annotated[float, Meta(ge=0, le=7 * 86400)] = 1800.0

    def __post_init__(self) -> None:
        if self.calm_rate_rad_s >= self.tumbling_rate_rad_s:
            raise ValueError("calm_rate_rad_s is not below tumbling_rate_rad_s; lower it")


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
