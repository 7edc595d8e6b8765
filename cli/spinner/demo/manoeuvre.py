"""`adcs spinner demo manoeuvre`"""

from pathlib import Path
from typing import Annotated

import typer

from ..._browser import open_in_browser
from ..._options import OutFolder
from ..._terminal import print_figures, printable
from .._manoeuvres import json_text, write_page
from .._shared import OpenReport

app = typer.Typer()


@app.command()
def manoeuvre(
    out: OutFolder = Path("out/spinner-manoeuvre"),
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="Of the measurements' noise.")] = 0,
    open_report: OpenReport = False,
) -> None:
    """Calibrate the thrusters, then turn, gain 30 m/s towards Halley's comet, and turn back."""
    from ....core.text_files import writing
    from ....spinner.craft import DEFAULT_CRAFT
    from ....spinner.manoeuvre.calibration import calibrated_toml
    from ....spinner.manoeuvre.demo import run_demo
    from ....spinner.manoeuvre.history_table import write_entries
    from ....spinner.manoeuvre.report.demo_page import demo_page

    with writing(out / "summary.json") as file:
        demo = run_demo(seed)
        page = demo_page(demo)
        file.write(json_text(demo.summary()) + "\n")
    with writing(out / "history.csv") as file:
        write_entries(demo.history, file)
    with writing(out / "calibrated.toml") as file:
        file.write(calibrated_toml(demo.calibration.factors, DEFAULT_CRAFT, demo.craft, out))
    write_page(page, out / "report.html")
    print_figures(page.figures)
    print("", page.verdict.headline, *page.verdict.details, sep="\n")
    print(f"Wrote {printable(str(out / 'report.html'))}")
    if open_report:
        open_in_browser(out / "report.html")
