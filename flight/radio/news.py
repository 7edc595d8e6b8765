"""What the satellite says unasked: the beacon, events, and how its running modules do."""

from collections.abc import Callable
from concurrent.futures import Future

from ...link.catalogue import Message
from .bridge import Bridge
from .reporting import event_messages

_PASS_S = 600.0
_QUIET_S = 10.0  # Longer than the ground waits before it repeats itself.
_STALE_S = 120.0
_MOST_EVENTS = 4


class News:
    """`beacon(with_modules)` has the cycle's thread report."""

    def __init__(self, bridge: Bridge, beacon: Callable[[bool], Future[list[Message]]]) -> None:
        self._bridge, self._make_beacon = bridge, beacon
        self._beacon: Future[list[Message]] | None = None
        self._next_beacon_s = self._made_s = 0.0
        self._told = 0

    def due(self, now_s: float, heard_s: float, rides_along: bool) -> list[Message]:
        """While the ground is talking, news waits to ride along with an answer."""
        if self._bridge.is_holding_off:
            return []
        in_pass = now_s - heard_s < _PASS_S
        is_stale = self._beacon is not None and now_s - self._made_s > _STALE_S  # As after a ban.
        if is_stale or (self._beacon is None and now_s >= self._next_beacon_s):
            self._beacon, self._made_s = self._make_beacon(in_pass), now_s
        if not rides_along and now_s - heard_s < _QUIET_S:
            return []
        news: list[Message] = []
        if self._beacon is not None and self._beacon.done():
            beacon, self._beacon = self._beacon, None
            self._next_beacon_s = now_s + self._bridge.settings.beacon_every_s
            if error := beacon.exception():
                self._bridge.note("no beacon", repr(error))
            else:
                news += beacon.result()
        if (news or in_pass) and (events := event_messages(self._bridge, self._told)):
            self._told = events[-1].number
            # An acknowledgement has told of a command already.
            news += [event for event in events if event.kind != "command"][-_MOST_EVENTS:]
        return news
