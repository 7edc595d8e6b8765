"""Charts whose horizontal axis is not time."""

import html
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ....core.vectors import Matrix, Vector
from ....ground.report.charts import BLUE, plain


@dataclass(frozen=True, eq=False)
class Series:
    """Series of one name share a legend entry."""

    name: str
    x: ArrayLike
    y: ArrayLike
    colour: str = BLUE
    style: Literal["line", "thin", "dashed", "steps", "dots", "rings", "area"] = "line"
    labels: Sequence[str] = ()

    def trace(self) -> dict[str, Any]:
        x, y = (plain(np.ravel(np.asarray(each, float)), 7) for each in (self.x, self.y))
        trace: dict[str, Any] = {
            "name": _text(self.name),
            "legendgroup": _text(self.name),
            "x": x,
            "y": y,
        }
        if self.style == "area":
            return trace | {
                "mode": "none",
                "fill": "toself",
                "fillcolor": f"{self.colour}38",
                "hoverinfo": "skip",
            }
        if self.style in ("dots", "rings"):
            return trace | {
                "mode": "markers+text",
                "text": [_text(label) for label in self.labels],
                "textposition": "top center",
                "textfont": {"color": self.colour, "size": 11},
                "marker": {
                    "color": self.colour,
                    "size": 8,
                    "symbol": "circle" if self.style == "dots" else "circle-open",
                },
                "cliponaxis": False,
            }
        line = {
            "color": self.colour,
            "width": 1 if self.style == "thin" else 1.8,
            "dash": "dash" if self.style == "dashed" else "solid",
            "shape": "hv" if self.style == "steps" else "linear",
        }
        return trace | {"mode": "lines", "line": line}


@dataclass(frozen=True, eq=False)
class Plot:
    x_title: str
    y_title: str
    series: Sequence[Series]
    height: int = 320
    is_square: bool = False
    """Whether both axes have one scale."""
    window: tuple[Sequence[float], Sequence[float]] | None = None
    y_ticks: Sequence[tuple[float, str]] = ()

    def plotly(self) -> dict[str, Any]:
        names = [each.name for each in self.series]
        data = [
            each.trace() | {"showlegend": names.index(each.name) == at}
            for at, each in enumerate(self.series)
        ]
        x_axis, y_axis = _axis(self.x_title), _axis(self.y_title)
        if self.is_square:
            y_axis["scaleanchor"] = "x"
        if self.window:
            x_axis["range"], y_axis["range"] = (list(map(float, each)) for each in self.window)
        if self.y_ticks:
            y_axis["tickvals"], y_axis["ticktext"] = zip(*self.y_ticks, strict=True)
        return {"data": data, "layout": {"height": self.height, "xaxis": x_axis, "yaxis": y_axis}}


@dataclass(frozen=True, eq=False)
class Grid:
    """Square cells, shaded from 0 to 1, each with a short text. NaN is left blank."""

    x_title: str
    y_title: str
    steps: Vector
    values: Matrix
    texts: Sequence[Sequence[str]]
    hints: Sequence[Sequence[str]]

    def plotly(self) -> dict[str, Any]:
        steps = plain(self.steps, 6)
        trace = {
            "type": "heatmap",
            "x": steps,
            "y": steps,
            "z": [plain(np.nan_to_num(row, nan=-1.0), 4) for row in self.values],
            "zmin": -1,
            "zmax": 1,
            "colorscale": [
                [0, "#eef0f3"],
                [0.499, "#eef0f3"],
                [0.5, "#009e73"],
                [0.6, "#bfe6d9"],
                [1, "#f0b48a"],
            ],
            "showscale": False,
            "xgap": 2,
            "ygap": 2,
            "text": [[_text(each) for each in row] for row in self.texts],
            "texttemplate": "%{text}",
            "textfont": {"size": 14},
            "hovertext": [[_text(each) for each in row] for row in self.hints],
            "hoverinfo": "text",
        }
        both = {"tickvals": steps, "showgrid": False, "constrain": "domain"}
        x_axis, y_axis = (
            _axis(self.x_title) | both,
            _axis(self.y_title) | both | {"scaleanchor": "x"},
        )
        return {"data": [trace], "layout": {"height": 480, "xaxis": x_axis, "yaxis": y_axis}}


def _axis(title: str) -> dict[str, Any]:
    return {"title": {"text": _text(title)}, "exponentformat": "none"}


def _text(text: str) -> str:
    return html.escape(text, quote=False)
