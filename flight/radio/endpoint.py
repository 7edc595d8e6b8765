"""Frames in, frames out: who is believed, and when the satellite speaks."""

import contextlib
import math
from pathlib import Path

from ...core.errors import InputError
from ...link import keys
from ...link.catalogue import Message
from ...link.errors import Malformed
from ...link.frames import Frame
from ...link.packets import Uplink
from .bridge import Bridge
from .definition.commands import COMMANDS, RECOVERY, FileUplink, SetTransmit
from .definition.telemetry import Cause, Failed, Refused
from .dispatch import Dispatcher
from .news import News
from .transmitter import Answer, Transmitter
from .vault import Vault

_MOST_FRAMES_A_STEP = 64
_MAX_WAITING_ANSWERS = 8
_REFUSAL_EVERY_S = 3.0
_ECHO_S = 10.0
_UNSTORED = (
    "the replay counter cannot be stored; run adcs ground keys renew, "
    "whose key then lasts until a restart"
)


class Endpoint:
    """It waits for the disk but has no clock or device of its own: `step` it often."""

    def __init__(self, bridge: Bridge) -> None:
        self._bridge = bridge
        self._vault = Vault(bridge.folder, _recovery_key(bridge))
        self._dispatcher = Dispatcher(bridge, self._vault)
        self._news = News(bridge, self._dispatcher.beacon)
        self._transmitter = Transmitter(bridge)
        self._answers: dict[int, Answer] = {}
        self._refusal: tuple[float, Answer] | None = None
        self._refused_s = self._heard_s = -math.inf
        self._caller = ""

    def step(self, frames: list[bytes]) -> list[bytes]:
        """Take what the TNC has received, and give what it should send now."""
        now_s = self._bridge.monotonic_s()
        for frame in frames[:_MOST_FRAMES_A_STEP]:
            with contextlib.suppress(Malformed):  # The band is shared, and noisy.
                self._receive(Frame.unpack(frame), now_s)
        for request, messages in self._dispatcher.step():
            self._answer(self._vault.working_key, request, messages)
        if self._transmitter.turns.is_free(now_s):
            self._speak(now_s)
        return self._transmitter.turns.due(now_s)

    def close(self) -> None:
        self._dispatcher.close()

    def _receive(self, frame: Frame, now_s: float) -> None:
        if frame.destination != self._bridge.settings.callsign:
            return
        packet, key = Uplink.unpack(frame.payload), self._vault.signer(frame.payload)
        envelope = packet.envelope
        if key is None:
            self._refuse("unauthenticated", self._vault.working_key, packet, frame, now_s)
            return
        guard, is_file_data = self._vault.guard(key), packet.kind == COMMANDS.kind(FileUplink)
        if guard.has_seen(envelope.counter) and now_s - self._heard_s < _ECHO_S:
            return  # The channel doubled it.
        if not guard.accept(envelope.counter, is_file_data=is_file_data):
            self._refuse("replayed", key, packet, frame, now_s)
            return
        self._heard_s, self._caller = now_s, frame.source
        if envelope.counter == guard.highest:  # One that comes late knows nothing of the channel.
            self._transmitter.turns.heard(envelope.to_follow, now_s)
        self._obey(packet, key, now_s)

    def _obey(self, packet: Uplink, key: bytes, now_s: float) -> None:
        request, is_recovery = packet.envelope.request, key is self._vault.recovery_key
        is_durable, is_ban = self._vault.make_durable(key, packet.envelope.counter), False
        try:
            command = COMMANDS.unpack(packet.kind, packet.body)
            is_ban = command == SetTransmit(allowed=False)
            if isinstance(command, RECOVERY) != is_recovery:
                raise InputError("the recovery key alone renews keys, and does nothing else")
            if not (is_durable or is_ban):
                raise InputError(_UNSTORED)
            messages = self._dispatcher.handle(command, request, now_s)
        except (InputError, Malformed) as error:
            messages = [Failed(str(error))]
        if is_ban:
            self._transmitter.turns.cancel()
        self._answer(key, request, messages, despite_ban=is_ban or is_recovery)

    def _answer(
        self, key: bytes | None, request: int, messages: list[Message], despite_ban: bool = False
    ) -> None:
        if key is not None and messages and len(self._answers) < _MAX_WAITING_ANSWERS:
            self._answers[request] = Answer(self._caller, key, request, messages, despite_ban)

    def _refuse(
        self, cause: Cause, key: bytes | None, packet: Uplink, frame: Frame, now_s: float
    ) -> None:
        """Anyone can cause this, so it is rationed, and never holds back another answer."""
        self._dispatcher.refused += 1
        if key is not None and now_s - self._refused_s >= _REFUSAL_EVERY_S:
            refusal = Refused(cause, self._vault.guard(key).highest)
            due_s = now_s + self._transmitter.turns.rest_s(packet.envelope.to_follow)
            self._refusal = due_s, Answer(frame.source, key, packet.envelope.request, [refusal])

    def _speak(self, now_s: float) -> None:
        key = self._vault.working_key
        for request, messages in self._dispatcher.files.due():
            earlier = self._answers.pop(request).messages if request in self._answers else []
            self._answer(key, request, earlier + messages)
        asked, self._answers = list(self._answers.values()), {}
        unasked = []
        if self._refusal is not None and self._refusal[0] <= now_s:
            unasked, self._refusal, self._refused_s = [self._refusal[1]], None, now_s
        if key is None or not self._vault.may_transmit:
            asked, unasked = [each for each in asked if each.despite_ban], []
        elif news := self._news.due(now_s, self._heard_s, rides_along=bool(asked)):
            unasked += [Answer("CQ", key, 0, [each]) for each in news]
        self._transmitter.send(asked, unasked, now_s)


def _recovery_key(bridge: Bridge) -> bytes | None:
    """Without it the working key still commands."""
    try:
        return keys.read_key(Path(bridge.settings.recovery_key_file or ""), "recovery")
    except InputError as error:
        bridge.note("no recovery key", str(error))
        return None
