"""A scenario's device faults, begun and ended on time."""

from collections import deque
from collections.abc import Sequence

from ...core.errors import InputError
from ..emulators.board import Board
from ..emulators.chip import Chip
from ..emulators.ds2450 import Ds2450
from ..emulators.sysfs_pwm import SysfsPwmChip
from .settings import DeviceFault


class Injector:
    def __init__(self, board: Board, faults: Sequence[DeviceFault], source: str) -> None:
        events = []
        for i, fault in enumerate(faults):
            for chip in _chips(board, fault, f"{source}: bench.faults[{i}]"):
                events.append((fault.from_s, chip.begin, fault.kind))
                events.append((fault.from_s + fault.for_s, chip.end, fault.kind))
        self._board = board
        self._events = deque(sorted(events, key=lambda event: event[0]))

    def advance(self, to_s: float) -> None:
        """Move the board's clock on, through whatever falls due on the way."""
        while self._events and self._events[0][0] <= to_s:
            at_s, change, kind = self._events.popleft()
            self._board.sleep_until(at_s)
            change(kind)
        self._board.sleep_until(to_s)


def _chips(board: Board, fault: DeviceFault, place: str) -> list[Chip]:
    chips = board.chips[fault.device]
    if fault.face is not None:
        chips = [board.sun_chips[fault.face]] if fault.face in board.sun_chips else []
    if not chips:
        raise InputError(f"{place}: the spacecraft has no such device; remove the fault")
    has_no_crc = fault.kind == "bad_crc" and not isinstance(chips[0], Ds2450)
    if has_no_crc or (fault.kind == "noise" and isinstance(chips[0], SysfsPwmChip)):
        raise InputError(f"{place}: as it is wired, it cannot have {fault.kind}; use silence")
    return chips
