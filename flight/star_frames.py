"""Star frames as JSON: one form for `cosim`, the local socket and a log's cell."""

import math
from collections.abc import Iterable
from typing import Annotated, Any

import msgspec
import numpy as np
from msgspec import Meta

from ..core.records import StarFrame
from ..core.star_settings import MAX_STAR_SENSORS
from ..models.time import parse_utc


class FrameFields(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """The middle of the exposure is given by one of `age_s`, `monotonic_s` and `time`."""

    centroids: list[tuple[float, float, float, float | None]]
    """x, y, z in the sensor's axes, and the magnitude."""
    sensor: Annotated[int, Meta(ge=0, lt=MAX_STAR_SENSORS)] = 0
    age_s: float | None = None
    monotonic_s: float | None = None
    time: str | None = None

    def frame(self, time_unix_s: float | None, monotonic_s: float | None) -> StarFrame:
        """With its age by these clocks. Raises ValueError if that cannot be told."""
        if self.age_s is not None:
            age_s = self.age_s
        elif self.monotonic_s is not None and monotonic_s is not None:
            age_s = monotonic_s - self.monotonic_s
        elif self.time is not None and time_unix_s is not None:
            age_s = time_unix_s - parse_utc(self.time)
        else:
            raise ValueError("a star frame's age cannot be told; stamp it by a clock that is known")
        values = np.array(self.centroids, dtype=float).reshape(-1, 4)
        return StarFrame(self.sensor, age_s, values[:, :3], values[:, 3])


def frames_text(frames: Iterable[StarFrame]) -> str:
    """To 0.002 arcsec. No frame gives no text."""
    fields = [
        {"sensor": frame.sensor, "age_s": round(frame.age_s, 6), "centroids": _centroids(frame)}
        for frame in frames
    ]
    return msgspec.json.encode(fields).decode() if fields else ""


def parse_frames(text: str, time_unix_s: float, monotonic_s: float) -> tuple[StarFrame, ...]:
    """The reverse of `frames_text`. A clock may be NaN. Raises ValueError."""
    clocks_s = [None if math.isnan(each) else each for each in (time_unix_s, monotonic_s)]
    try:
        listed = msgspec.json.decode(text, type=list[FrameFields])
    except (msgspec.MsgspecError, RecursionError) as error:
        raise ValueError(str(error)) from None
    return tuple(fields.frame(*clocks_s) for fields in listed)


def _centroids(frame: StarFrame) -> Any:
    rows = np.column_stack((frame.directions, frame.magnitudes)).clip(-1e30, 1e30)
    rows[:, 3] = rows[:, 3].round(2)
    return rows[~np.isnan(frame.directions).any(axis=1)].round(8).tolist()
