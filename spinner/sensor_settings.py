"""The craft file's tables for the two sensors and for attitude determination.

The defaults are Sakigake's, from Ninomiya et al., "Attitude Determination of SAKIGAKE and
SUISEI" (1985). docs/spinner-attitude.md says which of them are assumed.
"""

import math
from typing import Annotated, TypeAlias

from msgspec import Meta

from ..core.settings import Section

Small: TypeAlias = Annotated[float, Meta(ge=-10, le=10)]
Sigma: TypeAlias = Annotated[float, Meta(ge=1e-5, le=5)]
Azimuth: TypeAlias = Annotated[float, Meta(ge=-360, le=360)]
Cone: TypeAlias = Annotated[float, Meta(ge=0, le=180)]


class SunHead(Section, frozen=True):
    zero_deg: Annotated[float, Meta(ge=0, le=308)]
    """The sun angle at a count of zero. It falls by a degree with each of the 128 counts."""
    offset_deg: Small = 0.0


class SunSensor(Section, frozen=True):
    azimuth_deg: Azimuth = 180.0
    head_a: SunHead = SunHead(zero_deg=133.0)
    head_b: SunHead = SunHead(zero_deg=175.0)
    misalignment_deg: tuple[Small, Small, Small] = (0.070, -0.030, -0.043)
    noise_deg: Sigma = 0.003
    fine_amplitude: Annotated[float, Meta(ge=10, le=127.5)] = 120.0
    fine_tolerance: Annotated[float, Meta(ge=1, le=255)] = 6.0
    """In counts. Sine and cosine further than this from their circle have a bit error."""
    clock_s: Annotated[float, Meta(ge=1e-9, le=0.1)] = 0.00025
    """One tick of the counter that times the spin and the star pulses."""


class Slit(Section, frozen=True):
    """A great circle: sin(phase - phase_deg) × tan(angle from +Z) = slope.

    Phase runs from the body's -X against the spin, the way that the stars pass.
    """

    slope: Annotated[float, Meta(ge=-10, le=10)]
    phase_deg: Azimuth
    slope_per_s: Small = 0.0

    def phase_at_deg(self, cone_deg: float) -> float:
        """NaN where the slit does not reach that angle from +Z."""
        sine = self.slope / math.tan(math.radians(cone_deg))
        return self.phase_deg + math.degrees(math.asin(sine)) if abs(sine) < 1 else math.nan


class StarScanner(Section, frozen=True):
    azimuth_deg: Azimuth = 90.0
    cone_deg: Cone = 166.0
    half_field_deg: Annotated[float, Meta(ge=0.5, le=30)] = 6.0
    slit_a: Slit = Slit(slope=0.00063, phase_deg=104.10581)
    slit_b: Slit = Slit(slope=-0.0823, phase_deg=59.67885)
    phase_deg_per_s: Small = -0.0375
    """The electronics' delay shifts both slits by this for each second of the spin period."""
    slow_below_rpm: Annotated[float, Meta(ge=0, le=300)] = 1.0
    slow_shift_deg: Small = 0.02167
    slow_phase_deg_per_s: Small = -0.00556
    misalignment_deg: tuple[Small, Small, Small] = (0.080, -0.006, 0.465)
    limiting_magnitude: Annotated[float, Meta(ge=-2, le=4)] = 2.0
    noise_deg: Sigma = 0.01
    """Of one pulse, across the slit."""
    magnitude_sigma: Annotated[float, Meta(ge=0.01, le=3)] = 0.15
    magnitudes: dict[str, Annotated[float, Meta(ge=-6, le=10)]] = {}  # noqa: RUF012
    """By name, for stars whose colour makes them differ from V in this detector."""
    full_scale_magnitude: Annotated[float, Meta(ge=-6, le=3)] = -1.5
    dead_time_deg: Annotated[float, Meta(ge=0, le=30)] = 3.0
    """The turn after a pulse during which no other is given."""
    halo_dimming: Annotated[float, Meta(ge=1, le=30)] = 3.0
    """A star's halo is this many magnitudes fainter. If it fires, it hides the star's pulse."""
    sun_keep_out_deg: Cone = 52.0
    earth_keep_out_deg: Cone = 10.0
    """It is blind with its field's edge this near the Sun, or the Earth's or the Moon's limb."""

    def __post_init__(self) -> None:
        if not self.half_field_deg < self.cone_deg < 180 - self.half_field_deg:
            raise ValueError("the field reaches the spin axis; correct cone_deg or half_field_deg")
        edges_deg = (self.cone_deg - self.half_field_deg, self.cone_deg + self.half_field_deg)
        first, last = (
            math.remainder(self.slit_a.phase_at_deg(edge) - self.slit_b.phase_at_deg(edge), 360)
            for edge in edges_deg
        )
        if not (first * last > 0 and abs(first - last) > 0.1):
            cure = "give slit_a and slit_b that span it, at a slant to each other, and do not cross"
            raise ValueError(f"the slits make no V in the field; {cure}")


class Determination(Section, frozen=True):
    coarse_nutation_deg: Annotated[float, Meta(gt=0, le=2)] = 0.5
    fine_nutation_deg: Annotated[float, Meta(gt=0, le=2)] = 0.1
    """Above the first no star is identified; above the second there is no fine attitude."""
    alignment_sigma_deg: Sigma = 0.02
    tilt_sigma_deg: Sigma = 0.02
    """How well the file's misalignments and tilt are known."""
    drift_deg_per_day: Annotated[float, Meta(ge=0, le=1000)] = 0.2

    def __post_init__(self) -> None:
        if self.fine_nutation_deg > self.coarse_nutation_deg:
            raise ValueError("fine_nutation_deg is above coarse_nutation_deg; swap them")
