"""What the commands that plan manoeuvres share."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from ...core.errors import InputError, quoted
from .._options import refuse_overwriting
from .._terminal import warn

if TYPE_CHECKING:
    from ...core.vectors import Vector
    from ...ground.report import Page
    from ...spinner.manoeuvre.history import History
    from ...spinner.manoeuvre.planning import Plan
    from ...spinner.manoeuvre.trial import Trial

Pair = tuple[float, float]
_LON_LAT = "LON LAT"
Axis = Annotated[Pair, Option(metavar=_LON_LAT, help="The spin axis now, ecliptic.")]
Sun = Annotated[
    Pair | None, Option(metavar=_LON_LAT, help="The Sun's direction, in place of --time.")
]
Earth = Annotated[Pair | None, Option(metavar=_LON_LAT, help="The Earth's, for the antenna limit.")]
Time = Annotated[
    str | None, Option(metavar="UTC", help="The start. The craft's orbit then gives the sky.")
]
NeededTime = Annotated[str, Option(metavar="UTC", help="As 1985-01-11T03:00:00Z.")]
Spin = Annotated[
    float | None, Option(metavar="RPM", help="The spin now, in place of the cruise spin.")
]
Fuel = Annotated[
    float | None,
    Option(metavar="KG", help="The fuel now, in place of the history's or full tanks."),
]
Thrusters = Annotated[
    str, Option(metavar="NAMES", help="As A2 or C2+C4, in place of the craft file's choice.")
]
Waive = Annotated[
    list[str] | None, Option(metavar="LIMIT", help="Ignore power, thermal, scanner or antenna.")
]
Recorded = Annotated[
    Path | None,
    Option(metavar="DIR", help="Take the fuel from this history, and add the plan to it."),
]
Folder = Annotated[Path, Argument(metavar="DIR", help="A command history.")]


@dataclass(frozen=True)
class Situation:
    """The flags that say how things stand before a manoeuvre."""

    craft: str
    time: str | None
    sun_deg: Pair | None
    earth_deg: Pair | None
    spin_rpm: float | None
    fuel_kg: float | None
    waive: list[str] | None
    history: Path | None
    report: Path | None

    def plan(self, axis: "Vector") -> "Plan":
        """One with no step yet."""
        from ...spinner.craft import load_craft
        from ...spinner.ecliptic import given_direction
        from ...spinner.manoeuvre.commands import RPM, State
        from ...spinner.manoeuvre.fuel import fuel_left_kg
        from ...spinner.manoeuvre.limits import Surroundings
        from ...spinner.manoeuvre.planning import Plan
        from ...spinner.manoeuvre.vehicle import Vehicle

        refuse_overwriting([self.report], [self.craft, *history_files(self.history)])
        craft, waived = load_craft(self.craft), tuple(dict.fromkeys(self.waive or ()))
        if self.history and self.time is None:
            raise InputError("--history: its entries need a time; give --time")
        if self.sun_deg is not None:
            earth = self.earth_deg and given_direction(self.earth_deg, "--earth-deg")
            around = Surroundings(
                craft, given_direction(self.sun_deg, "--sun-deg"), earth, None, waived
            )
        elif self.time is None:
            raise InputError("the Sun's direction is needed; give --sun-deg or --time")
        elif self.earth_deg:
            raise InputError("--earth-deg: --time gives the Earth; leave it out, or add --sun-deg")
        else:
            around = Surroundings.at(craft, given_time(self.time), waived)
        vehicle, fuel_kg = Vehicle(craft), craft.tanks.fuel_kg
        if self.fuel_kg is not None:
            fuel_kg = within(self.fuel_kg, 0, fuel_kg, "--fuel-kg")
        elif self.history:
            fuel_kg = max(fuel_left_kg(vehicle, read_history(self.history, may_be_new=True)), 0.0)
        rpm = (
            craft.body.spin_rpm if self.spin_rpm is None else given_rpm(self.spin_rpm, "--spin-rpm")
        )
        return Plan(vehicle, around, State(axis, rpm * RPM, fuel_kg))

    def finish(self, plan: "Plan", title: str) -> None:
        from ...spinner.manoeuvre.trial import fly

        trial, page = fly(plan), None
        if self.report:
            from ...spinner.manoeuvre.report.plan_page import plan_page

            page = plan_page(trial, title)
        self.hand_over(trial, page, trial.summary())

    def hand_over(self, trial: "Trial", page: "Page | None", summary: dict[str, Any]) -> None:
        """A plan that breaks a limit is shown, but not recorded, and ends with status 1."""
        from ...spinner.manoeuvre.history import HistoryFolder, planned_entries

        time_unix_s = None if self.time is None else given_time(self.time)
        write_page(page, self.report)
        if self.history and time_unix_s is not None and trial.flights and not trial.broken:
            folder = HistoryFolder(self.history)
            with folder.locked(may_be_new=True) as old:
                folder.write(new := old.added(planned_entries(trial.plan, time_unix_s)))
            summary["entries"] = list(range(len(old.entries) + 1, len(new.entries) + 1))
        print_json(summary)
        for clause in (*trial.broken, *trial.shortfalls):
            warn(clause)
        if trial.broken:
            raise Exit(1)


def within(value: float, low: float, high: float, flag: str) -> float:
    if not low <= value <= high:
        raise InputError(f"{flag}: {value:g} is out of range; give from {low:g} to {high:g}")
    return value


def given_rpm(value: float, flag: str) -> float:
    return within(value, 0.01, 300, flag)


def given_time(text: str, flag: str = "--time") -> float:
    from ...models.time import parse_utc

    try:
        time_unix_s = parse_utc(text.strip().upper().removesuffix("UTC").strip())
        if 0 <= time_unix_s <= parse_utc("2100-01-01"):
            return time_unix_s
    except (ValueError, OverflowError):
        pass
    cure = "write one from 1970 to 2099, as 1985-01-11T03:00:00Z"
    raise InputError(f"{flag}: {quoted(text)} is no time that can be used; {cure}")


def names(text: str) -> list[str]:
    return text.replace("+", " ").replace(",", " ").split()


def history_files(folder: Path | None) -> list[Path]:
    return [] if folder is None else [folder, folder / "history.a", folder / "history.b"]


def read_history(path: Path, *, may_be_new: bool = False) -> "History":
    from ...spinner.manoeuvre.history import HistoryFolder

    folder = HistoryFolder(path)
    history = folder.read(may_be_new=may_be_new)
    for notice in folder.notices:
        warn(notice)
    return history


def write_page(page: "Page | None", path: Path | None) -> None:
    from ...core.text_files import writing

    if page and path:
        with writing(path) as file:
            file.write(page.html())


def json_text(summary: dict[str, Any]) -> str:
    """With no more digits than mean anything."""
    short = json.loads(json.dumps(summary), parse_float=lambda text: float(f"{float(text):.9g}"))
    return json.dumps(short, indent=2, allow_nan=False)


def print_json(summary: dict[str, Any]) -> None:
    print(json_text(summary))
