"""How each device is connected: the keys of the spacecraft file that only the drivers read.

docs/devices.md explains each. The defaults are the wiring of docs/wiring.md.
"""

import itertools
import re
from collections.abc import Sequence
from typing import Annotated, Literal, TypeAlias

import msgspec
import numpy as np
from msgspec import Meta

from .errors import quoted, suggestion
from .settings import IDENTITY, ZEROS, Number, Positive, Rows, Section, Triple

Node: TypeAlias = Annotated[str, Meta(pattern=r"^[^\x00]{1,1000}\Z")]
I2cAddress: TypeAlias = Annotated[int, Meta(ge=0x08, le=0x77)]
Curve: TypeAlias = Annotated[tuple[tuple[Number, Number], ...], Meta(min_length=2, max_length=1000)]
Options: TypeAlias = dict[str, bool | int | float | str]
Volts: TypeAlias = Annotated[float, Meta(gt=0, le=20)]
Wait: TypeAlias = Annotated[float, Meta(ge=0, le=1)]
_Face: TypeAlias = Literal["+x", "-x", "+y", "-y", "+z", "-z"]
_AdcChannel: TypeAlias = Annotated[int, Meta(ge=0, le=7)]
_PwmChannel: TypeAlias = Annotated[int, Meta(ge=0, le=15)]
_Line: TypeAlias = Annotated[int, Meta(ge=0, le=1023)]
_Sign: TypeAlias = Literal[-1, 1]
_PerDegree: TypeAlias = Annotated[float, Meta(ge=-0.005, le=0.005)]


class MagnetometerWiring(Section, frozen=True, kw_only=True):
    driver: str = "hmr2300"
    options: Options = msgspec.field(default_factory=dict)
    mounting: Rows = IDENTITY
    port: Node = "/dev/ttyUSB0"
    baud: Literal[9600, 19200] = 9600
    unit_id: Annotated[int, Meta(ge=0, le=98)] = 0
    samples_per_s: Literal[10, 20, 25, 30, 40, 50, 60, 100, 123, 154] = 50
    byte_gap_s: Annotated[float, Meta(ge=0, le=0.025)] | None = None
    reply_timeout_s: Annotated[float, Meta(ge=0.01, le=1)] = 0.1
    echoes: bool = False
    auto_set_reset: bool = True
    set_pulse_every_s: Positive = 600.0
    delay_samples: Annotated[float, Meta(ge=0, le=10)] = 1.5
    settle_samples: Annotated[float, Meta(ge=0, le=20)] = 3.0

    def __post_init__(self) -> None:
        _check_driver(self.driver, "hmr2300")
        _check_mounting(self.mounting)
        if self.samples_per_s > 100 and self.baud == 9600:
            raise ValueError("samples_per_s is more than 9600 baud carries; set baud = 19200")


class SunUnit(Section, frozen=True, kw_only=True):
    """The sensors on one face."""

    # Two S6560 on a DS2450
    rom: Annotated[str, Meta(pattern=r"^20-[0-9a-fA-F]{12}\Z")]
    turn_deg: Annotated[float, Meta(ge=-360, le=360)] = 0.0
    dark_V: tuple[Number, Number, Number, Number] = (0.0, 0.0, 0.0, 0.0)
    full_sun_V: Volts = 3.0
    u_ratio_to_deg: Curve = ((-0.96, -60.0), (0.96, 60.0))
    v_ratio_to_deg: Curve = ((-0.96, -60.0), (0.96, 60.0))
    # A cosine cell on an ADS1115
    address: I2cAddress
    channel: Annotated[int, Meta(ge=0, le=3)]
    volts_to_brightness: Curve = ((0.0, 0.0), (2.0, 1.0))

    def __post_init__(self) -> None:
        for key in ("u_ratio_to_deg", "v_ratio_to_deg", "volts_to_brightness"):
            _check_curve(key, getattr(self, key))


