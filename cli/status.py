"""`adcs status`"""

import json
import math
from pathlib import Path
from typing import Annotated, Any

import typer

from ..core.faults import FAULT_BY_NAME
from ..flight.local_client import ask
from ._terminal import printable

SocketPath = Annotated[
    Path | None, typer.Option("--socket", metavar="PATH", help="The flight software's socket.")
]


def status(
    socket: SocketPath = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the reply as it came.")] = False,
) -> None:
    """On board: ask the running flight software how it is."""
    reply = ask({"command": "status"}, socket)
    if as_json:
        print(json.dumps(reply))
        return
    for label, text in _lines(reply):
        print(printable(f"{label:<10}{text}"))


def _lines(status: dict[str, Any]) -> list[tuple[str, str]]:
    mode = f"{status['mode']} ({status['wanted_mode']} is asked for)"
    if status["hold_off_left_s"]:
        mode += f"; the coils are held off for {status['hold_off_left_s']:.0f} s more"
    time = "unknown; set it"
    if status["time"]:
        days = status["time_valid_for_s"] / 86400
        time = f"{status['time']} ± {status['time_error_s']:.1f} s, valid for {days:.1f} days"
    elements = "present" if status["has_elements"] else "none; send some"
    if status["elements_age_days"] is not None:
        elements = f"{status['elements_age_days']:.1f} days old"
    attitude, rate = "unknown", "unknown"
    if status["quaternion"]:
        attitude = f"{_listed(status['quaternion'])} ± {status['sigma_deg'] or math.nan:.2g}°"
    if status["rate_rad_s"]:
        rate = f"{_listed(status['rate_rad_s'])} rad/s"
    faults = [
        f"{name}: {FAULT_BY_NAME[name].meaning}" if name in FAULT_BY_NAME else name
        for name in status["faults"]
    ]
    return [
        ("Mode", mode),
        *(("Fault", fault) for fault in faults or ["none"]),
        ("Time", time),
        ("Elements", elements),
        ("Attitude", f"{attitude}, by {status['estimator']}"),
        ("Rate", rate),
        ("Dipole", f"{_listed(status['dipole_Am2'])} A m²"),
        (
            "Running",
            "{uptime_s:.0f} s since start {starts}; {overruns} overruns".format_map(status),
        ),
    ]


def _listed(values: list[float]) -> str:
    return "(" + ", ".join(f"{value:.4f}" for value in values) + ")"
