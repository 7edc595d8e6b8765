"""PWM outputs on a PCA9685. NXP data sheet, revision 4."""

from collections.abc import Mapping

from ..core.wiring import TorquersWiring
from .device import Steps
from .errors import DeviceError
from .pwm import Output
from .seam import Hardware, Transfer

_MODE1, _MODE2, _CHANNELS, _ALL_OFF_HIGH, _PRESCALE = 0x00, 0x01, 0x06, 0xFD, 0xFE
_RESTART, _AUTO_INCREMENT, _SLEEP, _PUSH_PULL = 0x80, 0x20, 0x10, 0x04
_ALWAYS = 0x10
_COUNTS = 4096
_WAKE_S = 500e-6


def prescale(oscillator_hz: float, pwm_hz: float) -> int:
    """The chip divides by one more than this.

    >>> prescale(25e6, 1500), prescale(25e6, 200)
    (3, 30)
    """
    return min(255, max(3, round(oscillator_hz / (_COUNTS * pwm_hz)) - 1))


class Pca9685:
    def __init__(self, hardware: Hardware, wiring: TorquersWiring) -> None:
        self._hardware, self._bus, self._address = hardware, wiring.bus, wiring.address
        self._prescale = prescale(wiring.oscillator_hz, wiring.pwm_hz)

    def set_up(self) -> Steps:
        replies = self._run(
            Transfer(bytes((_ALL_OFF_HIGH, _ALWAYS))),
            Transfer(bytes((_MODE2, _PUSH_PULL))),
            Transfer(bytes((_MODE1, _AUTO_INCREMENT | _SLEEP))),  # Only asleep is the next taken.
            Transfer(bytes((_PRESCALE, self._prescale))),
            Transfer(bytes((_MODE1, _AUTO_INCREMENT)), busy_s=_WAKE_S),
            Transfer(bytes((_PRESCALE,)), 1),
        )
        if replies[-1][0] != self._prescale:
            raise self._error("did not keep its frequency", "wrong address: this is no PCA9685")
        yield

    def set(self, duties: Mapping[Output, float]) -> None:
        writes = [Transfer(_registers(output.channel, duty)) for output, duty in duties.items()]
        if not any(duties.values()):
            self._run(*writes)  # These need no setting to work.
            return
        mode1, mode2 = self._run(*writes, Transfer(bytes((_MODE1,)), 2))[-1]
        if (mode1 & ~_RESTART, mode2) != (_AUTO_INCREMENT, _PUSH_PULL):
            raise self._error("has lost its settings", "check its supply")

    def _run(self, *transfers: Transfer) -> list[bytes]:
        return self._hardware.i2c(self._bus, self._address, transfers)

    def _error(self, problem: str, cause: str) -> DeviceError:
        return DeviceError(f"the PCA9685 at {self._address:#04x} {problem}", cause)


def _registers(channel: int, duty: float) -> bytes:
    """The counts at which an output rises and falls must differ, so the ends have flags."""
    first, counts = _CHANNELS + 4 * channel, round(duty * _COUNTS)
    if counts <= 0:
        return bytes((first + 3, _ALWAYS))
    if counts >= _COUNTS:
        return bytes((first, 0, _ALWAYS, 0, 0))
    return bytes((first, 0, 0)) + counts.to_bytes(2, "little")
