"""What the module host says: of each module, of each change, and of what it refuses."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from ...core.errors import InputError

MAX_DETAIL_CHARACTERS = 160

Kind: TypeAlias = Literal["estimator", "controller"]

# Packets number these by their place, so a new one goes at the end.
State: TypeAlias = Literal[
    "staged",
    "verified",
    "shadow",
    "probation",
    "confirmed",
    "rolled_back",
    "rejected",
    "set_aside",
    "removed",
]
Reason: TypeAlias = Literal[
    "none",
    "commanded",
    "replaced",
    "raised",
    "crashed",
    "deadline",
    "memory",
    "forbidden",
    "not_finite",
    "garbage",
    "disagreement",
    "spin_up",
    "unconfirmed",
    "restarts",
    "no_sandbox",
    "storage",
    "untrusted",
]


class ModuleRefused(InputError):
    """A bundle or a command that was not accepted. Nothing has changed."""


class ModuleFailure(Exception):
    """Why a module cannot go on. The detail may hold its own words, so it is made harmless."""

    def __init__(self, reason: Reason, detail: str) -> None:
        self.reason: Reason = reason
        self.detail = "".join(
            each if " " <= each <= "~" else "?" for each in detail[:MAX_DETAIL_CHARACTERS]
        )
        super().__init__(self.detail)


@dataclass(frozen=True, slots=True, kw_only=True)
class Comparison:
    """A module beside its rival, since it entered the shadow or took over. None is not measured.

    In the shadow the rival is whatever flies. For an active module it is the built-in algorithm.
    """

    cycles: int = 0
    answered: int = 0
    """Cycles with an estimate or a dipole, in time."""
    late: int = 0
    mean_step_s: float | None = None
    max_step_s: float | None = None
    memory_MB: float | None = None
    mean_difference_deg: float | None = None
    """Between the two attitudes, or the directions of the two dipoles."""
    max_difference_deg: float | None = None
    residual_deg: float | None = None
    """Of an estimator: the mean angle from a measured direction to where its attitude puts it."""
    rival_residual_deg: float | None = None
    dipole_Am2: float | None = None
    """Of a controller: the mean length of its dipole, within the coils' limits."""
    rival_dipole_Am2: float | None = None
    spin_power_W: float | None = None
    """Of a controller: the mean power that its dipole puts into the spin. Below zero, it damps."""
    rival_spin_power_W: float | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class ModuleReport:
    name: str
    version: int
    kind: Kind
    state: State
    running: bool = False
    """False while its process starts, during which the built-in algorithm flies."""
    reason: Reason = "none"
    """Why it last stopped."""
    detail: str = ""
    probation_left_s: float | None = None
    restarts: int = 0
    comparison: Comparison = Comparison()

    @property
    def label(self) -> str:
        return f"{self.name}@{self.version}"

    def __str__(self) -> str:
        why = "" if self.reason == "none" else f" ({self.reason}: {self.detail})"
        return f"{self.kind} {self.label}: {self.state}{why}"
