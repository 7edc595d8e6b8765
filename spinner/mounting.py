"""How the two sensors sit on the body, and the body on its spin axis.

Frames and signs are those of Ninomiya et al., "Attitude Determination of SAKIGAKE and SUISEI"
(1985), section 3.2, but exact for angles of any size. The functions take stacks of angles too.
"""

import math

import numpy as np

from ..core.vectors import Matrix, Vector, cross_matrix
from .craft import Craft
from .sensor_settings import StarScanner, SunSensor

_IDENTITY = np.eye(3)
_CROSS_MATRICES = np.array([cross_matrix(axis).ravel() for axis in _IDENTITY])


def filed_biases_rad(craft: Craft) -> Vector:
    """The tilt (2), the sun sensor's misalignment (3) and the star scanner's (3)."""
    sensors = (*craft.sun_sensor.misalignment_deg, *craft.star_scanner.misalignment_deg)
    return np.radians((*craft.body.tilt_deg, *sensors))


def nominal_from_body(azimuth_deg: float, cone_deg: float) -> Matrix:
    """A sensor's frame as drawn: +Z where it looks, +X away from the body's +Z."""
    azimuth, cone = math.radians(azimuth_deg), math.radians(cone_deg)
    x, y, up, out = math.cos(azimuth), math.sin(azimuth), math.cos(cone), math.sin(cone)
    return np.array(((up * x, up * y, -out), (-y, x, 0.0), (out * x, out * y, up)))


def body_from_spin(tilt_rad: Matrix) -> Matrix:
    """The spin frame has its +Z on the axis of steady spin, and turns with the body."""
    return _turns(tilt_rad @ np.array(((0.0, 1.0, 0.0), (-1.0, 0.0, 0.0))))


def sun_sensor_from_body(sensor: SunSensor, misalignment_rad: Matrix) -> Matrix:
    """The sun pulse comes as the Sun crosses this frame's XZ plane."""
    return _turns(-misalignment_rad) @ nominal_from_body(sensor.azimuth_deg, 90.0)


def mount_from_body(scanner: StarScanner, misalignment_rad: Matrix) -> Matrix:
    """The mount is the body as the scanner has it: the frame of its slits and its field."""
    nominal = nominal_from_body(scanner.azimuth_deg, scanner.cone_deg)
    return nominal.T @ _turns(-misalignment_rad) @ nominal


def slit_normals(scanner: StarScanner, period_s: float) -> Matrix:
    """Rows for slits A and B, in the mount's frame. A star goes from their + side to their -."""
    if 60 / period_s < scanner.slow_below_rpm:
        shift_deg = scanner.slow_shift_deg + scanner.slow_phase_deg_per_s * period_s
    else:
        shift_deg = scanner.phase_deg_per_s * period_s
    normals = []
    for slit in (scanner.slit_a, scanner.slit_b):
        phase = math.radians(slit.phase_deg + shift_deg)
        slope = slit.slope + slit.slope_per_s * period_s
        normals.append(np.array((-math.sin(phase), -math.cos(phase), slope)) / math.hypot(1, slope))
    return np.array(normals)


def _turns(rotations_rad: Matrix) -> Matrix:
    """Rodrigues' formula."""
    skew = (rotations_rad @ _CROSS_MATRICES).reshape(*rotations_rad.shape, 3)
    half = np.sqrt((rotations_rad**2).sum(axis=-1) + 1e-30)[..., None, None] / 2
    skew *= np.sin(half) / half
    return np.asarray(_IDENTITY + np.cos(half) * skew + skew @ skew / 2)
