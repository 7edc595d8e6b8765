"""The emulated HMR2300 on a real serial port, in real time."""

import threading
import time
from collections.abc import Callable

import serial

from ...core.errors import InputError
from ...drivers.errors import as_device_error
from ..emulators.hmr2300 import Hmr2300

_TICK_S = 0.001


class Wire:
    def __init__(
        self, port: str, chip: Hmr2300, now_s: Callable[[], float], lock: threading.Lock
    ) -> None:
        self._name, self._chip, self._now_s, self._lock = port, chip, now_s, lock
        try:
            self._port = serial.Serial(
                port, chip.settings.baud, timeout=_TICK_S, write_timeout=1, exclusive=True
            )
        except (OSError, ValueError) as error:
            raise InputError(f"bench.serial_port: {as_device_error(port, error)}") from None
        chip.needs_gaps = False  # A USB adapter hands bytes over in bursts, however they came.
        self.failure: InputError | None = None
        self._closed = False
        self._thread = threading.Thread(target=self._run, name="wire", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closed = True
        self._thread.join()
        self._port.close()

    def _run(self) -> None:
        try:
            while not self._closed:
                self._carry()
        except Exception as error:
            self.failure = InputError(f"bench.serial_port: {as_device_error(self._name, error)}")

    def _carry(self) -> None:
        port, chip, said = self._port, self._chip, bytearray()
        heard = port.read(1)
        with self._lock:
            now_s = self._now_s()
            for byte in heard:
                chip.hear(byte, now_s, port.baudrate)
            while each := chip.say(now_s, port.baudrate):
                said.append(each[1])
            changes_speed = chip.settings.baud != port.baudrate and not chip.is_talking
        if said:
            port.write(said)
        if changes_speed:
            time.sleep(10 * (len(said) + 1) / port.baudrate)
            port.baudrate = chip.settings.baud
