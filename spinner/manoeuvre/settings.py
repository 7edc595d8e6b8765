"""The craft file's tables for manoeuvres.

The defaults are Sakigake's, from figure 2.2-1 of the paper, but for those marked as assumed.
"""

import itertools
import math
from typing import Annotated, Literal, TypeAlias

from msgspec import Meta

from ...core.settings import Section
from ..sensor_settings import Azimuth, Cone

Metres: TypeAlias = Annotated[float, Meta(ge=-100, le=100)]
Place: TypeAlias = tuple[Metres, Metres, Metres]
Factor: TypeAlias = Annotated[float, Meta(ge=0.05, le=20)]
Name: TypeAlias = Annotated[str, Meta(pattern=r"^[A-Za-z0-9_-]{1,16}\Z")]
Names: TypeAlias = Annotated[tuple[Name, ...], Meta(min_length=1, max_length=8)]
Width: TypeAlias = Annotated[float, Meta(ge=0.005, le=60)]
Celsius: TypeAlias = Annotated[float, Meta(ge=-100, le=150)]
Pressure: TypeAlias = Annotated[float, Meta(ge=0.01, le=1000)]
Kilograms: TypeAlias = Annotated[float, Meta(ge=0, le=1e5)]
Span: TypeAlias = tuple[Cone, Cone]


class Mass(Section, frozen=True):
    """Of the dry craft, as `body.inertia_kg_m2` is taken to be."""

    dry_kg: Annotated[float, Meta(ge=0.1, le=1e5)] = 129.94
    centre_m: Place = (0.0, 0.0, 0.4868)


class Tanks(Section, frozen=True):
    """Equal spheres that share one pressure, as they were loaded."""

    positions_m: Annotated[tuple[Place, ...], Meta(min_length=1, max_length=16)] = (
        (0.0, 0.3975, 0.516),
        (0.0, -0.3975, 0.516),
    )
    radius_m: Annotated[float, Meta(ge=0.005, le=5)] = 0.126
    fuel_kg: Annotated[float, Meta(ge=0.001, le=1e5)] = 9.76
    density_kg_m3: Annotated[float, Meta(ge=100, le=5000)] = 1000.0
    pressure_kgf_cm2: Pressure = 20.1
    temperature_C: Celsius = 22.1
    reserve_kg: Kilograms = 0.0
    """No plan may touch it."""

    def __post_init__(self) -> None:
        if self.fuel_kg > 0.99 * self.capacity_kg:
            cure = "correct fuel_kg or radius_m"
            raise ValueError(f"they hold {self.capacity_kg:.4g} kg, with no room for gas; {cure}")

    @property
    def capacity_kg(self) -> float:
        return len(self.positions_m) * 4 / 3 * math.pi * self.radius_m**3 * self.density_kg_m3


class Thruster(Section, frozen=True):
    azimuth_deg: Azimuth
    elevation_deg: Annotated[float, Meta(ge=-90, le=90)]
    """Where the exhaust goes. The force is opposite."""
    position_m: Place
    efficiency: Factor = 1.0
    """In pulses. It scales the thrust and the flow alike."""
    continuous_efficiency: Factor | None = None
    """That of pulses, until it has been measured."""
    centroid: Factor = 1.0
    """Multiplies `thrust.centroid_s`."""


SAKIGAKE_THRUSTERS = {
    name: Thruster(azimuth_deg=azimuth, elevation_deg=elevation, position_m=(x, y, 0.732))
    for name, azimuth, elevation, x, y in (
        ("A1", 251.114, 89.955, 0.0, 0.622),
        ("A2", 265.711, 89.967, 0.0, -0.622),
        ("C1", 60.025, 19.031, 0.04, 0.609),
        ("C2", 120.041, 19.032, -0.04, 0.609),
        ("C3", 300.020, 19.032, 0.04, -0.609),
        ("C4", 240.016, 19.047, -0.04, -0.609),
    )
}


class Firing(Section, frozen=True):
    """Which thrusters do what. The times are assumed."""

    spin_up: Names = ("C1", "C4")
    spin_down: Names = ("C2", "C3")
    coarse: Names = ("A1",)
    fine: Names = ("C1", "C3")
    axial: Names = ("A1", "A2")
    canted: Names = ("C1", "C2")
    precession_pulse_s: Width = 0.125
    velocity_pulse_s: Width = 1.0
    settle_s: Annotated[float, Meta(ge=0, le=1e6)] = 600.0
    """The wait between commands, in which the nutation dies away."""


