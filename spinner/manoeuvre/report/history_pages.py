"""What a history shows: its entries, the fuel by three methods, and the thrusters' calibration."""

from typing import get_args

import numpy as np

from ....ground.report import Figure, Page, Section, Table, Verdict
from ....ground.report.charts import BLUE, GREEN, ORANGE, PALETTE
from ....models.time import DAY_S, format_utc
from ...craft import Craft
from ..calibration import Calibration, Key
from ..fuel import Balance
from ..history import Entry, History
from .plots import Plot, Series

_AGREEMENT = 0.01  # Of the fuel that was loaded.
_TITLES: dict[Key, str] = {
    "efficiency": "Efficiency in pulses",
    "continuous_efficiency": "Efficiency in a burn",
    "centroid": "Centroid factor",
}


def history_table(history: History) -> Table:
    rows = [
        (str(number), _when(entry), entry.status, _what(entry), _measured(entry))
        for number, entry in enumerate(history.entries, 1)
    ]
    return Table(("Entry", "Time, UTC", "Status", "Command", "Measured"), rows)


def fuel_table(rows: list[Balance]) -> Table:
    cells = [
        (
            str(row.number),
            _when(row.entry),
            _what(row.entry),
            _number(row.by_gas_kg),
            _number(row.by_curves_kg),
            _number(row.by_manoeuvres_kg) + "*" * (not row.is_measured),
        )
        for row in rows
    ]
    return Table(
        ("Entry", "Time, UTC", "Command", "By gas, kg", "By curves, kg", "By manoeuvres, kg"), cells
    )


def fuel_page(rows: list[Balance], craft: Craft) -> Page:
    full_kg, read = craft.tanks.fuel_kg, [row for row in rows if row.by_gas_kg is not None]
    left_kg = (rows[-1].by_curves_kg, rows[-1].by_manoeuvres_kg) if rows else (full_kg, full_kg)
    spread_kg = abs(left_kg[0] - left_kg[1])
    for row in read[-1:]:
        three = (row.by_gas_kg or 0.0, row.by_curves_kg, row.by_manoeuvres_kg)
        spread_kg = max(spread_kg, max(three) - min(three))
    details = ["The tanks have not been read."] * (not read)
    if unmeasured := sum(not row.is_measured for row in rows):
        details.append(
            f"The curves stand in where a command's result was not measured (*): {unmeasured} in "
            "all."
        )
    if wild := [row for row in read if abs((row.by_gas_kg or 0.0) - full_kg / 2) > 0.6 * full_kg]:
        details.append(
            f"The tanks cannot hold what entry {wild[0].number} reads. Check that its pressure is "
            "absolute and in kgf/cm², and its temperature in °C."
        )
    verdict = Verdict("good", f"The methods agree to {spread_kg:.3f} kg.", details)
    if spread_kg > _AGREEMENT * full_kg:
        hint = (
            "If the curves stand apart, calibrate the thrusters. If the gas does, look for a "
            "missing command or a leak."
        )
        verdict = Verdict("mixed", f"The methods differ by {spread_kg:.3f} kg.", [hint, *details])
    if min(left_kg) < 0:
        verdict = Verdict(
            "bad",
            "The commands use more fuel than was loaded.",
            ["Check them, and the craft file."],
        )
    figures = [
        Figure("Loaded", f"{full_kg:.3f} kg"),
        Figure("By gas", f"{read[-1].by_gas_kg:.3f} kg", f"at entry {read[-1].number}")
        if read
        else Figure("By gas", "—"),
        Figure("By curves", f"{left_kg[0]:.3f} kg"),
        Figure("By manoeuvres", f"{left_kg[1]:.3f} kg", "plans start from this"),
    ]
    return Page("Fuel", craft.name, verdict, figures, fuel_sections(rows, craft))


