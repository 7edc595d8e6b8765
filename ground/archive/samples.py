"""The quantities that are plotted, as one packed row for each beacon or recorded cycle."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ...core.vectors import Matrix

WIDTHS = {
    "rate_rad_s": 3,
    "sigma_deg": 1,
    "dipole_Am2": 3,
    "gyro_bias_rad_s": 3,
    "field_bias_uT": 3,
    "residual_dipole_Am2": 3,
}
"""By the beacon's names. Their order is the stored layout."""


def packed_sample(values: Mapping[str, Any]) -> bytes:
    row: list[float] = []
    for name, width in WIDTHS.items():
        value = values.get(name)
        if value is None:
            value = [math.nan] * width
        row += value if isinstance(value, Sequence) else [value]
    return np.array(row, "<f4").tobytes()


def unpacked_samples(rows: Iterable[bytes]) -> dict[str, Matrix]:
    table = np.frombuffer(b"".join(rows), "<f4").reshape(-1, sum(WIDTHS.values())).astype(float)
    return dict(zip(WIDTHS, np.hsplit(table, np.cumsum([*WIDTHS.values()])[:-1]), strict=True))
