"""The files that conclude a campaign."""

import csv
from pathlib import Path
from typing import Any, TextIO

import msgspec

from ...core.text_files import writing
from ...ground.logs.writer import number_cells, text_cell
from ...ground.report import Page
from .explanation import as_text
from .judging import CampaignSummary
from .running import Campaign


def write_results(folder: Path, campaign: Campaign, summary: CampaignSummary, page: Page) -> None:
    with (
        writing(folder / "summary.json") as figures,
        writing(folder / "runs.csv") as runs,
        writing(folder / "report.html") as report,
    ):
        figures.write(msgspec.json.format(msgspec.json.encode(summary)).decode() + "\n")
        _write_runs(runs, campaign, set(summary.failed_seeds))
        report.write(page.html())


def _write_runs(file: TextIO, campaign: Campaign, failed_seeds: set[int]) -> None:
    names = list(dict.fromkeys(name for each in campaign.outcomes for name in each.figures))
    table = csv.writer(file, lineterminator="\n")
    table.writerow(["seed", "passed", "crash", *campaign.drawn[0], *names, "format_version"])
    for outcome, drawn in zip(campaign.outcomes, campaign.drawn, strict=True):
        verdict = [outcome.seed, int(outcome.seed not in failed_seeds), outcome.crash or ""]
        figures = number_cells(map(outcome.figure, names))
        table.writerow([*verdict, *map(_cell, drawn.values()), *figures, outcome.format_version])


def _cell(value: Any) -> str:
    return text_cell(value) if isinstance(value, str) else as_text(value)
