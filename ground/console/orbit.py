"""What the map and the 3D view draw."""

import dataclasses
import functools
import math
from typing import Any

import numpy as np

from ...core.rotations import to_matrix
from ...core.vectors import Vector, norm
from ...flight.radio.definition.telemetry import Beacon
from ...models.elements import parse_elements
from ...models.frames import EARTH_RADIUS_M, gcrf_to_itrf
from ...models.orbit import ElementSet
from ...models.references import evaluate_models
from ...models.sun import sun_position_gcrf_m, sunlit_fraction
from ...models.time import DAY_S
from ..archive import Heard
from ..passes import Pass, Site, Sky, place_beneath, position_itrf_m

_HOUR_S, _TRACK_STEP_S = 3600.0, 40.0
_PASSES_SHOWN = 4


def orbit(site: Site | None, elements: ElementSet | None, now_s: float) -> dict[str, Any]:
    sun = place_beneath(gcrf_to_itrf(now_s) @ sun_position_gcrf_m(now_s))[:2]
    shown: dict[str, Any] = {"site": site, "sun": sun, "passes": [], "missing": ""}
    position_m = None if elements is None else position_itrf_m(elements, now_s)
    if elements is None or position_m is None:
        shown["missing"] = "No usable elements. Send some, or run adcs ground setup --tle FILE."
        return shown
    tle, step = elements.tle(), math.floor(now_s / _TRACK_STEP_S)
    least_rad = math.radians(site.min_elevation_deg if site else 0.0)
    reach_rad = math.acos(EARTH_RADIUS_M / norm(position_m) * math.cos(least_rad)) - least_rad
    shown |= {
        "beneath": place_beneath(position_m)[:2],
        "reach_deg": math.degrees(reach_rad),
        "behind": _track(tle, step, -0.3),
        "ahead": _track(tle, step + 1, 1.1),
        "elements_age_days": abs(now_s - elements.epoch_unix_s) / DAY_S,
    }
    if site is None:
        shown["missing"] = "No position. Run adcs ground setup --latitude DEG --longitude DEG."
        return shown
    coming = (p for p in _passes(site, tle, now_s // _HOUR_S) if p.set.time_unix_s > now_s)
    return shown | {
        "look": Sky(site, elements).look(now_s),
        "passes": [
            dataclasses.asdict(each) | {"way": f"{each.rise.bearing} to {each.set.bearing}"}
            for each in list(coming)[:_PASSES_SHOWN]
        ],
    }


@functools.lru_cache(2)
def _passes(site: Site, tle: str, hour: float) -> list[Pass]:
    return list(Sky(site, _parsed(tle)).passes(hour * _HOUR_S, hour * _HOUR_S + DAY_S + _HOUR_S))


@functools.lru_cache(4)
def _track(tle: str, first_step: int, orbits: float) -> list[list[float]]:
    elements = _parsed(tle)
    span_s = orbits * elements.period_s
    times_s = first_step * _TRACK_STEP_S + np.linspace(0, span_s, round(150 * abs(orbits)))
    positions_m = (position_itrf_m(elements, time_s) for time_s in times_s.tolist())
    places = (place_beneath(each)[:2] for each in positions_m if each is not None)
    return [[round(angle_deg, 2) for angle_deg in place] for place in places]


def _parsed(tle: str) -> ElementSet:
    return parse_elements(tle, "the archive")[0]


def scene(heard: Heard[Beacon], elements: ElementSet | None) -> dict[str, Any]:
    """In GCRF, at the beacon's time. With no attitude, in body axes and only what is measured."""
    beacon = heard.content
    quaternion = _unit(np.array(beacon.quaternion or (0.0, 0.0, 0.0, 1.0))) or [0.0, 0.0, 0.0, 1.0]
    to_gcrf = to_matrix(np.array(quaternion))
    sun, field = (
        None if seen is None else _unit(to_gcrf @ np.array(seen))
        for seen in (beacon.sun_body, beacon.field_body_uT)
    )
    shown = {"solid": quaternion, "sun": sun, "field": field, "earth": None, "lit": 1.0}
    if beacon.quaternion is None:
        return shown | {"caption": ["No attitude: body axes, as measured"]}
    time_s = heard.satellite_time_unix_s or heard.time_unix_s
    if elements is None or (models := evaluate_models(elements, time_s)) is None:
        return shown | {"caption": ["No elements: Sun and field as measured"]}
    position_m, _, field_T, sun_gcrf = models.reshape(4, 3)
    return shown | {
        "sun": _unit(sun_gcrf),
        "field": _unit(field_T),
        "earth": _unit(-position_m),
        "lit": sunlit_fraction(position_m, sun_gcrf),
        "caption": [],
    }


def _unit(vector: Vector) -> list[float] | None:
    length = float(np.linalg.norm(vector))
    return (vector / length).tolist() if length else None
