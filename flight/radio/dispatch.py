"""From an authentic command to its answer. One that changes anything runs once."""

from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any

import msgspec

from ...core.errors import InputError, quoted, suggestion
from ...link.catalogue import Message
from ...link.errors import Malformed
from ...link.parts import FileId, deflated
from ..onboard import Onboard
from ..parameters import parameter_values
from .bridge import Bridge
from .definition import commands
from .definition.telemetry import Challenge, Completed, Failed, Started
from .extraction import Extraction
from .files import Files
from .orders import carry_out, order_for
from .reporting import beacon_of, event_messages, module_reports, module_status
from .timetable import Timetable
from .vault import Outcome, Vault

_MAX_RUNNING = 8
_REMEMBERED_ANSWERS = 8
_INTERRUPTED = "a restart came while this command ran; look at what it did before you repeat it"


@dataclass(frozen=True, slots=True)
class _Running:
    command: Message
    result: Future[Any]
    """Messages; or the text of a Completed; or the bytes of a file to offer."""


class Dispatcher:
    def __init__(self, bridge: Bridge, vault: Vault) -> None:
        self._bridge, self._vault = bridge, vault
        self.files = Files(bridge.folder / "uploads")
        self.refused = 0
        self._timetable = Timetable(bridge, self._change)
        self._extraction = Extraction(bridge.recorder_folder, bridge.start)
        self._running: dict[int, _Running] = {}
        self._answered: dict[int, list[Message]] = {}

    def handle(self, command: Message, request: int, now_s: float) -> list[Message]:
        """What can be said at once. The rest comes from `step`, or from `files.due`."""
        if isinstance(command, commands.FileUplink | commands.SendPart):
            self.files.receive(command, request)
            return []
        if request in self._running:
            return [Started()]
        is_query = isinstance(command, commands.QUERIES)
        if is_query and request in self._answered:
            return self._answered[request]
        if not is_query and (outcome := self._vault.outcome(request)):
            return [Completed(outcome.text) if outcome.succeeded else Failed(outcome.text)]
        if len(self._running) >= _MAX_RUNNING and not isinstance(command, commands.SetTransmit):
            raise InputError("too many commands are running; send it again later")
        if not is_query:
            self._vault.record(Outcome(request, False, _INTERRUPTED))
        future: Future[Any] = Future()
        try:
            result = self._ask(command) if is_query else self._change(command, now_s, "radio")
            if isinstance(result, Future):
                self._running[request] = _Running(command, result)
                return []
            future.set_result(result)
        except (InputError, Malformed) as error:
            future.set_exception(error)
        return self._conclude(request, _Running(command, future))

    def step(self) -> list[tuple[int, list[Message]]]:
        """The answers that have become ready, by request."""
        self._timetable.step()
        ended = [request for request, each in self._running.items() if each.result.done()]
        return [(request, self._conclude(request, self._running.pop(request))) for request in ended]

    def beacon(self, with_modules: bool = False) -> Future[list[Message]]:
        key, events = self._vault.working_key, self._bridge.events
        counts = {
            "events": events[-1][0] if events else 0,
            "refused": self.refused,
            "scheduled": len(self._timetable),
            "counter": self._vault.guard(key).highest if key else 0,
        }

        def report(onboard: Onboard) -> list[Message]:
            running = [each for each in module_reports(onboard) if with_modules and each.running]
            return [beacon_of(onboard, **counts), *map(module_status, running)]

        return self._bridge.between_cycles(report)

    def close(self) -> None:
        self._extraction.close()

    def _ask(self, query: Message) -> object:
        on_cycle = self._bridge.between_cycles
        match query:
            case commands.ListEvents():
                return event_messages(self._bridge, query.after)[: commands.MOST_EVENTS_LISTED]
            case commands.ListSchedule():
                return self._timetable.listed()
            case commands.ListModules():
                return on_cycle(lambda onboard: [*map(module_status, module_reports(onboard))])
            case commands.GetParameters():
                return on_cycle(lambda onboard: _parameters(onboard, query.key))
            case commands.Fetch():
                return self._extraction.begin(query)
            case commands.RequestChallenge():
                return [Challenge(self._vault.challenge)]
            case commands.QueryUpload():
                return [self.files.upload_status(FileId(query.digest, query.size))]
        return self.beacon()

    def _change(self, command: Message, now_s: float, origin: str) -> Future[str] | str:
        match command:
            case commands.RenewKey():
                self._vault.renew(command.challenge, command.nonce)
                self._bridge.note("working key renewed")
                return ""
            case commands.SetTransmit():
                self._bridge.note(f"transmitting {'allowed' if command.allowed else 'banned'}")
                return "" if self._vault.ban(not command.allowed) else "(in force, but not stored)"
            case commands.Schedule():
                return self._timetable.add(command)
            case commands.Unschedule():
                return self._timetable.cancel(command.number)
        content = self.files.content(command) if isinstance(command, commands.Carrying) else b""
        order = order_for(command, content, now_s + self._bridge.skew_s, origin)
        return carry_out(order, self._bridge)

    def _conclude(self, request: int, ended: _Running) -> list[Message]:
        command, error = ended.command, ended.result.exception()
        if error is None:
            result = ended.result.result()
        else:
            result = str(error) if isinstance(error, InputError | Malformed) else repr(error)
        messages: list[Message]
        if isinstance(result, str):
            messages = [Failed(result) if error else Completed(result)]
        else:
            messages = [self.files.offer(result)] if isinstance(result, bytes) else result
        messages = messages or [Completed()]
        if not isinstance(command, commands.QUERIES):
            self._vault.record(Outcome(request, error is None, result[:200]))
        elif not isinstance(command, commands.Ping):  # A list must not shift between two tries.
            kept = list(self._answered.items())[1 - _REMEMBERED_ANSWERS :]
            self._answered = dict([*kept, (request, messages)])
        if isinstance(command, commands.Carrying):
            self.files.discard(command)
        return messages


def _parameters(onboard: Onboard, key: str) -> bytes:
    values = parameter_values(onboard.spacecraft)
    chosen = {
        name: value for name, value in values.items() if key in ("", name, name.split(".")[0])
    }
    if not chosen:
        cure = suggestion(key, [*values, *(name.split(".")[0] for name in values)])
        cure = cure if cure.startswith("did you mean") else "get with no key lists them all"
        raise InputError(f"there is no parameter {quoted(key)}; {cure}")
    return deflated(msgspec.json.encode(chosen))
