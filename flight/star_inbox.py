"""In flight, frames are identified between cycles, and each fix enters the next as a late input.

So identification never stands between a reading and the coils, and a recording, which holds the
fixes, replays without the catalogue.
"""

import dataclasses
from collections import deque
from typing import TypeVar

from ..core.errors import InputError
from ..core.records import Estimate, Readings, StarFix, StarFrame
from ..core.spacecraft import Spacecraft
from ..core.vectors import Vector
from .stars import MOST_FRAMES_A_CYCLE, load_tracker

MOST_CENTROIDS_KEPT = 64

_Aged = TypeVar("_Aged", StarFrame, StarFix)


class StarInbox:
    """Ages are counted from the last cycle, so a frame exposed since then has a negative one."""

    def __init__(self, spacecraft: Spacecraft) -> None:
        self.trouble: str | None = None
        """Why the catalogue could not be loaded. The satellite flies on without stars."""
        try:
            self._tracker = load_tracker(spacecraft)
        except InputError as error:
            self._tracker, self.trouble = None, str(error)
        self._waiting: deque[StarFrame] = deque(maxlen=MOST_FRAMES_A_CYCLE)
        self._frames: tuple[StarFrame, ...] = ()
        self._fixes: tuple[StarFix, ...] = ()

    def submit(self, frame: StarFrame, spacecraft: Spacecraft) -> None:
        """Raises InputError to tell the camera's program why its frame is of no use."""
        settings = spacecraft.stars
        if frame.sensor >= len(settings.sensors):
            raise InputError(f"there is no star sensor {frame.sensor}; add it to stars.sensors")
        if self._tracker is None:
            raise InputError(self.trouble or "no star catalogue is loaded; restart the service")
        if not -2 * spacecraft.cycle.period_s <= frame.age_s <= settings.max_age_s:
            cause = f"the frame is {frame.age_s:.1f} s old and may be {settings.max_age_s:g}"
            raise InputError(f"{cause}; check its clock, or raise stars.max_age_s")
        self._add(frame)

    def _add(self, frame: StarFrame) -> None:
        brightest = frame.magnitudes.argsort(kind="stable")[:MOST_CENTROIDS_KEPT]
        directions, magnitudes = frame.directions[brightest], frame.magnitudes[brightest]
        self._waiting.append(StarFrame(frame.sensor, frame.age_s, directions, magnitudes))

    def identify(
        self,
        spacecraft: Spacecraft,
        time_unix_s: float | None,
        velocity_gcrf_m_s: Vector | None,
        last: Estimate | None,
    ) -> None:
        """Work through what waits, given what the last cycle knew."""
        if self._waiting and self._tracker is not None:
            self._frames = tuple(self._waiting)
            self._waiting.clear()
            self._fixes = self._tracker.fixes(
                self._frames, spacecraft, time_unix_s, velocity_gcrf_m_s, last, 0.0
            )

    def exchange(self, readings: Readings, step_s: float) -> Readings:
        """Take a new cycle's frames, and put in their place those tried since the last one."""
        if not (self._waiting or self._frames or readings.star_frames):
            return readings
        for _ in range(len(self._waiting)):
            self._waiting.append(_older(self._waiting.popleft(), step_s))
        for frame in readings.star_frames:
            self._add(frame)
        frames, fixes, self._frames, self._fixes = self._frames, self._fixes, (), ()
        return dataclasses.replace(
            readings,
            star_frames=tuple(_older(frame, step_s) for frame in frames),
            star_fixes=(*readings.star_fixes, *(_older(fix, step_s) for fix in fixes)),
        )


def _older(item: _Aged, by_s: float) -> _Aged:
    return dataclasses.replace(item, age_s=item.age_s + by_s)
