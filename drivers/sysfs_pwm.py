"""PWM outputs of the board itself, through /sys/class/pwm."""

import errno
import re
from collections.abc import Mapping, Sequence

from .device import Steps
from .errors import DeviceError
from .pwm import Output
from .seam import Hardware, sleep

_UDEV_TRIES, _UDEV_PAUSE_S = 20, 0.1


class SysfsPwm:
    """An output stays enabled for good, as a disabled one has no guaranteed level."""

    def __init__(self, hardware: Hardware, outputs: Sequence[Output], pwm_hz: float) -> None:
        self._hardware, self._outputs = hardware, outputs
        self._period_ns = round(1e9 / pwm_hz)
        self._folders: dict[Output, str] = {}

    def set_up(self) -> Steps:
        self._folders = {}
        for output in self._outputs:
            if self._folder(output) is None:
                self._write(output.chip, "export", output.channel)
        for output in self._outputs:
            # Just after the export, the files are root's until udev has run.
            for tries_left in reversed(range(_UDEV_TRIES)):
                try:
                    self._start(output)
                    break
                except DeviceError as error:
                    if error.code not in (errno.EACCES, errno.ENOENT) or not tries_left:
                        raise
                sleep(self._hardware, _UDEV_PAUSE_S)
                yield

    def set(self, duties: Mapping[Output, float]) -> None:
        """An output that fails does not keep the others from being set."""
        failures = []
        for output, duty in duties.items():
            try:
                if (folder := self._folder(output)) is not None:
                    self._write(folder, "duty_cycle", round(duty * self._period_ns))
                elif duty:
                    raise _not_exported(output)
            except DeviceError as error:
                failures.append(error)
        if failures:
            raise failures[0]

    def _start(self, output: Output) -> None:
        """The kernel refuses any state with no period, or with a duty longer than the period."""
        if (folder := self._folder(output)) is None:
            raise _not_exported(output)
        if self._read(folder, "period") != b"0":
            self._write(folder, "duty_cycle", 0)
        self._write(folder, "period", self._period_ns)
        self._write(folder, "duty_cycle", 0)
        has_polarity = "polarity" in self._hardware.list_folder(folder)
        if has_polarity and self._read(folder, "polarity") != b"normal":  # Duty 0 would be full on.
            self._write(folder, "enable", 0)
            self._write(folder, "polarity", "normal")
        self._write(folder, "enable", 1)

    def _folder(self, output: Output) -> str | None:
        if output not in self._folders:
            for name in self._hardware.list_folder(output.chip):
                if re.fullmatch(rf"pwm(-\d+:)?{output.channel}", name):  # BeagleBones differ.
                    self._folders[output] = f"{output.chip}/{name}"
        return self._folders.get(output)

    def _read(self, folder: str, name: str) -> bytes:
        return self._hardware.read_file(f"{folder}/{name}", 32).strip()

    def _write(self, folder: str, name: str, value: int | str) -> None:
        self._hardware.write_file(f"{folder}/{name}", str(value).encode())


def _not_exported(output: Output) -> DeviceError:
    problem = f"{output.chip}: channel {output.channel} is not there"
    return DeviceError(problem, "missing node: check pwm_chip and pwm_channel", errno.ENOENT)
