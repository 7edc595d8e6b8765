"""What happened cycle by cycle, kept compactly for tables and charts. Unknown values are NaN."""

import math
from array import array
from collections import Counter

import numpy as np

from ..core.records import Capture, Estimate, Outputs
from ..core.vectors import Matrix, Vector

_UNKNOWN = [math.nan] * 3


class _Rows:
    """A table of floats that grows by rows."""

    def __init__(self, width: int) -> None:
        self._width = width
        self._values = array("d")

    def __len__(self) -> int:
        return len(self._values) // self._width

    def _add(self, scalars: list[float | None], *vectors: Vector | None) -> None:
        values = self._values
        values.fromlist([math.nan if value is None else value for value in scalars])
        for vector in vectors:
            values.fromlist(_UNKNOWN if vector is None else vector.tolist())

    def _columns(self, start: int, count: int) -> Matrix:
        return np.frombuffer(self._values).reshape(-1, self._width)[:, start : start + count].copy()


class Track(_Rows):
    """One estimator's answers, or the truth."""

    def __init__(self) -> None:
        super().__init__(width=17)

    def add(self, estimate: Estimate | None) -> None:
        if estimate is None:
            self._add([None] * 5, None, None, None, None)
        else:
            scalars = [*estimate.quaternion.tolist(), estimate.sigma_deg]
            learnt = estimate.gyro_bias_rad_s, estimate.field_bias_T, estimate.residual_dipole_Am2
            self._add(scalars, estimate.rate_rad_s, *learnt)

    @property
    def quaternion(self) -> Matrix:
        return self._columns(0, 4)

    @property
    def sigma_deg(self) -> Vector:
        return self._columns(4, 1)[:, 0]

    @property
    def rate_rad_s(self) -> Matrix:
        return self._columns(5, 3)

    @property
    def gyro_bias_rad_s(self) -> Matrix:
        return self._columns(8, 3)

    @property
    def field_bias_T(self) -> Matrix:
        return self._columns(11, 3)

    @property
    def residual_dipole_Am2(self) -> Matrix:
        return self._columns(14, 3)

    def error_deg(self, truth: "Track") -> Vector:
        """The whole angle from the truth in each cycle."""
        ours, true = self.quaternion, truth.quaternion
        chord = np.minimum(np.linalg.norm(ours - true, axis=1), np.linalg.norm(ours + true, axis=1))
        return np.asarray(np.degrees(4 * np.arcsin(chord / 2)))


class History(_Rows):
    """The outputs of a run of cycles, with the observations that they came from."""

    def __init__(self, *, keeps_vectors: bool = True) -> None:
        """Without the observations' vectors, which only charts need, it is half the size."""
        super().__init__(width=20 if keeps_vectors else 2)
        self._keeps_vectors = keeps_vectors
        self.estimates = Track()
        self.modes: list[str] = []
        self.faults: list[tuple[str, ...]] = []
        self.captures: dict[int, Capture] = {}
        """By row."""

    def add(self, time_unix_s: float | None, outputs: Outputs, dipole_Am2: Vector | None) -> None:
        seen = outputs.observation
        self._add([time_unix_s, seen.sunlit_fraction])
        if self._keeps_vectors:
            measured = dipole_Am2, seen.field_body_T, seen.field_gcrf_T, seen.sun_body
            self._add([], *measured, seen.sun_gcrf, seen.position_gcrf_m)
        self.estimates.add(outputs.estimate)
        if outputs.capture is not None:
            self.captures[len(self.modes)] = outputs.capture
        self.modes.append(outputs.mode)
        self.faults.append(outputs.faults)

    def fault_counts(self) -> dict[str, int]:
        """In how many cycles each fault was active."""
        return dict(Counter(name for faults in self.faults for name in faults))

    @property
    def time_unix_s(self) -> Vector:
        return self._columns(0, 1)[:, 0]

    @property
    def sunlit_fraction(self) -> Vector:
        return self._columns(1, 1)[:, 0]

    @property
    def dipole_Am2(self) -> Matrix:
        return self._columns(2, 3)

    @property
    def field_body_T(self) -> Matrix:
        return self._columns(5, 3)

    @property
    def field_gcrf_T(self) -> Matrix:
        return self._columns(8, 3)

    @property
    def sun_body(self) -> Matrix:
        return self._columns(11, 3)

    @property
    def sun_gcrf(self) -> Matrix:
        return self._columns(14, 3)

    @property
    def position_gcrf_m(self) -> Matrix:
        return self._columns(17, 3)
