"""The sensors whose output is a voltage. Each follows the calibration in the spacecraft file."""

import math

import numpy as np

from ...core.spacecraft import Face
from ...core.wiring import Curve, GyroWiring, SunUnit
from .chip import World


def adxrs150_V(world: World, wiring: GyroWiring, at_s: float) -> list[float]:
    """The eight inputs of the converter."""
    rates_deg_s = np.degrees(world.rate_rad_s(at_s).dot(wiring.mounting)).tolist()
    above_C, (low_V, high_V) = world.temperature_C - 25, wiring.swing_V
    volts = [0.0] * 8
    for i in range(3):
        gain = wiring.sensitivity_V_per_deg_s[i] * (
            1 + above_C * wiring.sensitivity_change_per_C[i]
        )
        rest_V = wiring.null_V[i] + above_C * wiring.null_V_per_C[i]
        output_V = rest_V + wiring.signs[i] * gain * rates_deg_s[i]
        volts[wiring.rate_channels[i]] = min(high_V, max(low_V, output_V))
        thermometer_V = wiring.temperature_at_25C_V + above_C * wiring.temperature_V_per_C
        volts[wiring.temperature_channels[i]] = thermometer_V
    if wiring.reference_channel is not None:
        volts[wiring.reference_channel] = wiring.reference_output_V
    return volts


def s6560_V(world: World, face: Face, unit: SunUnit, at_s: float) -> list[float]:
    """Two photocurrents from each of a face's two sensors."""
    light = world.faces(at_s)[face]
    u, v = light.angles_rad or (0.0, 0.0)
    spot = complex(math.tan(u), math.tan(v)) * 1j ** (-unit.turn_deg / 90)
    half_V, volts = light.brightness * unit.full_sun_V / 2, []
    for offset, curve in ((spot.real, unit.u_ratio_to_deg), (spot.imag, unit.v_ratio_to_deg)):
        ratio = _inverse(curve, math.degrees(math.atan(offset)))
        volts += [half_V * (1 + ratio), half_V * (1 - ratio)]
    return [each + dark for each, dark in zip(volts, unit.dark_V, strict=True)]


def cosine_cells_V(world: World, units: dict[Face, SunUnit], at_s: float) -> list[float]:
    """The four inputs of the converter that these cells are on."""
    volts, faces = [0.0] * 4, world.faces(at_s)
    for face, unit in units.items():
        volts[unit.channel] = _inverse(unit.volts_to_brightness, faces[face].brightness)
    return volts


def _inverse(curve: Curve, output: float) -> float:
    points = sorted((y, x) for x, y in curve)
    while len(points) > 2 and points[1][0] < output:
        del points[0]
    (y0, x0), (y1, x1) = points[:2]
    return x0 + (output - y0) / (y1 - y0) * (x1 - x0)
