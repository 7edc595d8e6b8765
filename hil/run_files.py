"""The folder of files that a run leaves."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

import msgspec
import tomlkit

from ..core.text_files import writing
from ..core.toml_files import to_table, without_nones
from ..ground.report import Page
from .scenario import Scenario
from .summary import Summary


@dataclass(frozen=True)
class RunFiles:
    telemetry: TextIO
    _summary: TextIO
    _report: TextIO

    def conclude(self, summary: Summary, page: Page) -> None:
        self._summary.write(msgspec.json.format(msgspec.json.encode(summary)).decode() + "\n")
        self._report.write(page.html())


@contextmanager
def run_files(folder: Path, scenario: Scenario) -> Iterator[RunFiles]:
    """All are opened first, so that a bad folder shows at once, and appear only at the end."""
    with ExitStack() as stack:

        def opened(name: str) -> TextIO:
            return stack.enter_context(writing(folder / name))

        # With these two, `replay` and `calibrate` can read the run's own telemetry.
        if not scenario.file.orbit.tle:
            opened("elements.tle").write(scenario.elements_text)
        opened("as-flown.toml").write(tomlkit.dumps(without_nones(to_table(scenario.spacecraft))))
        yield RunFiles(opened("telemetry.csv"), opened("summary.json"), opened("report.html"))
