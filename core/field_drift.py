"""How a magnetometer's calibration moves around the orbit: `[magnetometer.drift]`."""

from typing import Literal

from .settings import ZEROS, Fraction, Number, Positive, Section, Triple


class FieldDrift(Section, frozen=True, kw_only=True):
    """`adcs calibrate` writes it; docs/calibration.md has the formula."""

    follows: Literal["nothing", "temperature", "sunlight"] = "nothing"
    """Warmth is the reported temperature in °C, or else sunlight, from 0 to 1, after a lag."""
    lag_s: Positive = 2000.0
    mean_warmth: Number = 0.0
    least_warmth: Number = 0.0
    most_warmth: Number = 0.0
    bias_uT_per_warmth: Triple = ZEROS
    scale_per_warmth: Number = 0.0
    mean_sunlit: Fraction = 0.0
    sunlit_bias_uT: Triple = ZEROS

    def __post_init__(self) -> None:
        if not self.least_warmth <= self.mean_warmth <= self.most_warmth:
            raise ValueError("mean_warmth is not from least_warmth to most_warmth; correct them")
        if abs(self.scale_per_warmth) * (self.most_warmth - self.least_warmth) > 0.5:
            raise ValueError("scale_per_warmth changes the field by over half; check its unit")
