"""The star scanner's two views: its pulses, and the band of sky that it sweeps."""

import html
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...core.vectors import Vector, cross
from ...ground.report.charts import BLUE, GREEN, GREY, INK, ORANGE, plain
from ..attitude.pattern import Pattern
from ..attitude.scene import Scene
from ..scanner_view import band_deg

_TURN = {"range": [0, 360], "dtick": 30}


class Predicted(NamedTuple):
    phase_rad: float
    magnitude: float
    label: str


@dataclass(frozen=True, eq=False)
class PulseTrain:
    """A row for each spin, one for their mean and one for what the attitude predicts."""

    pattern: Pattern
    predicted: Sequence[Predicted]

    def plotly(self) -> dict[str, Any]:
        pattern, spins = self.pattern, len(self.pattern.spins)
        steady = {(p.spin, p.magnitude, _place(p.phase_rad)) for s in pattern.steady for p in s}
        by_kind: dict[bool, list[tuple[int, float, float]]] = {True: [], False: []}
        for phase_rad, magnitude, spin in pattern.pulses:
            is_steady = (spin, magnitude, _place(phase_rad)) in steady
            by_kind[is_steady].append((spins + 1 - spin, phase_rad, magnitude))
        means = [(1, *each) for each in zip(pattern.phases_rad, pattern.magnitudes, strict=True)]
        stems = (
            ("Steady", BLUE, by_kind[True]),
            ("Spurious", ORANGE, by_kind[False]),
            ("Mean", INK, means),
            ("Predicted", GREEN, [(0, *each[:2]) for each in self.predicted]),
        )
        labels = [
            {
                "x": math.degrees(each.phase_rad),
                "y": 0,
                "text": html.escape(each.label, quote=False),
                "textangle": -90,
                "yanchor": "top",
                "showarrow": False,
                "font": {"size": 10, "color": GREEN},
            }
            for each in self.predicted
        ]
        rows = ["Predicted", "Mean", *(f"Spin {number}" for number in range(spins, 0, -1))]
        ticks = {"tickvals": list(range(len(rows))), "ticktext": rows}
        return {
            "data": [self._stems(*each) for each in stems if each[2]],
            "layout": {
                "height": 440,
                "xaxis": {"title": {"text": "Degrees of turn after the sun pulse"}} | _TURN,
                "yaxis": ticks | {"range": [-2.2 if labels else -0.2, len(rows)]},
                "annotations": labels,
            },
        }

    def _stems(
        self, name: str, colour: str, pulses: list[tuple[int, float, float]]
    ) -> dict[str, Any]:
        rows, phases_rad, magnitudes = np.array(pulses).T
        heights = np.clip(0.3 + 0.2 * (self.pattern.threshold_magnitude - magnitudes), 0.15, 0.9)
        x, breaks = np.degrees(phases_rad), np.full(len(rows), np.nan)
        notes = [f"{at:.2f}°, magnitude {each:.1f}" for at, each in zip(x, magnitudes, strict=True)]
        return {
            "name": name,
            "x": plain(np.column_stack((x, x, breaks)).ravel(), 6),
            "y": plain(np.column_stack((rows, rows + heights, breaks)).ravel(), 4),
            "mode": "lines",
            "line": {"color": colour, "width": 2},
            "hovertext": np.repeat(notes, 3).tolist(),
            "hoverinfo": "text",
        }


@dataclass(frozen=True, eq=False)
class ScannedBand:
    scene: Scene
    axis: Vector
    seen: Sequence[str]

    def plotly(self) -> dict[str, Any]:
        near = self.scene.near_band(self.axis, 3.0)
        stars, sun = near.sources[~near.is_halo], self.scene.sky.sun.direction
        ahead = cross(self.axis, sun)
        around = np.arctan2(stars.directions @ ahead, stars.directions @ cross(ahead, self.axis))
        cones_deg = np.degrees(np.arccos(np.clip(stars.directions @ self.axis, -1, 1)))
        magnitudes, is_seen = stars.magnitudes + stars.fading / 2, np.isin(stars.names, self.seen)
        data = [
            {
                "name": name,
                "x": plain(np.degrees(around[rows]) % 360, 6),
                "y": plain(cones_deg[rows], 6),
                "mode": "markers+text",
                "text": [
                    f"{html.escape(star)} {magnitude:.1f}"
                    for star, magnitude in zip(stars.names[rows], magnitudes[rows], strict=True)
                ],
                "textposition": "top center",
                "textfont": {"size": 11, "color": colour},
                "cliponaxis": False,
                "marker": {"color": colour, "symbol": symbol, "size": size},
            }
            for name, rows, colour, symbol, size in (
                ("Gives pulses", is_seen, BLUE, "star", 13),
                ("Gives none", ~is_seen, GREY, "circle", 6),
            )
            if rows.any()
        ]
        low, high = band_deg(self.scene.craft)
        field = {"type": "rect", "x0": 0, "x1": 360, "y0": low, "y1": high, "layer": "below"}
        field |= {"fillcolor": f"{GREEN}22", "line": {"width": 0}}
        return {
            "data": data,
            "layout": {
                "height": 340,
                "xaxis": {"title": {"text": "Degrees around the axis, from the Sun"}} | _TURN,
                "yaxis": {"title": {"text": "Degrees from the axis"}, "range": [low - 3, high + 4]},
                "shapes": [field | {"name": "Field", "showlegend": True}],
            },
        }


def _place(phase_rad: float) -> float:
    return round(phase_rad % math.tau, 9)
