"""Time-tagged commands. Each runs once at most, and never long after its time."""

from collections.abc import Callable
from concurrent.futures import Future
from typing import Literal

import msgspec

from ...core.errors import InputError
from ...link.catalogue import Message
from ...link.errors import Malformed
from ...models.time import DAY_S
from ..store import Store
from .bridge import Bridge
from .definition import commands
from .definition.telemetry import Scheduled
from .definition.words import in_words
from .orders import order_for

MAX_SCHEDULED = 32
MAX_AHEAD_S = 30 * DAY_S
MAX_LATE_S = 60.0


class _Entry(msgspec.Struct, frozen=True, order=True):
    at_unix_s: float
    number: int
    kind: tuple[int, int]
    body: bytes

    def command(self) -> Message:
        return commands.COMMANDS.unpack(self.kind, self.body)


class _State(msgspec.Struct, frozen=True):
    format_version: Literal[1] = 1
    last_number: int = 0
    entries: tuple[_Entry, ...] = ()


class Timetable:
    """`run(command, now_s, origin)` carries a command out."""

    def __init__(
        self, bridge: Bridge, run: Callable[[Message, float, str], Future[str] | str]
    ) -> None:
        self._bridge, self._run = bridge, run
        self._store = Store(bridge.folder, "timetable")
        try:
            self._state = msgspec.json.decode(self._store.load() or b"{}", type=_State)
            self.listed()
        except (msgspec.MsgspecError, Malformed):
            self._state = _State()
        if self._store.damaged_copies:
            bridge.note("timetable damaged", f"{len(self)} commands were restored")
            self._keep(self._state.entries)

    def __len__(self) -> int:
        return len(self._state.entries)

    def add(self, asked: commands.Schedule) -> str:
        number, now_unix_s = self._state.last_number + 1, self._bridge.time_unix_s
        entry = _Entry(asked.at_unix_s, number, (asked.service, asked.subtype), asked.body)
        command = entry.command()
        carried = command if isinstance(command, commands.Carrying) else commands.Carrying()
        if not isinstance(command, commands.SCHEDULABLE) or carried.digest:
            raise InputError("that command cannot be time-tagged; send it directly")
        if not isinstance(command, commands.SetTransmit):
            order_for(command, carried.inline, 0.0, "")  # Can it be unpacked?
        if now_unix_s is None:
            raise InputError("the time is unknown on board; set it first")
        if not 0 < entry.at_unix_s - now_unix_s <= MAX_AHEAD_S:
            raise InputError("that time is past, or over 30 days ahead; give another")
        if len(self) >= MAX_SCHEDULED:
            raise InputError(f"{MAX_SCHEDULED} commands wait, the most allowed; cancel one")
        self._keep_or_refuse(tuple(sorted((*self._state.entries, entry))), number)
        return f"scheduled as number {number}"

    def cancel(self, number: int) -> str:
        kept = tuple(each for each in self._state.entries if number not in (0, each.number))
        cancelled = len(self) - len(kept)
        if number and not cancelled:
            raise InputError(f"no command number {number} waits; list the schedule")
        stored = self._keep(kept)
        which = f"number {number}" if number else f"{cancelled} in all"
        return f"cancelled {which}" + ("" if stored else " (in force, but not stored)")

    def listed(self) -> list[Scheduled]:
        entries = self._state.entries
        return [
            Scheduled(each.number, each.at_unix_s, in_words(each.command())) for each in entries
        ]

    def step(self) -> None:
        now_unix_s, entries = self._bridge.time_unix_s, self._state.entries
        if now_unix_s is None or not entries or entries[0].at_unix_s > now_unix_s:
            return
        entry, name = entries[0], f"time-tagged {entries[0].number}"
        self._keep(entries[1:])  # First, so that a restart cannot repeat it.
        words = in_words(entry.command())
        if (late_s := now_unix_s - entry.at_unix_s) > MAX_LATE_S:
            self._bridge.note(f"{name} missed", f"by {late_s:.0f} s: {words}")
            return

        def tell(error: BaseException | None) -> None:
            self._bridge.note(f"{name} {'failed' if error else 'ran'}", str(error or words))

        try:
            result = self._run(entry.command(), self._bridge.monotonic_s(), name)
        except (InputError, Malformed) as error:
            tell(error)
            return
        if isinstance(result, str):
            tell(None)
        else:
            result.add_done_callback(lambda ended: tell(ended.exception()))

    def _keep_or_refuse(self, entries: tuple[_Entry, ...], last_number: int) -> None:
        before, self._state = self._state, _State(last_number=last_number)
        if not self._keep(entries):
            self._state = before
            raise InputError("the timetable cannot be stored; send the command directly")

    def _keep(self, entries: tuple[_Entry, ...]) -> bool:
        self._state = msgspec.structs.replace(self._state, entries=entries)
        try:
            self._store.save(msgspec.json.encode(self._state))
        except OSError:
            return False
        return True
