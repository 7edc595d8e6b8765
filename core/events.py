"""Things that happen on board, as the recorder, the local socket and the radio tell of them."""

from typing import Literal, TypeAlias

import msgspec

# A kind's place here is its number in telemetry, so new ones go at the end.
EventKind: TypeAlias = Literal[
    "boot", "mode", "fault_raised", "fault_cleared", "command", "state", "module", "capture", "link"
]
MAX_NAME_LENGTH, MAX_DETAIL_LENGTH = 32, 160


class Event(msgspec.Struct, frozen=True):
    monotonic_s: float
    time_unix_s: float | None
    kind: EventKind
    name: str
    detail: str = ""
