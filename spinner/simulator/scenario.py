"""What to simulate."""

from dataclasses import dataclass

import msgspec
import numpy as np

from ...core.vectors import Vector
from ..craft import Craft


@dataclass(frozen=True)
class Precession:
    """A thruster's pulse in each spin, at one phase from the Sun."""

    first_spin: int
    pulses: int
    phase_deg: float
    torque_Nm: float = 1.0
    width_s: float = 0.1
    efficiency: float = 1.0
    """The true torque over the one that the log reports."""


@dataclass(frozen=True, eq=False)
class Scenario:
    craft: Craft
    """As it truly is, which need not be as its file says."""
    axis: Vector
    start_unix_s: float
    spins: int = 60
    nutation_deg: float = 0.0
    damping_s: float | None = None
    """The time in which a damper takes the nutation down to 1/e."""
    drift_deg_per_day: float = 0.0
    precession: Precession | None = None
    spurious_per_hour: float = 7.0
    bit_error_rate: float = 0.0
    gap_share: float = 0.0
    """Of the spins, which are lost in runs of three on average."""
    stars_beyond_limit: float | None = None
    """How many magnitudes deeper than the scanner's limit the sky goes, if not the usual."""


def as_built(craft: Craft, rng: np.random.Generator) -> Craft:
    """The craft with its tilt and misalignments off by as much as its file says they may be."""

    def off(angles_deg: tuple[float, ...], sigma_deg: float) -> tuple[float, ...]:
        return tuple(rng.normal(angles_deg, sigma_deg).tolist())

    doubts, replace = craft.determination, msgspec.structs.replace
    sensors = {
        name: replace(
            sensor, misalignment_deg=off(sensor.misalignment_deg, doubts.alignment_sigma_deg)
        )
        for name, sensor in (("sun_sensor", craft.sun_sensor), ("star_scanner", craft.star_scanner))
    }
    body = replace(craft.body, tilt_deg=off(craft.body.tilt_deg, doubts.tilt_sigma_deg))
    return replace(craft, body=body, **sensors)


def with_tilt(craft: Craft, tilt_deg: tuple[float, float]) -> Craft:
    replace = msgspec.structs.replace
    return replace(craft, body=replace(craft.body, tilt_deg=tilt_deg))
