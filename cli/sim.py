"""`adcs sim`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ._options import ControllerName, EstimatorName, ModeName, OutFolder, Seed, choices
from ._terminal import print_figures, printable, progress_bar, warn

if TYPE_CHECKING:
    from ..ground.report import Page

ScenarioName = Annotated[
    str,
    typer.Argument(
        metavar="SCENARIO", help="A scenario file, or a shipped one such as case1 or bdot."
    ),
]


def sim(
    scenario: ScenarioName,
    out: OutFolder,
    seed: Seed = None,
    mode: ModeName = None,
    estimator: EstimatorName = None,
    controller: ControllerName = None,
) -> int:
    """Fly a scenario in closed loop. The exit status is 1 if it misses a requirement."""
    from ..ground.modules.running import built_in_name, file_guests
    from ..hil.module_runs import simulate_with
    from ..hil.run_files import run_files
    from ..hil.run_page import run_page
    from ..hil.scenario import load_scenario
    from ..hil.summary import summarise

    flags = choices(mode, built_in_name(estimator), built_in_name(controller))
    loaded = load_scenario(scenario, {"spacecraft": flags})
    loaded = loaded if seed is None else loaded.with_seed(seed)
    with (
        file_guests(estimator, controller, loaded.spacecraft, warn) as guests,
        run_files(out, loaded) as files,
    ):
        run = simulate_with(guests, loaded, files.telemetry, progress_bar)
        summary = summarise(run)
        page = run_page(run, summary)
        files.conclude(summary, page)
    print_outcome(page, out)
    return 0 if summary.passed else 1


def print_outcome(page: "Page", folder: Path) -> None:
    print(page.verdict.headline)
    for detail in page.verdict.details:
        print(f"  {printable(detail)}")
    print_figures(page.figures)
    print(f"Report: {printable(str(folder / 'report.html'))}")
