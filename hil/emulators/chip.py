"""What the emulators share: the time, the world that they sense, and the faults they can have."""

import errno
import os
import random
from typing import Any, Literal, Protocol, TypeAlias, TypeVar, cast

from ...core.spacecraft import Face
from ...core.vectors import Vector
from ...models.sun_sensors import FaceReading

FaultKind: TypeAlias = Literal["silence", "noise", "bad_crc", "stuck", "brown_out", "unplugged"]
Value = TypeVar("Value")
_DEAF: set[FaultKind] = {"silence", "brown_out", "unplugged"}


class World(Protocol):
    """In body axes."""

    @property
    def temperature_C(self) -> float: ...

    def field_T(self, at_s: float, memory_s: float) -> Vector:
        """For a filter that remembers the last `memory_s`."""

    def rate_rad_s(self, at_s: float) -> Vector: ...

    def faces(self, at_s: float) -> dict[Face, FaceReading]: ...

    def set_dipole(self, at_s: float, dipole_Am2: Vector) -> None: ...


class EmulatedClock:
    """It moves only when something takes time."""

    def __init__(self) -> None:
        self.now_s = 0.0

    def monotonic_s(self) -> float:
        return self.now_s

    def time_unix_s(self) -> float:
        return self.now_s

    def sleep_until(self, monotonic_s: float) -> None:
        if monotonic_s > self.now_s:
            self.now_s = monotonic_s


class Chip:
    def __init__(self, clock: EmulatedClock) -> None:
        self.clock = clock
        self.random = random.Random(0)
        self.faults: list[FaultKind] = []
        self.is_deaf = False
        self._held: dict[object, Any] = {}

    def power_on(self) -> None:
        """Take the state that the chip has when its supply comes up."""

    def begin(self, fault: FaultKind) -> None:
        self.faults.append(fault)
        self._change(fault)

    def end(self, fault: FaultKind) -> None:
        self.faults.remove(fault)
        self._change(fault)

    def unless_stuck(self, value: Value, channel: object = None) -> Value:
        if "stuck" not in self.faults or channel not in self._held:
            self._held[channel] = value
        return cast(Value, self._held[channel])

    def with_noise(self, data: bytes) -> bytes:
        """On a clocked bus, noise changes bytes but never their number."""
        if "noise" not in self.faults:
            return data
        draw = self.random
        return bytes(draw.randrange(256) if draw.random() < 0.2 else byte for byte in data)

    def _change(self, fault: FaultKind) -> None:
        self.is_deaf = not _DEAF.isdisjoint(self.faults)
        if fault in ("brown_out", "unplugged"):
            self.power_on()


class I2cChip(Chip):
    def write(self, data: bytes) -> None:
        raise NotImplementedError

    def read(self, count: int) -> bytes:
        raise NotImplementedError


class Files(Protocol):
    """A folder of sysfs. Paths are relative to it, and failures are the kernel's OSErrors."""

    def read(self, path: str, count: int) -> bytes: ...

    def write(self, path: str, data: bytes) -> int: ...

    def names(self, path: str) -> list[str]: ...


class SerialDevice(Protocol):
    """What is at the far end of a serial port. `baud` is the host's."""

    @property
    def is_plugged_in(self) -> bool: ...

    def hear(self, byte: int, at_s: float, baud: int) -> None:
        """A byte whose last bit arrives at that time."""

    def say(self, until_s: float, baud: int) -> tuple[float, int] | None:
        """The next byte that it sends and when, if that is no later than `until_s`."""


def failure(code: int = errno.ENXIO) -> OSError:
    """By default, an I2C byte that is not acknowledged."""
    return OSError(code, os.strerror(code))
