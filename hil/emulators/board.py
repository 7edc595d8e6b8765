"""A board with emulated chips, wired as a spacecraft file says, behind the drivers' seam.

Every call takes the time that it would on the wire. The drivers can use it in the same process.
"""

import errno
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial

import numpy as np

from ...core.errors import InputError, quoted
from ...core.spacecraft import Face, Spacecraft, SunSensor, Torquers
from ...drivers.errors import bus_error
from ...drivers.seam import Transfer, run_transfers
from .ads1115 import Ads1115
from .analogue import adxrs150_V, cosine_cells_V, s6560_V
from .bridges import Bridges
from .chip import Chip, EmulatedClock, Files, I2cChip, SerialDevice, World, failure
from .ds2450 import Ds2450
from .hmr2300 import Hmr2300
from .mcp3208 import Mcp3208
from .one_wire import Ds2482, KernelW1, Line
from .pca9685 import Pca9685
from .sysfs_pwm import SysfsPwmChip

_SYSTEM_CALL_S = 50e-6


class Board(EmulatedClock):
    def __init__(
        self, spacecraft: Spacecraft, world: World, strict: bool = True, i2c_hz: float = 100e3
    ) -> None:
        super().__init__()
        self._i2c_byte_s = 9 / i2c_hz
        self.serial_ports: dict[str, SerialDevice] = {}
        """Add to this for another device on a serial port."""
        self.i2c_buses: dict[str, dict[int, I2cChip]] = {}
        self.spi_devices: dict[str, Mcp3208] = {}
        self.folders: dict[str, Files] = {}
        self.chips: dict[str, list[Chip]] = {"gyro": [], "sun": [], "torquers": []}
        self.sun_chips: dict[Face, Chip] = {}
        self._bauds: dict[str, int] = {}
        self._line_free_s: dict[str, float] = {}
        _refuse_own_drivers(spacecraft)

        axes = np.array(spacecraft.magnetometer.mounting)
        self.magnetometer = Hmr2300(self, lambda *when: world.field_T(*when).dot(axes), strict)
        self.serial_ports[spacecraft.magnetometer.port] = self.magnetometer
        self.chips["magnetometer"] = [self.magnetometer]
        if (gyro := spacecraft.gyro).driver != "none":
            converter = Mcp3208(self, partial(adxrs150_V, world, gyro), gyro.adc_reference_V)
            self.spi_devices[gyro.device], self.chips["gyro"] = converter, [converter]
        self._fit_sun_sensors(spacecraft.sun_sensor, world)
        self._gpio_chip = spacecraft.torquers.gpio_chip
        self.bridges = Bridges(self, world, spacecraft.torquers)
        self._fit_pwm(spacecraft.torquers)

    def serial_open(self, port: str, baud: int) -> None:
        if port not in self.serial_ports or not self.serial_ports[port].is_plugged_in:
            raise bus_error(port, errno.ENOENT)
        if port not in self._bauds:
            while self.serial_ports[port].say(self.now_s, baud):  # Opening discards what came.
                pass
        self._bauds[port] = baud

    def serial_write(self, port: str, data: bytes, spacing_s: float = 0.0) -> None:
        device, baud = self._port(port)
        for i, byte in enumerate(data):
            self.now_s += spacing_s if i else _SYSTEM_CALL_S
            self._line_free_s[port] = max(self.now_s, self._line_free_s.get(port, 0)) + 10 / baud
            device.hear(byte, self._line_free_s[port], baud)

    def serial_read(self, port: str, count: int, timeout_s: float) -> bytes:
        device, baud = self._port(port)
        until_s, data = self.now_s + _SYSTEM_CALL_S + timeout_s, bytearray()
        while len(data) < count and (said := device.say(until_s, baud)):
            self.sleep_until(said[0])
            data.append(said[1])
        if len(data) < count:
            self.now_s = until_s
        return bytes(data)

    def i2c(self, bus: str, address: int, transfers: Sequence[Transfer]) -> list[bytes]:
        node = f"{bus} address {address:#04x}"
        if bus not in self.i2c_buses:
            raise bus_error(bus, errno.ENOENT)
        chip, byte_s = self.i2c_buses[bus].get(address), self._i2c_byte_s
        if chip is None or chip.is_deaf:
            self.now_s += _SYSTEM_CALL_S + byte_s
            raise bus_error(node, errno.ENXIO)

        def exchange(write: bytes, read: int) -> bytes:
            self.now_s += _SYSTEM_CALL_S
            if write:
                self.now_s += (1 + len(write)) * byte_s
                chip.write(write)
            if not read:
                return b""
            self.now_s += (1 + read) * byte_s
            return chip.with_noise(chip.read(read)) if chip.faults else chip.read(read)

        with _as_bus_error(node):
            return run_transfers(transfers, exchange, self, node)

    def spi(self, device: str, clock_hz: int, frames: Sequence[bytes]) -> list[bytes]:
        if device not in self.spi_devices:
            raise bus_error(device, errno.ENOENT)
        replies = self.spi_devices[device].transfer(frames)
        self.now_s += len(frames) * _SYSTEM_CALL_S + 8 * sum(map(len, frames)) / max(1, clock_hz)
        return replies

    def set_lines(self, chip: str, levels: dict[int, bool]) -> None:
        if chip != self._gpio_chip:
            raise bus_error(chip, errno.ENOENT)
        self.now_s += _SYSTEM_CALL_S
        self.bridges.lines |= levels
        self.bridges.update()

    def read_file(self, path: str, count: int) -> bytes:
        with _as_bus_error(path):
            files, rest = self._folder(path)
            return files.read(rest, count)

    def write_file(self, path: str, data: bytes) -> int:
        with _as_bus_error(path):
            files, rest = self._folder(path)
            return files.write(rest, data)

    def list_folder(self, path: str) -> list[str]:
        with _as_bus_error(path):
            files, rest = self._folder(path)
            return files.names(rest)

    def close(self) -> None:
        """The host has gone. Its ports close, and every output carries on."""
        self._bauds.clear()

    def _port(self, port: str) -> tuple[SerialDevice, int]:
        if port not in self._bauds or not self.serial_ports[port].is_plugged_in:
            self._bauds.pop(port, None)
            raise bus_error(port, errno.EIO)
        return self.serial_ports[port], self._bauds[port]

    def _folder(self, path: str) -> tuple[Files, str]:
        self.now_s += _SYSTEM_CALL_S
        for folder, files in self.folders.items():
            if f"{path}/".startswith(f"{folder}/"):
                return files, path[len(folder) + 1 :]
        raise failure(errno.ENOENT)

    def _fit_sun_sensors(self, wiring: SunSensor, world: World) -> None:
        units = {face: wiring.units[face] for face in wiring.faces}
        if wiring.driver == "s6560":
            converters = {
                face: Ds2450(self, unit.rom, partial(s6560_V, world, face, unit))
                for face, unit in units.items()
            }
            self.sun_chips |= converters
            line = Line(list(converters.values()))
            if wiring.one_wire == "ds2482":
                self._fit(wiring.bus, wiring.bridge_address, Ds2482(self, line))
            else:
                self.folders[wiring.w1_folder] = KernelW1(self, line, wiring.w1_master)
        elif wiring.driver == "cosine":
            for address in sorted({unit.address for unit in units.values()}):
                cells = {face: unit for face, unit in units.items() if unit.address == address}
                converter = Ads1115(self, partial(cosine_cells_V, world, cells))
                self._fit(wiring.bus, address, converter)
                self.sun_chips |= dict.fromkeys(cells, converter)
        self.chips["sun"] = list(dict.fromkeys(self.sun_chips.values()))

    def _fit_pwm(self, wiring: Torquers) -> None:
        if wiring.driver == "pca9685":
            driver = Pca9685(self, self.bridges.update)
            self._fit(wiring.bus, wiring.address, driver)
            self.chips["torquers"] = [driver]
            self.bridges.duty = lambda _, channel: driver.duty(channel)
        else:
            chips = {c.pwm_chip: SysfsPwmChip(self, self.bridges.update) for c in wiring.coils.all}
            self.folders |= chips
            self.chips["torquers"] = list(chips.values())
            self.bridges.duty = lambda folder, channel: chips[folder].duty(channel)

    def _fit(self, bus: str, address: int, chip: I2cChip) -> None:
        if self.i2c_buses.setdefault(bus, {}).setdefault(address, chip) is not chip:
            raise InputError(f"{bus}: two chips have the address {address:#04x}; change one")


@contextmanager
def _as_bus_error(node: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise bus_error(node, error.errno or errno.EIO) from None


def _refuse_own_drivers(spacecraft: Spacecraft) -> None:
    for table in ("magnetometer", "gyro", "sun_sensor"):
        if ":" in (driver := getattr(spacecraft, table).driver):
            cure = "name a built-in driver in the scenario"
            raise InputError(f"{table}.driver: the bench cannot emulate {quoted(driver)}; {cure}")
