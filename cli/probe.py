"""`adcs probe`"""

import itertools
import json
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..core.errors import InputError, quoted, suggestion
from ._options import SpacecraftFile
from ._terminal import warn

if TYPE_CHECKING:
    from ..drivers import Sample

DeviceName = Annotated[str, typer.Argument(metavar="DEVICE", help="magnetometer, gyro or sun.")]
Count = Annotated[int, typer.Option(metavar="N", min=1, max=10**9, help="How many readings.")]
Every = Annotated[float, typer.Option(metavar="SECONDS", min=0, max=3600, help="Between readings.")]
BenchAddress = Annotated[
    str | None, typer.Option(metavar="[HOST:]PORT", help="Use the devices of a bench.")
]
_KEYS = {"magnetometer": ("mag_uT", 1e6), "gyro": ("gyro_rad_s", 1.0), "sun": ("sun", 1.0)}


def probe(
    device: DeviceName,
    spacecraft: SpacecraftFile = "cute17",
    count: Count = 10,
    every: Every = 0.0,
    bench: BenchAddress = None,
) -> None:
    """Print a sensor's readings as JSON lines: in body axes, uncalibrated."""
    from ..core.spacecraft_file import load_spacecraft
    from ..drivers import DeviceError
    from ..drivers.devices import SENSOR_TABLES, make_sensor
    from ..drivers.probing import samples
    from ..drivers.remote import open_hardware

    if device not in _KEYS:
        raise InputError(f"there is no device {quoted(device)}; {suggestion(device, _KEYS)}")
    wired = load_spacecraft(spacecraft)
    with closing(open_hardware(bench or wired.buses.bench, wired.buses.real_ports)) as hardware:
        place = f"{spacecraft}: {SENSOR_TABLES[device]}"
        if (sensor := make_sensor(device, hardware, wired, Path(spacecraft).parent)) is None:
            raise InputError(f"{place}: none is fitted; name its driver")
        try:
            for sample in itertools.islice(samples(sensor, hardware, every, warn), count):
                age_s = hardware.monotonic_s() - sample.monotonic_s
                print(_line(device, sample, hardware.time_unix_s() - age_s), flush=True)
                if sample.saturated:
                    warn(f"the {device} is saturated; in flight this reading would be left out")
        except DeviceError as error:
            raise InputError(f"{place}: {error}") from None


def _line(device: str, sample: "Sample", time_unix_s: float) -> str:
    from ..models.time import format_utc

    key, scale = _KEYS[device]
    values = None if sample.value is None else (sample.value * scale).round(9).tolist()
    fields: dict[str, object] = {"time": format_utc(time_unix_s), key: values}
    if sample.temperature_C is not None:
        fields["temperature_C"] = round(sample.temperature_C, 2)
    return json.dumps(fields)
