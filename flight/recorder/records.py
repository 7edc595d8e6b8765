"""What a recording holds. Records are arrays in MessagePack, so a new field goes at the end."""

from typing import Any, TypeAlias

import msgspec
import numpy as np

from ...core.events import Event
from ...core.records import Outputs, Readings, StarFix, StarFrame
from ...core.vectors import Vector

_Triple: TypeAlias = tuple[float, float, float]


class _Record(msgspec.Struct, frozen=True, array_like=True):
    pass


class Checkpoint(_Record, frozen=True, tag=0):
    """Opens every segment, with all that a replay needs."""

    spacecraft: dict[str, Any]
    elements: str | None
    estimate: dict[str, list[Any]]
    """The last estimate, from which any release can start."""
    code: str
    """Identifies the code that wrote `determination`, which alone can read it."""
    determination: bytes


class FrameRecord(_Record, frozen=True):
    """Kept to be looked at: a replay takes the fixes, so single precision does."""

    sensor: int
    age_s: float
    centroids: bytes
    """x, y, z and the magnitude of each, as little-endian 32-bit floats."""

    @classmethod
    def of(cls, frame: StarFrame) -> "FrameRecord":
        values = np.column_stack((frame.directions, frame.magnitudes)).clip(-1e30, 1e30)
        return cls(int(frame.sensor), float(frame.age_s), values.astype("<f4").tobytes())

    def frame(self) -> StarFrame:
        count = len(self.centroids) // 16 * 4
        values = np.frombuffer(self.centroids, "<f4", count).astype(float).reshape(-1, 4)
        return StarFrame(self.sensor, self.age_s, values[:, :3], values[:, 3])


class FixRecord(_Record, frozen=True):
    age_s: float
    quaternion: tuple[float, float, float, float]
    covariance_rad2: tuple[_Triple, _Triple, _Triple]
    stars: int
    false_match_probability: float

    @classmethod
    def of(cls, fix: StarFix) -> "FixRecord":
        x, y, z = map(_tuple, fix.covariance_rad2)
        probability = float(fix.false_match_probability)
        return cls(float(fix.age_s), _tuple(fix.quaternion), (x, y, z), int(fix.stars), probability)

    def fix(self) -> StarFix:
        arrays = np.array(self.quaternion), np.array(self.covariance_rad2)
        return StarFix(self.age_s, *arrays, self.stars, self.false_match_probability)


class CycleRecord(_Record, frozen=True, tag=1, omit_defaults=True):
    """Readings and dipole keep every bit, so that a replay repeats the cycle exactly."""

    monotonic_s: float | None
    time_unix_s: float | None
    gyro_rad_s: _Triple | None
    field_body_T: _Triple | None
    sun_body: _Triple | None
    temperature_C: float | None
    equipment_on: tuple[str, ...]
    host_faults: tuple[str, ...]
    dipole_Am2: _Triple
    mode: str
    faults: tuple[str, ...]
    quaternion: tuple[float, float, float, float] | None
    rate_rad_s: _Triple | None
    sigma_deg: float | None
    star_frames: tuple[FrameRecord, ...] = ()
    star_fixes: tuple[FixRecord, ...] = ()

    @classmethod
    def of(cls, readings: Readings, outputs: Outputs) -> "CycleRecord":
        estimate = outputs.estimate
        return cls(
            _float(readings.monotonic_s),
            _float(readings.time_unix_s),
            _tuple(readings.gyro_rad_s),
            _tuple(readings.field_body_T),
            _tuple(readings.sun_body),
            _float(readings.temperature_C),
            readings.equipment_on,
            readings.host_faults,
            _tuple(outputs.dipole_Am2),
            outputs.mode,
            outputs.faults,
            None if estimate is None else _tuple(estimate.quaternion),
            None if estimate is None else _tuple(estimate.rate_rad_s),
            None if estimate is None else estimate.sigma_deg,
            tuple(map(FrameRecord.of, readings.star_frames)),
            tuple(map(FixRecord.of, readings.star_fixes)),
        )


class EventRecord(_Record, frozen=True, tag=2):
    event: Event


Record: TypeAlias = Checkpoint | CycleRecord | EventRecord


def _tuple(vector: Vector | None) -> Any:
    return None if vector is None else tuple(np.asarray(vector, dtype=float).tolist())


def _float(value: float | None) -> float | None:
    return None if value is None else float(value)
