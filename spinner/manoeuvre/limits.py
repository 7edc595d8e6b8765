"""Where the spin axis may point: power, heat, the antennas, the star scanner and the sun sensor."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.errors import InputError, quoted, suggestion
from ...core.vectors import Matrix, Vector
from ...models.sun import ASTRONOMICAL_UNIT_M
from ..catalogue import Catalogue, catalogue_at
from ..craft import Craft
from ..sky import Sky, sky_at
from .vehicle import interpolated

WAIVABLE = ("power", "thermal", "scanner", "antenna")
_SUN_PULSE_DEG = (5.0, 175.0)  # Nearer to the Sun's line, no pulse times the thrusters.


@dataclass(frozen=True, eq=False)
class Limit:
    name: str
    body: str
    centre: Vector
    allowed_deg: tuple[tuple[float, float], ...]
    """Spans of the angle from the centre, in order and apart."""

    def angles_deg(self, axes: Matrix) -> Vector:
        return np.asarray(np.degrees(np.arccos(np.clip(axes @ self.centre, -1, 1))))

    def clearance_deg(self, angles_deg: Vector) -> Vector:
        """How far each angle is inside a span. Outside them all it is negative."""
        inside = [
            np.minimum(angles_deg - (low or -180), (high if high < 180 else 360) - angles_deg)
            for low, high in self.allowed_deg
        ]
        return np.asarray(np.max(inside, axis=0))

    @property
    def forbidden_deg(self) -> list[tuple[float, float]]:
        edges = [0.0, *(edge for span in self.allowed_deg for edge in span), 180.0]
        return [span for span in zip(edges[::2], edges[1::2], strict=True) if span[0] < span[1]]

    @property
    def allowed_text(self) -> str:
        return " or ".join(f"{low:.4g}° to {high:.4g}°" for low, high in self.allowed_deg)


@dataclass(frozen=True, eq=False)
class Surroundings:
    """The sky of a manoeuvre, and the limits that follow from it."""

    craft: Craft
    sun: Vector
    earth: Vector | None = None
    """Without it the antennas set no limit."""
    sky: Sky | None = None
    """Without it there are no stars, and the Sun is 1 au away."""
    waived: Collection[str] = ()

    def __post_init__(self) -> None:
        if unknown := [name for name in self.waived if name not in WAIVABLE]:
            cure = suggestion(unknown[0], WAIVABLE)
            raise InputError(f"--waive: {quoted(unknown[0])} cannot be waived; {cure}")

    @classmethod
    def at(cls, craft: Craft, time_unix_s: float, waived: Collection[str] = ()) -> "Surroundings":
        sky = sky_at(craft.orbit, time_unix_s)
        return cls(craft, sky.sun.direction, sky.earth.direction, sky, waived)

    @cached_property
    def limits(self) -> tuple[Limit, ...]:
        scanner, antenna = self.craft.star_scanner, self.craft.antenna
        glare_deg = scanner.half_field_deg + scanner.sun_keep_out_deg
        blind = (scanner.cone_deg - glare_deg, scanner.cone_deg + glare_deg)
        about_sun = {
            "sun sensor": [_SUN_PULSE_DEG],
            "power": [self.craft.limits.power_deg],
            "thermal": [(0.0, self._thermal_deg())],
            "scanner": [(0.0, blind[0]), (blind[1], 180.0)],
        }
        limits = [Limit(name, "Sun", self.sun, _joined(spans)) for name, spans in about_sun.items()]
        if self.earth is not None:
            spans = _joined(antenna.spans[name] for name in antenna.link)
            limits.append(Limit("antenna", "Earth", self.earth, spans))
        return tuple(each for each in limits if each.name not in self.waived)

    @cached_property
    def stars(self) -> Catalogue | None:
        magnitude = self.craft.limits.star_magnitude
        return None if self.sky is None else catalogue_at(self.sky, magnitude)

    @property
    def needs_star(self) -> bool:
        return self.craft.limits.needs_star and "scanner" not in self.waived

    def clearances_deg(self, axes: Matrix) -> Matrix:
        """With one more dimension, the last, for the limits."""
        each = [limit.clearance_deg(limit.angles_deg(axes)) for limit in self.limits]
        return np.stack(each, axis=-1)

    def in_band(self, axes: Matrix) -> Matrix:
        """For each axis and each bright star, whether the scanner sweeps it."""
        if self.stars is None:
            raise InputError("limits.needs_star: the stars need a date; give --time")
        scanner = self.craft.star_scanner
        angles_deg = np.degrees(np.arccos(np.clip(axes @ self.stars.directions.T, -1, 1)))
        return np.asarray(np.abs(angles_deg - scanner.cone_deg) <= scanner.half_field_deg)

    def breaches(self, axis: Vector) -> str:
        """What forbids an axis, as the end of a sentence. It is empty if nothing does."""
        clauses = [
            f"{limit.angles_deg(axis):.1f}° from the {limit.body}, where the {limit.name} limit "
            f"allows {limit.allowed_text}"
            for limit, clearance in zip(self.limits, self.clearances_deg(axis), strict=True)
            if clearance < -1e-6
        ]
        return ", and ".join(clauses)

    def refuse_target(self, axis: Vector) -> None:
        if abs(cosine := float(axis @ self.sun)) > math.cos(math.radians(_SUN_PULSE_DEG[0])):
            place = "at the Sun" if cosine > 0 else "opposite the Sun"
            cause = "where the sun sensor gives no pulse to time the thrusters"
            raise InputError(f"the target is {place}, {cause}; choose one over 5° from that line")
        if breaches := self.breaches(axis):
            cure = "choose another, or --waive that limit"
            raise InputError(f"the target is in a forbidden zone: {breaches}; {cure}")
        if self.needs_star and not self.in_band(axis).any():
            cause = (
                f"no star of magnitude {self.craft.limits.star_magnitude:g} is in the scanner's "
                "band"
            )
            raise InputError(f"at the target {cause}; choose another, or --waive scanner")

    def _thermal_deg(self) -> float:
        limits = self.craft.limits
        distance_au = 1.0 if self.sky is None else self.sky.sun.distance_m / ASTRONOMICAL_UNIT_M
        if abs(distance_au - 1) < limits.near_earth_au:
            return limits.thermal_near_earth_deg
        return interpolated(limits.thermal_deg, distance_au)[0]


def _joined(spans: Iterable[tuple[float, float]]) -> tuple[tuple[float, float], ...]:
    joined: list[tuple[float, float]] = []
    for low, high in sorted(span for span in spans if span[0] < span[1]):
        if joined and low <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(high, joined[-1][1]))
        else:
            joined.append((float(low), float(high)))
    return tuple(joined) or ((0.0, 0.0),)
