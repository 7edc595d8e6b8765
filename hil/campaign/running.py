"""Flying the runs that a campaign's folder does not hold yet."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import msgspec

from ...core.errors import InputError
from ...core.text_files import read_bytes, writing
from ...core.toml_files import Table
from ...flight import Adcs
from ...ground.progress import Progress, silently
from ..scenario import Scenario
from .cluster import fly_on_cluster
from .local import fly_locally, usable_cores
from .outcome import Outcome, fingerprint
from .settings import MAX_RUNS

_MAX_OUTCOME_BYTES = 1_000_000


@dataclass(frozen=True)
class Campaign:
    scenario: Scenario
    outcomes: Sequence[Outcome]
    """In the order of their seeds."""
    drawn: Sequence[Table]
    """For each outcome, the value of each drawn key."""
    resumed: int = 0


def run_campaign(
    scenario: Scenario,
    folder: Path,
    runs: int | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silently,
) -> Campaign:
    """Fly the scenario's seed and those after it. Each outcome is stored as soon as it is known."""
    runs = runs or scenario.file.campaign.runs
    if runs > MAX_RUNS:
        raise InputError(f"{runs:,} runs are more than the limit of {MAX_RUNS:,}; ask for fewer")
    seeds = range(scenario.file.seed, scenario.file.seed + runs)
    Adcs(scenario.spacecraft)  # A misspelt algorithm is a mistake, and not a crash of every run.
    outcomes, drawn = {}, []
    for seed in progress(seeds, "Drawing"):  # So that an impossible draw shows before any flying.
        one = scenario.with_seed(seed)
        drawn.append(one.drawn)
        stored = _stored(_path(folder, seed))
        if stored is not None and stored.fingerprint == fingerprint(one):
            outcomes[seed] = stored
    missing = [seed for seed in seeds if seed not in outcomes]
    if missing:
        _check_writable(folder)
        scenarios = map(scenario.with_seed, missing)
        if scheduler is None:
            arriving = fly_locally(scenarios, workers or usable_cores())
        else:
            arriving = fly_on_cluster(scenarios, scheduler)
        with closing(arriving):
            for _ in progress(missing, "Flying"):
                outcome = next(arriving)
                with writing(_path(folder, outcome.seed)) as file:
                    file.write(msgspec.json.encode(outcome).decode() + "\n")
                outcomes[outcome.seed] = outcome
    return Campaign(scenario, [outcomes[seed] for seed in seeds], drawn, runs - len(missing))


def _path(folder: Path, seed: int) -> Path:
    return folder / "runs" / f"{seed}.json"


def _stored(path: Path) -> Outcome | None:
    try:
        return msgspec.json.decode(read_bytes(path, _MAX_OUTCOME_BYTES), type=Outcome)
    except (InputError, msgspec.DecodeError, UnicodeError):
        return None


def _check_writable(folder: Path) -> None:
    try:
        (folder / "runs").mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = f"cannot be written ({error.strerror})"
        raise InputError(f"{folder}: {cause}; choose another place") from None
