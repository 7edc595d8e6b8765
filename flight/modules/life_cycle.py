"""The life cycle of uploaded modules: staged, verified, shadow, probation, confirmed.

Whatever goes wrong leads to the built-in algorithm, which has been running all along.
"""

import dataclasses
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ...core.spacecraft import Spacecraft
from .bundle import is_trusted, preload_signatures, signer, unpack
from .entries import ACTIVE, MAX_MODULES, RUNNING, Entry, check_room, find
from .reports import Kind, ModuleFailure, ModuleRefused, ModuleReport, Reason, State
from .runner import Runner, Simulated
from .shelf import Shelf

_PROBATION_SAVED_EVERY_S = 3600.0


class LifeCycle:
    """Use it from the cycle's thread, between cycles. Only building and closing it wait for a disk.

    A command gives the module's report, or raises `ModuleRefused` and changes nothing.
    """

    def __init__(self, spacecraft: Spacecraft, folder: Path, simulated: Simulated = None) -> None:
        self._spacecraft, self._simulated = spacecraft, simulated
        self._changes: deque[ModuleReport] = deque(maxlen=4 * MAX_MODULES)
        self._shelf = Shelf(folder)
        self._entries = [Entry(standing, bundle) for standing, bundle in self._shelf.load()]
        self._count_restart()
        self.configure(spacecraft)

    def receive(self, bundle: bytes) -> ModuleReport:
        module = unpack(bundle, self._spacecraft.modules.trusted_keys)
        check_room(module, [(each.standing.name, each.standing.version) for each in self._entries])
        identity = ModuleReport(
            name=module.name, version=module.version, kind=module.kind, state="staged"
        )
        self._entries.append(entry := Entry(identity, bytes(bundle)))
        return self._move(entry, "staged")

    def shadow(self, label: str) -> ModuleReport:
        """A module that is still staged enters the shadow as soon as it is verified."""
        entry = find(self._entries, label, "shadow")
        if entry.state != "staged":
            return self._enter_shadow(entry)
        entry.wants_shadow = True
        return entry.report()

    def activate(self, label: str) -> ModuleReport:
        entry = find(self._entries, label, "activate")
        self._vacate(entry, ACTIVE)
        if entry.runner is not None:
            entry.runner.begin_anew()
        return self._move(entry, "probation", probation_left_s=self._spacecraft.modules.probation_s)

    def confirm(self, label: str) -> ModuleReport:
        return self._move(find(self._entries, label, "confirm"), "confirmed")

    def roll_back(self, label: str = "") -> ModuleReport:
        """Take a module out of the loop or the shadow; with no label, every active one."""
        active = [entry for entry in self._entries if entry.state in ACTIVE]
        if not label and not active:
            raise ModuleRefused("no module is active; the built-in algorithms fly already")
        for entry in [find(self._entries, label, "roll back")] if label else active:
            state: State = "rolled_back" if entry.state in ACTIVE else "verified"
            report = self._stop(entry, state, "commanded", "by the ground")
        return report

    def remove(self, label: str) -> ModuleReport:
        entry = find(self._entries, label, "remove")
        self._entries.remove(entry)
        return self._stop(entry, "removed", "commanded", "by the ground")

    def reports(self) -> list[ModuleReport]:
        return [entry.report() for entry in self._entries]

    @property
    def is_saved(self) -> bool:
        """Whether all that was commanded so far would survive a loss of power."""
        return self._shelf.is_idle() and not self._shelf.is_failing

    def take_changes(self) -> list[ModuleReport]:
        """A report for each change of state since the last call."""
        return [self._changes.popleft() for _ in range(len(self._changes))]

    def configure(self, spacecraft: Spacecraft) -> None:
        """A module whose key is no longer trusted stops. A running one keeps its old parameters."""
        self._spacecraft = spacecraft
        if spacecraft.modules.trusted_keys:
            preload_signatures()
        for entry in self._entries:
            if entry.state in RUNNING:
                with self._guarding(entry):
                    self._check_trust(entry)

    def wait_idle(self, timeout_s: float) -> bool:
        """Wait until nothing is being stored or started. For benches and tests, never flight."""
        due_s = time.monotonic() + timeout_s
        while time.monotonic() < due_s:
            self._tend(0.0)
            starting = any(each.state in RUNNING and not each.running for each in self.reports())
            if self._shelf.is_idle() and not starting:
                return True
            time.sleep(0.005)
        return False

    def close(self) -> None:
        for entry in self._entries:
            if entry.runner is not None:
                entry.runner.close(wait_s=0.5)
        if any(entry.state == "probation" for entry in self._entries):
            self._save()
        self._shelf.close()

    def _count_restart(self) -> None:
        for entry in self._entries:
            if entry.state in RUNNING:
                standing = entry.standing
                entry.standing = dataclasses.replace(standing, restarts=standing.restarts + 1)
                if (restarts := entry.standing.restarts) >= self._spacecraft.modules.max_restarts:
                    self._stop(entry, "set_aside", "restarts", f"it ran in {restarts} restarts")
        if self._entries:
            self._save(*self._entries)

    def _tend(self, dt_s: float) -> None:
        """Move on whatever is starting, and let time pass."""
        for entry in self._entries:
            if entry.state in RUNNING:
                with self._guarding(entry):
                    self._start(entry)
                    self._age(entry, dt_s)

    def _start(self, entry: Entry) -> None:
        if entry.runner is None and self._may_start(entry):
            self._check_trust(entry)
            try:
                module = unpack(entry.bundle, self._spacecraft.modules.trusted_keys)
            except ModuleRefused as error:
                raise ModuleFailure("untrusted", str(error)) from None
            entry.runner, entry.ran_s = Runner(module, self._spacecraft, self._simulated), 0.0
        if entry.runner is None or entry.runner.running:
            return
        entry.runner.poll()
        if entry.runner.running and entry.state == "staged":
            if entry.wants_shadow:
                self._move(entry, "verified")
                self._enter_shadow(entry)
            else:
                self._stop(entry, "verified")

    def _may_start(self, entry: Entry) -> bool:
        """Once it is stored; and one at a time, which bounds the processes and the load."""
        if entry.stored is None or not entry.stored.done():
            return False
        entry.stored.result()
        return all(each.runner is None or each.runner.running for each in self._entries)

    def _check_trust(self, entry: Entry) -> None:
        if not entry.bundle:
            raise ModuleFailure("storage", "both copies of its bundle are damaged; upload it again")
        if not is_trusted(signer(entry.bundle), self._spacecraft.modules.trusted_keys):
            raise ModuleFailure("untrusted", "its signing key is no longer trusted")

    def _age(self, entry: Entry, dt_s: float) -> None:
        entry.ran_s += dt_s
        if entry.standing.restarts and entry.ran_s >= self._spacecraft.modules.stable_after_s:
            entry.standing = dataclasses.replace(entry.standing, restarts=0)
            self._save()
        if (left_s := entry.standing.probation_left_s) is not None:
            if left_s <= dt_s:
                raise ModuleFailure("unconfirmed", "its probation ended with no confirmation")
            entry.standing = dataclasses.replace(entry.standing, probation_left_s=left_s - dt_s)
            if left_s % _PROBATION_SAVED_EVERY_S < dt_s:
                self._save()

    def _runners(
        self, states: tuple[State, ...], kind: Kind | None = None
    ) -> list[tuple[Entry, Runner]]:
        return [
            (entry, entry.runner)
            for entry in self._entries
            if entry.runner and entry.runner.running
            if entry.state in states and kind in (None, entry.standing.kind)
        ]

    @contextmanager
    def _guarding(self, entry: Entry) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            # Even a fault of ours, in handling a module, is better met by doing without it.
            failure = error if isinstance(error, ModuleFailure) else None
            failure = failure or ModuleFailure("crashed", f"in the host: {error!r}")
            state: State = "rolled_back" if entry.state in ACTIVE else "rejected"
            self._stop(entry, state, failure.reason, failure.detail)

    def _enter_shadow(self, entry: Entry) -> ModuleReport:
        self._vacate(entry, ("shadow",))
        return self._move(entry, "shadow", restarts=0)

    def _vacate(self, successor: Entry, states: tuple[State, ...]) -> None:
        for entry in self._entries:
            if entry.standing.kind == successor.standing.kind and entry.state in states:
                self._stop(entry, "verified", "replaced", f"by {successor.standing.label}")

    def _stop(
        self, entry: Entry, state: State, reason: Reason = "none", detail: str = ""
    ) -> ModuleReport:
        comparison = entry.report().comparison
        if entry.runner is not None:
            entry.runner.close()
        entry.runner, entry.wants_shadow = None, False
        return self._move(entry, state, reason=reason, detail=detail, comparison=comparison)

    def _move(self, entry: Entry, state: State, **values: Any) -> ModuleReport:
        values = {"reason": "none", "detail": "", "probation_left_s": None} | values
        entry.standing = dataclasses.replace(entry.standing, state=state, **values)
        self._save(entry)
        self._changes.append(report := entry.report())
        return report

    def _save(self, *waiting: Entry) -> None:
        stored = self._shelf.save([(entry.standing, entry.bundle) for entry in self._entries])
        for entry in waiting:
            entry.stored = stored
