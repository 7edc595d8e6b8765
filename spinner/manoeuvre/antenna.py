"""The despun antenna's command: the angle α from the Sun to the Earth, about the spin axis."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from ...core.errors import InputError
from ...core.vectors import Vector, angle_between_rad, cross, norm
from ...models.time import DAY_S
from ..craft import Craft
from ..orbit import GM_M3_S2
from ..sky import sky_at

_EARTHS_REACH_M = 925e6  # Its sphere of influence.
_SAMPLES = 160


@dataclass(frozen=True, eq=False)
class Despin:
    """Each time is until the Earth leaves the beam, and None if it stays for all of `elapsed_s`."""

    time_unix_s: float
    alpha_deg: float
    rate_deg_day: float
    earth_angle_deg: float
    preset_s: float | None
    """With α held."""
    gradient_s: float | None
    """With α moving at the rate."""
    fan_s: float | None
    """Over the beam's upper or lower edge, which only a precession mends."""
    elapsed_s: Vector
    alphas_deg: Vector
    """Unwrapped."""
    earth_angles_deg: Vector


def alpha_deg(axis: Vector, sun: Vector, earth: Vector) -> float:
    """In the sense of the spin, from 0° up to 360°."""
    ahead = cross(axis, sun)
    return math.degrees(math.atan2(earth @ ahead, earth @ cross(ahead, axis))) % 360 % 360


def despin(craft: Craft, axis: Vector, time_unix_s: float, span_s: float | None = None) -> Despin:
    """Looks ahead by `span_s`: by default, sixty times the step from which the rate is taken."""

    def angles_deg(elapsed_s: float) -> tuple[float, float]:
        sky = sky_at(craft.orbit, time_unix_s + elapsed_s)
        earth = sky.earth.direction
        return alpha_deg(axis, sky.sun.direction, earth), math.degrees(
            angle_between_rad(axis, earth)
        )

    now = sky_at(craft.orbit, time_unix_s)
    for body in (now.sun, now.earth):
        if norm(cross(axis, body.direction)) < math.sin(math.radians(1)):
            cause = f"the axis is within 1° of the {body.name}'s line, so α has no meaning"
            raise InputError(f"{cause}; check --axis-deg")
    step_s = 0.1 * DAY_S if now.earth.distance_m < _EARTHS_REACH_M else DAY_S
    if craft.orbit.centre == "earth":  # The paper's step could be longer than the orbit.
        step_s = min(step_s, 0.1 * math.sqrt(now.earth.distance_m**3 / GM_M3_S2["earth"]))
    alpha, earth_angle = angles_deg(0.0)
    rate_deg_s = math.remainder(angles_deg(step_s)[0] - alpha, 360) / step_s
    # The samples crowd at the start, so that a long span hides no early exit.
    elapsed_s = (span_s or 60 * step_s) * np.linspace(0, 1, _SAMPLES + 1) ** 2
    samples = np.array([angles_deg(each) for each in elapsed_s])

    def exit_s(excess_deg: Callable[[float, float, float], float]) -> float | None:
        out = [excess_deg(each, *row) > 0 for each, row in zip(elapsed_s, samples, strict=True)]
        if not any(out) or out[0]:
            return 0.0 if out[0] else None
        first = out.index(True)
        span = elapsed_s[first - 1 : first + 1]
        return float(brentq(lambda each: excess_deg(each, *angles_deg(each)), *span, xtol=0.01))

    half_deg, (low, high) = craft.antenna.half_beam_deg, craft.antenna.high_gain_deg
    return Despin(
        time_unix_s,
        alpha,
        rate_deg_s * DAY_S,
        earth_angle,
        exit_s(lambda _, true, __: abs(math.remainder(true - alpha, 360)) - half_deg),
        exit_s(
            lambda t, true, _: abs(math.remainder(true - alpha - rate_deg_s * t, 360)) - half_deg
        ),
        exit_s(lambda _, __, angle: max(low - angle, angle - high)),
        elapsed_s,
        np.unwrap(samples[:, 0], period=360),
        samples[:, 1],
    )
