"""The one owner of time and devices in flight.

    | coils off, settle, field, gyro, compute | drive ....... idle work ....... Sun |
    ^ start of the cycle                      ^ off_fraction of the period

Only the field needs the coils off. The slow sun-sensor bus is read just before, while they drive.
"""

import logging
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..core.records import Outputs, Readings
from ..core.spacecraft import Spacecraft
from ..drivers.device import LONGEST_STEP_S
from ..drivers.devices import Devices
from ..drivers.errors import DeviceError
from ..drivers.seam import Clock
from .sampling import Sampler

_START_WITHIN_S = 1.8
_NAP_S = 0.05  # How long a request to stop may go unseen.
_LATE_SHARE = 0.05  # Of the period: a cycle that starts later than this has overrun.
_CYCLES_FOR_THE_FIELD = 3
_LOG_EVERY_S = 60.0
_SUN_MARGIN, _SUN_MARGIN_S, _SUN_MEMORY = 1.15, 0.03, 0.99


@dataclass(frozen=True, slots=True, eq=False)
class Cycle:
    """A cycle that is complete, with its coils driven."""

    readings: Readings
    outputs: Outputs
    late_s: float
    """How long after its deadline it started."""
    read_s: float
    """From its start until the readings were in."""
    compute_s: float
    overruns: int
    """Since the scheduler started."""


class Scheduler:
    """`step` decides each cycle's dipole. `after_cycle` is called once the coils are driven."""

    def __init__(
        self,
        spacecraft: Spacecraft,
        devices: Devices,
        clock: Clock,
        step: Callable[[Readings], Outputs],
        after_cycle: Callable[[Cycle], None] = lambda cycle: None,
    ) -> None:
        self._devices, self._clock = devices, clock
        self._step, self._after_cycle = step, after_cycle
        self._sampler = Sampler(spacecraft, devices, clock)
        self._period_s = spacecraft.cycle.period_s
        self._off_s = self._period_s * spacecraft.torquers.off_fraction
        lingers_s = devices.magnetometer.driver.settle_s if devices.magnetometer else 0.0
        self._settle_s = spacecraft.torquers.decay_s + lingers_s
        self._sun_takes_s = 0.3
        self._stopping = False
        self._cycles_without_magnetometer = 0
        self._logged: dict[str, tuple[float, str]] = {}
        self.overruns = 0

    def stop(self) -> None:
        """Safe to call from a signal handler or another thread."""
        self._stopping = True

    def run(self) -> None:
        """Until `stop` or an exception. The coils go off whichever it is."""
        try:
            self._coils_off()
            self._set_up_for_control()
            start_s = self._clock.monotonic_s()
            while self._wait_until(start_s):
                start_s = self._cycle(start_s)
        finally:
            self._coils_off()

    def _cycle(self, due_s: float) -> float:
        """One cycle, and the deadline of the next."""
        now, period_s = self._clock.monotonic_s, self._period_s
        start_s = now()
        self._coils_off()
        late_s = start_s - due_s
        if overran := late_s > _LATE_SHARE * period_s:
            self.overruns += 1
            # Deadlines stay on their grid; those that have passed are dropped, not made up for.
            due_s += math.floor(late_s / period_s + 0.5) * period_s
        self._clock.sleep_until(now() + self._settle_s)
        readings = self._sampler.readings(overran)
        read_s = now()
        outputs = self._step(readings)
        computed_s = now()
        self._sampler.learn_bias(readings, outputs)

        end_s = due_s + period_s
        if self._wait_until(due_s + self._off_s):
            self._drive(outputs, period_s, end_s - now())
        for name, device in self._devices.by_name().items():
            if name in outputs.reset_devices:
                device.reset()
        timing = late_s, read_s - start_s, computed_s - read_s, self.overruns
        self._after_cycle(Cycle(readings, outputs, *timing))
        self._log_changes()
        self._use_idle_time(end_s)
        return end_s

    def _drive(self, outputs: Outputs, period_s: float, left_s: float) -> None:
        """The dipole asked for is a mean over the period, so it is raised for the time off."""
        torquers = self._devices.torquers
        if not (torquers.ready and left_s > 0 and np.any(outputs.dipole_Am2)):
            return
        try:
            torquers.driver.drive(outputs.dipole_Am2 * (period_s / left_s))
        except DeviceError as error:
            torquers.fail(error)
            self._coils_off()

    def _coils_off(self) -> None:
        torquers = self._devices.torquers
        if not torquers.ready:
            with suppress(DeviceError):  # Its set-up will meet the same failure, and report it.
                torquers.driver.off()
            return
        try:
            torquers.driver.off()
        except DeviceError as error:
            torquers.fail(error)

    def _use_idle_time(self, end_s: float) -> None:
        """Set up what has failed, then read the Sun as late as is safe."""
        now, sun, magnetometer = (
            self._clock.monotonic_s,
            self._devices.sun,
            self._devices.magnetometer,
        )
        lost = (
            0 if not magnetometer or magnetometer.ready else self._cycles_without_magnetometer + 1
        )
        self._cycles_without_magnetometer = lost
        if 0 < lost <= _CYCLES_FOR_THE_FIELD:
            sun = None  # There is no control without the field, so at first it gets all the time.
        lead_s = self._sun_takes_s * _SUN_MARGIN + _SUN_MARGIN_S
        sun_due_s = end_s - (lead_s if sun and sun.ready else 0.0)
        # Each gets one step whatever the time, or a short period would leave it failed for good.
        busy = [device for device in self._devices.by_name().values() if device.work()]
        while busy and now() + LONGEST_STEP_S < sun_due_s and not self._stopping:
            if (device := busy.pop(0)).work():
                busy.append(device)
        if sun and sun.ready and self._wait_until(end_s - lead_s):
            start_s = now()
            # Better a cycle with no Sun than coils that go off late, unless it would never fit.
            if start_s + self._sun_takes_s <= end_s or lead_s >= self._period_s - self._off_s:
                self._sampler.read_sun()
            taken_s = min(now() - start_s, self._period_s)
            self._sun_takes_s = max(taken_s, self._sun_takes_s * _SUN_MEMORY)

    def _log_changes(self) -> None:
        """Why a device has failed, for whoever stands at the bench; at most once a minute each."""
        now_s = self._clock.monotonic_s()
        for name, device in self._devices.by_name().items():
            at_s, logged = self._logged.get(name, (-math.inf, "works"))
            state = str(device.error or "works")
            if state != logged and now_s > at_s + _LOG_EVERY_S:
                self._logged[name] = now_s, state
                logging.getLogger(__name__).warning("adcs: %s: %s", name, state)

    def _set_up_for_control(self) -> None:
        """The first cycle waits neither for the sun sensors, nor for long."""
        until_s = self._clock.monotonic_s() + _START_WITHIN_S
        for device in (self._devices.torquers, self._devices.gyro, self._devices.magnetometer):
            while device and device.work() and not self._stopping:
                if self._clock.monotonic_s() > until_s:
                    break

    def _wait_until(self, due_s: float) -> bool:
        """False if asked to stop."""
        while not self._stopping and (now_s := self._clock.monotonic_s()) < due_s:
            self._clock.sleep_until(min(due_s, now_s + _NAP_S))
        return not self._stopping
