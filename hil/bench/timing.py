"""What the bench adds to a run's summary and page: how well the scheduler kept its time."""

from array import array
from dataclasses import replace

import msgspec
import numpy as np

from ...flight.scheduler import Cycle
from ...ground.report import Figure, Page, Section, Table
from ...ground.report.charts import PALETTE, Chart, Line, TimeAxis
from ...ground.report.page import quantity
from ...models.time import format_utc
from ..run_page import run_page
from ..simulation import Run
from ..summary import Check, Summary, summarise

_LABELS = ("Late at the start", "Coils off to readings in", "Computing")


class Spread(msgspec.Struct, frozen=True):
    median_ms: float
    percentile_99_ms: float
    max_ms: float


class Timing(msgspec.Struct, frozen=True):
    real_time: bool
    cycles: int
    overruns: int
    field_samples_with_a_coil_on: int
    start_jitter: Spread
    reading: Spread
    computing: Spread


class BenchSummary(Summary, frozen=True, kw_only=True):
    timing: Timing


class TimingLog:
    def __init__(self) -> None:
        self.columns_ms = array("d"), array("d"), array("d")
        self.overruns = self.spoilt_fields = 0

    def __len__(self) -> int:
        return len(self.columns_ms[0])

    def add(self, cycle: Cycle, field_is_spoilt: bool) -> None:
        times_s = cycle.late_s, cycle.read_s, cycle.compute_s
        for column, time_s in zip(self.columns_ms, times_s, strict=True):
            column.append(time_s * 1000)
        self.overruns += "overrun" in cycle.readings.host_faults
        self.spoilt_fields += field_is_spoilt

    def summed_up(self, real_time: bool) -> Timing:
        spreads = [Spread(*np.percentile(each, (50, 99, 100)).tolist()) for each in self.columns_ms]
        return Timing(real_time, len(self), self.overruns, self.spoilt_fields, *spreads)


def bench_summary(run: Run, timing: Timing) -> BenchSummary:
    """Whatever the scenario requires, a field that was read through a coil's fails the run."""
    summary, spoilt = summarise(run), timing.field_samples_with_a_coil_on
    check = Check("field_samples_with_a_coil_on", 0, spoilt, spoilt == 0)
    fields = msgspec.structs.asdict(summary)
    fields.update(requirements=[*summary.requirements, check], passed=summary.passed and not spoilt)
    return BenchSummary(**fields, timing=timing)


def bench_page(run: Run, summary: BenchSummary, log: TimingLog) -> Page:
    page, timing, history = run_page(run, summary), summary.timing, run.history
    elapsed_s = history.time_unix_s - history.time_unix_s[0]
    time = TimeAxis.of(elapsed_s, format_utc(history.time_unix_s[0] // 1), history.sunlit_fraction)
    spreads = timing.start_jitter, timing.reading, timing.computing
    rows = [
        (label, *(quantity(each, " ms") for each in msgspec.structs.astuple(spread)))
        for label, spread in zip(_LABELS, spreads, strict=True)
    ]
    lines = [
        Line(label.lower(), np.array(column), colour)
        for label, column, colour in zip(_LABELS, log.columns_ms, PALETTE, strict=False)
    ]
    pace = "real time" if timing.real_time else "lockstep"
    text = f"In {pace}, with the buses' transfer times. "
    text += "" if timing.real_time else "Computing takes no time in lockstep."
    table = Table(("", "Median", "99%", "Worst"), rows)
    section = Section("Timing", text, table, [Chart(time, "Milliseconds", lines)])
    figures = [Figure("Overruns", str(timing.overruns), f"in {timing.cycles:,} cycles, in {pace}")]
    if timing.real_time:
        jitter = quantity(timing.start_jitter.percentile_99_ms, " ms", 2)
        figures.append(Figure("Start jitter", jitter, "99% of cycles are within it"))
    return replace(
        page,
        subtitle=f"{page.subtitle} Flown through the drivers, on emulated devices.",
        figures=[*page.figures, *figures],
        sections=[*page.sections, section],
    )