def _numbered_units() -> dict[_Face, SunUnit]:
    faces: tuple[_Face, ...] = ("+x", "-x", "+y", "-y", "+z", "-z")
    return {
        face: SunUnit(rom=f"20-{i + 1:012x}", address=0x48 + i // 3, channel=i % 3)
        for i, face in enumerate(faces)
    }


class SunSensorWiring(Section, frozen=True, kw_only=True):
    driver: str = "s6560"
    options: Options = msgspec.field(default_factory=dict)
    units: dict[_Face, SunUnit] = msgspec.field(default_factory=_numbered_units)
    bus: Node = "/dev/i2c-1"
    one_wire: Literal["ds2482", "kernel"] = "ds2482"
    bridge_address: I2cAddress = 0x18
    w1_folder: Node = "/sys/bus/w1/devices"
    w1_master: Node = "w1_bus_master1"
    ds2450_bits: Annotated[int, Meta(ge=8, le=16)] = 12
    ds2450_range_mV: Literal[2560, 5120] = 5120
    ads1115_range_mV: Literal[6144, 4096, 2048, 1024, 512, 256] = 4096
    ads1115_samples_per_s: Literal[32, 64, 128, 250, 475, 860] = 250

    def __post_init__(self) -> None:
        _check_driver(self.driver, "s6560", "cosine", "none")

    def check_units(self, faces: Sequence[_Face]) -> None:
        """No two of the faces that are fitted may be read from one place."""
        units = [self.units[face] for face in faces]
        if self.driver == "s6560":
            check_distinct("rom", [unit.rom.lower() for unit in units])
        elif self.driver == "cosine":
            check_distinct("channel", [f"{unit.channel} at {unit.address:#x}" for unit in units])


class GyroWiring(Section, frozen=True, kw_only=True):
    driver: str = "adxrs150"
    options: Options = msgspec.field(default_factory=dict)
    mounting: Rows = IDENTITY
    device: Node = "/dev/spidev0.0"
    clock_hz: Annotated[int, Meta(ge=10_000, le=2_000_000)] = 1_000_000
    adc_reference_V: Volts = 5.0
    oversampling: Annotated[int, Meta(ge=1, le=256)] = 16
    rate_channels: tuple[_AdcChannel, _AdcChannel, _AdcChannel] = (0, 1, 2)
    temperature_channels: tuple[_AdcChannel, _AdcChannel, _AdcChannel] = (3, 4, 5)
    reference_channel: _AdcChannel | None = None
    reference_output_V: Volts = 2.5
    signs: tuple[_Sign, _Sign, _Sign] = (-1, -1, -1)
    null_V: tuple[Volts, Volts, Volts] = (2.5, 2.5, 2.5)
    null_V_per_C: Triple = ZEROS
    sensitivity_V_per_deg_s: tuple[Volts, Volts, Volts] = (0.0125, 0.0125, 0.0125)
    sensitivity_change_per_C: tuple[_PerDegree, _PerDegree, _PerDegree] = ZEROS
    temperature_at_25C_V: Volts = 2.5
    temperature_V_per_C: Volts = 0.0084
    range_deg_s: Positive = 150.0
    swing_V: tuple[Number, Number] = (0.25, 4.75)
    start_up_s: Wait = 0.035

    def __post_init__(self) -> None:
        _check_driver(self.driver, "adxrs150", "none")
        _check_mounting(self.mounting)
        channels = [*self.rate_channels, *set(self.temperature_channels), self.reference_channel]
        check_distinct("channel", channels)


class Coil(Section, frozen=True, kw_only=True):
    pwm_channel: _PwmChannel
    direction_line: _Line
    second_pwm_channel: _PwmChannel | None = None
    """Drives the bridge's other input, in place of the direction line."""
    pwm_chip: Node = "/sys/class/pwm/pwmchip0"
    reversed: bool = False
    full_dipole_Am2: Positive | None = None
    full_power_W: Positive = 0.1
    field_direction: Triple | None = None


class Coils(Section, frozen=True, kw_only=True):
    x: Coil = Coil(pwm_channel=0, direction_line=22)
    y: Coil = Coil(pwm_channel=1, direction_line=23)
    z: Coil = Coil(pwm_channel=2, direction_line=24)

    @property
    def all(self) -> tuple[Coil, Coil, Coil]:
        return self.x, self.y, self.z


class TorquersWiring(Section, frozen=True, kw_only=True):
    driver: Literal["pca9685", "sysfs"] = "pca9685"
    bridge: Literal["phase_enable", "in_in"] = "phase_enable"
    mounting: Rows = IDENTITY
    coils: Coils = Coils()
    gpio_chip: Node = "/dev/gpiochip0"
    enable_line: _Line = 25
    bus: Node = "/dev/i2c-1"
    address: I2cAddress = 0x40
    oscillator_hz: Annotated[float, Meta(ge=20e6, le=30e6)] = 25e6
    pwm_hz: Annotated[float, Meta(ge=24, le=250_000)] = 1500.0
    coast_current_to_duty: Curve = ((0.0, 0.5), (1.0, 1.0))
    max_power_W: Positive = 10.0
    decay_s: Wait = 0.03

    def __post_init__(self) -> None:
        _check_mounting(self.mounting)
        _check_curve("coast_current_to_duty", self.coast_current_to_duty)
        if self.driver == "pca9685" and self.pwm_hz > 1526:
            raise ValueError("pwm_hz is beyond a PCA9685; give at most 1526")
        coils = self.coils.all
        lines = [coil.direction_line for coil in coils if coil.second_pwm_channel is None]
        check_distinct("GPIO line", [self.enable_line, *lines])
        for chip in {coil.pwm_chip for coil in coils}:
            on_it = [coil for coil in coils if coil.pwm_chip == chip or self.driver == "pca9685"]
            pairs = [(coil.pwm_channel, coil.second_pwm_channel) for coil in on_it]
            check_distinct("PWM channel", list(itertools.chain(*pairs)))


class Buses(Section, frozen=True, kw_only=True):
    bench: Node | None = None
    """Where a bench serves the devices and the clock. With none, they are this computer's."""
    real_ports: tuple[Node, ...] = ()
    """Serial ports that are this computer's even with a bench."""


def check_distinct(what: str, values: Sequence[object]) -> None:
    for i, value in enumerate(values):
        if value is not None and value in values[:i]:
            raise ValueError(f"{what} {value} is used twice; give each its own")


def _check_driver(driver: str, *built_in: str) -> None:
    if driver not in built_in and not re.fullmatch(r"[^\0]+:[A-Za-z_]\w*", driver):
        cure = suggestion(driver, [*built_in, "FILE.py:Class"])
        raise ValueError(f"there is no driver {quoted(driver)}; {cure}")


def _check_mounting(mounting: Rows) -> None:
    matrix = np.array(mounting)
    if np.abs(matrix @ matrix.T - np.eye(3)).max() > 0.01:
        raise ValueError("mounting is not a rotation; give perpendicular rows of length one")
    if np.linalg.det(matrix) < 0:
        raise ValueError("mounting is a mirror image, not a rotation; check its signs")


def _check_curve(key: str, curve: Curve) -> None:
    inputs, outputs = np.diff(curve, axis=0).T
    if not ((inputs > 0).all() and ((outputs > 0).all() or (outputs < 0).all())):
        raise ValueError(
            f"{key} doubles back; sort its pairs by their first number, with the second "
            "only rising or only falling"
        )
