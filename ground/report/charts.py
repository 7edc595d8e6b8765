"""Charts, as the plain data that Plotly draws."""

import html
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.vectors import Matrix, Vector

# Okabe and Ito's colours, which stay apart for colour-blind readers.
BLUE, ORANGE, GREEN, PINK, SKY, AMBER = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#cc79a7",
    "#56b4e9",
    "#e69f00",
)
INK, GREY = "#1c2530", "#8a94a0"
PALETTE = (BLUE, ORANGE, GREEN, PINK, AMBER, SKY, INK)
_BINS = 900
_MOST_SHADES = 200
_LEAST_LOGARITHMIC_RATIO = 30


@dataclass(frozen=True, eq=False)
class Line:
    name: str
    values: Vector
    colour: str = BLUE
    dashed: bool = False
    dots: bool = False
    down_to: Vector | None = None
    """Makes it a shaded band."""


@dataclass(frozen=True, eq=False)
class TimeAxis:
    title: str
    values: Vector
    shaded: NDArray[np.bool_] | None = None
    """Where the satellite is in eclipse."""

    @classmethod
    def of(cls, elapsed_s: Vector, since: str, sunlit_fraction: Vector | None = None) -> "TimeAxis":
        span_s = float(np.nanmax(elapsed_s, initial=0.0))
        units = (("Days", 86400, 3), ("Hours", 3600, 10), ("Minutes", 60, 3), ("Seconds", 1, 0))
        name, unit_s = next((name, size) for name, size, least in units if span_s >= size * least)
        shaded = None if sunlit_fraction is None else sunlit_fraction < 0.5
        return cls(f"{name} from {since}", elapsed_s / unit_s, shaded)


@dataclass(frozen=True, eq=False)
class Chart:
    time: TimeAxis
    title: str
    lines: Sequence[Line]
    logarithmic: bool = False

    def plotly(self) -> dict[str, Any]:
        y_axis: dict[str, Any] = {"title": {"text": html.escape(self.title, quote=False)}}
        if self.logarithmic and self._spans_decades():
            y_axis |= {"type": "log", "dtick": 1, "exponentformat": "none"}
        x_axis = {
            "title": {"text": html.escape(self.time.title, quote=False)},
            "range": [0.0, float(np.nanmax(self.time.values, initial=1e-3))],
        }
        return {
            "data": [self._trace(line) for line in self.lines if np.isfinite(line.values).any()],
            "layout": {"xaxis": x_axis, "yaxis": y_axis, "shapes": self._shades()},
        }

    def _spans_decades(self) -> bool:
        """If not, a logarithmic axis would have one number on it, or none."""
        values = np.concatenate([np.empty(0), *(line.values for line in self.lines)])
        values = values[values > 0]
        return bool(len(values) and values.max() > _LEAST_LOGARITHMIC_RATIO * values.min())

    def _band(self, line: Line, lower: Vector) -> dict[str, Any]:
        known = np.isfinite(line.values + lower)
        x = self.time.values[known]
        return {
            "name": html.escape(line.name, quote=False),
            "x": plain(np.concatenate((x, x[::-1])), 8),
            "y": plain(np.concatenate((line.values[known], lower[known][::-1])), 4),
            "mode": "none",
            "fill": "toself",
            "fillcolor": f"{line.colour}30",
        }

    def _trace(self, line: Line) -> dict[str, Any]:
        if line.down_to is not None:
            return self._band(line, line.down_to)
        known = np.flatnonzero(np.isfinite(line.values))  # So that sparse dots are all drawn.
        rows = known[_evenly(len(known))] if line.dots else _extremes(line.values)
        x, y = self.time.values[rows], line.values[rows]
        gaps = np.searchsorted(rows, _gaps(self.time.values))
        return {
            "name": html.escape(line.name, quote=False),
            "x": plain(np.insert(x, gaps, np.nan), 8),
            "y": plain(np.insert(y, gaps, np.nan), 4),
            "mode": "markers" if line.dots else "lines",
            "marker": {"color": line.colour, "size": 3},
            "line": {
                "color": line.colour,
                "width": 1.3,
                "dash": "dash" if line.dashed else "solid",
            },
        }

    def _shades(self) -> list[dict[str, Any]]:
        if self.time.shaded is None:
            return []
        edges = np.flatnonzero(np.diff(self.time.shaded, prepend=False, append=False))
        spans = self.time.values[edges.reshape(-1, 2) - (0, 1)]
        if len(spans) > _MOST_SHADES:
            return []
        style = {
            "type": "rect",
            "yref": "paper",
            "y0": 0,
            "y1": 1,
            "layer": "below",
            "name": "eclipse",
        }
        style |= {
            "fillcolor": "rgba(28,37,48,0.09)",
            "line": {"width": 0},
            "legendgroup": "eclipse",
        }
        return [
            {**style, "x0": start, "x1": end, "showlegend": index == 0}
            for index, (start, end) in enumerate(spans.tolist())
        ]


@dataclass(frozen=True, eq=False)
class Scatter:
    x_title: str
    x: Vector
    title: str
    lines: Sequence[Line]

    def plotly(self) -> dict[str, Any]:
        rows = _evenly(len(self.x))
        data = [
            {
                "name": html.escape(line.name, quote=False),
                "x": plain(self.x[rows], 6),
                "y": plain(line.values[rows], 4),
                "mode": "markers",
                "marker": {"color": line.colour, "size": 7, "opacity": 0.8},
            }
            for line in self.lines
            if np.isfinite(line.values).any()
        ]
        layout = {
            axis: {"title": {"text": html.escape(title, quote=False)}, "exponentformat": "none"}
            for axis, title in (("xaxis", self.x_title), ("yaxis", self.title))
        }
        return {"data": data, "layout": layout}


def axis_lines(vectors: Matrix, prefix: str = "", dashed: bool = False) -> list[Line]:
    return [Line(prefix + "XYZ"[i], vectors[:, i], PALETTE[i], dashed) for i in range(3)]


def plain(values: Vector, digits: int) -> list[float | None]:
    """Short numbers for JSON, which has no NaN. Nearly equal ones get more digits, up to 12."""
    known = values[np.isfinite(values)]
    if len(known) and (spread := float(known.max()) - float(known.min())) > 0:
        digits = min(12, digits + int(np.log10(max(1.0, np.abs(known).max() / spread))))
    return [float(f"{each:.{digits}g}") if np.isfinite(each) else None for each in values.tolist()]


def _evenly(count: int) -> NDArray[np.intp]:
    return np.arange(0, count, -(-count // (3 * _BINS)))


def _extremes(values: Vector) -> NDArray[np.intp]:
    """The rows of each bin's least and greatest value, so that thinning hides no spike."""
    if len(values) <= 2 * _BINS:
        return np.arange(len(values))
    size = -(-len(values) // _BINS)
    bins = np.pad(values, (0, -len(values) % size), constant_values=np.nan).reshape(-1, size)
    least = np.where(np.isnan(bins), np.inf, bins).argmin(axis=1)
    greatest = np.where(np.isnan(bins), -np.inf, bins).argmax(axis=1)
    starts = np.arange(len(bins)) * size
    return np.unique(np.concatenate((starts + least, starts + greatest)))


def _gaps(times: Vector) -> NDArray[np.intp]:
    """The rows that follow a break in the record, across which no line should be drawn."""
    steps = np.diff(times)
    if len(steps) == 0:
        return np.array([], dtype=np.intp)
    return np.flatnonzero(steps > max(20 * np.median(steps), times[-1] / _BINS)) + 1
