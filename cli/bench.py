"""`adcs bench`"""

from typing import Annotated

import typer

from ._options import ControllerName, EstimatorName, ModeName, OutFolder, Seed, choices
from ._terminal import progress_bar, warn
from .sim import ScenarioName, print_outcome

RealTime = Annotated[bool, typer.Option("--real-time", help="Keep to the clock, not in lockstep.")]
Listen = Annotated[
    str | None,
    typer.Option(metavar="[HOST:]PORT", help="Serve the devices to an adcs fly --bench of yours."),
]


def bench(
    scenario: ScenarioName,
    out: OutFolder,
    real_time: RealTime = False,
    listen: Listen = None,
    seed: Seed = None,
    mode: ModeName = None,
    estimator: EstimatorName = None,
    controller: ControllerName = None,
) -> int:
    """Fly a scenario through the real drivers, on emulated devices."""
    from ..hil.bench.bench import Bench
    from ..hil.bench.timing import bench_page, bench_summary
    from ..hil.run_files import run_files
    from ..hil.scenario import load_scenario

    flags = {"real_time": real_time, "listen": listen}
    changes = {
        "spacecraft": choices(mode, estimator, controller),
        "bench": {key: value for key, value in flags.items() if value},
    }
    loaded = load_scenario(scenario, changes)
    loaded = loaded if seed is None else loaded.with_seed(seed)
    with run_files(out, loaded) as files, Bench(loaded, files.telemetry) as rig:
        if rig.flight is None:
            warn(f"waiting for: adcs fly --bench {rig.server.address}")
        run = rig.run(progress_bar)
        summary = bench_summary(run, rig.timing.summed_up(rig.real_time))
        page = bench_page(run, summary, rig.timing)
        files.conclude(summary, page)
    print_outcome(page, out)
    return 0 if summary.passed else 1
