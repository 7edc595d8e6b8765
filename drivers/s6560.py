"""Hamamatsu S6560 angle sensors: two to a face, on the four channels of that face's DS2450.

No data sheet stands behind the sensor's law, so each unit's table gives the angle from the
ratio (a - b) / (a + b) of its two currents.
"""

import math
from contextlib import suppress

from ..core.spacecraft import Face, SunSensor
from ..core.wiring import SunUnit
from ..models.sun_sensors import FaceReading
from .curves import look_up
from .device import Steps
from .ds2450 import Ds2450
from .ds2482 import Ds2482
from .errors import DeviceError
from .one_wire import OneWire
from .seam import Hardware, sleep
from .sun_faces import SunFaces
from .w1 import KernelOneWire

_UNLIT = FaceReading(0.0, (0.0, 0.0))
_MOST_MISMATCH = 0.3  # Of full sunlight, between the two sensors of a face.


def face_reading(volts: list[float], unit: SunUnit) -> FaceReading:
    """Channels A and B are the sensor along u, and C and D the one along v."""
    a, b, c, d = (each - dark for each, dark in zip(volts, unit.dark_V, strict=True))
    if min(a + b, c + d) <= 0 or abs(a + b - c - d) > _MOST_MISMATCH * unit.full_sun_V:
        return _UNLIT  # Dark, or one of the two is shaded or dead.
    tangents = []
    for ratio, curve in (
        ((a - b) / (a + b), unit.u_ratio_to_deg),
        ((c - d) / (c + d), unit.v_ratio_to_deg),
    ):
        if not curve[0][0] <= ratio <= curve[-1][0]:
            return _UNLIT
        tangents.append(math.tan(math.radians(look_up(curve, ratio))))
    cosine, sine = math.cos(math.radians(unit.turn_deg)), math.sin(math.radians(unit.turn_deg))
    u, v = tangents
    angles_rad = math.atan(u * cosine - v * sine), math.atan(u * sine + v * cosine)
    return FaceReading((a + b + c + d) / (2 * unit.full_sun_V), angles_rad)


class S6560Faces(SunFaces):
    def __init__(self, hardware: Hardware, wiring: SunSensor) -> None:
        super().__init__()
        self._clock, self._units = hardware, wiring.units
        self.bus: OneWire = (
            Ds2482(hardware, wiring.bus, wiring.bridge_address)
            if wiring.one_wire == "ds2482"
            else KernelOneWire(hardware, wiring.w1_folder, wiring.w1_master)
        )
        settings = wiring.ds2450_bits, wiring.ds2450_range_mV / 1000
        self._chips = {
            face: Ds2450(self.bus, wiring.units[face].rom.lower(), *settings)
            for face in wiring.faces
        }
        self._any_chip = next(iter(self._chips.values()))

    def set_up(self) -> Steps:
        self.failed = {}
        yield from self.bus.set_up([chip.rom for chip in self._chips.values()])
        yield from self._set_up_chips(list(self._chips))
        if len(self.failed) == len(self._chips):
            raise next(iter(self.failed.values()))

    def tend(self) -> Steps | None:
        return self._set_up_chips(list(self.failed)) if self.failed else None

    def read_faces(self) -> float:
        started_s = self._convert()
        sleep(self._clock, self._any_chip.conversion_s)
        for face in started_s:
            with self.excusing(face):
                chip = self._chips[face]
                volts = chip.read_V()
                clipped = max(volts) >= chip.full_scale_V
                self.faces[face] = _UNLIT if clipped else face_reading(volts, self._units[face])
        if not self.faces:
            return self._clock.monotonic_s()
        # Where the faces convert in turn, it is the brightest whose time counts.
        brightest = max(self.faces, key=lambda face: self.faces[face].brightness)
        return started_s[brightest] + self._any_chip.conversion_s / 2

    def _convert(self) -> dict[Face, float]:
        """When each face started. One bad chip can spoil a broadcast; then they take turns."""
        faces = [face for face in self._chips if face not in self.failed]
        if self.bus.can_broadcast:
            with suppress(DeviceError):
                self._any_chip.convert(everyone=True)
                return dict.fromkeys(faces, self._clock.monotonic_s())
        started_s = {}
        for face in faces:
            with self.excusing(face):
                self._chips[face].convert()
                started_s[face] = self._clock.monotonic_s()
        return started_s

    def _set_up_chips(self, faces: list[Face]) -> Steps:
        for face in faces:
            with self.excusing(face):
                yield from self._chips[face].set_up()
                self.failed.pop(face, None)
            yield
