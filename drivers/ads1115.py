"""The ADS1115 converter, in single shots against ground. Data sheet SBAS444."""

from .errors import DeviceError
from .seam import Hardware, Transfer

_RANGES_MV = (6144, 4096, 2048, 1024, 512, 256)
_RATES = (8, 16, 32, 64, 128, 250, 475, 860)
_RESULT, _CONFIGURATION = b"\x00", b"\x01"
_START, _SINGLE_SHOT, _NO_COMPARATOR = 0x8000, 0x0100, 0x0003
_IDLE = 0x80


class Ads1115:
    def __init__(self, hardware: Hardware, bus: str, address: int, range_mV: int, rate: int):
        self._hardware, self._bus, self._address = hardware, bus, address
        self._volts_per_code = range_mV / 1000 / 32_768
        self._settings = _RANGES_MV.index(range_mV) << 9 | _RATES.index(rate) << 5
        self._settings |= _SINGLE_SHOT | _NO_COMPARATOR
        self.conversion_s = 1 / rate

    def read_V(self, channel: int) -> float:
        """The chip's clock is good to a tenth, so it is asked when it is done, never assumed."""
        settings = self._settings | (4 + channel) << 12
        configuration = (settings | _START).to_bytes(2)
        transfers = [
            # A start while it is busy is ignored, so first end any continuous mode, and wait.
            Transfer(_CONFIGURATION + settings.to_bytes(2), 2, 1e-6, _IDLE, _IDLE),
            Transfer(_CONFIGURATION + configuration, 2, self.conversion_s, _IDLE, _IDLE),
            Transfer(_RESULT, 2),
        ]
        _, used, result = self._hardware.i2c(self._bus, self._address, transfers)
        code = int.from_bytes(result, signed=True)
        if used != configuration:
            cause = "it browned out, or another kind of chip has this address"
            raise DeviceError(f"the ADS1115 at {self._address:#04x} lost its settings", cause)
        if code == 0x7FFF:
            cause = "wrong scale: raise ads1115_range_mV"
            raise DeviceError(f"the ADS1115 at {self._address:#04x} is at its limit", cause)
        return code * self._volts_per_code
