"""What the star scanner's band holds: the stars that it can see, and the lights that blind it."""

import math
from dataclasses import replace

from ..core.errors import InputError, quoted, suggestion
from ..core.vectors import Vector, angle_between_rad
from .catalogue import Catalogue, catalogue_at
from .craft import Craft
from .ecliptic import from_lon_lat
from .mounting import body_from_spin, filed_biases_rad, mount_from_body
from .sensor_settings import StarScanner
from .sky import Body, Sky


def visible_stars(scanner: StarScanner, sky: Sky, deeper_by: float | None = None) -> Catalogue:
    """With the scanner's own magnitudes. By default, those too that may just reach its limit."""
    margin = min(3 * scanner.magnitude_sigma, 1.0) if deeper_by is None else deeper_by
    stars = catalogue_at(sky, scanner.limiting_magnitude + margin)
    if not scanner.magnitudes:
        return stars
    known = catalogue_at(sky, max(scanner.limiting_magnitude + margin, 2.45)).names.tolist()
    for name in scanner.magnitudes.keys() - known:
        cure = suggestion(name, known)
        cure = cure if cure.endswith("?") else "use the name that a report gives it"
        raise InputError(f"star_scanner.magnitudes: {quoted(name)} is no star in reach; {cure}")
    magnitudes = stars.magnitudes.copy()
    for name, magnitude in scanner.magnitudes.items():
        magnitudes[stars.names == name] = magnitude
    return replace(stars, magnitudes=magnitudes)


def band_deg(craft: Craft) -> tuple[float, float]:
    """The least and greatest angle from the spin axis at which either slit sees a star."""
    scanner, biases_rad = craft.star_scanner, filed_biases_rad(craft)
    axis = mount_from_body(scanner, biases_rad[5:]) @ body_from_spin(biases_rad[:2])[:, 2]
    ends = [
        from_lon_lat(180 - slit.phase_at_deg(cone_deg), 90 - cone_deg)
        for slit in (scanner.slit_a, scanner.slit_b)
        for cone_deg in (scanner.cone_deg + side * scanner.half_field_deg for side in (-1, 1))
    ]
    cones_deg = [math.degrees(angle_between_rad(axis, end)) for end in ends]
    return min(cones_deg), max(cones_deg)


def keep_outs_deg(scanner: StarScanner, sky: Sky) -> list[tuple[Body, float]]:
    """Each bright body, and how far from its centre the field must stay."""
    near = [
        (body, scanner.earth_keep_out_deg + math.degrees(body.radius_rad))
        for body in (sky.earth, sky.moon)
    ]
    return [(sky.sun, scanner.sun_keep_out_deg), *near]


def blinding_body(scanner: StarScanner, sky: Sky, axis: Vector) -> Body | None:
    for body, keep_out_deg in keep_outs_deg(scanner, sky):
        cone_deg = math.degrees(angle_between_rad(axis, body.direction))
        if abs(cone_deg - scanner.cone_deg) < keep_out_deg + scanner.half_field_deg:
            return body
    return None
