"""The replay counter: no packet is accepted twice, whatever restarts in between."""

import bisect

MAX_COUNTER = 2**48 - 1

_WINDOW = 64
# The ground counts milliseconds, so file data costs one write a minute, not one a packet.
_RESERVE = 60_000


class ReplayGuard:
    """`ceiling` is at or above every counter accepted. Store it before acting on a packet.

    After a restart, a new guard made from the stored ceiling refuses all up to it.
    """

    def __init__(self, ceiling: int = 0) -> None:
        self.ceiling = ceiling
        self._seen = [ceiling]  # In order. All below the first count as seen.

    @property
    def highest(self) -> int:
        return self._seen[-1]

    def has_seen(self, counter: int) -> bool:
        """Among the latest few."""
        return counter in self._seen

    def accept(self, counter: int, *, is_file_data: bool) -> bool:
        """File data may be overtaken on its way. A command that was overtaken must not run."""
        if counter <= self._seen[0 if is_file_data else -1] or counter in self._seen:
            return False
        bisect.insort(self._seen, counter)
        del self._seen[:-_WINDOW]
        if counter > self.ceiling:
            self.ceiling = min(counter + _RESERVE * is_file_data, MAX_COUNTER)
        return True
