"""`adcs cosim`"""

import sys
from typing import TYPE_CHECKING

from ._options import (
    ControllerName,
    ElementsFile,
    EstimatorName,
    ModeName,
    Norad,
    SpacecraftFile,
    choices,
)
from ._terminal import warn

if TYPE_CHECKING:
    from ..flight import Adcs
    from ..flight.guests import Guests

# A simulator may never read our standard error, and must not be stalled by a full pipe.
_MOST_WARNINGS = 20


def cosim(
    tle: ElementsFile,
    spacecraft: SpacecraftFile = "cute17",
    mode: ModeName = None,
    estimator: EstimatorName = None,
    controller: ControllerName = None,
    norad: Norad = None,
) -> None:
    """Fly inside another simulator: a JSON line of readings in, a JSON line of outputs out."""
    from ..core.spacecraft_file import changed, load_spacecraft
    from ..flight import Adcs
    from ..flight.stars import load_tracker
    from ..ground.modules.running import built_in_name, file_guests
    from ..models.elements import load_elements

    flags = choices(mode, built_in_name(estimator), built_in_name(controller))
    craft = changed(load_spacecraft(spacecraft), flags, "the flags")
    adcs = Adcs(craft, load_elements(tle, norad), star_tracker=load_tracker(craft))
    with file_guests(estimator, controller, craft, warn) as guests:
        _answer_lines(adcs, guests, len(craft.stars.sensors))


def _answer_lines(adcs: "Adcs", guests: "Guests | None", star_sensors: int) -> None:
    import msgspec

    from ..flight.json_lines import lines_of, outputs_fields, parse_readings

    unreadable, knows_each_sensor = 0, True
    for number, line in enumerate(lines_of(sys.stdin.buffer), start=1):
        try:
            time, readings = parse_readings(line)
        except ValueError as error:
            time, outputs = None, adcs.skip()
            unreadable += 1
            if unreadable <= _MOST_WARNINGS:
                warn(f"standard input: line {number}: {str(error)[:200]}; the coils rest")
        else:
            outputs = adcs.step(readings, guests)
            if knows_each_sensor and any(f.sensor >= star_sensors for f in readings.star_frames):
                knows_each_sensor = False
                cure = "add it to the spacecraft's stars.sensors"
                warn(f"standard input: line {number}: a star frame's sensor is unknown; {cure}")
        sys.stdout.buffer.write(msgspec.json.encode(outputs_fields(time, outputs)) + b"\n")
        sys.stdout.buffer.flush()
