"""Control laws, one file for each, defining a class `Controller`; guidance; the coils' limits."""

from collections.abc import Callable

from ..core.algorithms import Controller
from ..core.errors import InputError, quoted, suggestion
from ..core.spacecraft import Spacecraft
from . import bdot, cross_product, damping, predictive

CONTROLLERS: dict[str, Callable[[Spacecraft], Controller]] = {
    "bdot": bdot.Controller,
    "cross-product": cross_product.Controller,
    "damping": damping.Controller,
    "predictive": predictive.Controller,
}
DEFAULT_CONTROLLER, DEFAULT_DETUMBLER = "predictive", "damping"


def make_controller(name: str, spacecraft: Spacecraft) -> Controller:
    if name not in CONTROLLERS:
        raise InputError(f"there is no controller {quoted(name)}; {suggestion(name, CONTROLLERS)}")
    return CONTROLLERS[name](spacecraft)
