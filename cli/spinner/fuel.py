"""`adcs spinner fuel` and `calibrate`, which both read a command history."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from .._options import ReportFile, refuse_overwriting
from .._terminal import print_figures, print_table, printable
from ._manoeuvres import Folder, history_files, read_history, write_page
from ._shared import CraftFile

app = typer.Typer()


@app.command()
def fuel(folder: Folder, craft: CraftFile = "sakigake", report: ReportFile = None) -> None:
    """Estimate the fuel left by three methods, side by side."""
    from ...spinner.craft import load_craft
    from ...spinner.manoeuvre.fuel import balances
    from ...spinner.manoeuvre.report.history_pages import fuel_page, fuel_table
    from ...spinner.manoeuvre.vehicle import Vehicle

    refuse_overwriting([report], [craft, *history_files(folder)])
    loaded = load_craft(craft)
    rows = balances(Vehicle(loaded), read_history(folder))
    page = fuel_page(rows, loaded)
    write_page(page, report)
    print_table(fuel_table(rows))
    print()
    print_figures(page.figures)
    print("", page.verdict.headline, *page.verdict.details, sep="\n")


@app.command()
def calibrate(
    folder: Folder,
    out: Annotated[
        Path | None, Option(metavar="OUT.toml", help="Write the calibrated craft file.")
    ] = None,
    latest: Annotated[
        bool, Option("--latest", help="Take each thruster's last fit, not the mean.")
    ] = False,
    craft: CraftFile = "sakigake",
    report: ReportFile = None,
) -> None:
    """Fit the thrusters' efficiency and pulse centroid to flown manoeuvres."""
    from ...core.text_files import writing
    from ...spinner.craft import load_craft
    from ...spinner.manoeuvre.calibration import calibrate as calibrate_thrusters
    from ...spinner.manoeuvre.calibration import calibrated_toml
    from ...spinner.manoeuvre.report.history_pages import calibration_page, calibration_table

    refuse_overwriting([out, report], [*history_files(folder)])  # --out may be the craft file.
    refuse_overwriting([report], [craft])
    loaded = load_craft(craft)
    calibration = calibrate_thrusters(loaded, read_history(folder), latest=latest)
    page = calibration_page(calibration, loaded)
    write_page(page, report)
    if out:
        with writing(out) as file:
            file.write(calibrated_toml(calibration.factors, craft, loaded, out))
    print_table(calibration_table(calibration))
    print("", *map(printable, (page.verdict.headline, *page.verdict.details)), sep="\n")
    if out:
        print(f"Wrote {printable(str(out))}")
