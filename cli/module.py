"""`adcs module`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ..core.errors import InputError
from ._options import refuse_overwriting
from ._terminal import print_table, printable, progress_bar, warn

if TYPE_CHECKING:
    from ..ground.report import Table
    from ..hil.module_check import Result

app = typer.Typer(help="Write, try and sign an estimator or a controller for upload.")

SourceFile = Annotated[Path, typer.Argument(metavar="FILE.py", help="The module's source.")]
WhichClass = Annotated[
    Literal["estimator", "controller"] | None,
    typer.Option(help="Which class, if the file defines both."),
]


@app.command()
def new(
    file: SourceFile,
    kind: Annotated[
        Literal["estimator", "controller"], typer.Option(help="What to write.")
    ] = "estimator",
) -> None:
    """Write a working module to start from."""
    from ..core.text_files import writing
    from ..ground.modules.sources import template

    if file.name and not file.suffix:
        file = file.with_suffix(".py")
    if file.exists():
        raise InputError(f"{file}: exists already; choose another name")
    with writing(file) as source:
        source.write(template(kind))
    print(printable(f"Wrote the {kind} {file}. Try it with: adcs module check {file}"))


@app.command()
def check(
    file: SourceFile,
    scenario: Annotated[
        list[str] | None,
        typer.Option(metavar="FILE", help="In place of the standard scenarios. May be repeated."),
    ] = None,
    kind: WhichClass = None,
) -> int:
    """Fly a module in the sandbox beside the built-in ones. The exit status is 1 if it fails."""
    from ..ground.modules.running import ModuleStopped
    from ..ground.modules.sources import read_module
    from ..hil.module_check import Check, standard_scenarios
    from ..hil.scenario import load_scenario

    module = read_module(file, kind=kind)
    scenarios = [load_scenario(each) for each in scenario or ()] or standard_scenarios(module.kind)
    trial = Check(str(file), module, warn, progress_bar)
    objections = []
    for each in scenarios:
        try:
            results = trial.results(each)
        except ModuleStopped as error:
            warn(str(error))
            return 1
        print(printable(f"{each.name}: {each.file.description}"))
        print_table(_table(results, module.kind))
        print(flush=True)
        if results[0].objection:
            objections.append(f"in {each.name}, {results[0].objection}")
    for objection in objections:
        warn(f"{file}: would be rolled back on board: {objection}")
    if not objections:
        print(printable(f"Passed: nothing here would roll {file} back on board."))
    return 1 if objections else 0


@app.command()
def keygen(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Where to keep the secret key.")],
) -> None:
    """Make a signing key, and print the lines that have a satellite trust it."""
    from ..flight.modules.bundle import public_key
    from ..ground.modules.keys import create_signing_key

    key = public_key(create_signing_key(file))
    print(printable(f"# Keep {file} secret. These lines go in the spacecraft file."))
    print(f'[modules]\ntrusted_keys = ["{key}"]')


@app.command()
def pack(
    file: SourceFile,
    key: Annotated[Path, typer.Option(metavar="FILE", help="From adcs module keygen.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="By default, FILE.bundle beside it.")
    ] = None,
    name: Annotated[str | None, typer.Option(help="By default, the file's.")] = None,
    version: Annotated[int, typer.Option(metavar="N", help="Raise it with each upload.")] = 1,
    kind: WhichClass = None,
) -> None:
    """Compress and sign a module, for adcs ground upload."""
    from ..flight.modules import bundle
    from ..flight.modules.reports import ModuleRefused
    from ..ground.modules.keys import read_signing_key
    from ..ground.modules.sources import read_module, write_bundle

    module = read_module(file, name, version, kind)
    out = out or file.with_suffix(".bundle")
    refuse_overwriting([out], [file, key])
    try:
        packed = bundle.pack(module, read_signing_key(key))
    except ModuleRefused as error:
        raise InputError(f"{file}: {error}") from None
    write_bundle(out, packed)
    what = f"{module.kind} {module.name}@{module.version}, {len(packed):,} bytes"
    print(printable(f"Wrote {out}: {what}, signed by {bundle.signer(packed)}"))


def _table(results: list["Result"], kind: str) -> "Table":
    from ..ground.report import Table

    def cell(value: float | None, digits: int, scale: float = 1.0) -> str:
        return "-" if value is None else f"{value * scale:.{digits}f}"

    rows = []
    for result in results:
        summary = result.summary
        if kind == "estimator":
            errors = {
                "mean error deg": cell(summary.mean_error_deg, 2),
                "max error deg": cell(summary.max_error_deg, 1),
                "answers %": cell(summary.estimators[result.algorithm].availability, 0, 100),
            }
        else:
            errors = {
                "pointing error deg": cell(summary.mean_pointing_error_deg, 1),
                "final rate rad/s": cell(summary.final_rate_rad_s, 4),
                "detumbled in s": cell(summary.detumble_time_s, 0),
            }
        costs = {
            "mean step ms": cell(result.mean_step_s, 2, 1e3),
            "max step ms": cell(result.max_step_s, 1, 1e3),
            "memory MB": cell(result.memory_MB, 0),
        }
        rows.append({kind: result.algorithm, **errors, **costs})
    return Table(header=tuple(rows[0]), rows=[tuple(row.values()) for row in rows])
