"""`adcs campaign`"""

import shlex
from typing import Annotated

from typer import Option

from ..core.errors import InputError
from ._options import ModeName, OutFolder, choices
from ._terminal import printable, progress_bar, warn
from .sim import ScenarioName, print_outcome

_INTERRUPTED = 130

Runs = Annotated[
    int | None, Option(metavar="N", min=1, help="How many, in place of the scenario's number.")
]
FirstSeed = Annotated[
    int | None, Option(metavar="N", min=0, help="The first seed, in place of the scenario's.")
]
Workers = Annotated[
    int | None, Option(metavar="N", min=1, max=1024, help="Processes to use; one for each core.")
]
BuiltIn = Annotated[str | None, Option(metavar="NAME", help="A built-in one, as for `adcs sim`.")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Fly on this Dask cluster, and not here.")
]


def campaign(
    scenario: ScenarioName,
    out: OutFolder,
    runs: Runs = None,
    seed: FirstSeed = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    mode: ModeName = None,
    estimator: BuiltIn = None,
    controller: BuiltIn = None,
) -> int:
    """Fly a scenario under many seeds. The exit status is 1 if it misses a requirement."""
    from ..ground.modules.sources import is_file
    from ..hil.campaign.files import write_results
    from ..hil.campaign.judging import judge, requirements_of
    from ..hil.campaign.page import campaign_page, explanation_line
    from ..hil.campaign.running import run_campaign
    from ..hil.scenario import load_scenario

    if workers is not None and scheduler is not None:
        raise InputError("--workers is for this machine and --scheduler for a cluster; drop one")
    if file := next(filter(is_file, (estimator, controller)), None):
        raise InputError(f"{file}: a campaign flies built-in algorithms only; use `adcs sim`")
    loaded = load_scenario(scenario, {"spacecraft": choices(mode, estimator, controller)})
    loaded = loaded if seed is None else loaded.with_seed(seed)
    requirements_of(loaded)  # A misspelt figure should show before the flying, not after.
    try:
        flown = run_campaign(
            loaded, out, runs, workers=workers, scheduler=scheduler, progress=progress_bar
        )
    except KeyboardInterrupt:
        warn("interrupted; the finished runs are kept, and the same command resumes")
        return _INTERRUPTED
    if flown.resumed:
        warn(f"{out}: {flown.resumed:,} of the runs were there already, and were not flown again")

    summary = judge(flown)
    flags = {"--mode": mode, "--estimator": estimator, "--controller": controller}
    words = ["adcs", "sim", scenario, "--seed", str(summary.worst_seed)]
    words += [word for flag, value in flags.items() if value is not None for word in (flag, value)]
    command = shlex.join([*words, "--out", str(out / "worst")])
    page = campaign_page(flown, summary, command)
    write_results(out, flown, summary, page)
    print_outcome(page, out)
    if line := explanation_line(summary):
        print(printable(line))
    print(f"Repeat the worst run: {printable(command)}")
    return 0 if summary.passed else 1
