"""The calibration as a spacecraft file."""

import tomllib
from pathlib import Path
from typing import Any

import numpy as np
import tomlkit

from ...core.spacecraft import Spacecraft
from ...core.spacecraft_file import PRESETS, spacecraft_from_table
from ...core.text_files import read_text
from ...core.toml_files import MAX_TOML_BYTES
from ...core.vectors import Matrix
from .calibration import Calibration

_LEAST_BIAS_SIGMA_RAD_S = 0.005  # A MEMS gyro's bias moves at least this much between power-ons.


def calibrated_toml(calibration: Calibration, given: str, spacecraft: Spacecraft) -> str:
    """The given file or preset with its calibration replaced, and all else kept, comments too."""
    text = f'base = "{given}"\n' if given in PRESETS else read_text(Path(given), MAX_TOML_BYTES)
    document = tomlkit.parse(text)
    document.setdefault("format_version", spacecraft.format_version)
    for section, values in _fitted(calibration, spacecraft).items():
        if values:
            document.setdefault(section, tomlkit.table()).update(values)
    text = tomlkit.dumps(document)
    spacecraft_from_table(tomllib.loads(text), "the fitted calibration")
    return text


def _fitted(calibration: Calibration, spacecraft: Spacecraft) -> dict[str, dict[str, Any]]:
    fit = calibration.magnetometer
    magnetometer = {
        "noise_uT": _rounded(calibration.rms_after_uT, 3),
        "bias_uT": _rounded(fit.bias_uT, 7),
        "correction": _rounded(fit.correction, 6),
    }
    gyro, sun_sensor = {}, {}
    if calibration.gyro_noise_rad_s is not None:
        gyro["noise_rad_s"] = _rounded(calibration.gyro_noise_rad_s, 3)
    if (bias := calibration.gyro) is not None:
        known_sigma_rad_s = spacecraft.gyro.bias_sigma_rad_s
        helps = np.array(bias.determined) | (bias.sigmas < known_sigma_rad_s)
        gyro["bias_rad_s"] = _rounded(np.where(helps, bias.values, spacecraft.gyro.bias_rad_s), 5)
        if all(bias.determined):
            least_rad_s = min(_LEAST_BIAS_SIGMA_RAD_S, known_sigma_rad_s)
            gyro["bias_sigma_rad_s"] = _rounded(max(2 * bias.sigmas.max(), least_rad_s), 2)
    if calibration.sun_noise_deg is not None:
        sun_sensor["noise_deg"] = _rounded(calibration.sun_noise_deg, 3)
    return {"magnetometer": magnetometer, "gyro": gyro, "sun_sensor": sun_sensor}


def _rounded(values: Matrix | float, digits: int) -> Any:
    return np.vectorize(lambda value: float(f"{value:.{digits}g}"))(values).tolist()
