"""The wait after the first power-on, for which launch providers require the coils to be off."""

from .memory import Memory

_SAVE_EVERY_S = 120.0


class HoldOff:
    """It counts time under power. A restart neither skips it nor starts it all over."""

    def __init__(self, memory: Memory) -> None:
        self._memory = memory
        self._served_s = memory.state.held_off_s
        self._armed = False

    @property
    def left_s(self) -> float:
        if self._served_s is None:
            return 0.0
        return max(0.0, self._memory.spacecraft.modes.hold_off_s - self._served_s)

    def serve(self, dt_s: float) -> None:
        if self._served_s is None:
            return
        self._served_s += dt_s
        if self.left_s == 0:
            self._served_s = None
        saved_s = self._memory.state.held_off_s or 0.0
        if not self._armed and (
            self._served_s is None or self._served_s - saved_s >= _SAVE_EVERY_S
        ):
            self._memory.update(held_off_s=self._served_s)

    def arm(self) -> None:
        """The next start serves all of it."""
        self._armed = True
        self._memory.update(held_off_s=0.0)
