"""Three Analog Devices ADXRS150 gyros and their thermometers, on one MCP3208."""

import math
import statistics

import numpy as np

from ..core.wiring import GyroWiring
from .device import Sample, Sensor, Steps
from .errors import DeviceError
from .mcp3208 import CODES, read_codes
from .seam import Hardware, sleep

_NOMINAL_C = 25.0
_PLAUSIBLE_C = (-70.0, 150.0)
_SLOW_SAMPLES = 3  # Of each temperature and of the reference, whose median is taken.
_NEAR_THE_LIMIT = 0.99
_MOST_SUPPLY_ERROR = 0.15


class Adxrs150(Sensor):
    def __init__(self, hardware: Hardware, wiring: GyroWiring) -> None:
        self._hardware, self._wiring = hardware, wiring
        reference = () if wiring.reference_channel is None else (wiring.reference_channel,)
        self._slow_channels = wiring.temperature_channels + reference
        # The axes take turns, so that all three means are of the same moment.
        self._channels = wiring.rate_channels * wiring.oversampling
        self._channels += self._slow_channels * _SLOW_SAMPLES

    def set_up(self) -> Steps:
        sleep(self._hardware, self._wiring.start_up_s)
        self.read()
        yield

    def read(self) -> Sample:
        wiring, start_s = self._wiring, self._hardware.monotonic_s()
        codes = read_codes(self._hardware, wiring.device, wiring.clock_hz, self._channels)
        count, slow_count = 3 * wiring.oversampling, len(self._slow_channels)
        taken_s = (self._hardware.monotonic_s() - start_s) * count / len(codes)
        slow = [statistics.median(codes[count + i :: slow_count]) for i in range(slow_count)]
        if not all(slow):  # A missing chip raises no error, and a line stuck low reads as 0 V.
            cause = "the MCP3208 or a gyro is missing or unpowered, or a channel is wrong"
            raise DeviceError(f"{wiring.device}: a thermometer or the reference reads 0 V", cause)
        volts_per_code = self._volts_per_code(slow[3:])
        temperatures_C = [self._temperature_C(code * volts_per_code) for code in slow[:3]]

        rates_deg_s, saturated = [], False
        for axis, temperature_C in enumerate(temperatures_C):
            samples, warmer_C = codes[axis:count:3], temperature_C - _NOMINAL_C
            null_V = wiring.null_V[axis] + wiring.null_V_per_C[axis] * warmer_C
            change = 1 + wiring.sensitivity_change_per_C[axis] * warmer_C
            slope = wiring.signs[axis] * wiring.sensitivity_V_per_deg_s[axis] * change
            rates_deg_s.append((sum(samples) / len(samples) * volts_per_code - null_V) / slope)
            saturated |= self._is_clipped(samples, volts_per_code)
        saturated |= max(map(abs, rates_deg_s)) >= _NEAR_THE_LIMIT * wiring.range_deg_s
        temperature_C = math.fsum(temperatures_C) / 3
        return Sample(np.radians(rates_deg_s), start_s + taken_s / 2, saturated, temperature_C)

    def _volts_per_code(self, reference_codes: list[float]) -> float:
        """The gyro's output is absolute, so its reference output measures the converter's."""
        nominal = self._wiring.adc_reference_V / CODES
        if not reference_codes:
            return nominal
        seen_V = reference_codes[0] * nominal
        if abs(seen_V / self._wiring.reference_output_V - 1) > _MOST_SUPPLY_ERROR:
            cause = "wrong scale: check adc_reference_V and reference_channel"
            raise DeviceError(f"the gyro's reference output reads {seen_V:.2f} V", cause)
        return self._wiring.reference_output_V / reference_codes[0]

    def _temperature_C(self, volts: float) -> float:
        wiring = self._wiring
        above_V = volts - wiring.temperature_at_25C_V
        temperature_C = _NOMINAL_C + above_V / wiring.temperature_V_per_C
        if not _PLAUSIBLE_C[0] < temperature_C < _PLAUSIBLE_C[1]:
            cause = "wrong scale: check adc_reference_V and temperature_channels"
            raise DeviceError(f"{wiring.device}: a gyro's thermometer reads {volts:.2f} V", cause)
        return temperature_C

    def _is_clipped(self, codes: list[int], volts_per_code: float) -> bool:
        low, high = (volts / volts_per_code for volts in self._wiring.swing_V)
        return min(codes) <= max(0, low + 1) or max(codes) >= min(CODES - 1, high - 1)
