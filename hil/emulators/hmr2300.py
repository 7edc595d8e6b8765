"""The HMR2300 magnetometer."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace

from ...core.vectors import Vector
from .chip import Chip, EmulatedClock

# By sample rate: the least gap between the bytes of a command.
_GAPS_MS = {10: 20, 20: 20, 25: 16, 30: 14, 40: 10, 50: 8, 60: 7, 100: 4, 123: 3.5, 154: 3}
_SWITCHES = {
    "T": ("auto_set_reset", "S/R", "T"),
    "V": ("averaging", "AVG", "V"),
    "Z": ("zeroing", "ZERO", "ZR"),
}
_FACTS = {
    "#": "SER# 0000000000000001",
    "F": "S/W vers: 0.00 (emulation)",
    "H": "H/W vers: 2.0 RevA",
}
_START_UP_MESSAGE = b"Emulated HMR2300 is ready\r"  # The real text is not published.
_ESCAPE, _RETURN = 0x1B, 0x0D


@dataclass
class Settings:
    """As it leaves the factory."""

    binary: bool = False
    streaming: bool = False
    auto_set_reset: bool = True
    zeroing: bool = False
    averaging: bool = False
    complains: bool = True
    unit_id: int = 0
    samples_per_s: int = 20
    baud: int = 9600


class Hmr2300(Chip):
    """A strict one wants a write-enable before `R=` and `B` too, and drops bytes sent too fast."""

    def __init__(
        self, clock: EmulatedClock, field_T: Callable[[float, float], Vector], strict: bool = True
    ) -> None:
        super().__init__(clock)
        self._field_T, self.strict, self.needs_gaps = field_T, strict, strict
        self.eeprom = Settings()
        self.echoes = False
        self._outgoing: deque[tuple[float, int, int]] = deque(maxlen=4096)
        self.power_on()

    @property
    def is_plugged_in(self) -> bool:
        return "unplugged" not in self.faults

    @property
    def is_talking(self) -> bool:
        return bool(self._outgoing)

    def power_on(self) -> None:
        self.settings = replace(self.eeprom)
        self.polarity = 1
        self.zero = self._last = [0.0, 0.0, 0.0]
        self._line: str | None = None
        self._write_enabled = False
        self._heard_at_s = self._pulsed_at_s = -math.inf
        self._free_at_s = self.clock.now_s
        self._outgoing.clear()
        self._send(_START_UP_MESSAGE, self.clock.now_s + 0.025)
        self._awake_at_s = self._next_frame_s = self._free_at_s

    def hear(self, byte: int, at_s: float, baud: int) -> None:
        settings = self.settings
        self._stream(at_s)
        if self.echoes:
            self._outgoing.append((at_s, byte, baud))
        gap_s, self._heard_at_s = at_s - self._heard_at_s - 10 / baud, at_s
        too_soon = self.needs_gaps and gap_s < _GAPS_MS[settings.samples_per_s] / 1000
        if self.is_deaf or at_s < self._awake_at_s or baud != settings.baud or too_soon:
            return
        if byte == _ESCAPE:
            settings.streaming = False
        elif byte == ord("*"):
            self._line = ""
        elif self._line is not None and byte == _RETURN:
            line, self._line = self._line, None
            self._obey(line.upper(), at_s)
        elif self._line is not None:
            self._line += chr(byte)
            if len(self._line) >= 10:
                self._line = None
                self._send(self._complaint().encode(), at_s + 0.002)

    def say(self, until_s: float, baud: int) -> tuple[float, int] | None:
        if not self._outgoing:
            self._stream(min(until_s, max(self._next_frame_s, self.clock.now_s)))
        if not self._outgoing or self._outgoing[0][0] > until_s:
            return None
        at_s, byte, sent_baud = self._outgoing.popleft()
        return at_s, byte if sent_baud == baud else self.random.randrange(128, 256)

    def _obey(self, line: str, at_s: float) -> None:
        unit, command, settings = line[:2], line[2:], self.settings
        if unit not in ("99", f"{settings.unit_id:02}") or (
            settings.streaming and not command.startswith("]")
        ):
            return
        enabled, self._write_enabled = self._write_enabled, command == "WE"
        delay_s = 0.003 if command == "P" else 0.006 if command[:1] in "RST]" else 0.002
        turn_s = {"99": 0.04}.get(unit, 0.0) + 0.08 * (command == "Q")
        at_s, baud = at_s + delay_s + turn_s * settings.unit_id, settings.baud
        if command == "P":
            self._send(self._frame(at_s - delay_s), at_s)
        elif (reply := self._open_command(command, at_s)) is not None:
            self._send(reply.encode(), at_s)
        else:
            before = replace(settings), self.eeprom, self.zero
            reply = self._protected_command(command, unit == "99")
            excused = not self.strict and (command == "B" or command.startswith("R="))
            if reply is not None and not (enabled or excused):
                (self.settings, self.eeprom, self.zero), reply = before, "WE OFF\r"
            self._send((reply or self._complaint()).encode(), at_s, baud)

    def _open_command(self, command: str, at_s: float) -> str | None:
        if command in ("]", "]S", "]R"):
            self.polarity = {"]": -self.polarity, "]S": 1, "]R": -1}[command]
            self._pulsed_at_s = at_s
            return "SET\r" if self.polarity > 0 else "RST\r"
        if command == "C":
            self.settings.streaming, self._next_frame_s = True, at_s + 0.04
            return ""
        if command in ("ID", "ID="):
            return f"ID= {self.settings.unit_id:02}\r"
        if command == "Q":
            return self._query()
        return "OK\r" if command == "WE" else _FACTS[command] + "\r" if command in _FACTS else None

    def _protected_command(self, command: str, to_all: bool) -> str | None:
        settings = self.settings
        name, _, value = command.partition("=")
        number = int(value) if value.isascii() and value.isdigit() else -1
        if command in ("A", "B"):
            settings.binary = command == "B"
            return "BINARY ON\r" if settings.binary else "ASCII ON\r"
        if command in ("D", "RST") or (to_all and command in ("!BR=S", "!BR=F")):
            changed = replace(settings, baud=9600 if value == "S" else 19200)
            self.settings = {"D": Settings(), "RST": replace(self.eeprom)}.get(command, changed)
            return "OK\rBAUD= 9600\r" if self.settings.baud == 9600 else "OK\rBAUD= 19,200\r"
        if command == "SP":
            self.eeprom = replace(settings, zeroing=False)
            return "DONE\rOK\r"
        if name == "R" and number in _GAPS_MS:
            settings.samples_per_s = number
        elif name == "ID" and 0 <= number <= 98:
            settings.unit_id = number
        elif command in ("Y", "N"):
            settings.complains = command == "Y"
        else:
            return self._switch(command)
        return "OK\r"

    def _switch(self, command: str) -> str | None:
        for letter, (key, label, toggle) in _SWITCHES.items():
            states = {letter + "N": True, letter + "F": False}
            states[toggle] = not getattr(self.settings, key)
            if command in states:
                setattr(self.settings, key, states[command])
                self.zero = self._last if key == "zeroing" else self.zero
                return f"{label} {'ON' if states[command] else 'OFF'}\r"
        return None

    def _query(self) -> str:
        now, words = self.settings, ("OFF", "ON")
        return (
            f"{'BINARY' if now.binary else 'ASCII'}, POLLED, S/R {words[now.auto_set_reset]}, "
            f"ZERO {words[now.zeroing]}, AVG {words[now.averaging]}, R {words[now.complains]}, "
            f"ID={now.unit_id:02}, {now.samples_per_s} sps\r"
        )

    def _complaint(self) -> str:
        return "Re-enter\r" if self.settings.complains else ""

    def _frame(self, at_s: float) -> bytes:
        """It holds the last sample to have come through the filter, which is one period late."""
        settings, period_s = self.settings, 1 / self.settings.samples_per_s
        field_T = self._field_T(at_s - at_s % period_s - period_s, period_s).tolist()
        gain = 15_000 / 1e-4 * (1 if settings.auto_set_reset else self.polarity)
        if at_s - self._pulsed_at_s < 3 * period_s:
            gain *= 0.5
        counts = [gain * each for each in field_T]
        if settings.averaging:
            counts = [(new + old) / 2 for new, old in zip(counts, self._last, strict=True)]
        self._last = counts = self.unless_stuck(counts)
        if settings.zeroing:
            counts = [each - zero for each, zero in zip(counts, self.zero, strict=True)]
        whole = [min(32_767, max(-32_768, round(each))) for each in counts]
        if settings.binary:
            return bytes(part for each in whole for part in divmod(each % 65_536, 256)) + b"\r"
        fields = (f"{'-' if n < 0 else ' '}{abs(n) // 1000:2},{abs(n) % 1000:03}  " for n in whole)
        return "".join(fields).encode() + b"\r"

    def _stream(self, until_s: float) -> None:
        self._next_frame_s = max(self._next_frame_s, until_s - 5)  # Older ones overflow anyway.
        while self.settings.streaming and (at_s := self._next_frame_s) <= until_s:
            self._send(self._frame(at_s), at_s)
            self._next_frame_s = max(at_s + 1 / self.settings.samples_per_s, self._free_at_s)

    def _send(self, data: bytes, at_s: float, baud: int | None = None) -> None:
        if self.is_deaf:
            return
        if "noise" in self.faults:
            data = self.random.randbytes(self.random.randrange(4)) + data
        baud = baud or self.settings.baud
        for byte in data:
            self._free_at_s = max(self._free_at_s, at_s) + 10 / baud
            self._outgoing.append((self._free_at_s, byte, baud))
