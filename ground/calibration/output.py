"""The calibration as a spacecraft file."""

import re
import tomllib
from pathlib import Path
from typing import Any

import numpy as np
import tomlkit
from scipy.spatial.transform import Rotation

from ...core.spacecraft import Body, Gyro, Spacecraft, SunSensor
from ...core.spacecraft_file import PRESETS, spacecraft_from_table
from ...core.text_files import read_text
from ...core.toml_files import MAX_TOML_BYTES, Table, to_table
from ...core.vectors import Matrix
from .body import BodyFit
from .calibration import Calibration
from .field import FieldCalibration

_LEAST_BIAS_SIGMA_RAD_S = 0.005  # A MEMS gyro's bias moves at least this much between power-ons.


def calibrated_toml(calibration: Calibration, given: str, spacecraft: Spacecraft) -> str:
    """The given file or preset with its calibration replaced, and all else kept, comments too."""
    text = f'base = "{given}"\n' if given in PRESETS else read_text(Path(given), MAX_TOML_BYTES)
    document = tomlkit.parse(text)
    document.setdefault("format_version", spacecraft.format_version)
    fitted = _fitted(calibration, spacecraft)
    has_header = re.search(r"(?m)^\s*\[\s*magnetometer\s*\]", text)
    if "drift" in fitted["magnetometer"] and "magnetometer" in document and not has_header:
        # Among dotted keys, a table with a header would swallow the keys that follow it.
        drift = tomlkit.inline_table()
        drift.update(fitted["magnetometer"]["drift"])
        fitted["magnetometer"]["drift"] = drift
    for section, values in fitted.items():
        if values:
            document.setdefault(section, tomlkit.table()).update(values)
    text = tomlkit.dumps(document)
    spacecraft_from_table(tomllib.loads(text), "the fitted calibration")
    return text


def _fitted(calibration: Calibration, given: Spacecraft) -> dict[str, Table]:
    field_turn, sun_turn, gyro_turn = calibration.alignment.turns
    return {
        "body": _body(calibration.body, given.body),
        "magnetometer": _magnetometer(calibration.field, field_turn),
        "gyro": _gyro(calibration, given.gyro, gyro_turn),
        "sun_sensor": _sun_sensor(calibration.sun_noise_deg, given.sun_sensor, sun_turn),
    }


def _magnetometer(field: FieldCalibration, turn: Rotation) -> Table:
    table = {
        "noise_uT": _rounded(field.rms_after_uT, 3),
        "bias_uT": _rounded(field.fit.bias_uT, 7),
        "correction": _rounded(turn.as_matrix() @ field.mounting @ field.fit.correction, 6),
    }
    if field.drift is not None:
        drift = to_table(field.drift.settings)
        table["drift"] = {k: v if isinstance(v, str) else _rounded(v, 5) for k, v in drift.items()}
    return table


def _gyro(calibration: Calibration, given: Gyro, turn: Rotation) -> Table:
    table = {}
    if calibration.gyro_noise_rad_s is not None:
        table["noise_rad_s"] = _rounded(calibration.gyro_noise_rad_s, 3)
    if (bias := calibration.gyro) is not None:
        table["bias_rad_s"] = _rounded(bias.best_rad_s(given), 5)
        if all(bias.determined):
            least_rad_s = min(_LEAST_BIAS_SIGMA_RAD_S, given.bias_sigma_rad_s)
            table["bias_sigma_rad_s"] = _rounded(max(2 * bias.sigmas.max(), least_rad_s), 2)
    if turn.magnitude():
        table["correction"] = _rounded(turn.as_matrix() @ given.correction, 6)
    return table


def _sun_sensor(noise_deg: float | None, given: SunSensor, turn: Rotation) -> Table:
    table = {} if noise_deg is None else {"noise_deg": _rounded(noise_deg, 3)}
    if turn.magnitude():
        whole = turn * Rotation.from_rotvec(given.alignment_deg, degrees=True)
        table["alignment_deg"] = _rounded(whole.as_rotvec(degrees=True), 4)
    return table


def _body(fit: BodyFit, given: Body) -> Table:
    """The file's sigmas stay as they are: the estimator should be free to learn a change."""
    table = {}
    if fit.ratios_determined:
        table["inertia_kg_m2"] = _rounded(fit.inertia_kg_m2(np.trace(given.inertia_kg_m2)), 6)
    if (known := fit.dipole_determined & (np.abs(fit.dipole_Am2.values) < 10)).any():
        dipole_Am2 = np.where(known, fit.dipole_Am2.values, given.residual_dipole_Am2)
        table["residual_dipole_Am2"] = _rounded(dipole_Am2, 3)
    return table


def _rounded(values: Matrix | float, digits: int) -> Any:
    """Rounding errors about zero become zero."""
    return np.vectorize(lambda value: float(f"{round(value, 12):.{digits}g}") + 0.0)(
        values
    ).tolist()