def fuel_sections(rows: list[Balance], craft: Craft) -> list[Section]:
    if not rows:
        return []
    days = (np.array([row.entry.time_unix_s for row in rows]) - rows[0].entry.time_unix_s) / DAY_S
    steps, full_kg = np.append(0.0, days), craft.tanks.fuel_kg
    series = [
        Series("By curves", steps, [full_kg, *(row.by_curves_kg for row in rows)], ORANGE, "steps"),
        Series(
            "By manoeuvres",
            steps,
            [full_kg, *(row.by_manoeuvres_kg for row in rows)],
            BLUE,
            "steps",
        ),
        Series("By gas", days, np.array([row.by_gas_kg for row in rows], float), GREEN, "rings"),
    ]
    text = (
        "From the gas in the tanks, from the thrust curves, and from what each command was "
        "measured to do. Only commands that were sent count."
    )
    plot = Plot(f"Days from {_when(rows[0].entry)}", "Fuel left, kg", series)
    return [Section("Fuel by three methods", text, fuel_table(rows), [plot])]


def calibration_table(calibration: Calibration) -> Table:
    names = dict.fromkeys(name for name, _ in calibration.factors)
    rows = [
        (name, *(_number(calibration.factors.get((name, key))) for key in _TITLES))
        for name in names
    ]
    return Table(("Thruster", *_TITLES.values()), rows)


def calibration_page(calibration: Calibration, craft: Craft) -> Page:
    skipped = [f"Entry {number} is left out: {reason}." for number, reason in calibration.skipped]
    names = {name for name, _ in calibration.factors}
    verdict = Verdict("good", f"Calibrated {', '.join(sorted(names))}.", skipped)
    figures = [
        Figure("Manoeuvres used", str(len(calibration.fits))),
        Figure("Left out", str(len(skipped))),
    ]
    return Page(
        "Thruster calibration", craft.name, verdict, figures, calibration_sections(calibration)
    )


def calibration_sections(calibration: Calibration) -> list[Section]:
    names, plots = sorted({name for name, _ in calibration.factors}), []
    for key in get_args(Key):
        series, values = [], [1.0]
        for index, name in enumerate(names):
            shift = 0.5 * (index + 0.5) / len(names) - 0.25  # Or a pair's would coincide.
            if fits := [fit for fit in calibration.fits if (name, key) in fit.factors]:
                x, y = (
                    [fit.number + shift for fit in fits],
                    [fit.factors[name, key] for fit in fits],
                )
                series.append(Series(name, x, y, PALETTE[index % len(PALETTE)], "dots"))
                values += y
        numbers = [fit.number for fit in calibration.fits]
        window = (min(numbers) - 0.5, max(numbers) + 0.5), (min(values) - 0.1, max(values) + 0.1)
        plots += [Plot("Entry", _TITLES[key], series, 230, window=window)] * bool(series)
    text = (
        "Each factor multiplies the thrust curves' value. The charts show what each manoeuvre "
        "gave alone."
    )
    return [Section("Thruster calibration", text, calibration_table(calibration), plots)]


def _when(entry: Entry) -> str:
    return format_utc(round(entry.time_unix_s)).replace("T", " ").removesuffix("Z")


def _what(entry: Entry) -> str:
    if entry.command:
        return str(entry.command)
    return "tank reading" if entry.fuel_kg is None else "fuel set by hand"


def _measured(entry: Entry) -> str:
    parts = ["{:.2f}°, {:.2f}°".format(*entry.to_deg)] if entry.to_deg else []
    values = (
        entry.to_rpm,
        entry.delta_v_m_s,
        entry.pressure_kgf_cm2,
        entry.temperature_C,
        entry.fuel_kg,
    )
    units = ("rpm", "m/s", "kgf/cm²", "°C", "kg")
    return "; ".join(
        parts + [f"{v:.4g} {unit}" for v, unit in zip(values, units, strict=True) if v is not None]
    )


def _number(value: float | None) -> str:
    return "—" if value is None else f"{value:.3f}"
