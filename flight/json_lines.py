"""Readings and outputs as lines of JSON: the protocol of `adcs cosim`."""

import json
import math
from collections.abc import Iterator
from typing import IO, Any

import msgspec
import numpy as np

from ..core.records import Outputs, Readings, equipment_names
from ..core.vectors import MICRO, Vector, finite
from ..models.time import parse_utc
from .star_frames import FrameFields

MAX_LINE_BYTES = 65_536

_Triple = tuple[float | None, float | None, float | None]


class _Line(msgspec.Struct):
    time: str | None
    gyro_rad_s: _Triple | None = None
    mag_uT: _Triple | None = None
    sun: _Triple | None = None
    dipole_Am2: _Triple | None = None
    dipole_x_Am2: float | None = None
    dipole_y_Am2: float | None = None
    dipole_z_Am2: float | None = None
    equipment_on: list[str] | str | None = None
    temperature_C: float | None = None
    monotonic_s: float | None = None
    star_frames: list[FrameFields] | None = None


def lines_of(stream: IO[bytes]) -> Iterator[bytes]:
    """Each line as soon as it is whole. One past the limit is cut there, and never held whole."""
    while line := stream.readline(MAX_LINE_BYTES + 1):
        rest = line
        while rest and not rest.endswith(b"\n"):
            rest = stream.readline(MAX_LINE_BYTES)
        yield line


def parse_readings(line: bytes) -> tuple[str | None, Readings]:
    """The time as it was spelt, and the readings; one that holds a null or a NaN is missing.

    Raises ValueError, with the cause.
    """
    if len(line) > MAX_LINE_BYTES:
        raise ValueError(f"longer than the limit of {MAX_LINE_BYTES} bytes")
    try:
        # The standard parser, as Python's own simulators write NaN, which strict JSON lacks.
        fields = msgspec.convert(json.loads(line), _Line)
        time_unix_s = None if fields.time is None else parse_utc(fields.time)
    except (msgspec.ValidationError, RecursionError, OverflowError) as error:
        raise ValueError(str(error)) from None
    field_uT, equipment = _vector(fields.mag_uT), fields.equipment_on or ()
    by_axis_Am2 = (fields.dipole_x_Am2, fields.dipole_y_Am2, fields.dipole_z_Am2)
    return fields.time, Readings(
        time_unix_s=time_unix_s,
        gyro_rad_s=_vector(fields.gyro_rad_s),
        field_body_T=None if field_uT is None else field_uT * MICRO,
        sun_body=_vector(fields.sun),
        dipole_Am2=_vector(fields.dipole_Am2 or by_axis_Am2),
        equipment_on=equipment_names(equipment) if isinstance(equipment, str) else tuple(equipment),
        temperature_C=_number(fields.temperature_C),
        monotonic_s=_number(fields.monotonic_s),
        star_frames=tuple(
            each.frame(time_unix_s, fields.monotonic_s) for each in fields.star_frames or ()
        ),
    )


def outputs_fields(time: str | None, outputs: Outputs) -> dict[str, Any]:
    estimate = outputs.estimate
    rate_rad_s = None if estimate is None else estimate.rate_rad_s
    return {
        "time": time,
        "quaternion": None if estimate is None else estimate.quaternion.tolist(),
        "rate_rad_s": None if rate_rad_s is None else rate_rad_s.tolist(),
        "sigma_deg": None if estimate is None else estimate.sigma_deg,
        "dipole_Am2": outputs.dipole_Am2.tolist(),
        "mode": outputs.mode,
        "faults": outputs.faults,
    } | ({} if outputs.capture is None else {"capture": msgspec.to_builtins(outputs.capture)})


def _vector(values: _Triple | None) -> Vector | None:
    return None if values is None else finite(np.array(values, dtype=float))


def _number(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None
