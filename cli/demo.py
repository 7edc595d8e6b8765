"""`adcs demo`"""

from pathlib import Path
from typing import Annotated

import typer

from ._browser import open_in_browser
from ._options import OutFolder
from ._terminal import printable
from .ground.console import PORT, OpenConsole, Port, serve
from .sim import print_outcome, sim

app = typer.Typer()
OpenInBrowser = Annotated[bool, typer.Option("--open", help="Open the report in a browser.")]


@app.callback(invoke_without_command=True)
def demo(
    context: typer.Context, out: OutFolder = Path("out/demo"), show: OpenInBrowser = False
) -> None:
    """Watch a satellite tumble, stop, calibrate itself, point and take a picture."""
    if context.invoked_subcommand is None:
        status = sim("demo", out)
        if show:
            open_in_browser(out / "report.html")
        raise typer.Exit(status)


@app.command()
def upload(out: OutFolder = Path("out/upload"), show: OpenInBrowser = False) -> None:
    """Upload a good estimator over the radio and fly it; then see a bad one rolled back."""
    import tempfile

    from ..core.text_files import writing
    from ..hil.radio.demo import Step, demo_scenario, tell_story
    from ..hil.radio.demo_page import demo_page, minutes
    from ..link.keys import new_key

    def say(step: Step) -> None:
        print(f"{minutes(step.at_s):>5}  adcs ground {step.action}")
        for line in step.outcome.splitlines():
            print(f"         {printable(line)}", flush=True)

    signing_key = new_key()
    with (
        writing(out / "report.html") as report,
        writing(out / "telemetry.csv") as telemetry,
        tempfile.TemporaryDirectory() as folder,
    ):
        story = tell_story(demo_scenario(signing_key), signing_key, Path(folder), telemetry, say)
        report.write((page := demo_page(story)).html())
    print()
    print_outcome(page, out)
    if show:
        open_in_browser(out / "report.html")
    raise typer.Exit(0 if all(story.checks.values()) else 1)


@app.command()
def console(
    out: OutFolder = Path("out/console"), port: Port = PORT, show: OpenConsole = False
) -> None:
    """Run a pass from the console, with a simulated satellite and its radio."""
    from ..hil.radio.live import NOTICE, live_satellite, write_bundles
    from ..link.keys import new_key

    signing_key = new_key()
    good, bad = write_bundles(signing_key, out)
    with live_satellite(signing_key) as runner:
        print(printable(f"Modules to upload: {good}, and {bad}, which is rolled back on board."))
        print(printable(f"The station, until this stops: {runner.station.folder.path}"))
        serve(runner, port, show, NOTICE)