class Thrust(Section, frozen=True):
    """One thruster's curves. All are assumed, as of a 3 N hydrazine thruster."""

    assumed: bool = True
    """Set it to false once the values are measured ones. Until then every plan says so."""
    curve: tuple[
        tuple[
            Pressure,
            Annotated[float, Meta(ge=1e-4, le=1e4)],
            Annotated[float, Meta(ge=10, le=5000)],
        ],
        ...,
    ] = ((5, 0.9, 200), (10, 1.7, 210), (15, 2.4, 216), (20, 3.0, 220), (25, 3.55, 222))
    """Rows of tank pressure in kgf/cm², steady thrust in N and specific impulse in s."""
    warm_up: tuple[tuple[Annotated[float, Meta(ge=0, le=1e5)], Factor], ...] = (
        (0, 0.7),
        (1, 0.88),
        (5, 0.97),
        (20, 1.0),
    )
    """Rows of the seconds that the valve has been open, and the share of that thrust."""
    pulsed_share: Factor = 0.9
    """Of that again, in pulses. Neither share lowers the flow."""
    centroid_s: Annotated[float, Meta(ge=0.0005, le=1)] = 0.04
    """How far a pulse's centroid lags the middle of its command."""

    def __post_init__(self) -> None:
        for name, rows in (("curve", self.curve), ("warm_up", self.warm_up)):
            if not rows or any(a[0] >= b[0] for a, b in itertools.pairwise(rows)):
                raise ValueError(f"{name} needs rows whose first values rise; sort or add them")


class Limits(Section, frozen=True):
    """On the sun angle. The star scanner's follows from its own table."""

    power_deg: Span = (56.0, 124.0)
    thermal_near_earth_deg: Cone = 135.0
    near_earth_au: Annotated[float, Meta(ge=0, le=100)] = 0.03
    """How near to 1 au the limit above holds. It is assumed."""
    thermal_deg: tuple[tuple[Annotated[float, Meta(ge=0, le=1000)], Cone], ...] = (
        (0.8, 93.0),
        (1.0, 100.0),
    )
    """Elsewhere: rows of the Sun's distance in au and the greatest sun angle."""
    star_magnitude: Annotated[float, Meta(ge=-2, le=4)] = 1.2
    needs_star: bool = False
    """Whether a target must have a star that bright in the scanner's band."""
    margin_deg: Annotated[float, Meta(ge=0, le=20)] = 1.0
    """What a route keeps clear of each limit, for the nutation."""

    def __post_init__(self) -> None:
        _check_span("power_deg", self.power_deg)
        rows = self.thermal_deg
        if not rows or any(a[0] >= b[0] for a, b in itertools.pairwise(rows)):
            raise ValueError("thermal_deg needs rows whose distances rise; sort or add them")


class Antenna(Section, frozen=True):
    """The angles from the spin axis at which each antenna reaches the Earth."""

    high_gain_deg: Span = (85.0, 95.0)
    medium_gain_deg: Span = (75.0, 108.0)
    low_gain_deg: Span = (106.0, 180.0)
    link: Annotated[tuple[Literal["high", "medium", "low"], ...], Meta(min_length=1)] = (
        "high",
        "medium",
        "low",
    )
    """Those that may carry the link in a manoeuvre."""
    half_beam_deg: Annotated[float, Meta(ge=0.01, le=90)] = 5.0
    """Of the despun high-gain antenna, about the spin axis."""

    def __post_init__(self) -> None:
        for name, span in self.spans.items():
            _check_span(f"{name}_gain_deg", span)

    @property
    def spans(self) -> dict[str, tuple[float, float]]:
        return {
            "high": self.high_gain_deg,
            "medium": self.medium_gain_deg,
            "low": self.low_gain_deg,
        }


def _check_span(name: str, span: tuple[float, float]) -> None:
    if span[0] >= span[1]:
        raise ValueError(f"{name} is empty; give the smaller angle first")
