"""The tilt, and the four combinations of it with the misalignments that the readings can give.

Eight angles go in, but a tilt looks like a turn of both sensors; a turn of the sun sensor about the
line to the Sun changes nothing; and nor does a turn of both about the spin axis. Four are left.
"""

import math
from dataclasses import dataclass

import msgspec
import numpy as np

from ...core.vectors import Matrix
from ..craft import Craft
from ..mounting import filed_biases_rad, nominal_from_body
from .belief import Belief
from .readings import BIASES, SCANNER, SUN_SENSOR, TILT

COMBINED = [5, 7, 8, 9]  # ε2, ε4, ε5 and ε6, each of which is in one combination alone.
OPEN_BIAS_RAD = math.radians(5.0)
GIVEN_WITHIN_DEG = 0.2
_COMBINATIONS = (
    ("sun_elevation", "ε2′, the sun sensor's elevation"),  # noqa: RUF001
    ("scanner_azimuth", "ε4*, the scanner's azimuth"),
    ("scanner_elevation", "ε5′, the scanner's elevation"),  # noqa: RUF001
    ("scanner_twist", "ε6*, the scanner's twist"),
)


@dataclass(frozen=True)
class Bias:
    key: str
    label: str
    value_deg: float | None
    """None where the stars at hand cannot give it."""
    sigma_deg: float
    filed_deg: float
    """For a combination: by the file's misalignments, with the tilt as found, if it was."""


@dataclass(frozen=True, eq=False)
class Biases:
    tilt: tuple[Bias, ...]
    combinations: tuple[Bias, ...]
    stars: tuple[str, ...]
    calibrated: Craft | None
    """The craft with its angles as they were found, if the whole tilt was."""

    @property
    def advice(self) -> str:
        missing = [each.label for each in self.tilt + self.combinations if each.value_deg is None]
        if not missing:
            return ""
        return (
            f"The stars at hand ({', '.join(self.stars)}) cannot give: {'; '.join(missing)}. "
            "The tilt needs two stars, and all four combinations three, spread around the band."
        )


def combinations(craft: Craft, sun_angle_rad: float) -> Matrix:
    """The rows that make the four of the eight angles, to first order."""
    sun = nominal_from_body(craft.sun_sensor.azimuth_deg, 90.0)
    scanner = nominal_from_body(craft.star_scanner.azimuth_deg, craft.star_scanner.cone_deg)
    tilt_as_turn = np.array(((0.0, -1.0), (1.0, 0.0), (0.0, 0.0)))
    primed = np.hstack((-np.vstack((sun, scanner)) @ tilt_as_turn, np.eye(6)))
    # The sun sensor's two other angles delay the sun pulse, as a turn about the spin axis would.
    delay = -primed[0] - primed[2] / math.tan(sun_angle_rad)
    return np.vstack((primed[1], primed[3:] - np.outer(scanner[:, 2], delay)))


def biases_from(
    craft: Craft, aided: Belief, unaided: Belief, sun_angle_rad: float, stars: tuple[str, ...]
) -> Biases:
    """The tilt rests on the file's misalignments; the combinations on the readings alone."""

    def bias(names: tuple[str, str], value: float, variance: float, filed: float) -> Bias:
        sigma_deg = math.degrees(math.sqrt(variance))
        value_deg = math.degrees(value) if sigma_deg < GIVEN_WITHIN_DEG else None
        return Bias(*names, value_deg, sigma_deg, math.degrees(filed))

    filed, variances = filed_biases_rad(craft), aided.covariance.diagonal()
    names = [(f"tilt_{each.lower()}", f"Tilt towards +{each}") for each in "XY"]
    tilt = tuple(map(bias, names, aided.values[TILT], variances[TILT], filed))
    rows = combinations(craft, sun_angle_rad)
    spread = rows @ unaided.covariance[BIASES, BIASES] @ rows.T
    is_whole = all(each.value_deg is not None for each in tilt)
    by_file = rows @ (np.append(aided.values[TILT], filed[2:]) if is_whole else filed)
    four = tuple(
        map(bias, _COMBINATIONS, rows @ unaided.values[BIASES], spread.diagonal(), by_file)
    )
    return Biases(tilt, four, stars, _calibrated(craft, aided) if is_whole else None)


def _calibrated(craft: Craft, belief: Belief) -> Craft:
    def angles_deg(part: slice) -> tuple[float, ...]:
        return tuple(np.degrees(belief.values[part]).round(4).tolist())

    replace, doubts = msgspec.structs.replace, craft.determination
    tilt_sigma_deg = math.degrees(math.sqrt(belief.covariance.diagonal()[TILT].max()))
    return replace(
        craft,
        body=replace(craft.body, tilt_deg=angles_deg(TILT)),
        sun_sensor=replace(craft.sun_sensor, misalignment_deg=angles_deg(SUN_SENSOR)),
        star_scanner=replace(craft.star_scanner, misalignment_deg=angles_deg(SCANNER)),
        determination=replace(doubts, tilt_sigma_deg=max(round(tilt_sigma_deg, 4), 1e-4)),
    )
