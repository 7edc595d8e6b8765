"""Messages into a burst of frames, within the transmitter's hourly allowance."""

import itertools
from collections import deque
from dataclasses import dataclass

from ...link.catalogue import Message
from ...link.frames import HEADER_BYTES, Frame
from ...link.packets import DOWNLINK_OVERHEAD_BYTES, Downlink, DownlinkEnvelope
from ...link.turns import Turns, to_follow
from .bridge import Bridge
from .definition.telemetry import TELEMETRY, Failed

_HOUR_S = 3600.0
# What nobody asked for may take only this share, so that it never crowds out an answer.
_UNASKED_SHARE = 0.5


@dataclass(frozen=True, slots=True)
class Answer:
    destination: str
    key: bytes
    request: int
    messages: list[Message]
    despite_ban: bool = False


@dataclass(frozen=True, slots=True)
class _Piece:
    answer: Answer
    index: int
    kind: tuple[int, int]
    body: bytes

    @property
    def frame_bytes(self) -> int:
        return HEADER_BYTES + DOWNLINK_OVERHEAD_BYTES + len(self.body)


class Transmitter:
    def __init__(self, bridge: Bridge) -> None:
        self.turns = Turns(bridge.settings)
        self._bridge = bridge
        self._sequence = itertools.count()
        self._bursts: deque[tuple[float, float]] = deque()
        """Of the last hour: when each ended, and how long it took."""
        self._keyed_s = 0.0

    def send(self, asked: list[Answer], unasked: list[Answer], now_s: float) -> None:
        """What the allowance has no room for is dropped. The ground will ask again."""
        while self._bursts and self._bursts[0][0] < now_s - _HOUR_S:
            self._keyed_s -= self._bursts.popleft()[1]
        allowed_s = self._bridge.settings.max_transmit_s_per_hour
        pieces = _pieces(asked + unasked)
        if self._keyed_s + self._duration_s(pieces) > allowed_s * _UNASKED_SHARE:
            pieces = _pieces(asked)
        if pieces and self._keyed_s + self._duration_s(pieces) <= allowed_s:
            following = to_follow([piece.frame_bytes for piece in pieces])
            keyed_s = self.turns.start(list(map(self._frame, pieces, following)), now_s)
            self._bursts.append((self.turns.own_end_s, keyed_s))
            self._keyed_s += keyed_s

    def _duration_s(self, pieces: list[_Piece]) -> float:
        airtime_s = sum(self.turns.airtime_s(piece.frame_bytes) for piece in pieces)
        return self._bridge.settings.turnaround_s + airtime_s

    def _frame(self, piece: _Piece, following: int) -> bytes:
        answer, bridge = piece.answer, self._bridge
        envelope = DownlinkEnvelope(
            to_follow=following,
            request=answer.request,
            index=piece.index,
            count=len(answer.messages),
        )
        packet = Downlink(
            piece.kind, envelope, piece.body, bridge.time_unix_s, next(self._sequence)
        )
        return Frame(answer.destination, bridge.settings.callsign, packet.pack(answer.key)).pack()


def _pieces(answers: list[Answer]) -> list[_Piece]:
    return [
        _Piece(answer, index, *_packed(message))
        for answer in answers
        for index, message in enumerate(answer.messages)
    ]


def _packed(message: Message) -> tuple[tuple[int, int], bytes]:
    try:
        return TELEMETRY.pack(message)
    except ValueError as error:  # One bad value must not take the other answers with it.
        return TELEMETRY.pack(Failed(f"{type(message).__name__} cannot be sent: {error}"))
