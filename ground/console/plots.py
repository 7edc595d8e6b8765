"""The archive's samples of any span, thinned to what a screen can show."""

from typing import Any

import numpy as np

from ...core.errors import InputError
from ...core.vectors import Vector
from ..archive import Archive
from ..report.charts import INK, PALETTE, plain

TITLES = {
    "rate_rad_s": "Rate, rad/s",
    "sigma_deg": "Attitude sigma, °",
    "dipole_Am2": "Commanded dipole, A m²",
    "gyro_bias_rad_s": "Learnt gyro bias, rad/s",
    "field_bias_uT": "Learnt field bias, µT",
    "residual_dipole_Am2": "Learnt own dipole, A m²",
}
_BINS = 300
_GAP_S = 300.0


def plots(archive: Archive, since_unix_s: float, until_unix_s: float) -> dict[str, Any]:
    if not since_unix_s < until_unix_s:
        raise InputError("the span ends before it starts; correct it")
    times_s, quantities = archive.samples(since_unix_s, until_unix_s)
    bin_s = (until_unix_s - since_unix_s) / _BINS
    charts = []
    for name, title in TITLES.items():
        columns = quantities[name].T
        styles = zip("XYZ", PALETTE, strict=False) if len(columns) == 3 else [("Sigma", INK)]
        lines = [
            {"name": label, "colour": colour, **_line(*thinned(times_s, values, bin_s))}
            for (label, colour), values in zip(styles, columns, strict=True)
        ]
        charts.append({"title": title, "logarithmic": name == "sigma_deg", "lines": lines})
    return {"samples": len(times_s), "charts": charts}


def thinned(times_s: Vector, values: Vector, bin_s: float) -> tuple[Vector, Vector]:
    """Each bin's least and greatest sample, so that no spike is hidden; and NaN across a gap.

    The bins are of time, not of rows, since beacons come in clusters a pass long.
    """
    known = np.isfinite(values)
    times_s, values = times_s[known], values[known]
    if len(values) > 2 * _BINS:
        starts = np.unique(np.searchsorted(times_s, np.arange(times_s[0], times_s[-1], bin_s)))
        bins = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(values)))
        extremes = []
        for extreme in (np.minimum, np.maximum):
            rows = np.flatnonzero(values == extreme.reduceat(values, starts)[bins])
            extremes.append(rows[np.diff(bins[rows], prepend=-1) > 0])
        kept = np.union1d(*extremes)
        times_s, values = times_s[kept], values[kept]
    gaps = np.flatnonzero(np.diff(times_s) > max(_GAP_S, 2 * bin_s)) + 1
    return np.insert(times_s, gaps, times_s[gaps - 1]), np.insert(values, gaps, np.nan)


def _line(times_s: Vector, values: Vector) -> dict[str, Any]:
    return {"x": np.rint(1000 * times_s).astype(np.int64).tolist(), "y": plain(values, 5)}
