"""Each coil's gain from the work that it does, with the gyro and magnetometer alone.

A dipole m, held while the field in body axes changes by ΔB, adds m · ΔB to the energy of
rotation. So the energy is a sum over the coils, each times its gain, and a regression gives the
gains. It needs no time, orbit or attitude, but it does need a tumble.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from ..core.records import Observation
from ..core.spacecraft import Spacecraft
from ..core.vectors import Matrix, Vector, norm
from ._rows import cross_matrices

_BLOCK_S, _LEAST_SAMPLES, _MOST_SAMPLES = 20.0, 5, 4000
_MOST_BLOCKS, _LEAST_BLOCKS = 60, 5
_SLOWEST_RAD_S, _LARGEST_TURN_RAD = 0.05, 1.0
_GAIN_SIGMA = 1.5
_STRAY_POWER_SHARE = 0.5  # Of the coils' own. A leak, say, must not pass for a reversed coil.


class Gains(NamedTuple):
    values: Vector
    sigmas: Vector
    achieved: float
    """The most that the energy can have changed, as a share of what the believed signs promise."""


class _Block(NamedTuple):
    time_s: float
    work_J: Vector
    """By each coil, if its gain were one. This and the next two are means over the block."""
    energy_J: float
    rate_rad_s: Vector
    samples: int
    effort_J: Vector
    """The work within the block."""
    moments: Matrix
    """Of the least-squares problem for the two sensors' biases."""


class CoilWork:
    def __init__(self, spacecraft: Spacecraft) -> None:
        self._inertia_kg_m2 = np.array(spacecraft.body.inertia_kg_m2)
        self._gyro_noise_rad_s = spacecraft.gyro.noise_rad_s
        self._longest_step_s = max(2.0, 2.5 * spacecraft.cycle.period_s)
        self.forget()

    def forget(self) -> None:
        self._blocks: deque[_Block] = deque(maxlen=_MOST_BLOCKS)
        self._samples: list[tuple[float, ...]] = []
        self._time_s = self._block_s = self._gap_s = 0.0
        self._work_J = np.zeros(3)
        self.gains: Gains | None = None
        """None while there is too little to tell by."""

    def step(self, seen: Observation, signs: Vector) -> bool:
        """Whether `gains` is new."""
        self._gap_s += seen.dt_s
        if seen.field_body_T is None or seen.gyro_rad_s is None or seen.dipole_Am2 is None:
            return False
        dt_s, self._gap_s = self._gap_s, 0.0
        if not (self._samples or seen.dipole_Am2.any()):
            return False
        if not 0 < dt_s <= self._longest_step_s:
            self.forget()
        self._samples.append(
            (
                dt_s,
                *seen.field_body_T.tolist(),
                *seen.gyro_rad_s.tolist(),
                *seen.dipole_Am2.tolist(),
            )
        )
        self._block_s += dt_s
        if len(self._samples) < (_MOST_SAMPLES if self._block_s < _BLOCK_S else _LEAST_SAMPLES):
            return False
        block = self._block(np.array(self._samples))
        self._samples, self._block_s = self._samples[-1:], 0.0
        if block is None:
            self._blocks.clear()
        else:
            self._blocks.append(block)
        self.gains = self._fitted(signs) if len(self._blocks) >= _LEAST_BLOCKS else None
        return True

    def _block(self, samples: Matrix) -> _Block | None:
        """None if the spin is too slow to show above the noise, or too fast for the samples."""
        dt_s, fields_T, rates_rad_s = samples[1:, :1], samples[:, 1:4], samples[:, 4:7]
        strength_T = norm(fields_T[0])
        if not 2 * norm(np.ptp(fields_T, axis=0)) > _SLOWEST_RAD_S * _BLOCK_S * strength_T > 0:
            return None
        changes_T, middles_T = np.diff(fields_T, axis=0), (fields_T[1:] + fields_T[:-1]) / 2
        turns_rad = (rates_rad_s[1:] + rates_rad_s[:-1]) * (dt_s / 2)
        sizes_rad = np.linalg.norm(turns_rad, axis=1, keepdims=True) + 1e-12
        if (
            norm(turns_rad.sum(axis=0)) < _SLOWEST_RAD_S * dt_s.sum()
            or sizes_rad.max() > _LARGEST_TURN_RAD
        ):
            return None

        # ΔB = (B − field bias) × (turn − gyro bias · dt), which is nearly linear in the biases.
        chords_rad = turns_rad * (2 * np.tan(sizes_rad / 2) / sizes_rad)
        by_gyro_bias = -cross_matrices(middles_T * dt_s)
        by_field_bias = cross_matrices(chords_rad * strength_T)
        misfits_T = changes_T - np.cross(middles_T, chords_rad)
        rows = np.dstack((by_gyro_bias, by_field_bias, misfits_T)).reshape(-1, 7) / strength_T

        done_J = np.cumsum(samples[1:, 7:] * changes_T, axis=0)
        energy_J = (
            float((rates_rad_s[1:] @ self._inertia_kg_m2 * rates_rad_s[1:]).sum(axis=1).mean()) / 2
        )
        block = _Block(
            self._time_s + float(dt_s.sum()) / 2,
            self._work_J + done_J.mean(axis=0),
            energy_J,
            rates_rad_s[1:].mean(axis=0),
            len(dt_s),
            done_J[-1],
            rows.T @ rows,
        )
        self._time_s, self._work_J = self._time_s + float(dt_s.sum()), self._work_J + done_J[-1]
        return block

    def _fitted(self, signs: Vector) -> Gains | None:
        times_s, works_J, energies_J, rates_rad_s, counts, efforts_J, moments = (
            np.array(column) for column in zip(*self._blocks, strict=True)
        )
        moments = moments.sum(axis=0)
        bias_rad_s = np.linalg.solve(moments[:6, :6] + 0.1 * np.eye(6), moments[:6, 6])[:3]
        momenta_Nms = (rates_rad_s - bias_rad_s) @ self._inertia_kg_m2
        energies_J = energies_J - momenta_Nms @ bias_rad_s
        if not (effort_J := np.abs(efforts_J).sum()):
            return None

        # The unknowns are the three gains and a stray power, each scaled to its prior.
        stray_J = times_s * (_STRAY_POWER_SHARE * effort_J / np.ptp(times_s))
        columns = np.column_stack((works_J * _GAIN_SIGMA, stray_J))
        columns, energies_J = columns - columns.mean(axis=0), energies_J - energies_J.mean()
        noise_J2 = float((momenta_Nms**2).sum(axis=1).mean() / counts.mean())
        noise_J2 *= self._gyro_noise_rad_s**2 + 1e-5
        for _ in range(2):  # Again with the misfit, which a kick or a wrong inertia makes large.
            covariance = np.linalg.inv(columns.T @ columns / noise_J2 + np.eye(4))
            fit = covariance @ (columns.T @ energies_J / noise_J2)
            misfit_J2 = float(((energies_J - columns @ fit) ** 2).sum()) / (len(times_s) - 3)
            noise_J2 = max(noise_J2, 2 * misfit_J2)

        promised_J = columns[:, :3] @ signs / _GAIN_SIGMA
        size_J2 = float(promised_J @ promised_J) + 1e-300
        achieved = float(promised_J @ energies_J) / size_J2 + 2 * math.sqrt(noise_J2 / size_J2)
        sigmas = np.sqrt(covariance.diagonal()[:3])
        return Gains(fit[:3] * _GAIN_SIGMA, sigmas * _GAIN_SIGMA, achieved)
