"""The Honeywell HMR2300 magnetometer, polled for binary frames. Data sheet PDS-42008."""

import math
import re
import struct
from contextlib import suppress

import numpy as np

from ..core.wiring import MagnetometerWiring
from .device import Sample, Sensor, Steps
from .errors import DeviceError
from .hmr2300_line import EVERY_UNIT, SLOWEST_RATE, Hmr2300Line
from .seam import Hardware

COUNTS_PER_T = 150e6
_RATED_COUNTS = 30_000
_FRAME_BYTES = 7
_TRIES = 3
_READINGS_SPOILT_BY_A_PULSE = 3
_REPLIES_AS_LONG_AS_A_FRAME = (b"WE OFF\r", b"S/R ON\r", b"AVG ON\r")
_ID_REPLY = rb"ID= ?(\d\d)\r|Re-enter\r"
_TEXT = re.compile(rb"[ -~]{8}")
_CHECK_THE_LINE = "check the supply, that TD and RD cross, and that the levels are RS-232"


def parse_frame(frame: bytes) -> tuple[int, int, int]:
    """The counts in a frame. The closing byte occurs in data too, so only the length tells.

    >>> parse_frame(bytes.fromhex("7530 c568 0d0d 0d"))
    (30000, -15000, 3341)
    """
    if len(frame) != _FRAME_BYTES or frame[-1] != 0x0D or frame in _REPLIES_AS_LONG_AS_A_FRAME:
        cause = "the line is noisy, or the unit has restarted"
        raise DeviceError(f"the HMR2300 sent {frame[:12].hex(' ')}, which is no frame", cause)
    x, y, z = struct.unpack(">3hx", frame)
    return x, y, z


class Hmr2300(Sensor):
    def __init__(self, hardware: Hardware, wiring: MagnetometerWiring) -> None:
        self._clock, self._wiring = hardware, wiring
        self._line = Hmr2300Line(hardware, wiring)
        self._period_s = 1 / wiring.samples_per_s
        self.settle_s = wiring.settle_samples * self._period_s
        self._pulse_due_s = math.inf

    def set_up(self) -> Steps:
        """Nothing is saved to the EEPROM, so this is needed after every loss of power."""
        wiring, line = self._wiring, self._line
        line.samples_per_s = SLOWEST_RATE  # Until the rate is known, only the longest gap is safe.
        yield from self._find()
        if line.baud != wiring.baud:
            speed = "S" if wiring.baud == 9600 else "F"
            yield from self._set(f"!BR={speed}", rb"BAUD[^\r]*\r", to_all=True)
            line.open(wiring.baud)
            yield from line.ask("WE", rb"OK\r")
        # The write-enable that found it is still in force, and commands are slow until this one.
        if not (yield from line.ask(rate := f"R={wiring.samples_per_s}", rb"OK\r")):
            yield from self._set(rate, rb"OK\r")
        line.samples_per_s = wiring.samples_per_s
        yield from self._set("B", rb"BINARY ON\r")
        yield from self._set("ZF", rb"ZERO OFF\r")
        yield from self._set("VF", rb"AVG OFF\r")  # Averaging would carry the coils' field on.
        if wiring.auto_set_reset:
            yield from self._set("TN", rb"S/R ON\r")
        else:
            yield from self._set("TF", rb"S/R OFF\r")
        yield from self._pulse()

    def tend(self) -> Steps | None:
        return self._pulse() if self._clock.monotonic_s() >= self._pulse_due_s else None

    def read(self) -> Sample:
        counts = self._poll()
        if saturated := max(map(abs, counts)) > _RATED_COUNTS:
            self._pulse_due_s = -math.inf  # A strong field can upset the film's magnetisation.
        true_at_s = self._line.sent_at_s - self._wiring.delay_samples * self._period_s
        return Sample(np.array(counts) / COUNTS_PER_T, true_at_s, saturated)

    def _poll(self) -> tuple[int, int, int]:
        if _TEXT.search(self._line.receive_all()):
            raise self._error("has restarted", "check its supply")
        frame = self._ask_for_frame()
        with suppress(DeviceError):
            return parse_frame(frame)
        if not frame:
            self._line.widen_gaps()
        self._line.receive_all(8 * self._line.byte_s)  # Let any noise pass, and ask once more.
        if not (frame := self._ask_for_frame()):
            raise self._error("does not answer")
        return parse_frame(frame)

    def _ask_for_frame(self) -> bytes:
        self._line.command("P")
        frame = self._line.receive(_FRAME_BYTES, self._wiring.reply_timeout_s)
        # Noise ahead of a frame can put a 0D of the data last. Then more bytes follow.
        return frame and frame + self._line.receive(1, 2.5 * self._line.byte_s)

    def _pulse(self) -> Steps:
        """A reset pulse reverses all three axes, and only a set pulse puts them right."""
        yield from self._set("]S", rb"SET\r", is_protected=False)
        self._pulse_due_s = math.inf
        if not self._wiring.auto_set_reset:
            self._pulse_due_s = self._clock.monotonic_s() + self._wiring.set_pulse_every_s
        for _ in range(_READINGS_SPOILT_BY_A_PULSE):
            self._clock.sleep_until(self._line.sent_at_s + self._period_s)
            if max(map(abs, self._poll())) > _RATED_COUNTS:
                self._pulse_due_s = -math.inf
            yield

    def _find(self) -> Steps:
        """Stop any stream, and learn the unit's speed and, if it is not the stated one, its ID."""
        line = self._line
        bauds = sorted((9600, 19200), key=lambda baud: baud != line.baud)
        for ask_id in (False, True):
            for baud in bauds:
                line.open(baud)
                yield from line.silence()
                if ask_id:
                    yield from self._learn_id()
                if (yield from line.ask("WE", rb"OK\r")):
                    return
        line.open(self._wiring.baud)
        raise self._error("answers at neither speed")

    def _learn_id(self) -> Steps:
        """Older editions want an equals sign, and complain without it."""
        for command in ("ID", "ID="):
            reply = yield from self._line.ask(command, _ID_REPLY, True, EVERY_UNIT - 1)
            if reply and reply[1]:
                self._line.unit_id = int(reply[1])
            if not reply or reply[1]:
                return

    def _set(
        self, command: str, reply: bytes, to_all: bool = False, is_protected: bool = True
    ) -> Steps:
        """Editions differ on which settings need a write-enable, so each gets its own."""
        line, rate = self._line, self._line.samples_per_s
        for _ in range(_TRIES):
            is_enabled = not is_protected or (yield from line.ask("WE", rb"OK\r", to_all))
            if is_enabled and (yield from line.ask(command, reply, to_all)):
                line.samples_per_s = rate
                return
            line.samples_per_s = SLOWEST_RATE
            line.widen_gaps()
        raise self._error(f"did not take the command {command}")

    def _error(self, problem: str, cause: str = _CHECK_THE_LINE) -> DeviceError:
        return DeviceError(f"{self._wiring.port}: the HMR2300 {problem}", cause)
