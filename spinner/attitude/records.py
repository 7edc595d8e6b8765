"""What goes into a determination, and what comes out."""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from ...core.vectors import Matrix, Vector

Status: TypeAlias = Literal["fine", "coarse", "predicted", "ambiguous", "undetermined"]
Cause: TypeAlias = Literal[
    "too_few_spins",
    "no_sun",
    "bright_object",
    "nutation",
    "spin_changing",
    "no_star",
    "no_match",
    "rivals",
    "weak_match",
    "halo",
    "manoeuvre",
]


@dataclass(frozen=True, eq=False)
class Prior:
    """Where the axis is thought to be."""

    axis: Vector
    sigma_rad: float


@dataclass(frozen=True, eq=False)
class Options:
    prior: Prior | None = None
    estimates_biases: bool = False
    chosen_axis: Vector | None = None
    """The operator's choice: a candidate here is taken, whatever its rank."""


@dataclass(frozen=True, eq=False)
class Fix:
    """What is known at one spin. Only `fine` and `coarse` rest on identified stars."""

    time_unix_s: float
    status: Status
    cause: Cause | None = None
    reason: str = ""
    """Why it is not `fine`, in a sentence."""
    axis: Vector | None = None
    covariance_rad2: Matrix | None = None
    """Of the axis, to the east and to the north."""
    stars: tuple[str, ...] = ()
    is_chosen: bool = False
    """By the operator, so not sure."""
    period_s: float = math.nan
    sun_angle_deg: float = math.nan
    nutation_deg: float = math.nan

    @property
    def is_determined(self) -> bool:
        return self.status in ("fine", "coarse")

    @property
    def sigma_deg(self) -> float:
        """The root of the mean square error that is expected of the axis."""
        if self.covariance_rad2 is None:
            return math.nan
        return math.degrees(math.sqrt(np.trace(self.covariance_rad2)))
