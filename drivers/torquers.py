"""Three coils on H-bridges: from a dipole to duties, and a sure off.

The PWM outputs outlive a dead host. So there are two ways to off, either of which is enough: the
bridges' enable line, which a pull-down holds low when nothing drives it, and the duties.
"""

import math

import numpy as np

from ..core.spacecraft import Torquers
from ..core.vectors import Vector
from ..core.wiring import Coil
from .curves import look_up
from .device import Driver, Steps
from .errors import DeviceError
from .pca9685 import Pca9685
from .pwm import Output, Pwm
from .seam import Hardware
from .sysfs_pwm import SysfsPwm


class TorquerDriver(Driver):
    def __init__(self, hardware: Hardware, wiring: Torquers) -> None:
        self._hardware, self._wiring, self._coils = hardware, wiring, wiring.coils.all
        self._to_coils = np.array(wiring.mounting).T
        stated_Am2 = np.abs(self._to_coils) @ wiring.max_dipole_Am2
        self._full_Am2 = [
            coil.full_dipole_Am2 or float(stated)
            for coil, stated in zip(self._coils, stated_Am2, strict=True)
        ]
        self._rest_duties, self._rest_lines = self._signals([0.0, 0.0, 0.0])
        self._pwm: Pwm = (
            Pca9685(hardware, wiring)
            if wiring.driver == "pca9685"
            else SysfsPwm(hardware, list(self._rest_duties), wiring.pwm_hz)
        )
        self._lines: dict[int, bool] = {}
        self.may_be_on = False
        """True from a drive until one of the two ways to off has worked."""

    def set_up(self) -> Steps:
        self._set_lines(self._rest_lines, enabled=False)
        self.may_be_on = False
        yield from self._pwm.set_up()

    def drive(self, dipole_Am2: Vector) -> None:
        """Hold this dipole, in body axes, or the largest in its direction that the limits allow."""
        wanted_Am2 = (self._to_coils @ dipole_Am2).tolist()
        pairs = zip(wanted_Am2, self._full_Am2, strict=True)
        self.drive_currents([wanted / full if full else 0.0 for wanted, full in pairs])

    def drive_currents(self, currents: list[float]) -> None:
        """Each coil's current, as a signed share of the most that it takes."""
        power_W = sum(c.full_power_W * i * i for c, i in zip(self._coils, currents, strict=True))
        if not 0 < power_W < math.inf:
            self.off()
            return
        excess = max(1.0, *map(abs, currents), math.sqrt(power_W / self._wiring.max_power_W))
        duties, lines = self._signals([current / excess for current in currents])
        if self.may_be_on:
            self.off()  # With the bridges asleep, no state on the way can drive a coil.
        self.may_be_on = True
        self._pwm.set(duties)
        self._set_lines(lines, enabled=True)

    def off(self) -> None:
        """It needs no set-up, and tries both ways even if the first fails."""
        try:
            self._set_lines(self._rest_lines, enabled=False)
        except DeviceError:
            self._pwm.set(self._duties_for_off())
            self.may_be_on = False
            raise
        self.may_be_on = False
        self._pwm.set(self._rest_duties)

    def _duties_for_off(self) -> dict[Output, float]:
        """With IN2 left high, duty 0 is full reverse, and it is duty 1 that stops the coil.

        Where IN2 was never ours to set, neither is safe, and the duty is left as it is.
        """
        duties = dict(self._rest_duties)
        for coil in self._coils:
            if self._wiring.bridge == "in_in" and coil.second_pwm_channel is None:
                del duties[output := Output(coil.pwm_chip, coil.pwm_channel)]
                if coil.direction_line in self._lines:
                    duties[output] = float(self._lines[coil.direction_line])
        return duties

    def _signals(self, currents: list[float]) -> tuple[dict[Output, float], dict[int, bool]]:
        duties, lines = {}, {}
        for coil, current in zip(self._coils, currents, strict=True):
            first, second = self._bridge_inputs(coil, -current if coil.reversed else current)
            duties[Output(coil.pwm_chip, coil.pwm_channel)] = first
            if coil.second_pwm_channel is None:
                lines[coil.direction_line] = bool(second)
            else:
                duties[Output(coil.pwm_chip, coil.second_pwm_channel)] = second
        return duties, lines

    def _bridge_inputs(self, coil: Coil, current: float) -> tuple[float, float]:
        """The duties of EN and PH, or of IN1 and IN2. Current follows duty only against a brake."""
        if self._wiring.bridge == "phase_enable" or not current:
            return abs(current), float(current < 0)
        if current < 0:
            return 1 + current, 1.0
        if coil.second_pwm_channel is not None:
            return 1.0, 1 - current
        return min(1.0, max(0.0, look_up(self._wiring.coast_current_to_duty, current))), 0.0

    def _set_lines(self, lines: dict[int, bool], enabled: bool) -> None:
        wiring = self._wiring
        self._hardware.set_lines(wiring.gpio_chip, {wiring.enable_line: enabled} | lines)
        self._lines = lines
