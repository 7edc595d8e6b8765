"""What a report is made of, and its rendering. Every text in it is escaped."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files
from typing import Any, Literal, Protocol

import jinja2
from plotly.offline import get_plotlyjs

from .attitude_view import AttitudeView


class Drawing(Protocol):
    """A chart. Its layout may ask for a `height` in pixels."""

    def plotly(self) -> dict[str, Any]: ...


@dataclass(frozen=True)
class Verdict:
    tone: Literal["good", "mixed", "bad"]
    headline: str
    details: Sequence[str] = ()


@dataclass(frozen=True)
class Figure:
    label: str
    value: str
    note: str = ""


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    prose: bool = False
    """Its cells are sentences rather than numbers."""


@dataclass(frozen=True)
class Section:
    title: str
    text: str = ""
    table: Table | None = None
    charts: Sequence[Drawing] = ()
    view: AttitudeView | None = None
    command: str = ""


@dataclass(frozen=True)
class Page:
    title: str
    subtitle: str
    verdict: Verdict
    figures: Sequence[Figure]
    sections: Sequence[Section]

    def html(self) -> str:
        assets = files(__package__)
        environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
        environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
        scripts = [(assets / name).read_text("utf-8") for name in ("attitude_view.js", "page.js")]
        return environment.from_string((assets / "page.html").read_text("utf-8")).render(
            page=self,
            style=(assets / "page.css").read_text("utf-8"),
            scripts=[get_plotlyjs(), *scripts],
        )


def quantity(value: float | None, unit: str = "", digits: int = 3) -> str:
    """A number for reading, or a dash where there is none.

    >>> quantity(0.012345, " rad/s"), quantity(70547.2, " nT"), quantity(None)
    ('0.0123 rad/s', '70,547 nT', '—')
    """
    if value is None or value != value:
        return "—"
    return f"{value:,.0f}{unit}" if abs(value) >= 10**digits - 1 else f"{value:.{digits}g}{unit}"
