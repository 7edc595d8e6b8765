"""The path of the spin axis among the limits: on the sky, and on Mercator's chart."""

import math

import numpy as np

from ....core.vectors import Matrix, Vector, norm
from ....ground.report.charts import (
    AMBER,
    BLUE,
    GREY,
    INK,
    ORANGE,
    PINK,
    SKY,
)
from ...ecliptic import from_lon_lat, to_lon_lat
from ...sky_chart import Marks, SkyChart, Trail, Zone, circle
from ..limits import Surroundings
from ..rhumb import SunFrame, mercator
from ..trial import Trial
from .plots import Plot, Series

_COLOURS = {"power": AMBER, "thermal": ORANGE, "scanner": PINK, "antenna": SKY, "sun sensor": GREY}
_MOST_POINTS = 6000


def sky_layers(around: Surroundings) -> list[Zone | Trail | Marks]:
    """The forbidden zones, the axes that bring a star into the band, the Sun and the Earth."""
    layers: list[Zone | Trail | Marks] = [
        Zone(f"{limit.name.capitalize()} limit", limit.centre, *span, _COLOURS[limit.name])
        for limit in around.limits
        for span in limit.forbidden_deg
    ]
    scanner = around.craft.star_scanner
    for star in () if around.stars is None else around.stars.directions:
        edges = [circle(star, scanner.cone_deg + side * scanner.half_field_deg) for side in (-1, 1)]
        rings = np.vstack((edges[0], np.full(3, np.nan), edges[1]))
        layers.append(Trail("A bright star in the band", rings, "#9cc9b8", width=0.8))
    layers.append(Marks("Sun", around.sun, ["Sun"], AMBER, size=14))
    if around.earth is not None:
        layers.append(Marks("Earth", around.earth, ["Earth"], SKY, size=11))
    return layers


def sky_view(trial: Trial) -> SkyChart:
    track, layers = _track(trial), sky_layers(trial.plan.around)
    legs = [step.line.path for step in trial.plan.steps if step.line]
    layers.append(Trail("Simulated", track, BLUE, width=1.5))
    layers += [Trail("Planned", each, INK, dashed=True, width=1) for each in legs]
    layers.append(Marks("Stops", *_stops(trial)))
    mean = np.vstack(legs or [track]).mean(axis=0)
    centre = mean / max(norm(mean), 1e-12)
    if (track @ centre).min() < 0.1:  # It does not fit on one side of the sphere.
        return SkyChart("hammer", layers, from_lon_lat(to_lon_lat(centre)[0], 0.0))
    return SkyChart("orthographic", layers, centre)


def mercator_view(trial: Trial) -> Plot:
    around = trial.plan.around
    frame = SunFrame(around.sun, trial.start.axis)
    track_deg = np.degrees(np.unwrap(frame.lon_lat_rad(_track(trial))[0]))
    middle_deg = (track_deg.min() + track_deg.max()) / 2

    def place(directions: Matrix) -> tuple[Vector, Vector]:
        lon, lat = frame.lon_lat_rad(directions)
        x = (np.degrees(lon) - middle_deg + 180) % 360 - 180 + middle_deg
        return x, _height(90 - np.degrees(lat))

    series = []
    for limit in around.limits:
        name, colour = f"{limit.name.capitalize()} limit", _COLOURS[limit.name]
        for span in limit.forbidden_deg if limit.body == "Sun" else ():
            x = middle_deg + np.array((-400, 400, 400, -400))
            series.append(Series(name, x, _height(np.repeat(span, 2)), colour, "area"))
        for edge_deg in np.ravel(limit.allowed_deg) if limit.body == "Earth" else ():
            if 0 < edge_deg < 180:
                x, y = place(circle(limit.centre, edge_deg))
                seams = np.flatnonzero(np.abs(np.diff(x)) > 90) + 1
                series.append(
                    Series(name, np.insert(x, seams, np.nan), np.insert(y, seams, np.nan), colour)
                )
    x, y = place(_track(trial))
    series.append(Series("Simulated", x, y, BLUE, "thin"))
    series += [
        Series("Planned", *place(each.line.path), INK, "dashed")
        for each in trial.plan.steps
        if each.line
    ]
    stops, labels = _stops(trial)
    series.append(Series("Stops", *place(stops), INK, "dots", labels))
    ticks = [(float(_height(np.array(angle))), f"{angle}°") for angle in range(10, 180, 10)]
    window = (x.min() - 15, x.max() + 15), (y.min() - 15, y.max() + 15)
    return Plot(
        "Longitude about the Sun, from the start, °", "Sun angle", series, 440, True, window, ticks
    )


def _height(sun_angles_deg: Vector) -> Vector:
    return np.degrees(mercator(np.radians(90 - np.clip(sun_angles_deg, 0.5, 179.5))))


def _track(trial: Trial) -> Matrix:
    # An odd stride, so that it does not keep step with the nutation.
    return np.vstack((trial.axes[:: len(trial.axes) // _MOST_POINTS | 1], trial.axes[-1]))


def _stops(trial: Trial) -> tuple[Matrix, list[str]]:
    """The start, and the ends of the legs that do not lie on an earlier mark."""
    places, labels = [trial.start.axis], ["start"]
    for number, flight in enumerate(trial.flights, 1):
        if all(each @ flight.end.axis < math.cos(math.radians(4)) for each in places):
            places, labels = [*places, flight.end.axis], [*labels, f"after {number}"]
    return np.array(places), labels
