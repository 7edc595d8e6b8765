"""Files of element sets, in any form in which the providers serve them."""

from pathlib import Path

from ..core.errors import InputError
from ..core.text_files import read_text
from .omm import parse_omm
from .orbit import ElementSet
from .tle import parse_tle

MAX_ELEMENTS_BYTES = 100_000_000


def load_elements(path: str | Path, norad: int | None = None) -> list[ElementSet]:
    """All the sets of one satellite in a TLE or OMM file."""
    return parse_elements(read_text(Path(path), MAX_ELEMENTS_BYTES), str(path), norad)


def parse_elements(text: str, source: str, norad: int | None = None) -> list[ElementSet]:
    """As `load_elements`, from text. `source` is what messages call it."""
    is_omm = "MEAN_MOTION" in text.upper() or text.lstrip().startswith(("<", "[{", "{"))
    try:
        sets = list(parse_omm(text) if is_omm else parse_tle(text))
    except ValueError as error:
        raise InputError(f"{source}: {error}; fetch the elements again, unedited") from None
    if not sets:
        raise InputError(f"{source}: holds no element set; give a TLE or an OMM file")

    satellites = sorted({elements.norad for elements in sets})
    listed = ", ".join(map(str, satellites[:8])) + (", ..." if len(satellites) > 8 else "")
    if norad is None and len(satellites) > 1:
        count = len(satellites)
        raise InputError(f"{source}: holds {count} satellites ({listed}); choose one with --norad")
    if norad is not None and norad not in satellites:
        raise InputError(f"{source}: holds no satellite {norad}; give --norad one of {listed}")
    return [elements for elements in sets if norad in (None, elements.norad)]
