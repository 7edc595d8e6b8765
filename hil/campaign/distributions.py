"""The distributions that a scenario's `[draw]` table may name."""

import math
from datetime import UTC, date, datetime, timedelta
from typing import Annotated, Any, TypeAlias

import numpy as np
from msgspec import Meta

from ...core.rotations import from_rotation_vector, multiply
from ...core.settings import NonNegative, Number, Positive, Section
from ...core.vectors import Vector, norm

Choices: TypeAlias = Annotated[tuple[Any, ...], Meta(min_length=1)]
KINDS = (
    "uniform",
    "log_uniform",
    "normal",
    "any_direction",
    "attitude_within_deg",
    "one_of",
    "in_turn",
)


class Distribution(Section, frozen=True, kw_only=True):
    uniform: tuple[Any, Any] | None = None
    log_uniform: tuple[Positive, Positive] | None = None
    normal: tuple[Any, Any] | None = None
    # Unbounded, since msgspec crashes on a bounded number in a union with a tuple of fixed length.
    any_direction: float | list[float] | None = None
    attitude_within_deg: Annotated[float, Meta(gt=0, le=180)] | None = None
    around: tuple[Number, Number, Number, Number] | None = None
    one_of: Choices | None = None
    weights: tuple[NonNegative, ...] | None = None
    in_turn: Choices | None = None

    def __post_init__(self) -> None:
        if sum(getattr(self, kind) is not None for kind in KINDS) != 1:
            raise ValueError(f"needs exactly one distribution; use one of {', '.join(KINDS)}")
        if self.around is not None and self.attitude_within_deg is None:
            raise ValueError("around belongs with attitude_within_deg; remove it")
        if self.weights is not None and not (
            len(self.weights) == len(self.one_of or ()) and any(self.weights)
        ):
            raise ValueError("weights do not fit one_of; give one for each choice, not all zero")
        self.sample(np.random.default_rng(0), 0)

    def sample(self, random: np.random.Generator, turn: int) -> Any:
        """A value such as TOML holds. Only `in_turn` looks at the turn."""
        if self.in_turn is not None:
            return self.in_turn[turn % len(self.in_turn)]
        if self.one_of is not None:
            weights = np.array(self.weights or np.ones(len(self.one_of)))
            return self.one_of[random.choice(len(weights), p=weights / weights.sum())]
        if self.uniform is not None:
            return _uniform(*self.uniform, random)
        if self.log_uniform is not None:
            least, most = map(math.log, self.log_uniform)
            return math.exp(_uniform(least, most, random))
        if self.normal is not None:
            mean, sigma = _numbers(*self.normal)
            if (sigma < 0).any():
                raise ValueError("normal has a negative sigma; give [mean, sigma]")
            return (mean + sigma * random.standard_normal(mean.shape)).tolist()
        if self.attitude_within_deg is not None:
            turned = _turn_within(math.radians(self.attitude_within_deg), random)
            return multiply(np.array(self.around or (0.0, 0.0, 0.0, 1.0)), turned).tolist()
        sizes = np.ravel(self.any_direction or 0.0).tolist()
        if len(sizes) > 2 or min(sizes) < 0:
            raise ValueError("any_direction is not a size; give one, or [least, greatest]")
        return (_direction(random) * _uniform(sizes[0], sizes[-1], random)).tolist()


def as_utc(moment: date) -> datetime:
    """A day alone is its midnight, and a time with no zone is UTC."""
    if not isinstance(moment, datetime):
        return datetime(moment.year, moment.month, moment.day, tzinfo=UTC)
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


def _uniform(least: Any, most: Any, random: np.random.Generator) -> Any:
    if isinstance(least, date) and isinstance(most, date):
        span_s = (as_utc(most) - as_utc(least)).total_seconds()
        return as_utc(least) + timedelta(seconds=int(_uniform(0.0, span_s, random)))
    low, high = _numbers(least, most)
    if (low > high).any():
        raise ValueError("the range runs backwards; give the least value first")
    return (low + (high - low) * random.random(low.shape)).tolist()


def _numbers(first: Any, second: Any) -> tuple[Vector, ...]:
    try:
        pair = np.broadcast_arrays(np.array(first), np.array(second))
    except ValueError:
        pair = ()
    if not pair or any(each.dtype.kind not in "if" or abs(each).max() > 1e15 for each in pair):
        raise ValueError(
            "cannot draw from these values; give two numbers or lists of one length, "
            "or for uniform two dates without quotes"
        )
    return tuple(each.astype(float) for each in pair)


def _direction(random: np.random.Generator) -> Vector:
    vector = random.standard_normal(3)
    return vector / norm(vector)


def _turn_within(limit_rad: float, random: np.random.Generator) -> Vector:
    """Evenly over rotations, among which the angle θ has the density sin²(θ/2)."""
    while True:
        angle_rad = limit_rad * random.random()
        if random.random() * math.sin(limit_rad / 2) ** 2 <= math.sin(angle_rad / 2) ** 2:
            return from_rotation_vector(_direction(random) * angle_rad)
