"""The sky in Hammer's projection or the orthographic one, with zones, trails and marks.

Both show the sphere from outside, so longitude grows to the right.
"""

import html
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ..core.vectors import Matrix, Vector, perpendiculars
from ..ground.report.charts import AMBER, BLUE, GREY, INK, ORANGE, SKY, plain
from .ecliptic import NORTH, east_north, from_lon_lat, lon_lat_text
from .sky import Sky

_Trace = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Zone:
    """The directions between two angles from a centre. Zones of one name share a legend entry."""

    name: str
    centre: Vector
    from_deg: float
    to_deg: float
    colour: str = ORANGE


@dataclass(frozen=True, eq=False)
class Trail:
    name: str
    directions: Matrix
    """Close enough together to be joined by straight lines. A row of NaN is a break."""
    colour: str = BLUE
    dashed: bool = False
    width: float = 2.0


@dataclass(frozen=True, eq=False)
class Marks:
    name: str
    directions: Matrix
    labels: Sequence[str] = ()
    colour: str = INK
    symbol: str = "circle"
    """One of Plotly's."""
    size: float | Sequence[float] = 9.0
    shows_labels: bool = True
    """Otherwise a label appears only under the pointer."""
    label_places: Sequence[str] = ("top center",)
    """Plotly's, taken in turn."""


@dataclass(frozen=True, eq=False)
class SkyChart:
    projection: Literal["hammer", "orthographic"]
    layers: Sequence[Zone | Trail | Marks]
    centre: Vector | None = None
    """By default longitude 180° for Hammer's, and the north pole for the orthographic."""

    def plotly(self) -> dict[str, Any]:
        data = self._grid()
        named: set[str] = set()
        for layer in self.layers:
            trace = self._trace(layer)
            if any(each is not None for each in trace["x"]):
                name = _text(layer.name)
                legend = {"name": name, "legendgroup": name, "showlegend": name not in named}
                data.append(trace | legend)
                named.add(name)
        half_width = 2.06 if self.projection == "hammer" else 1.1
        hidden = {"visible": False, "constrain": "domain"}
        return {
            "data": data,
            "layout": {
                "height": 560,
                "xaxis": hidden | {"range": [-half_width, half_width]},
                "yaxis": hidden | {"range": [-1.06, 1.13], "scaleanchor": "x"},
            },
        }

    def project(self, directions: Matrix) -> tuple[Vector, Vector]:
        """The chart's x and y, which are NaN on the far side. Its half height is 1."""
        lon, lat = self._own_lon_lat(directions)
        return self._plane(np.where(np.abs(lon) <= self._edge_rad + 1e-9, lon, np.nan), lat)

    @property
    def _edge_rad(self) -> float:
        return math.pi if self.projection == "hammer" else math.pi / 2

    def _own_lon_lat(self, directions: Matrix) -> tuple[Vector, Vector]:
        """In the frame that has the chart's centre at (0, 0)."""
        default = from_lon_lat(180.0, 0.0) if self.projection == "hammer" else NORTH
        centre = default if self.centre is None else self.centre
        x, y, z = np.vstack((centre, east_north(centre))) @ np.atleast_2d(directions).T
        return np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))

    def _plane(self, lon: Vector, lat: Vector) -> tuple[Vector, Vector]:
        if self.projection == "orthographic":
            return np.cos(lat) * np.sin(lon), np.sin(lat) + 0 * lon
        scale = 1 / np.sqrt(1 + np.cos(lat) * np.cos(lon / 2))
        return 2 * scale * np.cos(lat) * np.sin(lon / 2), scale * np.sin(lat)

    def _trace(self, layer: Zone | Trail | Marks) -> _Trace:
        if isinstance(layer, Zone):
            style = {"mode": "none", "fill": "toself", "fillcolor": f"{layer.colour}38"}
            return _points(*self._outline(layer)) | style | {"hoverinfo": "skip"}
        if isinstance(layer, Trail):
            x, y = self.project(layer.directions)
            lon, _ = self._own_lon_lat(layer.directions)
            seams = np.flatnonzero(np.abs(np.diff(lon)) > math.pi) + 1
            dash = "dash" if layer.dashed else "solid"
            line = {"color": layer.colour, "width": layer.width, "dash": dash}
            points = _points(np.insert(x, seams, np.nan), np.insert(y, seams, np.nan))
            return points | {"mode": "lines", "line": line, "hoverinfo": "skip"}
        directions = np.reshape(layer.directions, (-1, 3))
        labels = [_text(label) for label in layer.labels] or [""] * len(directions)
        places = map(lon_lat_text, directions)
        return _points(*self.project(directions)) | {
            "mode": "markers+text" if layer.shows_labels else "markers",
            "text": labels,
            "textposition": np.resize(layer.label_places, len(labels)).tolist(),
            "textfont": {"color": layer.colour, "size": 11},
            "hovertext": [f"{label} {place}" for label, place in zip(labels, places, strict=True)],
            "hoverinfo": "text",
            "marker": {
                "color": layer.colour,
                "symbol": layer.symbol,
                "size": np.asarray(layer.size).round(1).tolist(),
                "opacity": 1,
                "line": {"width": 1.5 * layer.symbol.endswith("open"), "color": layer.colour},
            },
        }

    def _outline(self, zone: Zone) -> tuple[Vector, Vector]:
        """Along each of the chart's parallels a zone is two spans, which the edge may cut."""
        (lon,), (lat,) = self._own_lon_lat(zone.centre)
        inner, outer = np.radians(np.clip((zone.from_deg, zone.to_deg), 0, 180))
        # The parallels crowd where a circle touches one, and the outline turns quickly.
        touching = np.arcsin(np.sin(lat + np.array((-outer, -inner, inner, outer))))
        near = np.radians((-0.6, -0.3, -0.1, -0.02, 0, 0.02, 0.1, 0.3, 0.6))
        rows = np.append(np.radians(np.arange(-90, 91)), touching[:, None] + near)
        rows = np.unique(np.clip(rows, 1e-6 - math.pi / 2, math.pi / 2 - 1e-6))
        across = np.maximum(np.cos(rows) * np.cos(lat), 1e-15)
        narrow, wide = (
            np.arccos(np.clip((np.cos(radius) - np.sin(rows) * np.sin(lat)) / across, -1, 1))
            for radius in (inner, outer)
        )
        outline = [np.empty((2, 0))]
        for span in ((narrow, wide), (-wide, -narrow)) if inner else ((-wide, wide),):
            for turn in (-math.tau, 0.0, math.tau):
                left, right = np.clip(lon + turn + np.array(span), -self._edge_rad, self._edge_rad)
                kept = np.convolve(right > left, (1, 1, 1), "same") > 0
                if kept.any():
                    lons = np.concatenate((left[kept], right[kept][::-1]))
                    lats = np.concatenate((rows[kept], rows[kept][::-1]))
                    outline.append(np.array(self._plane(*_filled_in(lons, lats))))
        x, y = np.hstack(outline)
        return x, y

    def _grid(self) -> list[_Trace]:
        circles = [circle(NORTH, angle_deg) for angle_deg in range(30, 180, 30)]
        circles += [circle(from_lon_lat(lon_deg, 0), 90) for lon_deg in range(0, 180, 30)]
        lines = np.vstack([np.vstack((each, np.full(3, np.nan))) for each in circles])
        lats = np.radians(np.concatenate((np.arange(-90, 91, 2), np.arange(90, -91, -2))))
        rim = _points(*self._plane(np.repeat((-self._edge_rad, self._edge_rad), 91), lats))
        ticks = [(lon, 0, f"{lon}°") for lon in range(30, 360, 30)]
        ticks += [(180, lat, f"{lat:+}°") for lat in (-60, -30, 30, 60)]
        numbers = _points(*self.project(np.array([from_lon_lat(*tick[:2]) for tick in ticks])))
        numbers |= {"mode": "text", "text": [tick[2] for tick in ticks], "cliponaxis": False}
        traces = (
            self._trace(Trail("", lines, "#dde2e8", width=1)),
            rim | {"mode": "lines", "line": {"color": GREY, "width": 1}},
            numbers | {"textfont": {"color": GREY, "size": 10}, "textposition": "bottom right"},
        )
        return [trace | {"showlegend": False, "hoverinfo": "skip"} for trace in traces]


