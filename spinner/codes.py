"""Between the sensors' raw counts and angles or magnitudes."""

import math
from typing import Literal, NamedTuple

from .sensor_settings import StarScanner, SunHead, SunSensor

COARSE_COUNTS = 128
FULL_SCALE = 255
_MIDDLE = FULL_SCALE / 2
_COARSE_EDGE_DEG = 0.25  # How far a step of the coarse code may lie from its whole degree.


class SunCounts(NamedTuple):
    head: Literal["A", "B"]
    coarse: int
    """Whole degrees, in a Gray code of seven bits."""
    sine: int
    cosine: int
    """Two signals of eight bits that repeat every 2°."""


def to_gray(number: int) -> int:
    """
    >>> [to_gray(number) for number in range(6)]
    [0, 1, 3, 2, 6, 7]
    """
    return number ^ (number >> 1)


def from_gray(code: int) -> int:
    number = 0
    while code:
        number, code = number ^ code, code >> 1
    return number


def sun_angle_deg(sensor: SunSensor, counts: SunCounts) -> float | None:
    """The angle from the sensor's +Z to the Sun, or None if the counts contradict each other."""
    sine, cosine = counts.sine - _MIDDLE, counts.cosine - _MIDDLE
    if abs(math.hypot(sine, cosine) - sensor.fine_amplitude) > sensor.fine_tolerance:
        return None
    fine_deg = math.atan2(sine, cosine) / math.pi
    coarse_deg = from_gray(counts.coarse) + 0.5
    # The coarse code only picks the cycle, so a step of it that comes early or late does no harm.
    count_deg = fine_deg + 2 * round((coarse_deg - fine_deg) / 2)
    if abs(count_deg - coarse_deg) > 0.5 + _COARSE_EDGE_DEG:
        return None
    return _zero_deg(sensor.head_a if counts.head == "A" else sensor.head_b) - count_deg


def sun_counts(sensor: SunSensor, angle_deg: float, edge_deg: float = 0.0) -> SunCounts | None:
    """From the head that has the Sun nearer its middle. `edge_deg` shifts the coarse steps."""
    a_deg, b_deg = (_zero_deg(head) - angle_deg for head in (sensor.head_a, sensor.head_b))
    is_a = abs(a_deg - COARSE_COUNTS / 2) <= abs(b_deg - COARSE_COUNTS / 2)
    count_deg = a_deg if is_a else b_deg
    if not 0 <= (coarse := math.floor(count_deg + edge_deg)) < COARSE_COUNTS:
        return None
    sine, cosine = (
        round(_MIDDLE + sensor.fine_amplitude * wave(math.pi * count_deg))
        for wave in (math.sin, math.cos)
    )
    return SunCounts("A" if is_a else "B", to_gray(coarse), sine, cosine)


def magnitude_of(scanner: StarScanner, level: int) -> float:
    return scanner.full_scale_magnitude - 2.5 * math.log10(max(level, 0.5) / FULL_SCALE)


def level_of(scanner: StarScanner, magnitude: float) -> int:
    share = min(1.0, math.pow(10, -0.4 * (magnitude - scanner.full_scale_magnitude)))
    return round(FULL_SCALE * share)


def _zero_deg(head: SunHead) -> float:
    return head.zero_deg + head.offset_deg
