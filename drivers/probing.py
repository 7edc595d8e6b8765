"""One sensor, read by itself."""

from collections.abc import Callable, Iterator

from .device import MountedSensor, Sample
from .errors import DeviceError
from .seam import Clock, sleep

_GIVE_UP_AFTER_S = 15.0
_PAUSE_S = 0.05
_TRIES, _TRY_FOR_S = 3, 8.0


def samples(
    sensor: MountedSensor, clock: Clock, every_s: float, warn: Callable[[str], None]
) -> Iterator[Sample]:
    """Without end. Raises DeviceError if it cannot be set up, or fails and does not come back."""
    _set_up(sensor, clock)
    read_s, told = clock.monotonic_s(), set()
    while True:
        sample = sensor.read()
        for trouble in sample.failures if sample else (sensor.error,):
            if str(trouble) not in told:
                told.add(str(trouble))
                warn(str(trouble))
        if sample is not None:
            yield sample
            clock.sleep_until(read_s + every_s)
            read_s = clock.monotonic_s()
        elif sensor.error and clock.monotonic_s() > read_s + _GIVE_UP_AFTER_S:
            raise sensor.error
        else:
            sleep(clock, _PAUSE_S)
        while sensor.work():
            pass


def _set_up(sensor: MountedSensor, clock: Clock) -> None:
    """A glitch gets another try; a search that has taken long and found nothing does not."""
    until_s = clock.monotonic_s() + _TRY_FOR_S
    for tries_left in reversed(range(_TRIES)):
        try:
            sensor.set_up_now()
            return
        except DeviceError:
            if not tries_left or clock.monotonic_s() > until_s:
                raise
