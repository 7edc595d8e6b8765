"""Plain cells, one to a face, whose output follows the cosine of the Sun's angle."""

from ..core.spacecraft import SunSensor
from ..models.sun_sensors import FaceReading
from .ads1115 import Ads1115
from .curves import look_up
from .seam import Hardware
from .sun_faces import SunFaces


class CosineCells(SunFaces):
    """Every conversion carries all its settings, so there is nothing to set up but a trial."""

    def __init__(self, hardware: Hardware, wiring: SunSensor) -> None:
        super().__init__()
        self._clock = hardware
        settings = wiring.ads1115_range_mV, wiring.ads1115_samples_per_s
        self._cells = [
            (face, unit, Ads1115(hardware, wiring.bus, unit.address, *settings))
            for face, unit in wiring.units.items()
            if face in wiring.faces
        ]

    def set_up(self) -> None:
        self.read()

    def read_faces(self) -> float:
        self.failed = {}
        start_s = self._clock.monotonic_s()
        for face, unit, converter in self._cells:
            with self.excusing(face):
                brightness = look_up(unit.volts_to_brightness, converter.read_V(unit.channel))
                self.faces[face] = FaceReading(max(0.0, brightness))
        return (start_s + self._clock.monotonic_s()) / 2
