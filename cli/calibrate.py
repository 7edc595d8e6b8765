"""`adcs calibrate`"""

from pathlib import Path
from typing import Annotated

import typer

from ._options import (
    ColumnsFile,
    ElementsFile,
    LogFile,
    Norad,
    ReportFile,
    SpacecraftFile,
    refuse_overwriting,
)
from ._terminal import print_figures, print_table, printable, progress_bar, warn


def calibrate(
    log: LogFile,
    tle: ElementsFile,
    out: Annotated[Path, typer.Option(metavar="OUT.toml", help="The calibrated spacecraft file.")],
    spacecraft: SpacecraftFile = "cute17",
    columns: ColumnsFile = None,
    norad: Norad = None,
    report: ReportFile = None,
) -> None:
    """Fit the sensors' calibration, the residual dipole and the inertia to a flight log."""
    from ..core.spacecraft_file import load_spacecraft
    from ..core.text_files import writing
    from ..ground.calibration import calibrate as calibrate_log
    from ..ground.calibration import calibrated_toml
    from ..ground.logs import load_column_map, read_log
    from ..ground.report.calibration_page import calibration_page, parameter_table
    from ..models.elements import load_elements

    refuse_overwriting([out, report], [log, tle, columns])  # --out may be the spacecraft file.
    refuse_overwriting([report], [spacecraft])
    craft, element_sets = load_spacecraft(spacecraft), load_elements(tle, norad)
    rows = read_log(log, None if columns is None else load_column_map(columns))
    with writing(out) as file:
        calibration = calibrate_log(rows, element_sets, craft, progress_bar)
        file.write(calibrated_toml(calibration, spacecraft, craft))
        page = calibration_page(calibration, log.name)
        if report is not None:
            with writing(report) as html:
                html.write(page.html())
    for notice in calibration.notices:
        warn(f"{log}: {notice}")
    print_figures(page.figures)
    print()
    print_table(parameter_table(calibration))
    print(f"\n{page.verdict.headline}\nWrote {printable(str(out))}")
