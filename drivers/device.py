"""What every driver looks like, and the supervisor that sets one up again when it has failed."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Generic, TypeAlias, TypeVar

import numpy as np

from ..core.settings import IDENTITY, Rows
from ..core.vectors import Vector
from .errors import DeviceError
from .seam import Clock

Steps: TypeAlias = Iterator[None]
"""Slow work as a generator, which yields at least every LONGEST_STEP_S so that cycles go on."""

LONGEST_STEP_S = 0.3
_RETRY_AFTER_S = 1.0


@dataclass(frozen=True, slots=True, eq=False)
class Sample:
    """One reading, in the sensor's own axes: tesla, rad/s, or a unit vector to the Sun."""

    value: Vector | None
    monotonic_s: float
    """When the value was true."""
    saturated: bool = False
    temperature_C: float | None = None
    failures: tuple[DeviceError, ...] = ()
    """Of the parts that the reading had to do without."""


class Driver:
    def set_up(self) -> Steps | None:
        """From any state that the device may be in, to the one that the driver needs."""
        return None

    def tend(self) -> Steps | None:
        """Upkeep that is due, if any. It is offered idle time once a cycle."""
        return None


class Sensor(Driver):
    settle_s = 0.0
    """For how long the past, such as a coil's field, lingers in a reading."""

    def read(self) -> Sample:
        raise NotImplementedError


SomeDriver = TypeVar("SomeDriver", bound=Driver)


class Supervised(Generic[SomeDriver]):
    """A driver whose failures end here. `work` brings it back, a step at a time."""

    def __init__(self, driver: SomeDriver, clock: Clock) -> None:
        self.driver, self._clock = driver, clock
        self.ready = False
        self.error: DeviceError | None = None
        """The last failure, until a set-up has succeeded."""
        self._steps: Steps | None = None
        self._retry_at_s = -math.inf

    def reset(self) -> None:
        if self.ready:
            self.ready, self._steps = False, None

    def fail(self, error: Exception) -> None:
        """A team's own driver may raise anything."""
        if not isinstance(error, DeviceError):
            name = type(self.driver).__name__
            error = DeviceError(f"{name} raised {error!r}", "correct the driver")
        if not self.ready:
            self._retry_at_s = self._clock.monotonic_s() + _RETRY_AFTER_S
        self.ready, self._steps, self.error = False, None, error

    def work(self) -> bool:
        """One step of setting up or of upkeep, and whether there is more to do now."""
        if self._clock.monotonic_s() < self._retry_at_s:
            return False
        try:
            if self._steps is None:
                self._steps = self.driver.tend() if self.ready else self.driver.set_up()
            for _ in self._steps or ():
                return True
        except Exception as error:
            self.fail(error)
        else:
            self.ready, self._steps, self.error = True, None, None
        return False

    def set_up_now(self) -> None:
        """For a command with nothing else to do. Raises the DeviceError."""
        self._retry_at_s = -math.inf
        while self.work():
            pass
        if self.error is not None:
            raise self.error


class MountedSensor(Supervised[Sensor]):
    def __init__(self, driver: Sensor, clock: Clock, mounting: Rows = IDENTITY) -> None:
        super().__init__(driver, clock)
        self._to_body = np.array(mounting)

    def read(self) -> Sample | None:
        """In body axes, or None if the sensor has failed."""
        if not self.ready:
            return None
        try:
            sample = self.driver.read()
            if sample.value is None:
                return sample
            value = np.asarray(sample.value, dtype=float)
            if value.shape != (3,) or not math.isfinite(sum(value.tolist(), sample.monotonic_s)):
                raise ValueError("the sample is not three finite numbers and a time")
            return replace(sample, value=self._to_body @ value)
        except Exception as error:
            self.fail(error)
            return None
