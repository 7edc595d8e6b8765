"""`adcs spinner history`"""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from ...core.errors import InputError
from .._options import refuse_overwriting
from .._terminal import print_table, printable, warn
from ._manoeuvres import Folder, NeededTime, Pair, given_time, history_files, read_history

if TYPE_CHECKING:
    from ...spinner.manoeuvre.history import History

app = typer.Typer(name="history", help="The commands that were planned, sent and cancelled.")

Numbers = Annotated[list[int], Argument(metavar="ENTRY...", help="The entries' numbers.")]
Pressure = Annotated[
    float | None, Option("--pressure-kgf-cm2", metavar="P", help="The tanks', absolute.")
]
Temperature = Annotated[
    float | None, Option("--temperature-c", metavar="T", help="The tanks' mean.")
]


@app.command()
def show(folder: Folder) -> None:
    """List the entries."""
    from ...spinner.manoeuvre.report.history_pages import history_table

    print_table(history_table(read_history(folder)))


@app.command()
def sent(folder: Folder, numbers: Numbers) -> None:
    """Mark commands as sent and carried out, so that their fuel counts."""
    _change(folder, lambda history: history.marked(numbers, "sent"))


@app.command()
def cancel(folder: Folder, numbers: Numbers) -> None:
    """Mark entries as cancelled. They stay in the list, and count for nothing."""
    _change(folder, lambda history: history.marked(numbers, "cancelled"))


@app.command()
def result(
    folder: Folder,
    number: Annotated[int, Argument(metavar="ENTRY", help="A sent command's number.")],
    to_deg: Annotated[Pair | None, Option(metavar="LON LAT", help="The axis after it.")] = None,
    to_rpm: Annotated[float | None, Option(metavar="RPM", help="The spin after it.")] = None,
    delta_v_m_s: Annotated[
        float | None, Option(metavar="SPEED", help="The size of its velocity change.")
    ] = None,
    from_deg: Annotated[
        Pair | None, Option(metavar="LON LAT", help="The axis before it, in place of the plan's.")
    ] = None,
    from_rpm: Annotated[
        float | None, Option(metavar="RPM", help="The spin before it, likewise.")
    ] = None,
    pressure: Pressure = None,
    temperature: Temperature = None,
) -> None:
    """Record what a command was measured to do."""
    values = {
        "to_deg": to_deg,
        "to_rpm": to_rpm,
        "delta_v_m_s": delta_v_m_s,
        "from_deg": from_deg,
        "from_rpm": from_rpm,
        "pressure_kgf_cm2": pressure,
        "temperature_C": temperature,
    }
    if not (given := {key: value for key, value in values.items() if value is not None}):
        raise InputError("there is no result; give --to-deg, --to-rpm or --delta-v-m-s")
    _change(folder, lambda history: history.measured(number, given))


@app.command()
def note(
    folder: Folder,
    time: NeededTime,
    pressure: Pressure = None,
    temperature: Temperature = None,
    fuel_kg: Annotated[
        float | None, Option(metavar="KG", help="Set the fuel left by hand.")
    ] = None,
) -> None:
    """Record a reading of the tanks, or set the fuel."""
    from ...core.toml_files import convert
    from ...spinner.manoeuvre.history import Entry

    values = {"pressure_kgf_cm2": pressure, "temperature_C": temperature, "fuel_kg": fuel_kg}
    entry = convert(
        {"time_unix_s": given_time(time), "status": "noted", **values}, Entry, "the note"
    )
    _change(folder, lambda history: history.added([entry]), may_be_new=True)


@app.command("import")
def import_table(
    folder: Folder, table: Annotated[Path, Argument(metavar="TABLE", help="CSV, TSV or xlsx.")]
) -> None:
    """Add the rows of a table of commands and readings."""
    from ...spinner.manoeuvre.history_table import read_entries

    entries = read_entries(table, warn)
    _change(folder, lambda history: history.imported(entries, str(table)), may_be_new=True)


@app.command()
def export(
    folder: Folder, out: Annotated[Path, Option(metavar="FILE.csv", help="The table.")]
) -> None:
    """Write all the entries as a table that `import` reads."""
    from ...core.text_files import writing
    from ...spinner.manoeuvre.history_table import write_entries

    refuse_overwriting([out], [*history_files(folder)])
    history = read_history(folder)
    with writing(out) as file:
        write_entries(history, file)
    print(f"Wrote {printable(str(out))}")


def _change(
    path: Path, changed: Callable[["History"], "History"], *, may_be_new: bool = False
) -> None:
    """Prints the entries that it changed."""
    from ...ground.report import Table
    from ...spinner.manoeuvre.history import HistoryFolder
    from ...spinner.manoeuvre.report.history_pages import history_table

    folder = HistoryFolder(path)
    with folder.locked(may_be_new=may_be_new) as old:
        folder.write(new := changed(old))
    table = history_table(new)
    rows = [
        row
        for at, row in enumerate(table.rows)
        if new.entries[at : at + 1] != old.entries[at : at + 1]
    ]
    print_table(Table(table.header, rows))
