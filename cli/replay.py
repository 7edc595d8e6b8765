"""`adcs replay`"""

from pathlib import Path
from typing import Annotated

import typer

from ._options import (
    ColumnsFile,
    EstimatorName,
    LogFile,
    Norad,
    RecordedElementsFile,
    RecordedSpacecraftFile,
    ReportFile,
    refuse_overwriting,
)
from ._terminal import printable, progress_bar, warn


def replay(
    log: LogFile,
    out: Annotated[Path, typer.Option(metavar="OUT.csv", help="The attitude history.")],
    tle: RecordedElementsFile = None,
    spacecraft: RecordedSpacecraftFile = None,
    columns: ColumnsFile = None,
    estimator: EstimatorName = None,
    norad: Norad = None,
    report: ReportFile = None,
    smooth: Annotated[
        bool, typer.Option("--smooth", help="Run forward and back, to use later rows too.")
    ] = False,
) -> None:
    """Work out the attitude for each row of a flight log."""
    from ..core.spacecraft_file import load_spacecraft
    from ..core.text_files import writing
    from ..estimators import DEFAULT_ESTIMATOR
    from ..ground.logs import load_column_map, read_log
    from ..ground.modules.running import built_in_name, file_guests
    from ..ground.modules.sources import is_file
    from ..ground.recorded import recorded_spacecraft
    from ..ground.replay import replay as replay_log
    from ..ground.smoothing import Smoother
    from ..models.elements import load_elements

    module = estimator if is_file(estimator) else None
    refuse_overwriting([out, report], [log, tle, spacecraft, columns, module])
    given = None if spacecraft is None else load_spacecraft(spacecraft)
    element_sets = None if tle is None else load_elements(tle, norad)
    rows = read_log(log, None if columns is None else load_column_map(columns))
    craft = given or recorded_spacecraft(rows) or load_spacecraft()
    name = estimator or craft.algorithms.estimator or DEFAULT_ESTIMATOR
    smoother = Smoother(name, craft) if smooth else None
    with file_guests(estimator, None, craft, warn) as guests, writing(out) as table:
        built_in = built_in_name(estimator)
        result = replay_log(
            rows,
            element_sets,
            given,
            built_in,
            progress_bar,
            smoother or guests,
            keeps_vectors=report is not None,
        )
        if smoother is not None:
            result.history.estimates = smoother.finish(progress_bar)
            name += ", smoothed"
        estimated = result.write_csv(table)
        if report is not None:
            from ..ground.report.replay_page import replay_page

            with writing(report) as page:
                page.write(replay_page(result, name).html())
    for notice in result.notices():
        warn(f"{log}: {notice}")
    print(printable(f"Wrote {out}: {len(rows):,} rows, {estimated:,} with an attitude"))
