"""`adcs cosim`"""

import sys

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
    import msgspec

    from ..core.spacecraft_file import changed, load_spacecraft
    from ..flight import Adcs
    from ..flight.json_lines import lines_of, outputs_fields, parse_readings
    from ..models.elements import load_elements

    craft = changed(load_spacecraft(spacecraft), choices(mode, estimator, controller), "the flags")
    adcs = Adcs(craft, load_elements(tle, norad))
    unreadable = 0
    for number, line in enumerate(lines_of(sys.stdin.buffer), start=1):
        try:
            time, readings = parse_readings(line)
        except ValueError as error:
            time, outputs = None, adcs.skip()
            unreadable += 1
            if unreadable <= _MOST_WARNINGS:
                warn(f"standard input: line {number}: {str(error)[:200]}; the coils rest")
        else:
            outputs = adcs.step(readings)
        sys.stdout.buffer.write(msgspec.json.encode(outputs_fields(time, outputs)) + b"\n")
        sys.stdout.buffer.flush()
