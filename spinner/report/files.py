"""The folder of results."""

import csv
import json
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TextIO

import tomlkit

from ...core.text_files import writing
from ...core.toml_files import to_table, without_nones
from ...ground.logs.writer import VERSION_COLUMN, number_cells
from ...ground.report import Page
from ...models.time import format_utc
from ..attitude import Fix
from ..craft import Craft
from .summary import FORMAT_VERSION, Json, angles_deg, rounded

FILE_NAMES = SUMMARY, HISTORY, REPORT, CALIBRATED = (
    "summary.json",
    "attitude.csv",
    "report.html",
    "calibrated.toml",
)
_NUMBERS = ("sigma_deg", "period_s", "sun_angle_deg", "nutation_deg")


def write_results(
    folder: Path, summary: Json, fixes: Sequence[Fix], page: Page, calibrated: Craft | None
) -> None:
    """All of the files, or none."""
    with ExitStack() as stack:

        def opened(name: str) -> TextIO:
            return stack.enter_context(writing(folder / name))

        opened(SUMMARY).write(json.dumps(summary, indent=2, allow_nan=False) + "\n")
        _write_history(fixes, opened(HISTORY))
        opened(REPORT).write(page.html())
        if calibrated is not None:
            opened(CALIBRATED).write(tomlkit.dumps(without_nones(to_table(calibrated))))


def _write_history(fixes: Sequence[Fix], file: TextIO) -> None:
    writer = csv.writer(file, lineterminator="\n")
    names = ("time", "status", "sure", "cause", "lon_deg", "lat_deg", *_NUMBERS, "stars")
    writer.writerow((*names, VERSION_COLUMN))
    for fix in fixes:
        axis_deg = (None, None) if fix.axis is None else angles_deg(fix.axis)
        writer.writerow(
            (
                format_utc(round(fix.time_unix_s, 3)),
                fix.status,
                int(fix.is_determined and not fix.is_chosen),
                fix.cause,
                *number_cells((*axis_deg, *(rounded(getattr(fix, name)) for name in _NUMBERS))),
                "; ".join(fix.stars),
                FORMAT_VERSION,
            )
        )
