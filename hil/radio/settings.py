"""`[bench.radio]` in a scenario. docs/link.md explains each key."""

from typing import Annotated

from msgspec import Meta

from ...core.settings import Fraction, NonNegative, Positive, Section


class RadioSettings(Section, frozen=True, kw_only=True):
    """The bit rate and the turnaround are those of the spacecraft's `[link]`."""

    port: Annotated[int, Meta(ge=0, le=65_535)] = 8001
    loss: Fraction = 0.0
    duplication: Fraction = 0.0
    reordering: Fraction = 0.0
    pass_s: Positive | None = None
    gap_s: NonNegative = 5100.0
    first_pass_s: NonNegative = 0.0
    seed: Annotated[int, Meta(ge=0)] = 0
