"""The spin log: a row of raw readings for each spin that was sent to the ground."""

import csv
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TextIO

from ..ground.logs.writer import VERSION_COLUMN, number_cells
from ..models.time import format_utc
from .codes import SunCounts

FORMAT_VERSION = 1
MAX_PULSES = 32
SUN_COLUMNS = ("sun_coarse", "sun_sin", "sun_cos")
FIRING_COLUMNS = ("fired", "fired_phase_deg", "fired_torque_Nm", "fired_width_s")
STATE_COLUMNS = ("threshold_magnitude", "bright_object")


class RawPulse(NamedTuple):
    ticks: int
    """From the sun pulse."""
    level: int


class Firing(NamedTuple):
    """The thrusters' report of a precession, one pulse to a spin."""

    pulses: int
    """How many they have fired so far."""
    phase_deg: float
    """Where the torque points: right-handed about the axis, from the Sun's side."""
    torque_Nm: float
    width_s: float


@dataclass(frozen=True)
class Spin:
    time_unix_s: float
    """Of the sun pulse that starts it, on board."""
    period_ticks: int
    sun: SunCounts | None
    pulses: tuple[RawPulse, ...] = ()
    threshold_magnitude: float | None = None
    is_blinded: bool = False
    firing: Firing | None = None


def pulse_columns(number: int) -> tuple[str, str]:
    return f"pulse{number}_ticks", f"pulse{number}_level"


def write_spins(spins: Sequence[Spin], file: TextIO) -> None:
    most = max([2, *(len(spin.pulses) for spin in spins)])
    pulses = [name for number in range(1, most + 1) for name in pulse_columns(number)]
    first = ("time", "period_ticks", "sun_head", *SUN_COLUMNS)
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow((*first, *STATE_COLUMNS, *FIRING_COLUMNS, *pulses, VERSION_COLUMN))
    for spin in spins:
        writer.writerow(
            (
                format_utc(round(spin.time_unix_s, 3)),
                spin.period_ticks,
                *(spin.sun or [""] * 4),
                *number_cells((spin.threshold_magnitude, int(spin.is_blinded))),
                *number_cells(spin.firing or [None] * 4),
                *(count for pulse in spin.pulses for count in pulse),
                *[""] * (2 * (most - len(spin.pulses))),
                FORMAT_VERSION,
            )
        )
