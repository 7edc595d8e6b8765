"""The building blocks of every settings file: a strict section and bounded numbers."""

from typing import Annotated, TypeAlias

import msgspec
from msgspec import Meta


class Section(msgspec.Struct, frozen=True, forbid_unknown_fields=True, kw_only=True):
    """A TOML table. `__post_init__` may raise ValueError to refuse an impossible value."""


Positive: TypeAlias = Annotated[float, Meta(gt=0, le=1e9)]
NonNegative: TypeAlias = Annotated[float, Meta(ge=0, le=1e9)]
Fraction: TypeAlias = Annotated[float, Meta(ge=0, le=1)]
Number: TypeAlias = Annotated[float, Meta(ge=-1e9, le=1e9)]
Triple: TypeAlias = tuple[Number, Number, Number]
Rows: TypeAlias = tuple[Triple, Triple, Triple]

ZEROS: Triple = (0.0, 0.0, 0.0)
IDENTITY: Rows = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))