def circle(centre: Vector, radius_deg: float) -> Matrix:
    """The directions at one angle from a centre, for a Trail."""
    turns, radius = np.linspace(0, math.tau, 241), math.radians(radius_deg)
    around = np.column_stack((np.cos(turns), np.sin(turns))) @ perpendiculars(centre)
    return np.asarray(math.cos(radius) * centre + math.sin(radius) * around)


def body_marks(sky: Sky) -> list[Marks]:
    """The Sun, the Earth, the planets, and the Moon where it stands clear of the Earth."""
    is_apart = sky.moon.direction @ sky.earth.direction < math.cos(math.radians(5))
    others = (*sky.planets, *[sky.moon] * bool(is_apart))
    places, names = np.array([each.direction for each in others]), [each.name for each in others]
    sides = ("top left", "bottom left", "bottom center", "top center", "top right")
    return [
        Marks("Planets", places, names, GREY, "diamond", 7, label_places=sides),
        Marks("Sun", sky.sun.direction, ["Sun"], AMBER, size=14),
        Marks("Earth", sky.earth.direction, ["Earth"], SKY, size=11),
    ]


def _filled_in(lons: Vector, lats: Vector) -> tuple[Vector, Vector]:
    """With points 3° apart at most, since parallels are curved on the chart; and then a break."""
    places = np.append(0, np.cumsum(1 + np.abs(np.diff(lons)) // math.radians(3)))
    every = np.append(np.arange(places[-1] + 1), np.nan)
    return np.interp(every, places, lons), np.interp(every, places, lats)


def _points(x: Vector, y: Vector) -> _Trace:
    return {"x": plain(x.round(5), 6), "y": plain(y.round(5), 6)}


def _text(text: str) -> str:
    return html.escape(text, quote=False)
