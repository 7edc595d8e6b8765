"""The station's end of the channel: one burst up, and whatever comes down after it."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Protocol, TypeAlias

from ...flight.radio.definition.commands import COMMANDS
from ...flight.radio.definition.telemetry import TELEMETRY, Beacon, Refused
from ...link.catalogue import Message
from ...link.errors import Malformed
from ...link.frames import HEADER_BYTES, MAX_PAYLOAD_BYTES, Frame
from ...link.packets import UPLINK_OVERHEAD_BYTES, Downlink, Uplink, UplinkEnvelope, is_signed
from ...link.replay import MAX_COUNTER
from ...link.tnc import Tnc
from ...link.turns import Turns, to_follow
from .folder import StationSettings
from .traffic import Observer, Received, Sent, TncError

Burst: TypeAlias = Callable[[], Sequence[Message]]
"""Called once the channel is free, so that what it gives is fresh."""

_SLICE_S = 0.25
_THINKING_S = 2.2  # A command waits aboard for one cycle to run, and another to be stored.


class Clock(Protocol):
    def monotonic(self) -> float: ...

    def time(self) -> float: ...


class Contact:
    """Threads may share it: they take turns, a burst at a time."""

    def __init__(
        self,
        settings: StationSettings,
        connect: Callable[[], Tnc],
        observer: Observer,
        clock: Clock = time,
    ) -> None:
        self.clock, self.observer = clock, observer
        self.turns = Turns(settings)
        self._settings, self._connect = settings, connect
        self._tnc: Tnc | None = None
        self.counters: dict[bytes, int] = {}
        """By key, the highest replay counter that is known to be spent."""
        self._next_in_line, self._channel = threading.Lock(), threading.Lock()

    def exchange(self, burst: Burst, request: int, key: bytes) -> list[Received]:
        """Send, and listen until the answer has ended or is overdue."""
        with self._turn():
            heard = self._hear(0.0, key)
            longest_s = self.clock.monotonic() + self.turns.airtime_s(20_000)
            while not self.turns.is_free(now_s := self.clock.monotonic()) and now_s < longest_s:
                free_s = max(self.turns.own_end_s, self.turns.other_end_s)
                heard += self._hear(free_s - now_s, key)
            self._send(burst(), request, key)
            # Long enough to hear the second frame of an answer whose first is lost.
            deadline_s = self.turns.own_end_s + 2 * self._settings.turnaround_s + _THINKING_S
            deadline_s += 2 * self.turns.airtime_s(HEADER_BYTES + MAX_PAYLOAD_BYTES)
            while (left_s := deadline_s - self.clock.monotonic()) > 0:
                heard += (latest := self._hear(left_s, key))
                if any(each.authentic and each.request == request for each in latest):
                    deadline_s = self.turns.other_end_s
            return heard

    def listen(self, duration_s: float, key: bytes | None) -> list[Received]:
        """Returns sooner if anything is heard."""
        deadline_s = self.clock.monotonic() + duration_s
        heard: list[Received] = []
        while not heard and (left_s := deadline_s - self.clock.monotonic()) > 0:
            with self._turn():
                heard = self._hear(left_s, key)
        return heard

    def close(self) -> None:
        tnc, self._tnc = self._tnc, None
        self.turns.cancel()
        if tnc is not None:
            with contextlib.suppress(OSError):
                tnc.close()

    @contextlib.contextmanager
    def _turn(self) -> Iterator[None]:
        with self._next_in_line:  # A plain lock would go straight back to the thread that had it.
            self._channel.acquire()
        try:
            yield
        finally:
            self._channel.release()

    def _send(self, messages: Sequence[Message], request: int, key: bytes) -> None:
        packed = [COMMANDS.pack(message) for message in messages]
        sizes = [HEADER_BYTES + UPLINK_OVERHEAD_BYTES + len(body) for _, body in packed]
        frames = []
        for message, (kind, body), rest in zip(messages, packed, to_follow(sizes), strict=True):
            # Counting milliseconds needs no stored state, and voids what an earlier pass withheld.
            counter = max(self.counters.get(key, 0) + 1, round(self.clock.time() * 1000))
            counter = self.counters[key] = min(counter, MAX_COUNTER)
            envelope = UplinkEnvelope(to_follow=rest, counter=counter, request=request)
            packet = Uplink(kind, envelope, body).pack(key)
            frames.append(Frame(self._settings.satellite, self._settings.callsign, packet).pack())
            self.observer(Sent(self.clock.time(), frames[-1], message, request))
        self.turns.start(frames, self.clock.monotonic())

    def _hear(self, timeout_s: float, key: bytes | None) -> list[Received]:
        try:
            self._tnc = self._tnc or self._connect()
            for frame in self.turns.due(self.clock.monotonic()):
                self._tnc.send(frame)
            frames = self._tnc.receive(min(timeout_s, _SLICE_S))
        except OSError as error:
            self.close()
            raise TncError(
                f"{self._settings.port}: the TNC cannot be reached ({error.strerror or error}); "
                "start it, or correct the port with adcs ground setup"
            ) from None
        heard = [self._read(frame, key) for frame in frames]
        for each in heard:
            self.observer(each)
        return heard

    def _read(self, raw: bytes, key: bytes | None) -> Received:
        try:
            frame = Frame.unpack(raw)
            if frame.source != self._settings.satellite:
                raise Malformed("from someone else")
            packet = Downlink.unpack(frame.payload)
            message = TELEMETRY.unpack(packet.kind, packet.body)
        except Malformed:
            return Received(self.clock.time(), raw)
        envelope, authentic = packet.envelope, False
        if key is not None and is_signed(frame.payload, key):
            authentic = True
            self.turns.heard(envelope.to_follow, self.clock.monotonic())
            if isinstance(message, Beacon | Refused):
                self.counters[key] = max(self.counters.get(key, 0), message.counter)
        place = envelope.request, envelope.index, envelope.count
        own_time_s = message.time_unix_s if isinstance(message, Beacon) else packet.time_unix_s
        return Received(self.clock.time(), raw, message, authentic, own_time_s, *place)
