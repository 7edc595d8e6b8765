"""`adcs spinner determine`"""

import contextlib
import json
import math
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...core.errors import InputError
from .._options import refuse_overwriting
from .._terminal import print_figures, print_table, printable, progress_bar, warn
from ._numbers import bounded
from ._shared import CraftFile

if TYPE_CHECKING:
    from ...spinner.attitude import Determiner, Fix

app = typer.Typer()
_REWRITE_EVERY_S = 10.0


@app.command()
def determine(
    log: Annotated[Path, typer.Argument(metavar="LOG", help="A spin log: CSV, TSV or xlsx.")],
    craft: CraftFile = "sakigake",
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also write the report and results here.")
    ] = None,
    follow: Annotated[
        bool, typer.Option("--follow", help="Go on reading as the log grows, until Ctrl-C.")
    ] = False,
    idle_s: Annotated[
        float | None, bounded(0, 1e9, "SECONDS", "Stop following when it is this long unchanged.")
    ] = None,
    biases: Annotated[
        bool, typer.Option("--biases", help="Take the tilt as unknown, and estimate the biases.")
    ] = False,
    prior_deg: Annotated[
        tuple[float, float] | None,
        typer.Option(metavar="LON LAT", help="Where the axis should be at the start, ecliptic."),
    ] = None,
    prior_sigma_deg: Annotated[float, bounded(0.01, 90, "ANGLE", "The doubt in that.")] = 5.0,
    choose: Annotated[
        int | None, typer.Option(metavar="N", help="Take this one of the listed candidates.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Find the spin axis from a log of sun and star pulses. The status is 1 if it cannot."""
    from ...spinner.attitude import Determiner, Options, Prior
    from ...spinner.attitude.choosing import with_choice
    from ...spinner.craft import load_craft
    from ...spinner.ecliptic import given_direction
    from ...spinner.report.files import CALIBRATED, FILE_NAMES
    from ...spinner.spin_reader import follow_spins, read_spins

    if idle_s is not None and not follow:
        raise InputError("--idle-s: is for a log that grows; add --follow")
    if out is not None:
        names = [name for name in FILE_NAMES if biases or name != CALIBRATED]
        refuse_overwriting([out / name for name in names], [log, craft])
    settings = load_craft(craft)
    axis = None if prior_deg is None else given_direction(prior_deg, "--prior-deg")
    options = Options(None if axis is None else Prior(axis, math.radians(prior_sigma_deg)), biases)
    if choose is not None:
        options = with_choice(settings, read_spins(log, settings, lambda _: None), options, choose)

    determiner = Determiner(settings, options)
    if follow:
        written_s = -math.inf
        with contextlib.suppress(KeyboardInterrupt):
            for spins in follow_spins(log, settings, warn, math.inf if idle_s is None else idle_s):
                for fix in filter(None, map(determiner.step, spins)):
                    print(_line(fix, as_json), flush=True)
                if out is not None and time.monotonic() - written_s > _REWRITE_EVERY_S:
                    _conclude(determiner, log, out, None)
                    written_s = time.monotonic()
    else:
        for spin in progress_bar(read_spins(log, settings, warn), "Determining"):
            determiner.step(spin)
    _conclude(determiner, log, out, as_json)
    raise typer.Exit(0 if determiner.result.is_determined else 1)


def _line(fix: "Fix", as_json: bool) -> str:
    from ...models.time import format_utc
    from ...spinner.report.page import headline
    from ...spinner.report.summary import fix_json

    if as_json:
        return json.dumps(fix_json(fix))
    return f"{format_utc(round(fix.time_unix_s))}  {headline(fix)}"


def _conclude(determiner: "Determiner", log: Path, out: Path | None, as_json: bool | None) -> None:
    """Writes the results and, unless `as_json` is None, prints them."""
    from ...spinner.report import attitude_page, summary_of, write_results
    from ...spinner.report.page import bias_table
    from ...spinner.report.sky_sections import candidate_table

    biases, found = determiner.biases, determiner.identification
    summary, page = summary_of(determiner, biases), attitude_page(determiner, biases, log.name)
    if out is not None:
        write_results(out, summary, determiner.fixes, page, biases.calibrated if biases else None)
    if as_json is None:
        return
    if as_json:
        print(json.dumps(summary))
        return
    print(page.verdict.headline, *page.verdict.details, sep="\n  ")
    print_figures(page.figures)
    is_open = determiner.result.status == "ambiguous" or determiner.result.is_chosen
    tables = [candidate_table(found)] if found and is_open else []
    for table in tables + ([bias_table(biases)] if biases else []):
        print()
        print_table(table)
    if out is not None:
        print(f"Report: {printable(str(out / 'report.html'))}")
