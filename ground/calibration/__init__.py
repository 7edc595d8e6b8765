"""Sensor calibration from a flight log, with no need of the attitude."""

from .calibration import Calibration, calibrate
from .output import calibrated_toml

__all__ = ["Calibration", "calibrate", "calibrated_toml"]
