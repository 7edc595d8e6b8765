"""Taking turns on a half-duplex channel.

Each end sends in bursts, and every packet says how much of its burst is still to follow. So any
one packet that gets through tells the listener when the channel will be free.
"""

import math
from collections import deque
from collections.abc import Sequence

from ..core.link_settings import Modem

_FOLLOW_UNIT_BYTES = 64
_MAX_TO_FOLLOW = 255
_FLAG_AND_CHECKSUM_BYTES = 3
_STUFFING = 1.02  # Of compressed data, HDLC stuffs one bit in 62.
_SLACK = 1.03
# A hardware TNC has little memory, so it is given frames only this long before they are due.
_HAND_OVER_S = 3.0


def to_follow(frame_sizes: Sequence[int]) -> list[int]:
    """What each frame of a burst says of those after it.

    >>> to_follow([272, 272, 60])
    [6, 1, 0]
    """
    on_air = [size + _FLAG_AND_CHECKSUM_BYTES for size in frame_sizes]
    units = (sum(on_air[place + 1 :]) / _FOLLOW_UNIT_BYTES for place in range(len(on_air)))
    return [min(math.ceil(each), _MAX_TO_FOLLOW) for each in units]


class Turns:
    """One end's view of who is talking. Times are on any monotonic clock."""

    def __init__(self, modem: Modem) -> None:
        self._byte_s = 8 * _STUFFING / modem.bit_rate
        self._turnaround_s = modem.turnaround_s
        self._waiting: deque[tuple[float, bytes]] = deque()
        self.own_end_s = self.other_end_s = -math.inf

    def airtime_s(self, frame_bytes: int) -> float:
        return (frame_bytes + _FLAG_AND_CHECKSUM_BYTES) * self._byte_s

    def rest_s(self, units_to_follow: int) -> float:
        return units_to_follow * _FOLLOW_UNIT_BYTES * self._byte_s * _SLACK

    def heard(self, units_to_follow: int, now_s: float) -> None:
        self.other_end_s = now_s + self.rest_s(units_to_follow)

    def is_free(self, now_s: float) -> bool:
        return now_s >= max(self.own_end_s, self.other_end_s)

    def start(self, frames: Sequence[bytes], now_s: float) -> float:
        """Begin a burst, and give the time for which it keys the transmitter."""
        start_s = max(now_s, self.own_end_s)
        self.own_end_s = start_s + self._turnaround_s
        for frame in frames:
            self._waiting.append((self.own_end_s - self._turnaround_s - _HAND_OVER_S, frame))
            self.own_end_s += self.airtime_s(len(frame))
        return self.own_end_s - start_s

    def due(self, now_s: float) -> list[bytes]:
        """The frames to give to the TNC now."""
        frames = []
        while self._waiting and self._waiting[0][0] <= now_s:
            frames.append(self._waiting.popleft()[1])
        return frames

    def cancel(self) -> None:
        self._waiting.clear()
