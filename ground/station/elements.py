"""An element set, in the form that takes least time to send."""

from sgp4.exporter import export_tle

from ...models.orbit import ElementSet


def as_tle(elements: ElementSet) -> str:
    """An OMM loses digits that move the satellite by metres, and then fits one packet."""
    return "\n".join(export_tle(elements._satellite))
