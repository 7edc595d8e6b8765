"""`adcs spinner simulate`"""

from pathlib import Path
from typing import Annotated

import typer

from ...core.errors import InputError
from .._options import refuse_overwriting
from .._terminal import printable
from ._manoeuvres import given_time
from ._numbers import bounded
from ._shared import CraftFile

app = typer.Typer()


@app.command()
def simulate(
    out: Annotated[Path, typer.Option(metavar="LOG", help="The spin log to write.")],
    axis_deg: Annotated[
        tuple[float, float], typer.Option(metavar="LON LAT", help="The spin axis, ecliptic.")
    ] = (25.4, 64.2),
    craft: CraftFile = "sakigake",
    start: Annotated[
        str | None, typer.Option(metavar="TIME", help="In UTC, if not the orbit's epoch.")
    ] = None,
    spins: Annotated[int, bounded(1, 20_000, "N", "How many.")] = 60,
    nutation_deg: Annotated[float, bounded(0, 30, "ANGLE", "At the start.")] = 0.0,
    tilt_deg: Annotated[
        tuple[float, float] | None, bounded(-10, 10, "X Y", "In place of the craft file's.")
    ] = None,
    spurious_per_hour: Annotated[float, bounded(0, 1e5, "N", "Pulses from cosmic rays.")] = 7.0,
    bit_error_rate: Annotated[float, bounded(0, 0.5, "SHARE", "Of the bits sent.")] = 0.0,
    gap_share: Annotated[float, bounded(0, 0.99, "SHARE", "Of the spins, lost.")] = 0.0,
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="For the noise.")] = 0,
) -> None:
    """Write the spin log of a simulated craft."""
    import numpy as np

    from ...core.text_files import writing
    from ...spinner import simulator
    from ...spinner.craft import load_craft
    from ...spinner.ecliptic import given_direction
    from ...spinner.simulator.scenario import with_tilt
    from ...spinner.spin_log import write_spins

    refuse_overwriting([out], [craft])
    built = load_craft(craft)
    start_unix_s = built.orbit.epoch_unix_s if start is None else given_time(start, "--start")
    scenario = simulator.Scenario(
        built if tilt_deg is None else with_tilt(built, tilt_deg),
        given_direction(axis_deg, "--axis-deg"),
        start_unix_s,
        spins,
        nutation_deg,
        spurious_per_hour=spurious_per_hour,
        bit_error_rate=bit_error_rate,
        gap_share=gap_share,
    )
    flight = simulator.simulate(scenario, np.random.default_rng(seed))
    if not flight.spins:
        cause = "no spin gives a row: the Sun is eclipsed or outside both heads' fields"
        raise InputError(f"{cause}, or all fell in gaps; change --axis-deg, --start or --spins")
    with writing(out) as file:
        write_spins(flight.spins, file)
    stars = ", ".join(sorted({name for names in flight.stars for name in names})) or "none"
    print(
        printable(f"Wrote {len(flight.spins):,} spins to {out}. Stars that gave pulses: {stars}.")
    )
