"""Drivers on an emulated board, in a world that stands still."""

import math
import os
import select
import termios
import threading
import time
import tty
from contextlib import contextmanager

import numpy as np

from cubesat_adcs.drivers.devices import make_devices
from cubesat_adcs.hil.emulators.board import Board
from cubesat_adcs.hil.emulators.chip import EmulatedClock
from cubesat_adcs.hil.emulators.hmr2300 import Hmr2300
from cubesat_adcs.models.sun_sensors import FACE_AXES_BODY, FaceReading
from support import spacecraft

FIELD_T = np.array([22.5e-6, -30e-6, 23e-6])  # X and Z have 0D for their high byte.
RATE_RAD_S = np.array([0.1, -0.2, 0.3])
SUN = np.array([0.8, 0.36, -0.48])


class StillWorld:
    """The coils give 200 µT per A m² at the magnetometer."""

    def __init__(self):
        self.field, self.rate, self.sun, self.temperature_C = FIELD_T, RATE_RAD_S, SUN, 31.0
        self.dipole_Am2, self.dipoles = np.zeros(3), []

    def field_T(self, at_s, memory_s):
        return self.field + 200e-6 * self.dipole_Am2

    def rate_rad_s(self, at_s):
        return self.rate

    def faces(self, at_s):
        faces = {}
        for face, axes in FACE_AXES_BODY.items():
            u, v, normal = axes @ self.sun
            angles = (math.atan2(u, normal), math.atan2(v, normal)) if normal > 0 else (0, 0)
            faces[face] = FaceReading(max(0.0, normal), angles)
        return faces

    def set_dipole(self, at_s, dipole_Am2):
        self.dipole_Am2 = dipole_Am2
        self.dipoles.append((at_s, dipole_Am2))


class Rig:
    """`built` is how the board is really wired, where that is not what the file says."""

    def __init__(self, built=None, strict=True, world=None, **table):
        self.spacecraft, self.world = spacecraft(**table), world or StillWorld()
        wired = self.spacecraft if built is None else spacecraft(**built)
        self.board = Board(wired, self.world, strict)
        self.devices = make_devices(self.board, self.spacecraft)

    def ready(self, name):
        device = getattr(self.devices, name)
        device.set_up_now()
        return device


@contextmanager
def hmr2300_on_a_terminal(**settings):
    """The emulator at the far end of a pseudo-terminal, whose speed it reads as a UART would."""
    master, slave = os.openpty()
    tty.setraw(slave)
    clock, start_s, done = EmulatedClock(), time.monotonic(), threading.Event()
    chip = Hmr2300(clock, lambda *_: FIELD_T)
    chip.needs_gaps = False  # A busy machine may hand over two bytes at once.
    vars(chip.settings).update(settings)

    def carry():
        while not done.is_set():
            heard = os.read(master, 64) if select.select([master], [], [], 0.004)[0] else b""
            baud = 19200 if termios.tcgetattr(master)[4] == termios.B19200 else 9600
            clock.now_s = time.monotonic() - start_s
            for byte in heard:
                chip.hear(byte, clock.now_s, baud)
            said = bytearray()
            while each := chip.say(clock.now_s + 0.015, baud):
                said.append(each[1])
            os.write(master, said)

    thread = threading.Thread(target=carry)
    thread.start()
    try:
        yield os.ttyname(slave), chip
    finally:
        done.set()
        thread.join()
        os.close(master)
        os.close(slave)
