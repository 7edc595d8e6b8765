"""A flight log through the flight cycle, for an attitude history."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TextIO

import numpy as np

from ..core.errors import InputError, quoted
from ..core.faults import FAULT_BY_NAME
from ..core.spacecraft import Spacecraft
from ..flight import Adcs
from ..flight.guests import Guests
from ..flight.stars import load_tracker
from ..models.orbit import ElementSet
from ..models.references import References
from ..models.time import DAY_S, format_each_utc, format_utc
from .history import History
from .logs import Log
from .logs.log import count_rows
from .progress import Progress, silently
from .recorded import Resumer, recorded_elements, recorded_spacecraft

ATTITUDE_COLUMNS = (
    "qx",
    "qy",
    "qz",
    "qw",
    "rate_x_rad_s",
    "rate_y_rad_s",
    "rate_z_rad_s",
    "sigma_deg",
)
_ROW = "%s" + ",%.9g" * len(ATTITUDE_COLUMNS) + "\n"


@dataclass(frozen=True, eq=False)
class Replay:
    log: Log
    history: History
    """A cycle for each row of `log.order`."""
    spacecraft: Spacecraft
    inexact_checkpoints: int = 0

    def notices(self) -> list[str]:
        counts = self.history.fault_counts()
        notices = self.log.notices()
        notices += [
            f"fault {name} in {count_rows(count)}: {FAULT_BY_NAME[name].meaning.lower()}"
            for name, count in counts.items()
        ]
        if self.inexact_checkpoints:
            notices.append("another version recorded this, so the replay is close but not exact")
        if self.log.star_frames and not self.spacecraft.stars.sensors:
            notices.append("the star frames were not used; add the spacecraft's stars.sensors")
        known = {name.casefold() for name in self.spacecraft.magnetometer.equipment_offsets_uT}
        named = {name for names in set(self.log.equipment_on) for name in names}
        if unknown := sorted(name for name in named if name.casefold() not in known):
            notices.append(f"the spacecraft has no field offset for {quoted(' '.join(unknown))}")
        unplaced = int(np.isnan(self.history.sunlit_fraction).sum())
        if unplaced and not self.log.recording:
            notices.append(
                f"left out {count_rows(unplaced)} at times that the elements do not cover"
            )
        if counts.get("magnetometer_scale", 0) > len(self.history) / 4:
            notices.append(
                "the field is far from the model's; check its unit, or run adcs calibrate"
            )
        return notices

    def write_csv(self, file: TextIO) -> int:
        """A row for each data row of the log, in its order. Returns how many have an attitude."""
        track = self.history.estimates
        values = np.column_stack((track.quaternion, track.rate_rad_s, track.sigma_deg))
        if not self.log.recording:  # There, they are what the satellite carried on with.
            values[np.isnan(self.history.sunlit_fraction)] = math.nan
        by_row = np.full((len(self.log), len(ATTITUDE_COLUMNS)), math.nan)
        by_row[self.log.order] = values
        file.write(",".join(("time", *ATTITUDE_COLUMNS)) + "\n")
        for block in np.array_split(np.arange(len(self.log)), 1 + len(self.log) // 5000):
            stamps = format_each_utc(self.log.time_unix_s[block])
            rows = zip(stamps, by_row[self.log.originals[block]].tolist(), strict=True)
            file.write("".join([_ROW % (stamp, *row) for stamp, row in rows]).replace("nan", ""))
        return int(np.isfinite(by_row[self.log.originals, 0]).sum())


def replay(
    log: Log,
    element_sets: Sequence[ElementSet] | None = None,
    spacecraft: Spacecraft | None = None,
    estimator: str | None = None,
    progress: Progress = silently,
    guests: Guests | None = None,
    keeps_vectors: bool = True,
) -> Replay:
    """A recording brings its own elements and spacecraft, and resumes from its checkpoints."""
    checkpoints = log.recording.checkpoints if log.recording else {}
    resumer = Resumer(log.source, spacecraft, element_sets, estimator)
    spacecraft = spacecraft or recorded_spacecraft(log) or Spacecraft()
    if element_sets or not checkpoints:
        check_elements_cover(log, element_sets or [], spacecraft)
    adcs: Adcs | None = None
    history = History(keeps_vectors=keeps_vectors)
    rows = progress(log.order.tolist(), "Replaying")
    for row, readings in zip(rows, log.each_readings(log.order), strict=True):
        if row in checkpoints:
            adcs = resumer.cycle_at(checkpoints[row], adcs)
        elif adcs is None:
            sets = element_sets or recorded_elements(log)
            # A recording holds its fixes, and needs no catalogue.
            tracker = load_tracker(spacecraft) if log.star_frames and not log.recording else None
            adcs = Adcs(
                spacecraft,
                sets,
                mode="observe",
                estimator=estimator,
                open_loop=True,
                star_tracker=tracker,
            )
        history.add(readings.time_unix_s, adcs.step(readings, guests), readings.dipole_Am2)
    return Replay(log, history, spacecraft, resumer.inexact)


def check_elements_cover(log: Log, sets: Sequence[ElementSet], spacecraft: Spacecraft) -> None:
    """Refuse a log of which the elements cover nothing."""
    if not sets:
        raise InputError(f"{log.source}: needs the orbit; give its elements with --tle")
    max_age_days = spacecraft.orbit.max_elements_age_days
    references = References(sets, max_age_days)
    times_s = np.sort(log.time_unix_s[log.order])
    times_s = times_s[np.isfinite(times_s)]
    if len(times_s) == 0:
        raise InputError(
            f"{log.source}: the satellite never knew the time; set it, and record more"
        )
    if any(references.at(time_s) for time_s in np.unique(times_s // 60 * 60).tolist()):
        return
    middle_s = float(times_s[len(times_s) // 2])
    age_days = min(abs(middle_s - each.epoch_unix_s) for each in sets) / DAY_S
    cause = f"the limit is {max_age_days:g}" if age_days > max_age_days else "they have decayed"
    raise InputError(
        f"{log.source}: its times, around {format_utc(middle_s // 1)}, are {age_days:.0f} days "
        f"from the nearest elements and {cause}; give --tle elements of that date"
    )
