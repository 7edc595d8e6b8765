"""The HMR2300's serial line: paced commands, replies with deadlines, and ending a stream."""

import math
import re
from collections.abc import Generator

from ..core.wiring import MagnetometerWiring
from .device import Steps
from .seam import Hardware

EVERY_UNIT = 99
SLOWEST_RATE = 10
_BYTE_GAPS_MS = {10: 20, 20: 20, 25: 16, 30: 14, 40: 10, 50: 8, 60: 7, 100: 4, 123: 3.5, 154: 3}
_GAP_MARGIN_S, _WIDE_GAP_MARGIN_S = 0.001, 0.006
_DELAY_PER_ID_S = 0.04  # Units answer a command to all of them in the order of their IDs.
_QUIET_S = 0.11  # Longer than the start-up message takes, and than the slowest stream's pause.
_SLICE_S = 0.05
_MOST_BYTES = 4096
_ESCAPES = 8


class Hmr2300Line:
    def __init__(self, hardware: Hardware, wiring: MagnetometerWiring) -> None:
        self._hardware, self._wiring = hardware, wiring
        self._now_s = hardware.monotonic_s
        self.unit_id = wiring.unit_id
        self.baud: int = wiring.baud
        self.samples_per_s = SLOWEST_RATE
        """The unit's, on which the least gap between the bytes of a command depends."""
        self.sent_at_s = -math.inf
        self._gap_margin_s = _GAP_MARGIN_S

    @property
    def byte_s(self) -> float:
        return 10 / self.baud

    def open(self, baud: int) -> None:
        self._hardware.serial_open(self._wiring.port, baud)
        self.baud = baud

    def widen_gaps(self) -> None:
        """For good, once a command has been lost: the adapter may be bunching its bytes."""
        self._gap_margin_s = _WIDE_GAP_MARGIN_S

    def command(self, text: str, to_all: bool = False) -> None:
        self._send(f"*{EVERY_UNIT if to_all else self.unit_id:02}{text}\r".encode())

    def receive(self, count: int, timeout_s: float) -> bytes:
        return self._hardware.serial_read(self._wiring.port, count, max(0.0, timeout_s))

    def receive_all(self, for_s: float = 0.0) -> bytes:
        return self.receive(_MOST_BYTES, for_s)

    def ask(
        self, text: str, reply: bytes, to_all: bool = False, highest_id: int | None = None
    ) -> Generator[None, None, re.Match[bytes] | None]:
        """Send a command, and wait for a reply that matches a pattern."""
        self.receive_all()
        self.command(text, to_all)
        until_s = self._now_s() + self._wiring.reply_timeout_s
        until_s += to_all * _DELAY_PER_ID_S * (highest_id or self.unit_id)
        heard, found, is_last = b"", None, False
        while not found and not is_last:
            slice_end_s = min(until_s, self._now_s() + _SLICE_S)
            is_last = slice_end_s == until_s
            for _ in range(256):
                byte = self.receive(1, slice_end_s - self._now_s())
                heard = heard[-80:] + byte
                if not byte or (found := re.search(reply, heard)):
                    break
            yield
        return found

    def silence(self) -> Steps:
        """On a half-duplex line, the escape is heard only if it falls between two frames."""
        for attempt in range(_ESCAPES):
            if attempt:
                self._await_end_of_frame()
            self._send(b"\x1b\r")
            self.receive_all(0.04)  # The frame under way, or a complaint.
            is_quiet = not self.receive(1, _QUIET_S)
            yield
            if is_quiet:
                return

    def _await_end_of_frame(self) -> None:
        until_s = self._now_s() + _QUIET_S
        self.receive_all()
        self.receive(1, _QUIET_S)
        while self.receive(1, 2 * self.byte_s) and self._now_s() < until_s:
            pass

    def _send(self, data: bytes) -> None:
        gap_s = self._wiring.byte_gap_s
        if gap_s is None:
            gap_s = _BYTE_GAPS_MS[self.samples_per_s] / 1000 + self._gap_margin_s
        spacing_s = gap_s and gap_s + self.byte_s
        self._hardware.sleep_until(self.sent_at_s + spacing_s)
        self._hardware.serial_write(self._wiring.port, data, spacing_s)
        self.sent_at_s = self._now_s()
        if self._wiring.echoes:  # As some two-wire RS-485 adapters do.
            self.receive(len(data), self._wiring.reply_timeout_s)
