"""What both kinds of sun sensor share: a face may fail while the others carry on."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager

from ..core.spacecraft import Face
from ..models.sun_sensors import FaceReading, sun_direction_body
from .device import Sample, Sensor
from .errors import DeviceError


class SunFaces(Sensor):
    def __init__(self) -> None:
        self.faces: dict[Face, FaceReading] = {}
        """As last read."""
        self.failed: dict[Face, DeviceError] = {}

    def read_faces(self) -> float:
        """Fill `faces` and `failed`, and return when the light was measured."""
        raise NotImplementedError

    def read(self) -> Sample:
        self.faces = {}
        true_at_s = self.read_faces()
        failures = tuple(self.failed.values())
        if failures and not self.faces:
            raise failures[0]
        return Sample(sun_direction_body(self.faces), true_at_s, failures=failures)

    @contextmanager
    def excusing(self, face: Face) -> Iterator[None]:
        """A failure in here is this face's alone, unless it is the bus that has hung."""
        try:
            yield
        except DeviceError as error:
            if error.code in (errno.ETIME, errno.ETIMEDOUT):
                raise  # Each further face would wait as long again.
            self.failed[face] = error
