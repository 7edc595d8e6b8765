"""How each device is connected: the keys of the spacecraft file that only the drivers read."""

from .settings import Section


class MagnetometerWiring(Section, frozen=True, kw_only=True):
    driver: str = "hmr2300"
    port: str = "/dev/ttyUSB0"


class SunSensorWiring(Section, frozen=True, kw_only=True):
    pass


class GyroWiring(Section, frozen=True, kw_only=True):
    pass


class TorquersWiring(Section, frozen=True, kw_only=True):
    pass


class Buses(Section, frozen=True, kw_only=True):
    pass
