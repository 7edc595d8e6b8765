"""A module aboard, and the table of which command takes it from which states."""

import dataclasses
from collections.abc import Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Literal, TypeAlias

from ...core.errors import quoted
from .bundle import Module
from .reports import ModuleRefused, ModuleReport, State
from .runner import Runner

Command: TypeAlias = Literal["shadow", "activate", "confirm", "roll back", "remove"]

MAX_MODULES = 16

ACTIVE: tuple[State, ...] = ("probation", "confirmed")
RUNNING: tuple[State, ...] = ("staged", "shadow", *ACTIVE)
STOPPED: tuple[State, ...] = ("rolled_back", "rejected", "set_aside")

_TAKES: dict[Command, tuple[tuple[State, ...], str]] = {
    "shadow": (("staged", "verified", *STOPPED), "it runs already"),
    "activate": (("shadow",), "only a module in the shadow can be activated"),
    "confirm": (("probation",), "only a module on probation can be confirmed"),
    "roll back": (("shadow", *ACTIVE), "there is nothing to roll back"),
    "remove": (("staged", "verified", "shadow", *STOPPED), "roll it back first"),
}


@dataclass(eq=False)
class Entry:
    standing: ModuleReport
    """What is stored of it."""
    bundle: bytes
    runner: Runner | None = None
    stored: Future[None] | None = None
    """Its process starts only once this is done, so that a restart which it causes is counted."""
    wants_shadow: bool = False
    ran_s: float = 0.0
    """Since it was last started."""

    @property
    def state(self) -> State:
        return self.standing.state

    def report(self) -> ModuleReport:
        if self.runner is None:
            return self.standing
        return dataclasses.replace(
            self.standing, running=self.runner.running, comparison=self.runner.comparison()
        )


def check_room(module: Module, aboard: Sequence[tuple[str, int]]) -> None:
    """Raises ModuleRefused unless it may join the modules of these names and versions."""
    newest = max((version for name, version in aboard if name == module.name), default=0)
    if newest >= module.version:
        raise ModuleRefused(f"{module.name}@{newest} is aboard already; pack a higher --version")
    if len(aboard) >= MAX_MODULES:
        raise ModuleRefused(f"{MAX_MODULES} modules are aboard, the most allowed; remove one")


def find(entries: list[Entry], label: str, command: Command) -> Entry:
    """The module called NAME@VERSION, or the newest one called NAME that the command can take."""
    states, cure = _TAKES[command]
    named = [each for each in entries if label in (each.standing.name, each.standing.label)]
    if not named:
        raise ModuleRefused(f"no module {quoted(label, 30)} is aboard; list them, or upload it")
    entry = max(named, key=lambda each: (each.state in states, each.standing.version))
    if entry.state not in states:
        raise ModuleRefused(f"{entry.standing.label} is in the state {entry.state}; {cure}")
    return entry
