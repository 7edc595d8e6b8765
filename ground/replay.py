"""A flight log through the flight cycle, for an attitude history."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TextIO

import numpy as np

from ..core.errors import InputError
from ..core.spacecraft import Spacecraft
from ..flight import Adcs
from ..flight.guests import Guests
from ..models.orbit import ElementSet
from ..models.references import References
from ..models.time import DAY_S, format_utc
from .history import History
from .logs import Log
from .logs.log import count_rows
from .logs.writer import number_cells
from .progress import Progress, silently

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


@dataclass(frozen=True, eq=False)
class Replay:
    log: Log
    history: History
    """A cycle for each row of `log.order`."""

    def notices(self) -> list[str]:
        counts = self.history.fault_counts()
        notices = self.log.notices()
        notices += [f"the {name} fault was active in {count_rows(n)}" for name, n in counts.items()]
        if unplaced := int(np.isnan(self.history.sunlit_fraction).sum()):
            notices.append(
                f"left out {count_rows(unplaced)} at times that the elements do not cover"
            )
        if counts.get("magnetometer", 0) > len(self.history) / 2:
            notices.append(
                "the field is far from the model's; check its unit, or run adcs calibrate"
            )
        return notices

    def write_csv(self, file: TextIO) -> int:
        """A row for each data row of the log, in its order. Returns how many have an attitude."""
        track = self.history.estimates
        values = np.column_stack((track.quaternion, track.rate_rad_s, track.sigma_deg))
        values[np.isnan(self.history.sunlit_fraction)] = math.nan
        by_row = np.full((len(self.log), len(ATTITUDE_COLUMNS)), math.nan)
        by_row[self.log.order] = values
        file.write(",".join(("time", *ATTITUDE_COLUMNS)) + "\n")
        for time_s, original in zip(self.log.time_unix_s.tolist(), self.log.originals, strict=True):
            stamp = "" if math.isnan(time_s) else format_utc(time_s)
            file.write(",".join((stamp, *number_cells(by_row[original].tolist()))) + "\n")
        return int(np.isfinite(by_row[self.log.originals, 0]).sum())


def replay(
    log: Log,
    element_sets: Sequence[ElementSet],
    spacecraft: Spacecraft,
    estimator: str | None = None,
    progress: Progress = silently,
    guests: Guests | None = None,
) -> Replay:
    check_elements_cover(log, element_sets, spacecraft)
    adcs = Adcs(spacecraft, element_sets, mode="observe", estimator=estimator, open_loop=True)
    history = History()
    for row in progress(log.order.tolist(), "Replaying"):
        readings = log.readings(row)
        history.add(readings.time_unix_s, adcs.step(readings, guests), readings.dipole_Am2)
    return Replay(log, history)


def check_elements_cover(log: Log, sets: Sequence[ElementSet], spacecraft: Spacecraft) -> None:
    """Refuse a log of which the elements cover nothing."""
    max_age_days = spacecraft.orbit.max_elements_age_days
    references = References(sets, max_age_days)
    times_s = np.sort(log.time_unix_s[log.order])
    if any(references.at(time_s) for time_s in np.unique(times_s // 60 * 60).tolist()):
        return
    middle_s = float(times_s[len(times_s) // 2])
    age_days = min(abs(middle_s - each.epoch_unix_s) for each in sets) / DAY_S
    cause = f"the limit is {max_age_days:g}" if age_days > max_age_days else "they have decayed"
    raise InputError(
        f"{log.source}: its times, around {format_utc(middle_s // 1)}, are {age_days:.0f} days "
        f"from the nearest elements and {cause}; give --tle elements of that date"
    )
