"""The drivers that a spacecraft file names, put together."""

import importlib
import runpy
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..core.errors import InputError, quoted
from ..core.settings import IDENTITY
from ..core.spacecraft import Spacecraft
from .adxrs150 import Adxrs150
from .cosine_cells import CosineCells
from .device import MountedSensor, Sensor, Supervised
from .hmr2300 import Hmr2300
from .s6560 import S6560Faces
from .seam import Hardware
from .torquers import TorquerDriver

SENSOR_TABLES = {"magnetometer": "magnetometer", "gyro": "gyro", "sun": "sun_sensor"}
_BUILT_IN: dict[str, Callable[[Hardware, Any], Sensor]] = {
    "hmr2300": Hmr2300,
    "adxrs150": Adxrs150,
    "s6560": S6560Faces,
    "cosine": CosineCells,
}


@dataclass(frozen=True)
class Devices:
    """A sensor that is not fitted is None. Nothing touches a bus until it is set up."""

    torquers: Supervised[TorquerDriver]
    magnetometer: MountedSensor | None
    gyro: MountedSensor | None
    sun: MountedSensor | None

    def by_name(self) -> dict[str, Supervised[Any]]:
        return {name: device for name, device in vars(self).items() if device is not None}


def make_devices(hardware: Hardware, spacecraft: Spacecraft, folder: Path = Path()) -> Devices:
    """`folder` is the spacecraft file's, from which a team's own drivers are found."""
    return Devices(
        Supervised(TorquerDriver(hardware, spacecraft.torquers), hardware),
        *(make_sensor(name, hardware, spacecraft, folder) for name in SENSOR_TABLES),
    )


def make_sensor(
    name: str, hardware: Hardware, spacecraft: Spacecraft, folder: Path = Path()
) -> MountedSensor | None:
    wiring = getattr(spacecraft, SENSOR_TABLES[name])
    has_no_faces = name == "sun" and wiring.driver in _BUILT_IN and not wiring.faces
    if wiring.driver == "none" or has_no_faces:
        return None
    if wiring.driver in _BUILT_IN:
        driver = _BUILT_IN[wiring.driver](hardware, wiring)
    else:
        driver = _own_driver(SENSOR_TABLES[name], wiring, hardware, folder)
    return MountedSensor(driver, hardware, getattr(wiring, "mounting", IDENTITY))


def _own_driver(table: str, wiring: Any, hardware: Hardware, folder: Path) -> Sensor:
    source, _, name = wiring.driver.rpartition(":")
    place = f"{table}.driver: {quoted(wiring.driver, 200)}"
    try:
        if source.endswith(".py"):
            names = runpy.run_path(str(folder / source))
        else:
            names = vars(importlib.import_module(source))
        kind = names.get(name)
        if isinstance(kind, type) and issubclass(kind, Sensor):
            make: Callable[..., Sensor] = kind
            return make(hardware, **wiring.options)
    except Exception as error:
        cure = f"correct the driver, its name or {table}.options"
        raise InputError(f"{place}: {type(error).__name__}: {error}; {cure}") from None
    raise InputError(f"{place}: no such class; derive it from cubesat_adcs.drivers.Sensor")
