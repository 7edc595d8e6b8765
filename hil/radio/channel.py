"""A half-duplex channel between two TNCs. It has no clock: the caller says what time it is.

Neither TNC senses the other's carrier, so two that key up together both lose their frames.
"""

import heapq
import itertools
import math
import random
from collections import deque
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from ...core.link_settings import Modem
from .settings import RadioSettings

End: TypeAlias = Literal["ground", "satellite"]
_OTHER: dict[End, End] = {"ground": "satellite", "satellite": "ground"}

_FLAG_BITS, _CHECKSUM_BITS = 8, 16
_MAX_BACKLOG_S = 120.0


def bits_on_air(frame: bytes) -> int:
    """With HDLC's flag, checksum, and a zero stuffed after every five ones."""
    sent = f"{int.from_bytes(frame, 'little'):b}"
    return 8 * len(frame) + sent.count("11111") + _CHECKSUM_BITS + _FLAG_BITS


@dataclass(slots=True)
class Tally:
    sent: int = 0
    delivered: int = 0
    keyed_s: float = 0.0


@dataclass(slots=True)
class _Transceiver:
    tally: Tally = field(default_factory=Tally)
    free_s: float = -math.inf
    keyed: deque[tuple[float, float]] = field(default_factory=lambda: deque(maxlen=200))
    incoming: list[tuple[float, int, float, float, bytes]] = field(default_factory=list)
    """A heap of: when it is delivered, a tie-breaker, its start and end on air, the frame."""


class Channel:
    def __init__(self, settings: RadioSettings, modem: Modem) -> None:
        self.settings, self._modem = settings, modem
        self._random = random.Random(settings.seed)
        self._ends = {end: _Transceiver() for end in _OTHER}
        self._order = itertools.count()

    def tally(self, end: End) -> Tally:
        """Of the frames that this end has sent."""
        return self._ends[end].tally

    def in_pass(self, now_s: float) -> bool:
        settings, since_s = self.settings, now_s - self.settings.first_pass_s
        if since_s < 0 or settings.pass_s is None:
            return since_s >= 0
        return since_s % (settings.pass_s + settings.gap_s) < settings.pass_s

    def send(self, end: End, frame: bytes, now_s: float) -> None:
        sender, settings = self._ends[end], self.settings
        if sender.free_s > now_s + _MAX_BACKLOG_S:
            return  # The TNC's memory is full.
        keyed_s = max(now_s, sender.free_s)
        start_s = keyed_s + (self._modem.turnaround_s if now_s > sender.free_s else 0.0)
        airtime_s = bits_on_air(frame) / self._modem.bit_rate
        end_s = sender.free_s = start_s + airtime_s
        sender.keyed.append((keyed_s, end_s))
        sender.tally.sent += 1
        sender.tally.keyed_s += end_s - keyed_s

        chance = self._random.random
        if chance() < settings.loss or not (self.in_pass(start_s) and self.in_pass(end_s)):
            return
        for _ in range(1 + (chance() < settings.duplication)):
            delay_s = (1 + 2 * chance()) * airtime_s if chance() < settings.reordering else 0.0
            entry = end_s + delay_s, next(self._order), start_s, end_s, frame
            heapq.heappush(self._ends[_OTHER[end]].incoming, entry)

    def receive(self, end: End, now_s: float) -> list[bytes]:
        receiver, frames = self._ends[end], []
        while receiver.incoming and receiver.incoming[0][0] <= now_s:
            _, _, start_s, end_s, frame = heapq.heappop(receiver.incoming)
            if not any(on_s < end_s and start_s < off_s for on_s, off_s in receiver.keyed):
                frames.append(frame)
        self._ends[_OTHER[end]].tally.delivered += len(frames)
        return frames

    def next_arrival_s(self) -> float:
        arrivals_s = (each.incoming[0][0] for each in self._ends.values() if each.incoming)
        return min(arrivals_s, default=math.inf)
