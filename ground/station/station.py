"""All that an operator can do. Each method blocks until it is done, and any thread may call it."""

import copy
import json
import secrets
import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Self, TypeVar

from ...core.errors import InputError
from ...flight.radio.definition import commands, telemetry
from ...flight.radio.definition.commands import Carrying
from ...flight.radio.extract import Extract, unpacked
from ...flight.radio.orders import parameters_in
from ...link import keys
from ...link.catalogue import Message
from ...link.errors import Malformed
from ...link.frames import HEADER_BYTES
from ...link.packets import UPLINK_OVERHEAD_BYTES
from ...link.parts import MAX_UPLOAD_BYTES, deflated
from ...link.tnc import Tnc, open_tnc
from ...models.orbit import ElementSet
from .contact import Clock, Contact
from .dialogue import Dialogue, packed
from .folder import StationFolder
from .patience import NoAnswer, Patience
from .traffic import Carried, CommandFailed, Observer, OnProgress, Received
from .transfers import download, upload

Kind = TypeVar("Kind", bound=Message)
Content = TypeVar("Content")


def _ignore(_: object) -> None:
    pass


class Station:
    """A method raises CommandFailed, NoAnswer, Stopped, TncError or another InputError.

    With `at_unix_s`, a command is stored aboard and runs then. `connect` and `clock` take the place
    of the TNC and the time in a simulation.
    """

    def __init__(
        self,
        folder: StationFolder,
        observer: Observer = _ignore,
        *,
        connect: Callable[[], Tnc] | None = None,
        clock: Clock = time,
    ) -> None:
        self.folder, self.settings = folder, folder.settings()
        self.patience = Patience()
        self._contact = Contact(
            self.settings, connect or (lambda: open_tnc(self.settings)), observer, clock
        )

    def with_patience(self, patience: Patience) -> Self:
        """The same station on the same TNC, for operations that are to stop or wait otherwise."""
        other = copy.copy(self)
        other.patience = patience
        return other

    def close(self) -> None:
        self._contact.close()

    def now_unix_s(self) -> float:
        return self._contact.clock.time()

    def listen(self, duration_s: float) -> list[Received]:
        """What is heard next, within the time given. It needs no key, and sends nothing."""
        return self._contact.listen(duration_s, self.folder.working_key())

    def ping(self) -> telemetry.Beacon:
        return self._list(commands.Ping(), telemetry.Beacon)[0]

    def set_time(self) -> str:
        """To this computer's, as it will be when the packet has arrived."""
        frame_bytes = HEADER_BYTES + UPLINK_OVERHEAD_BYTES + 8
        delay_s = self.settings.turnaround_s + self._contact.turns.airtime_s(frame_bytes)
        clock = self._contact.clock
        return self._change(lambda: commands.SetTime(clock.time() + delay_s))

    def set_elements(self, sets: Iterable[ElementSet], at_unix_s: float | None = None) -> str:
        """Sends the one whose epoch is nearest to when it will be used."""
        when_s = at_unix_s or self._contact.clock.time()
        nearest = min(sets, key=lambda each: abs(each.epoch_unix_s - when_s))
        return self._carry(commands.SetElements, deflated(nearest.tle().encode()), at_unix_s)

    def set_parameters(self, values: Mapping[str, Any], at_unix_s: float | None = None) -> str:
        """By dotted key; all or none. None goes back to the installed value."""
        try:
            text = json.dumps(dict(values), allow_nan=False, separators=(",", ":"))
        except (ValueError, TypeError):
            raise InputError("a value is not finite, or is a date; correct it") from None
        return self._carry(commands.SetParameters, deflated(text.encode()), at_unix_s)

    def get_parameters(self, key: str = "", show: OnProgress = _ignore) -> dict[str, Any]:
        return self._download(commands.GetParameters(key), parameters_in, show)

    def command(self, command: Message, at_unix_s: float | None = None) -> str:
        """Any command that is answered with Completed, such as SetMode or ManageModule."""
        if at_unix_s is not None:
            kind, body = packed(command)
            command = commands.Schedule(at_unix_s, *kind, body)
        return self._change(lambda: command)

    def upload(self, bundle: bytes, show: OnProgress = _ignore) -> str:
        """Stage a module. If it stops, a second call sends only the parts that are missing."""
        return self._carry(commands.InstallModule, bundle, None, show)

    def fetch(self, asked: commands.Fetch, show: OnProgress = _ignore) -> Extract:
        """If it stops, a second call for the same span takes only the parts that are missing."""
        return self._download(asked, unpacked, show)

    def latest(self, span_s: float, every_s: float, fields: tuple[str, ...]) -> commands.Fetch:
        """A span that ends now. With no time on board, it lies within the present start."""
        beacon = self.ping()
        if beacon.time_error_s is not None:
            now_s = self._contact.clock.time() - beacon.time_error_s
            return commands.Fetch(now_s - span_s, now_s, every_s, fields)
        now_s = beacon.monotonic_s
        return commands.Fetch(now_s - span_s, now_s, every_s, fields, beacon.start)

    def modules(self) -> list[telemetry.ModuleStatus]:
        return self._list(commands.ListModules(), telemetry.ModuleStatus)

    def schedule(self) -> list[telemetry.Scheduled]:
        return self._list(commands.ListSchedule(), telemetry.Scheduled)

    def events(self, after: int = 0) -> list[telemetry.Event]:
        """Those of this start that are still held, after the one with this number."""
        events: list[telemetry.Event] = []
        while more := self._list(commands.ListEvents(after), telemetry.Event):
            events, after = events + more, more[-1].number
            if len(more) < commands.MOST_EVENTS_LISTED:
                break
        return events

    def renew_key(self, recovery_key: bytes) -> str:
        """Agree a new working key, and give its fingerprint.

        The old one holds until the new one is first used, which is only after both ends have
        stored it. So wherever this is cut short, the key in the station's folder works.
        """
        # Under a ban the satellite cannot say that a counter is too low, so this one is kept.
        counters = self._contact.counters
        counters[recovery_key] = max(counters.get(recovery_key, 0), self.folder.recovery_counter())
        try:
            asked = self._dialogue(recovery_key).ask(commands.RequestChallenge)
            challenge = _only(asked, telemetry.Challenge)[0].challenge
            renewal = commands.RenewKey(challenge, secrets.token_bytes(keys.CHALLENGE_BYTES))
            self._dialogue(recovery_key).ask(lambda: renewal)
        finally:
            self.folder.keep_recovery_counter(counters[recovery_key])
        key = keys.derived_key(recovery_key, challenge, renewal.nonce)
        self.folder.keep_working_key(key)
        try:
            self.ping()
        except NoAnswer:
            raise NoAnswer(
                "the new key is stored at both ends, but its first use was not answered"
            ) from None
        return keys.fingerprint(key)

    def _dialogue(self, key: bytes | None = None) -> Dialogue:
        if (key := key or self.folder.working_key()) is None:
            raise InputError(
                f"{self.folder.path}: holds no working key; run adcs ground keys renew"
            )
        return Dialogue(self._contact, key, self.patience)

    def _change(self, make_command: Callable[[], Message]) -> str:
        dialogue = self._dialogue()
        dialogue.request = self.patience.request or dialogue.request
        answer = _only(dialogue.ask(make_command), telemetry.Completed)
        return "".join(each.detail for each in answer)

    def _list(self, query: Message, kind: type[Kind]) -> list[Kind]:
        return _only(self._dialogue().ask(lambda: query), kind)

    def _carry(
        self,
        kind: type[Carrying],
        content: bytes,
        at_unix_s: float | None,
        show: OnProgress = _ignore,
    ) -> str:
        if len(content) <= commands.MAX_INLINE_BYTES:
            command = kind(inline=content)
        elif at_unix_s is not None:
            raise InputError("a time-tagged command must fit one packet; send fewer values")
        elif len(content) > MAX_UPLOAD_BYTES:
            raise InputError(
                f"the upload is over the limit of {MAX_UPLOAD_BYTES} bytes; shorten it"
            )
        else:
            file = upload(content, self._dialogue, show)
            command = kind(file.digest, file.size)
        detail = self.command(command, at_unix_s)
        if at_unix_s is None:
            self._contact.observer(Carried(self._contact.clock.time(), kind(), content))
        return detail

    def _download(
        self, query: Message, read: Callable[[bytes], Content], show: OnProgress
    ) -> Content:
        def attempt() -> bytes:
            return download(offer, self._dialogue(), self.folder.downloads, show)

        offer = self._list(query, telemetry.Offer)[0]
        try:
            content = attempt()
        except CommandFailed:  # An offer does not outlive a restart.
            offer = self._list(query, telemetry.Offer)[0]
            content = attempt()
        try:
            result = read(content)
        except Malformed as error:
            raise InputError(f"{error}; use the release that flies") from None
        self._contact.observer(Carried(self._contact.clock.time(), query, content))
        return result


def _only(answer: list[Message], kind: type[Kind]) -> list[Kind]:
    return [each for each in answer if isinstance(each, kind)]
