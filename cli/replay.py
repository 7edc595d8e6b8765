"""`adcs replay`"""

from pathlib import Path
from typing import Annotated

import typer

from ._options import (
    ColumnsFile,
    ElementsFile,
    EstimatorName,
    LogFile,
    Norad,
    ReportFile,
    SpacecraftFile,
    refuse_overwriting,
)
from ._terminal import printable, progress_bar, warn


def replay(
    log: LogFile,
    tle: ElementsFile,
    out: Annotated[Path, typer.Option(metavar="OUT.csv", help="The attitude history.")],
    spacecraft: SpacecraftFile = "cute17",
    columns: ColumnsFile = None,
    estimator: EstimatorName = None,
    norad: Norad = None,
    report: ReportFile = None,
) -> None:
    """Work out the attitude for each row of a flight log."""
    from ..core.spacecraft_file import load_spacecraft
    from ..core.text_files import writing
    from ..estimators import DEFAULT_ESTIMATOR
    from ..ground.logs import load_column_map, read_log
    from ..ground.replay import replay as replay_log
    from ..models.elements import load_elements

    refuse_overwriting([out, report], [log, tle, spacecraft, columns])
    craft, element_sets = load_spacecraft(spacecraft), load_elements(tle, norad)
    rows = read_log(log, None if columns is None else load_column_map(columns))
    with writing(out) as table:
        result = replay_log(rows, element_sets, craft, estimator, progress_bar)
        estimated = result.write_csv(table)
        if report is not None:
            from ..ground.report.replay_page import replay_page

            with writing(report) as page:
                name = estimator or craft.algorithms.estimator or DEFAULT_ESTIMATOR
                page.write(replay_page(result, name).html())
    for notice in result.notices():
        warn(f"{log}: {notice}")
    print(printable(f"Wrote {out}: {len(rows):,} rows, {estimated:,} with an attitude"))
